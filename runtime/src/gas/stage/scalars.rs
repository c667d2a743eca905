//! The second sweep: the scalars move on, and the temperature follows from the enthalpy.

use std::ops::Range;

use spray_compiler::ir::Input;
use spray_compiler::kernel::Column;

use crate::field::sweep;
use crate::gas::Gas;
use crate::gas::borders::fill_plane;
use crate::gas::formulas::extremes;
use crate::gas::model::Model;
use crate::gas::properties::{ENTHALPY, Thermal};
use crate::simd::{ahead, stencil};

/// In K. Newton's next correction would be about its square over 5000 K.
const SMALL_CORRECTION: f64 = 0.03;
const MOST_CORRECTIONS: usize = 20;
/// Values whose temperatures are iterated together.
const TILE: usize = 512;

/// Ghost planes of each of `State::scalars` that the stencils read.
const DEPTHS: [isize; 4] = [2, 2, 2, 3];

impl Gas {
    pub(in crate::gas) fn advance_scalars(&mut self, length: f64) {
        self.update_scalars(length);
        self.close_scalars();
    }

    /// Leaves the ghost planes as they were.
    pub(super) fn update_scalars(&mut self, length: f64) {
        let (model, rates, grid) = (&self.model, &self.rates, &*self.model.grid);
        let Some(thermal) = &model.thermal else { return };
        let outputs = self.state.scalars().map(|field| field.map(|field| field.planes()));
        sweep(0..grid.shape.cells[2], &mut self.workers, outputs, &|planes, worker, mut fields| {
            for k in planes {
                let mut planes = fields.each_mut().map(|field| field.as_mut().map(|field| field.get_mut(k)));
                let [Some(temperature), vapour, Some(enthalpy), volume] = &mut planes else { return };
                let [enthalpy_rate, vapour_rate, density_rate] =
                    [&rates.enthalpy, &rates.vapour, &rates.density]
                        .map(|rate| rate.as_ref().map(|rate| rate.plane(k)));
                let scalars =
                    [Some(&mut **enthalpy).zip(enthalpy_rate), vapour.as_deref_mut().zip(vapour_rate)];
                let uniform_volume = 1.0 / model.ambient_density;
                model.sectors.advance(
                    length,
                    volume.as_deref_mut().zip(density_rate),
                    uniform_volume,
                    scalars,
                    &mut worker.sectors,
                );
                let scalars =
                    [Some(&mut **enthalpy).zip(enthalpy_rate), vapour.as_deref_mut().zip(vapour_rate)];
                advance(model, length, volume.as_deref_mut().zip(density_rate), scalars);
                let [all, merged] =
                    [grid.shape.cells[1], model.sectors.rows()].map(|rows| grid.shape.rows(0..rows));
                find_temperature(
                    all,
                    thermal,
                    enthalpy,
                    vapour.as_deref(),
                    temperature,
                    &mut worker.spare[0],
                );
                if let Some(volume) = volume {
                    model.sectors.settle_density(
                        model.gas_constants,
                        temperature,
                        volume,
                        [Some(enthalpy), vapour.as_deref_mut()],
                    );
                    find_temperature(
                        merged,
                        thermal,
                        enthalpy,
                        vapour.as_deref(),
                        temperature,
                        &mut worker.spare[0],
                    );
                }
                for (plane, rules) in planes.into_iter().zip(&model.scalar_rules) {
                    plane.into_iter().for_each(|plane| fill_plane(grid, rules, k, plane));
                }
            }
        });
    }

    /// Fills the scalars' ghost planes.
    pub(in crate::gas) fn close_scalars(&mut self) {
        let model = &self.model;
        for (index, field) in self.state.scalars().into_iter().enumerate() {
            if let Some(field) = field {
                model.borders.close_scalar(
                    &model.grid,
                    index,
                    &model.scalar_rules[index],
                    field,
                    DEPTHS[index],
                );
            }
        }
    }
}

/// Adds `length` times the rates of ρ, ρh and ρY to the cells that are not merged.
fn advance(
    model: &Model,
    length: f64,
    volume: Option<(&mut [f64], &[f64])>,
    scalars: [Option<(&mut [f64], &[f64])>; 2],
) {
    let shape = model.grid.shape;
    stencil!(shape, |stencil| {
        let mut volume = volume.map(|(values, rate)| (stencil.target(values), stencil.view(rate)));
        let mut scalars =
            scalars.map(|scalar| scalar.map(|(values, rate)| (stencil.target(values), stencil.view(rate))));
        let uniform = (stencil.splat(length / model.ambient_density), stencil.splat(0.0));
        for j in model.sectors.rows()..shape.cells[1] {
            for spot in stencil.spots(j) {
                ahead!(spot, volume, scalars);
                let (factor, gain) = match &mut volume {
                    Some((volume, rate)) => {
                        let new = volume.at(spot) / (1.0 + rate.at(spot) * length * volume.at(spot));
                        volume.set(spot, new);
                        (new * length, rate.at(spot))
                    }
                    None => uniform,
                };
                for (values, rate) in scalars.iter_mut().flatten() {
                    values.set(spot, values.at(spot) + (rate.at(spot) - values.at(spot) * gain) * factor);
                }
            }
        }
    });
}

/// Newton's method, from the last temperature.
fn find_temperature(
    span: Range<usize>,
    thermal: &Thermal,
    enthalpy: &[f64],
    vapour: Option<&[f64]>,
    temperature: &mut [f64],
    spare: &mut [f64],
) {
    for start in span.clone().step_by(TILE) {
        let tile = start..span.end.min(start + TILE);
        let correction = &mut spare[..tile.len()];
        for _ in 0..MOST_CORRECTIONS {
            let column = |input| match (input, vapour) {
                (ENTHALPY, _) => Column::Varying(&enthalpy[tile.clone()]),
                (Input::Vapour, Some(vapour)) => Column::Varying(&vapour[tile.clone()]),
                _ => Column::Varying(&temperature[tile.clone()]),
            };
            thermal.correction.run(tile.len(), column, &mut [correction]);
            temperature[tile.clone()]
                .iter_mut()
                .zip(&*correction)
                .for_each(|(value, change)| *value += change);
            let is_large = |(least, greatest): (f64, f64)| greatest.max(-least) > SMALL_CORRECTION;
            if thermal.is_linear || !is_large(extremes(correction)) {
                break;
            }
        }
    }
}
