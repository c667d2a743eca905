//! A run under way: a bar on a terminal, and plain lines in a log.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use spray_runtime::comm::Launch;
use spray_runtime::error::RunError;
use spray_runtime::run::{Observer, Progress, failure};

use super::launcher::Role;
use crate::failure::Failure;
use crate::terminal::{self, count, duration, number};

const REDRAW: Duration = Duration::from_millis(100);

/// Lines in a log grow apart as the run goes on, within these seconds.
const LINE_GAPS: (f64, f64) = (5.0, 300.0);

/// How long a rank that has failed waits for the others to have failed with it.
const PATIENCE: Duration = Duration::from_secs(10);

const BAR_LENGTH: u64 = 1000;

pub struct Display<'a> {
    launch: &'a Launch,
    is_first: bool,
    /// Shown when the run begins, which it does not if its input is wrong.
    heading: Option<String>,
    end: f64,
    bar: Option<ProgressBar>,
    began: Instant,
    next: Instant,
    /// For the spin-up and for the run proper.
    paces: [Option<Pace>; 2],
}

/// Two earlier moments, with the share done at each. The older gives the speed, which changes as the
/// spray grows.
#[derive(Clone, Copy)]
struct Pace([(Instant, f64); 2]);

impl Pace {
    fn seconds_left(&mut self, now: Instant, share: f64, began: Instant) -> f64 {
        let [older, newer] = self.0;
        if 4 * (now - newer.0) > now - began {
            self.0 = [newer, (now, share)];
        }
        (now - older.0).as_secs_f64() * (1.0 - share) / (share - older.1)
    }
}

impl<'a> Display<'a> {
    pub fn new(launch: &'a Launch, heading: String, end: f64) -> Self {
        let (is_first, began) = (launch.ranks().is_first(), Instant::now());
        // A launcher gives its ranks a terminal even if its own output is a file.
        let may_draw = is_first && (!Launch::is_under_launcher() || Role::Terminal.is_ours());
        let bar = Some(ProgressDrawTarget::stdout()).filter(|target| may_draw && !target.is_hidden()).map(
            |target| {
                let style =
                    ProgressStyle::with_template("{bar:16} {wide_msg}").expect("the template is fixed");
                ProgressBar::with_draw_target(Some(BAR_LENGTH), target).with_style(style)
            },
        );
        Self {
            launch,
            is_first,
            heading: Some(heading),
            end,
            bar,
            began,
            next: began + REDRAW,
            paces: [None; 2],
        }
    }

    /// Clears the bar, and returns whether the run began.
    pub fn finish(self) -> bool {
        self.bar.inspect(|bar| bar.finish_and_clear());
        self.heading.is_none()
    }

    fn print(&self, print: impl FnOnce()) {
        match &self.bar {
            Some(bar) if !bar.message().is_empty() => bar.suspend(print),
            _ if self.is_first => print(),
            _ => {}
        }
    }

    fn describe(&self, progress: Progress) -> String {
        let Progress::Stepping { steps, time, step, droplets } = progress else {
            return "developing the pipe flow".into();
        };
        let mut parts = vec![format!("t = {} s", number(time, 4))];
        if self.bar.is_none() {
            parts.push(format!("step {}, dt = {} s", count(steps), number(step, 3)));
        }
        if droplets > 0 {
            parts.push(terminal::several(droplets, "droplet"));
        }
        parts.join(", ")
    }
}

impl Observer for Display<'_> {
    fn begin(&mut self) {
        if let Some(heading) = self.heading.take() {
            self.note(&heading);
        }
    }

    fn note(&mut self, text: &str) {
        self.print(|| terminal::say(text));
    }

    fn warning(&mut self, text: &str) {
        self.print(|| terminal::warning(text));
    }

    fn progress(&mut self, progress: Progress) {
        let now = Instant::now();
        let (phase, share) = match progress {
            Progress::SpinUp(share) => (0, share),
            Progress::Stepping { time, .. } => (1, time / self.end),
        };
        let is_new = self.paces[phase].is_none();
        let pace = self.paces[phase].get_or_insert(Pace([(now, share); 2]));
        // A log gets a line as each phase begins.
        if !self.is_first || (now < self.next && !(is_new && self.bar.is_none())) {
            return;
        }
        let left = pace.seconds_left(now, share, self.began);
        let left = if left.is_finite() { format!(", {} left", duration(left.ceil())) } else { String::new() };
        let line = format!("{:3.0} %  {}{left}", (100.0 * share).floor(), self.describe(progress));
        if let Some(bar) = &self.bar {
            bar.set_position((share * BAR_LENGTH as f64) as u64);
            bar.set_message(line);
            self.next = now + REDRAW;
        } else {
            terminal::say(line);
            let gap = (0.1 * (now - self.began).as_secs_f64()).clamp(LINE_GAPS.0, LINE_GAPS.1);
            self.next = now + Duration::from_secs_f64(gap);
        }
    }

    fn await_other_ranks(&mut self, error: &RunError) {
        // Later ranks wait longer, so that of several which failed only the first is heard.
        let ranks = self.launch.ranks();
        let delay = Duration::from_secs(2).mul_f64((1.0 + ranks.index() as f64).log2());
        if !self.launch.meet_within(PATIENCE + delay) {
            terminal::error(format_args!("on rank {}: {error}", ranks.index()));
            failure::record(format_args!("on rank {}: {error}", ranks.index()));
            Launch::abort(Failure::from(error.clone()).status());
        }
    }
}
