//! Evaluates an edited case's results and figures from the diagnostics that a run has stored.

use std::path::Path;
use std::sync::Arc;

use spray_compiler::case::Case;

use super::folder::Folder;
use super::{CHECKPOINT, SUMMARY, Status, SummaryFile, changes};
use crate::base::comm::Ranks;
use crate::base::error::{Result, RunError};
use crate::diagnostics::{Recorder, Verdict, unrecorded};
use crate::io::{checkpoint, json};
use crate::mesh::grid::Grid;

/// Evaluates them into the run's `summary`. With `is_stored` they also replace those in the folder.
pub fn redraw(case: &Case, path: &Path, summary: &mut SummaryFile, is_stored: bool) -> Result<Verdict> {
    let refusal = |cause: String| RunError::Input(format!("can't redraw {}: {cause}", path.display()));
    if !path.join(CHECKPOINT).exists() {
        return Err(refusal(format!("its diagnostics are read from {CHECKPOINT}, and it has none")));
    }
    let checkpoint = checkpoint::Reader::open(&path.join(CHECKPOINT), Ranks::ALONE)?;
    let (stored, mut case) = (checkpoint.case(case)?, case.clone());
    if let Some(earlier) = &stored {
        let (changed, hints) =
            (changes::changed(&case, earlier).join(", "), changes::earlier_parameters(&case, earlier));
        if !changed.is_empty() {
            return Err(refusal(format!(
                "that run had another {changed}. Give its values with `--set`, or run again{hints}"
            )));
        }
        if let Some(diagnostic) = unrecorded(&case, earlier) {
            let origin = &diagnostic.origin;
            return Err(refusal(format!(
                "that run did not record {origin} as it stands now. Only figures, overlays, results and expectations can change{hints}"
            )));
        }
        case.time.end = earlier.time.end;
    }
    let grid = case.domain.as_ref().map(|domain| Grid::new(domain, Ranks::ALONE)).transpose()?;
    let mut recorder = Recorder::new(&case, path, grid.map(Arc::new), Ranks::ALONE)?;
    recorder.restore(&checkpoint, stored.as_ref())?;
    let (mut verdict, _) = recorder.judge();
    if summary.status != Status::Done {
        verdict.expectations.clear();
    }
    let mut folder = is_stored.then(|| Folder::inspect(path, &case)).transpose()?;
    folder.iter_mut().try_for_each(Folder::claim_to_resume)?;
    summary.set_verdict(&verdict);
    summary.redrawn = true;
    if let Some(folder) = folder {
        summary.files.clone_from(&folder.files);
        json::write(&path.join(SUMMARY), summary)?;
        folder.write_drawings(&verdict.drawings)?;
    }
    Ok(verdict)
}
