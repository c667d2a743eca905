//! The flags of `spray run`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, ValueHint, value_parser};

use super::sweep::Sweep;
use crate::source::Source;

#[derive(Args)]
#[command(after_help = "Examples:
  spray run jet.spray --set Sw=0.95 --out swirling.out
  spray run jet.spray --ranks 4 --wall-time 23h        and later, the same with --resume
  spray run jet.spray --set resolution=2 --from jet.out --out fine.out
  spray run jet.spray --sweep Sw=0,0.4,0.95
  spray run droplet.spray --sweep d0=10um..1000um:7:log
  mpirun -n 64 spray run jet.spray

`spray stop DIR`, SIGINT, SIGTERM and SIGUSR2 checkpoint and stop. SIGUSR1 checkpoints and goes on.")]
pub struct Arguments {
    #[command(flatten)]
    pub(super) source: Source,
    #[command(flatten)]
    pub(super) resources: Resources,
    /// Checkpoint and stop at step N, counted from t = 0
    #[arg(long, value_name = "N")]
    pub(super) steps: Option<u64>,
    /// Go on from the checkpoint in the output folder
    #[arg(long, conflicts_with = "force")]
    pub(super) resume: bool,
    /// Start at t = 0 from another run's state, interpolated if its grid differs
    #[arg(long, value_name = "CHECKPOINT", value_hint = ValueHint::AnyPath)]
    pub(super) from: Option<PathBuf>,
    /// Replace an earlier run in the output folder
    #[arg(long)]
    pub(super) force: bool,
    /// Run once for each value, each into its own folder, and compare the runs. FROM..TO:COUNT is a range, and :log
    /// after it spaces the values in even ratios
    #[arg(long = "sweep", value_name = "NAME=A,B,C")]
    pub(super) sweeps: Vec<Sweep>,
}

/// Where runs go, and what they may use.
#[derive(Args)]
pub struct Resources {
    /// The output folder [default: the case's name with .out, beside it]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub(super) out: Option<PathBuf>,
    /// Threads on each rank [default: its share of the cores]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=4096))]
    pub(super) threads: Option<u32>,
    /// Start this many MPI ranks
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    pub ranks: Option<u32>,
    /// Runs of a sweep or a study that go side by side [default: as many as fill the cores, or 1 with --threads or --ranks]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=4096))]
    pub(super) jobs: Option<u32>,
    /// Checkpoint and stop within this time, such as 90min, 23h or 1-12:00:00
    #[arg(long, value_name = "LIMIT", value_parser = wall_time)]
    pub(super) wall_time: Option<WallTime>,
    /// The wall time between checkpoints
    #[arg(long, value_name = "TIME", value_parser = wall_time, default_value = "15min")]
    pub(super) checkpoint_every: WallTime,
}

impl Resources {
    pub fn folder(&self, case: &Path) -> PathBuf {
        self.out.clone().unwrap_or_else(|| match case.extension() {
            Some(extension) if extension == "spray" => case.with_extension("out"),
            _ => case.with_added_extension("out"),
        })
    }

    pub fn show_warnings(&self) {
        if let Some(limit) = self.wall_time.filter(|limit| limit.is_bare) {
            let number = limit.length.as_secs_f64();
            crate::terminal::warning(format_args!(
                "`--wall-time {number}` is in seconds, where Slurm would take minutes: write `{number}s` or `{number}min`"
            ));
        }
    }
}

#[derive(Clone, Copy)]
pub struct WallTime {
    pub length: Duration,
    /// It was written without a unit.
    pub is_bare: bool,
}

fn wall_time(text: &str) -> Result<WallTime, String> {
    duration(text).map(|length| WallTime { length, is_bare: text.trim().parse::<f64>().is_ok() })
}

/// Reads `90`, `1.5 h` and `1h30min`, and Slurm's `MM:SS`, `HH:MM:SS` and `D-HH:MM:SS`.
fn duration(text: &str) -> Result<Duration, String> {
    let seconds = if text.contains(':') { clock_seconds(text) } else { unit_seconds(text) };
    let duration =
        seconds.filter(|seconds| *seconds < 1e10).and_then(|s| Duration::try_from_secs_f64(s).ok());
    duration.ok_or_else(|| "write a time such as 30s, 90min, 1.5h, 2d or 1-12:00:00".into())
}

fn clock_seconds(text: &str) -> Option<f64> {
    let whole = |digits: &str| digits.parse::<u32>().ok().map(f64::from);
    let (days, rest) = text.split_once('-').map_or((None, text), |(days, rest)| (Some(days), rest));
    let parts: Vec<f64> = rest.split(':').map(whole).collect::<Option<_>>()?;
    let seconds = match (days, parts.as_slice()) {
        (None, [minutes, seconds]) => 60.0 * minutes + seconds,
        (Some(_), [hours, minutes]) => 3600.0 * hours + 60.0 * minutes,
        (_, [hours, minutes, seconds]) => 3600.0 * hours + 60.0 * minutes + seconds,
        _ => return None,
    };
    Some(86_400.0 * days.map_or(Some(0.0), whole)? + seconds)
}

fn unit_seconds(text: &str) -> Option<f64> {
    let mut rest = text.trim();
    if let Ok(seconds) = rest.parse() {
        return Some(seconds);
    }
    let mut seconds = None;
    while !rest.is_empty() {
        let (number, after) = rest.split_at(rest.find(char::is_alphabetic)?);
        let (unit, after) = after.split_at(after.find(|c: char| !c.is_alphabetic()).unwrap_or(after.len()));
        let unit = match unit {
            "ms" => 1e-3,
            "s" => 1.0,
            "m" | "min" => 60.0,
            "h" => 3600.0,
            "d" => 86_400.0,
            _ => return None,
        };
        *seconds.get_or_insert(0.0) += unit * number.trim().parse::<f64>().ok()?;
        rest = after;
    }
    seconds
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_read_as_people_and_slurm_write_them() {
        let valid = [("90", 90), ("1.5 h", 5400), ("1h 30min", 5400), ("2d", 172_800), ("30:00", 1800)];
        for (text, seconds) in valid.into_iter().chain([("12:00:05", 43_205), ("1-12:00", 129_600)]) {
            assert_eq!(duration(text), Ok(Duration::from_secs(seconds)), "{text}");
        }
        for text in ["", "h", "-1", "nan", "inf", "1e30", "3 weeks", "1h30", "1:2:3:4", "1:x"] {
            assert!(duration(text).is_err(), "{text}");
        }
    }
}
