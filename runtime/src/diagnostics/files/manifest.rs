//! `diagnostics.json`: what a run records, so that its folder can be read without the case.

use std::path::Path;

use serde_json::{Value, json};
use spray_compiler::case::{
    Case, DiagnosticKind, Diagnostics, NamedFormula, Overlay, PROBABILITY_DENSITY, Population,
    SnapshotColumn, Target,
};

use crate::base::comm::Ranks;
use crate::base::error::Result;
use crate::io::storage::replace_file;

/// Collective.
pub fn write_manifest(case: &Case, folder: &Path, ranks: Ranks) -> Result<()> {
    let write = || {
        let diagnostics: Vec<_> =
            (0..case.diagnostics.items.len()).map(|index| describe(&case.diagnostics, index)).collect();
        replace_file(
            &folder.join("diagnostics.json"),
            format!("{:#}\n", json!({ "diagnostics": diagnostics })).as_bytes(),
        )
    };
    ranks.agree(if ranks.is_first() { write() } else { Ok(()) })
}

fn describe(diagnostics: &Diagnostics, index: usize) -> Value {
    let plain = |columns: &[NamedFormula]| {
        columns.iter().map(|column| json!({ "name": column.name, "unit": column.unit })).collect()
    };
    let sampled = |columns: &[SnapshotColumn]| {
        let column = |column: &SnapshotColumn| {
            let of = if column.population == Population::Gas { "gas" } else { "droplets" };
            json!({ "name": column.name, "unit": column.unit, "of": of, "components": column.components.len() })
        };
        columns.iter().map(column).collect()
    };
    let diagnostic = &diagnostics.items[index];
    let (kind, columns): (_, Vec<Value>) = match &diagnostic.kind {
        DiagnosticKind::Series(reduced) => ("series", plain(&reduced.columns)),
        DiagnosticKind::Average { reduced, .. } => ("average", plain(&reduced.columns)),
        DiagnosticKind::Histogram { unit, .. } => {
            ("histogram", vec![json!({ "name": PROBABILITY_DENSITY, "unit": unit })])
        }
        DiagnosticKind::TwoPoint(statistics) => (statistics.kind.keyword(), plain(&statistics.columns)),
        DiagnosticKind::Snapshot(columns) => ("snapshot", sampled(columns)),
        DiagnosticKind::Track(columns) => ("track", sampled(columns)),
    };
    let overlays =
        diagnostics.overlays.iter().filter_map(|Overlay { measurements, .. }| match &measurements.on {
            Target::Column { diagnostic: name, column } if *name == diagnostic.name => {
                Some(json!({ "label": measurements.name, "column": column, "points": measurements.points }))
            }
            _ => None,
        });
    let mut described = json!({ "name": diagnostic.name, "kind": kind, "columns": columns, "overlays": overlays.collect::<Vec<_>>() });
    if let Some(times) = diagnostic.times() {
        described["times"] = times.into();
    }
    described
}
