//! `diagnostics.json`: what a run records, so that its folder can be read without the case.

use std::path::Path;

use serde::{Deserialize, Serialize};
use spray_compiler::case::{
    Case, DiagnosticKind, Diagnostics, NamedFormula, Overlay, PROBABILITY_DENSITY, Population,
    SnapshotColumn, Target,
};

use crate::base::comm::Ranks;
use crate::base::error::Result;
use crate::io::json;

pub const MANIFEST: &str = "diagnostics.json";

#[derive(Default, Serialize, Deserialize)]
pub struct Manifest {
    pub diagnostics: Vec<ListedDiagnostic>,
}

#[derive(Serialize, Deserialize)]
pub struct ListedDiagnostic {
    pub name: String,
    /// The diagnostic's keyword.
    pub kind: String,
    pub columns: Vec<ListedColumn>,
    #[serde(default)]
    pub overlays: Vec<ListedOverlay>,
    /// The sample times of a histogram that lists them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub times: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
pub struct ListedColumn {
    pub name: String,
    pub unit: String,
    /// Only snapshots and tracks have these two.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub of: Option<Phase>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub components: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Phase {
    Gas,
    Droplets,
}

#[derive(Serialize, Deserialize)]
pub struct ListedOverlay {
    pub label: String,
    pub column: String,
    pub points: Vec<[f64; 2]>,
}

/// Collective.
pub fn write_manifest(case: &Case, folder: &Path, ranks: Ranks) -> Result<()> {
    let write = || {
        let diagnostics = (0..case.diagnostics.items.len()).map(|index| describe(&case.diagnostics, index));
        json::write(&folder.join(MANIFEST), &Manifest { diagnostics: diagnostics.collect() })
    };
    ranks.agree(if ranks.is_first() { write() } else { Ok(()) })
}

fn describe(diagnostics: &Diagnostics, index: usize) -> ListedDiagnostic {
    let named = |name: &str, unit: &str| ListedColumn {
        name: name.into(),
        unit: unit.into(),
        of: None,
        components: None,
    };
    let plain =
        |columns: &[NamedFormula]| columns.iter().map(|column| named(&column.name, &column.unit)).collect();
    let sampled = |columns: &[SnapshotColumn]| {
        let column = |column: &SnapshotColumn| ListedColumn {
            of: Some(if column.population == Population::Gas { Phase::Gas } else { Phase::Droplets }),
            components: Some(column.components.len()),
            ..named(&column.name, &column.unit)
        };
        columns.iter().map(column).collect()
    };
    let diagnostic = &diagnostics.items[index];
    let (kind, columns) = match &diagnostic.kind {
        DiagnosticKind::Series(reduced) => ("series", plain(&reduced.columns)),
        DiagnosticKind::Average { reduced, .. } => ("average", plain(&reduced.columns)),
        DiagnosticKind::Histogram { unit, .. } => ("histogram", vec![named(PROBABILITY_DENSITY, unit)]),
        DiagnosticKind::TwoPoint(statistics) => (statistics.kind.keyword(), plain(&statistics.columns)),
        DiagnosticKind::Snapshot(columns) => ("snapshot", sampled(columns)),
        DiagnosticKind::Track(columns) => ("track", sampled(columns)),
    };
    let overlays =
        diagnostics.overlays.iter().filter_map(|Overlay { measurements, .. }| match &measurements.on {
            Target::Column { diagnostic: name, column } if *name == diagnostic.name => Some(ListedOverlay {
                label: measurements.name.clone(),
                column: column.clone(),
                points: measurements.points.clone(),
            }),
            _ => None,
        });
    ListedDiagnostic {
        name: diagnostic.name.clone(),
        kind: kind.into(),
        columns,
        overlays: overlays.collect(),
        times: diagnostic.times().unwrap_or_default().into(),
    }
}
