//! The check of the state between steps, and the report of where it has diverged.

use spray_compiler::case::{Case, PropertyRange};

use super::boundaries::cells;
use super::bounds::Range;
use super::model::Model;
use super::stage::Workspace;
use super::transported::ScalarTransport;
use crate::base::error::RunError;
use crate::io::warnings::Warnings;
use crate::mesh::stencil::{ahead, stencil};
use crate::physics::formulas::GasView;
use crate::physics::state::{Scalar, State};

/// [−min, max] over plane k; both infinite if a value is not finite.
fn range(model: &Model, scalar: &Scalar, k: isize) -> [f64; 2] {
    let (shape, first) = (model.grid.shape, scalar.at([0, 0, k]));
    let Some(field) = scalar.field() else { return [-first, first] };
    stencil!(shape, |stencil| {
        let (values, is_cell) = (stencil.view(field.plane(k)), stencil.line(&model.metrics.columns.is_cell));
        let first = stencil.splat(first);
        let (mut least, mut greatest, mut nan_check) = (first, first, first.zero());
        for j in 0..shape.cells[1] {
            for spot in stencil.spots(j) {
                ahead!(spot, values);
                let value = is_cell.at(spot).if_positive(values.at(spot), first);
                (least, greatest, nan_check) =
                    (least.minimum(value), greatest.maximum(value), nan_check + value);
            }
        }
        if nan_check.total().is_finite() {
            [(-least).greatest(), greatest.greatest()]
        } else {
            [f64::INFINITY; 2]
        }
    })
}

/// The ranges of the temperature, the vapour and the specific volume. Collective.
pub fn ranges(model: &Model, state: &State, work: &mut Workspace) -> [Range; 3] {
    let mut peaks: [f64; 6] = work.greatest(|k, _| {
        let ranges =
            [&state.temperature, &state.vapour, &state.specific_volume].map(|it| range(model, it, k));
        std::array::from_fn(|index| ranges.as_flattened()[index])
    });
    model.grid.ranks.maximum(&mut peaks);
    [0, 2, 4].map(|index| [-peaks[index], peaks[index + 1]])
}

pub fn is_valid([temperatures, vapours, volumes]: [Range; 3], pressure: f64) -> bool {
    temperatures[0] > 0.0 && volumes[0] > 0.0 && vapours[1].is_finite() && pressure > 0.0
}

pub fn warn_of_ranges(case: &Case, temperatures: Range, warnings: &mut Warnings) {
    let material = &case.gas.name;
    for PropertyRange { property, lowest, highest } in &case.gas.ranges {
        for temperature in temperatures.into_iter().filter(|value| value < lowest || value > highest) {
            warnings.once(property, || {
                    format!(
                        "`{property}` of {material} is used at {temperature:.1} K, outside its range of {lowest} K to {highest} K"
                    )
                });
        }
    }
}

/// The error from the first rank with an invalid formula, or else from the worst cell. Collective.
pub fn failure(
    view: GasView,
    transport: &ScalarTransport,
    cause: Option<&str>,
    work: &mut Workspace,
) -> RunError {
    let (ranks, fault) = (view.grid.ranks, work.faults().find_map(|fault| fault.0.take()));
    let (severity, symptom) = worst_cell(view, transport);
    let mut worst = [severity];
    ranks.maximum(&mut worst);
    let failed = |text: Option<String>| ranks.agree(text.map_or(Ok(()), |text| Err(RunError::Failed(text))));
    let outcome = failed(fault).and_then(|()| failed((severity == worst[0]).then_some(symptom)));
    let text = outcome.err().map_or_else(String::new, |error| error.to_string());
    RunError::Failed(match cause {
        Some(cause) => format!("{text}. The likely cause: {cause}"),
        None => text,
    })
}

fn worst_cell(GasView { grid, state, .. }: GasView, transport: &ScalarTransport) -> (f64, String) {
    let (mut worst, mut found) = (-1.0, ([0; 3], "speed", 0.0, "m/s"));
    for cell in cells(grid) {
        let speed = state.velocity.components().iter().map(|field| field[cell].powi(2)).sum::<f64>().sqrt();
        let severity_of = |value: f64| if value > 0.0 && value.is_finite() { 0.0 } else { f64::INFINITY };
        let (temperature, density) = (state.temperature.at(cell), 1.0 / state.specific_volume.at(cell));
        let (extra, amount) = transport.non_finite(state, cell).unwrap_or(("", 1.0));
        for (severity, name, value, unit) in [
            (severity_of(state.pressure), "pressure", state.pressure, "Pa"),
            (severity_of(temperature), "temperature", temperature, "K"),
            (severity_of(density), "density", density, "kg/m^3"),
            (if speed.is_nan() { f64::MAX } else { speed.min(f64::MAX) }, "speed", speed, "m/s"),
            (if amount.is_finite() { 0.0 } else { f64::MAX / 2.0 }, extra, amount, "in SI units"),
        ] {
            if severity > worst {
                (worst, found) = (severity, (cell, name, value, unit));
            }
        }
    }
    let (cell, name, value, unit) = found;
    (worst, format!("the gas ran away: its {name} is {value:.4e} {unit} at {}", grid.place(cell, [false; 3])))
}
