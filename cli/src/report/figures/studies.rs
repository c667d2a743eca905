//! What `spray fit` and `spray converge` have found, from their JSON files.

use std::path::Path;

use serde_json::Value;

use super::Section;
use crate::report::run::{entries, float, list, string};
use crate::report::text::{number, quantity};
use crate::study::{CONVERGENCE, FIT, report_folder};

pub fn sections(folder: &Path) -> impl Iterator<Item = Section> {
    let read = |name: &str| {
        let mut studies = folder.ancestors().take(2).filter(|study| report_folder(study, name) == folder);
        serde_json::from_slice::<Value>(&studies.find_map(|study| std::fs::read(study.join(name)).ok())?).ok()
    };
    [read(FIT).as_ref().map(fit), read(CONVERGENCE).as_ref().map(convergence)].into_iter().flatten()
}

fn fit(fit: &Value) -> Section {
    let names: Vec<_> = entries(&fit["parameters"]).map(|(name, _)| name).collect();
    let header = ["parameter".into(), "value".into()]
        .into_iter()
        .chain(names.iter().map(|name| format!("correlation with {name}")));
    let rows = entries(&fit["parameters"]).map(|(name, found)| {
        let value = quantity(float(&found["value"]), found["uncertainty"].as_f64(), string(&found["unit"]));
        let correlations = names.iter().map(|other| number(float(&fit["correlations"][name][other]), 3));
        [name.clone(), value].into_iter().chain(correlations).collect()
    });
    let notes = [string(&fit["statement"])].into_iter().chain(list(&fit["warnings"]).iter().map(string));
    let table = [header.collect()].into_iter().chain(rows).collect();
    Section { name: "Fit".into(), notes: notes.map(String::from).collect(), table, ..Section::default() }
}

fn convergence(study: &Value) -> Section {
    let header = ["result", "order", "extrapolated", "verdict"].map(String::from).into();
    let rows = entries(&study["results"]).map(|(name, found)| {
        let value =
            quantity(float(&found["extrapolated"]), found["uncertainty"].as_f64(), string(&found["unit"]));
        vec![name.clone(), number(float(&found["order"]), 3), value, string(&found["statement"]).into()]
    });
    let (kind, table) =
        (format!("with {}", string(&study["refined"])), [header].into_iter().chain(rows).collect());
    Section { name: "Convergence".into(), kind, table, ..Section::default() }
}
