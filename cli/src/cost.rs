//! How long a case will take, roughly.

use spray_compiler::case::{Case, Parcels};

/// From the costs of a step on one core of a recent processor. It leaves out diagnostics and the pipe's spin-up.
pub fn core_seconds(case: &Case) -> f64 {
    let derived = case.derived();
    let number = |name| derived.iter().find(|number| number.name == name).map_or(0.0, |number| number.value);
    number("steps")
        * (20e-6 + 1e-9 * (gas_nanoseconds(case) + number("droplets") * droplet_nanoseconds(case)))
}

/// Of a step. Short rows pay for their ghost cells, and for the lanes that they leave empty.
fn gas_nanoseconds(case: &Case) -> f64 {
    let Some(domain) = case.domain.as_ref().filter(|_| case.frozen.is_none()) else { return 0.0 };
    let parts = [
        (1, 50.0),
        (usize::from(case.physics.enthalpy), 70.0),
        (usize::from(case.turbulence.is_some()), 30.0),
        (case.transported_scalars().len(), 80.0),
        (usize::from(!domain.solids.all.is_empty()), 20.0),
    ];
    let per_value: f64 = parts.iter().map(|(count, cost)| *count as f64 * cost).sum();
    let [columns, rows, planes] = domain.axes.each_ref().map(|axis| axis.cells() as f64);
    per_value * if case.elsa.is_some() { columns * rows } else { (columns + 6.0) * (rows + 2.0) } * planes
}

fn droplet_nanoseconds(case: &Case) -> f64 {
    let Some(model) = &case.droplets else { return 0.0 };
    let has_parcels =
        case.injectors.iter().any(|it| !matches!(it.parcels, Parcels::Size(size) if size < 10.0));
    let parts = [
        (1, 200.0),
        (usize::from(model.two_way && has_parcels), 450.0),
        (usize::from(model.dispersion.is_some()), 450.0),
        (usize::from(model.breakup.is_some()), 1000.0),
        (case.mixtures.as_ref().map_or(0, |mixtures| mixtures.components.len()), 400.0),
    ];
    parts.iter().map(|(count, cost)| *count as f64 * cost).sum()
}
