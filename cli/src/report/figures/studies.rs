//! What `spray fit` and `spray converge` have found, from their JSON files.

use std::path::Path;

use serde::de::DeserializeOwned;
use spray_runtime::json;

use super::Section;
use crate::report::text::{number, quantity};
use crate::study::files::{ConvergenceFile, FitFile};
use crate::study::{CONVERGENCE, FIT, report_folder};

pub fn sections(folder: &Path) -> impl Iterator<Item = Section> {
    [read(folder, FIT).map(fit), read(folder, CONVERGENCE).map(convergence)].into_iter().flatten()
}

fn read<T: DeserializeOwned>(folder: &Path, name: &str) -> Option<T> {
    let mut studies = folder.ancestors().take(2).filter(|study| report_folder(study, name) == folder);
    studies.find_map(|study| json::read(&study.join(name)).ok())
}

fn fit(fit: FitFile) -> Section {
    let header = ["parameter".into(), "value".into()]
        .into_iter()
        .chain(fit.parameters.keys().map(|name| format!("correlation with {name}")));
    let rows = fit.parameters.iter().zip(fit.correlations.values()).map(|((name, found), correlations)| {
        let value = quantity(found.value.0, found.uncertainty.finite(), &found.unit);
        [name.clone(), value].into_iter().chain(correlations.values().map(|it| number(it.0, 3))).collect()
    });
    let table = [header.collect()].into_iter().chain(rows).collect();
    let notes = [fit.statement].into_iter().chain(fit.warnings).collect();
    Section { name: "Fit".into(), notes, table, ..Section::default() }
}

fn convergence(study: ConvergenceFile) -> Section {
    let header = ["result", "order", "extrapolated", "verdict"].map(String::from).into();
    let rows = study.results.into_iter().map(|(name, found)| {
        let value = quantity(found.extrapolated.0, found.uncertainty.finite(), &found.unit);
        vec![name, number(found.order.0, 3), value, found.statement]
    });
    let (kind, table) = (format!("with {}", study.refined), [header].into_iter().chain(rows).collect());
    Section { name: "Convergence".into(), kind, table, ..Section::default() }
}
