//! Diagnostics in a checkpoint, and what may change about them at a resume.

use spray_compiler::case::{Case, Diagnostic, DiagnosticKind, Step, Supplied, TwoPointKind};

use super::schedule::{Schedule, reaches};
use super::{Instrument, Recorder};
use crate::base::error::{Result, RunError};
use crate::io::checkpoint::{Reader, Writer};

const TIME: &str = "diagnostics/sampled.time";

fn group(name: &str) -> String {
    format!("diagnostics/{name}")
}

impl Recorder {
    /// Also brings the files up to date, so that they are never older than the checkpoint.
    pub fn save(&mut self, writer: &mut Writer) -> Result<()> {
        self.write_files(true)?;
        writer.value(TIME, self.time)?;
        self.items.iter().try_for_each(|item| match &item.instrument {
            Instrument::Series(series) => series.save(writer, &group(&item.name)),
            Instrument::Average(average) => average.save(writer, &group(&item.name), &self.workspace),
            Instrument::Snapshot(snapshot) => snapshot.save(writer, &group(&item.name)),
            Instrument::Track(track) => track.save(writer, &group(&item.name)),
        })
    }

    /// Writes nothing: the next `sample` discards output later than the checkpoint. `stored` is the checkpoint's
    /// case, if that differs.
    pub fn restore(&mut self, reader: &Reader, stored: Option<&Case>) -> Result<()> {
        let diagnostics = &self.case.diagnostics.items;
        let earlier = stored.map_or(diagnostics, |stored| &stored.diagnostics.items);
        // A checkpoint of a case without diagnostics may lack this dataset.
        let time = if reader.contains(TIME) { reader.value(TIME)? } else { f64::NEG_INFINITY };
        self.time = time;
        for (item, new) in self.items.iter_mut().zip(diagnostics) {
            let (name, group) = (&new.name, group(&new.name));
            let old = earlier.iter().find(|old| old.name == *name && reader.contains(&group));
            let Some(old) = old.filter(|old| {
                reaches(time, old.from)
                    && !starts_afresh([old, new], [stored.unwrap_or(&self.case), &self.case], time)
            }) else {
                if old.is_none_or(|old| reaches(time, old.from)) {
                    self.restarted.push((name.clone(), old.is_some()));
                }
                if let Instrument::Series(series) = &mut item.instrument
                    && let Some(endings) = &mut series.endings
                {
                    match old.filter(|old| canonical(old, earlier) == canonical(new, diagnostics)) {
                        Some(_) => endings.restore(reader, &group, None, &mut [])?,
                        None if time > 0.0 => self.warnings.push(format!(
                            "`{name}` is new, so its `stuck` and `escaped` count from t = {time:.6e} s, and not from 0"
                        )),
                        None => {}
                    }
                }
                if !reaches(new.until, time) {
                    (item.previous, item.sampled_at) = (time, time);
                    self.warnings.push(format!("`{name}` stays empty: the run is resumed after its `until`"));
                } else if !reaches(new.from, time) && new.from > 0.0 {
                    self.warnings
                        .push(format!("`{name}` is new, so it starts at t = {time:.6e} s, after its `from`"));
                }
                continue;
            };
            if let Some(change) = change([old, new], [earlier, diagnostics], time) {
                return Err(RunError::Input(format!(
                    "can't resume: {change} of `{name}` changed, and it has samples already. Give it a new name \
                     to start it afresh beside the old files"
                )));
            }
            (item.previous, item.sampled_at) = (time, time);
            match &mut item.instrument {
                Instrument::Series(series) => series.restore(reader, &group)?,
                Instrument::Average(average) => average.restore(reader, &group, &self.workspace)?,
                Instrument::Snapshot(snapshot) => snapshot.restore(reader, &group)?,
                Instrument::Track(track) => track.restore(reader, &group, self.workspace.ranks)?,
            }
        }
        Ok(())
    }

    /// Call after `restore`, unless the run is already complete.
    pub fn go_on(&mut self) {
        for item in &mut self.items {
            if let Instrument::Series(series) = &mut item.instrument {
                series.go_on();
            }
        }
    }
}

/// The first diagnostic of `case` that is new or changed since the `earlier` case.
pub fn unrecorded<'a>(case: &'a Case, earlier: &Case) -> Option<&'a Diagnostic> {
    let (present, earlier) = (&case.diagnostics.items, &earlier.diagnostics.items);
    let is_same = |old: &Diagnostic, new: &Diagnostic| {
        (&old.name, old.every, old.from, old.until) == (&new.name, new.every, new.from, new.until)
            && canonical(old, earlier) == canonical(new, present)
    };
    present.iter().find(|new| !earlier.iter().any(|old| is_same(old, new)))
}

/// Whether an average's `from` was moved past all its samples, as when the flow was slow to settle, or whether it was
/// only the instant at which the run ended.
fn starts_afresh([old, new]: [&Diagnostic; 2], [earlier, present]: [&Case; 2], time: f64) -> bool {
    let has_opened =
        Schedule::of(old).window(earlier).is_none() && Schedule::of(new).window(present).is_some();
    old.is_summed() && (new.from != old.from || has_opened) && reaches(new.from, time)
}

/// The change, if any, that makes earlier samples incompatible with later ones.
fn change(
    [old, new]: [&Diagnostic; 2],
    [earlier, present]: [&[Diagnostic]; 2],
    time: f64,
) -> Option<&'static str> {
    let is_window_over = !reaches(old.until, time) || !reaches(new.until, time);
    let changes = [
        (canonical(old, earlier) != canonical(new, present), "the definition"),
        (old.is_summed() && old.from != new.from, "the `from`"),
        (old.is_summed() && old.until != new.until && is_window_over, "the `until`"),
    ];
    changes.into_iter().find_map(|(has_changed, what)| has_changed.then_some(what))
}

/// A canonical text of the columns and the `where`, without source locations.
fn canonical(diagnostic: &Diagnostic, all: &[Diagnostic]) -> String {
    let mut text = format!("{:#?}", (&diagnostic.kind, &diagnostic.condition));
    // Refer to a mean field by name, since a new diagnostic may have changed its index.
    for input in diagnostic.sampled().into_iter().flat_map(|formula| formula.value.inputs()) {
        if let Some(Supplied::Column { diagnostic, column }) = Supplied::of(input) {
            text = text
                .replace(&format!("{input:?}"), &format!("{}.{column}", all[usize::from(diagnostic)].name));
        }
    }
    let mut is_origin = false;
    let kept = text.lines().map(str::trim).filter(|line| {
        is_origin = line.ends_with("Origin {") || (is_origin && !line.starts_with('}'));
        !is_origin
    });
    kept.collect()
}

/// Fixed steps that go on from `time` must still end on the lags of every `paths`.
pub fn check_lags_are_met(case: &Case, time: f64) -> Result<()> {
    let is_paths =
        |it: &&Diagnostic| matches!(&it.kind, DiagnosticKind::TwoPoint(it) if it.kind == TwoPointKind::Paths);
    match (case.time.step, case.diagnostics.items.iter().find(is_paths)) {
        (Step::Fixed(step), Some(paths)) if (time / step - (time / step).round()).abs() > 1e-3 => {
            Err(RunError::Input(format!(
                "can't resume: steps of {step:e} s from t = {time:e} s would miss the lags of `{}`. Leave `time.step` out, or \
             choose one that divides that time",
                paths.name
            )))
        }
        _ => Ok(()),
    }
}
