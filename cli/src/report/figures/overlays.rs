//! Measurements, as curves of points.

use spray_compiler::case::{Measurements, Target};

use crate::report::plot::Curve;
use crate::report::plot::label::{readable, verbatim};
use crate::report::run::Run;

/// Those that are `wanted`, each once. Where it is clear whose they are, they take the colour of the curve that
/// `partner` gives for the run.
pub fn curves(
    runs: &[Run],
    wanted: impl Fn(&Target) -> bool,
    partner: impl Fn(usize, &Target) -> Option<usize>,
) -> Vec<Curve> {
    let mut found: Vec<(&Measurements, Vec<usize>)> = Vec::new();
    for (index, run) in runs.iter().enumerate() {
        for measurements in run.overlays.iter().filter(|measurements| wanted(&measurements.on)) {
            match found.iter_mut().find(|(known, _)| *known == measurements) {
                Some((_, owners)) => owners.push(index),
                None => found.push((measurements, vec![index])),
            }
        }
    }
    let curve = |(index, (measurements, owners)): (usize, &(&Measurements, Vec<usize>))| {
        let Measurements { name, label, on, points, errors } = measurements;
        let mut label = label.clone().unwrap_or_else(|| readable(name));
        if found.iter().filter(|(other, _)| other.name == *name && other.label == measurements.label).count()
            > 1
        {
            label += &format!(", {}", verbatim(&runs[owners[0]].label));
        }
        let error =
            |row: usize| errors.as_ref().and_then(|errors| errors.get(row).copied()).unwrap_or(f64::NAN);
        let mut curve = Curve::measurements(
            index,
            label,
            points.iter().zip(0..).map(|([x, y], row)| [*x, *y, error(row)]).collect(),
        );
        if let Some(partner) = partner(owners[0], on).filter(|_| owners.len() == 1 && found.len() > 1) {
            curve.colour = Curve::line(partner, String::new(), Vec::new()).colour;
        }
        curve
    };
    found.iter().enumerate().map(curve).collect()
}
