//! The scalars move on, and the temperature follows from the enthalpy. Where nothing else comes between, the sweep
//! of `expansion` does this for each plane as it gets there.

use std::ops::Range;

use spray_compiler::kernel::Column;

use super::Worker;
use crate::base::simd::vectorise;
use crate::flow::low_mach::Gas;
use crate::flow::low_mach::boundaries::fill_plane;
use crate::flow::low_mach::model::Model;
use crate::mesh::field::{Shape, sweep};
use crate::mesh::stencil::{Prefetch, ahead, stencil};
use crate::physics::formulas::extremes;
use crate::physics::properties::{Caloric, Thermal};
use crate::physics::state::TransportedFields;

/// In K. Newton's next correction would be about its square over 5000 K.
const SMALL_CORRECTION: f64 = 0.03;
const MOST_CORRECTIONS: usize = 20;
/// Values whose temperatures are iterated together.
const TILE: usize = 512;

/// Ghost planes of each of `State::scalars` that the stencils read.
const DEPTHS: [isize; 4] = [2, 2, 2, 3];

/// The planes at each end of a thread's share that other threads or ranks may read.
const SHARED_PLANES: isize = 3;

/// The planes of a share that no other reads.
pub(super) fn inner_planes(share: &Range<isize>) -> Range<isize> {
    share.start + SHARED_PLANES..share.end - SHARED_PLANES
}

impl Gas {
    pub(in crate::flow::low_mach) fn advance_scalars(&mut self, length: f64) {
        self.update_scalars(length);
        self.fill_scalar_ghosts();
    }

    /// Leaves the ghost planes as they were.
    pub(super) fn update_scalars(&mut self, length: f64) {
        self.update_scalars_where(length, |_, _| true);
    }

    /// Advances all but each share's `inner_planes`.
    pub(super) fn advance_outer_scalars(&mut self, length: f64) {
        self.update_scalars_where(length, |share, k| !inner_planes(share).contains(&k));
        self.fill_scalar_ghosts();
    }

    fn update_scalars_where(&mut self, length: f64, is_due: impl Fn(&Range<isize>, isize) -> bool + Sync) {
        let (model, rates) = (&self.model, &self.rates);
        let (fields, transported) = self.state.scalars_and_transported();
        let outputs = fields.map(|field| field.map(|field| field.planes()));
        sweep(0..model.grid.shape.cells[2], &mut self.workers, outputs, &|share, worker, mut fields| {
            for k in share.clone().filter(|k| is_due(&share, *k)) {
                let planes = fields.each_mut().map(|field| field.as_mut().map(|field| field.get_mut(k)));
                let rates = [&rates.enthalpy, &rates.vapour, &rates.density]
                    .map(|rate| rate.as_ref().map(|rate| rate.plane(k)));
                update_plane(model, (transported, k), length, planes, rates, worker);
            }
        });
    }

    /// After the enthalpy or the vapour was changed in place.
    pub(in crate::flow::low_mach) fn refresh_temperature(&mut self) {
        let (model, shape) = (&self.model, self.model.grid.shape);
        let Some(thermal) = &model.thermal else { return };
        let (fields, transported) = self.state.scalars_and_transported();
        let outputs = fields.map(|field| field.map(|field| field.planes()));
        sweep(0..shape.cells[2], &mut self.workers, outputs, &|share, worker, mut fields| {
            for k in share {
                let mut planes = fields.each_mut().map(|field| field.as_mut().map(|field| field.get_mut(k)));
                if let [Some(temperature), vapour, Some(enthalpy), _] = &mut planes {
                    let (cells, spare) = (shape.swept_rows(0..shape.cells[1]), &mut worker.spare[0]);
                    find_temperature(
                        (shape, cells),
                        thermal,
                        enthalpy,
                        (vapour.as_deref(), transported, k),
                        temperature,
                        spare,
                    );
                }
                for (plane, rules) in planes.into_iter().zip(&model.scalar_rules()) {
                    plane.into_iter().for_each(|plane| fill_plane(&model.grid, rules, k, plane));
                }
            }
        });
        self.fill_scalar_ghosts();
    }

    /// Fills the scalars' ghost planes.
    pub(in crate::flow::low_mach) fn fill_scalar_ghosts(&mut self) {
        let model = &self.model;
        for (index, field) in self.state.scalars().into_iter().enumerate() {
            if let Some(field) = field {
                model.boundaries.fill_ghosts_of(
                    &model.grid,
                    index,
                    &model.scalar_rules()[index],
                    field,
                    DEPTHS[index],
                );
            }
        }
    }
}

/// `planes` are in the order of `State::scalars`, and `rates` are those of ρh, ρY and ρ.
pub(super) fn update_plane(
    model: &Model,
    (transported, k): (&TransportedFields, isize),
    length: f64,
    mut planes: [Option<&mut [f64]>; 4],
    [enthalpy_rate, vapour_rate, density_rate]: [Option<&[f64]>; 3],
    worker: &mut Worker,
) {
    let (Some(thermal), [Some(temperature), vapour, Some(enthalpy), volume]) = (&model.thermal, &mut planes)
    else {
        return;
    };
    let (grid, sectors, spare) = (&*model.grid, &model.sectors, &mut worker.spare[0]);
    let scalars = [Some(&mut **enthalpy).zip(enthalpy_rate), vapour.as_deref_mut().zip(vapour_rate)];
    let uniform_volume = 1.0 / model.ambient_density;
    sectors.advance(
        length,
        volume.as_deref_mut().zip(density_rate),
        uniform_volume,
        scalars,
        &mut worker.sectors,
    );
    let scalars = [Some(&mut **enthalpy).zip(enthalpy_rate), vapour.as_deref_mut().zip(vapour_rate)];
    advance(model, length, volume.as_deref_mut().zip(density_rate), scalars, Prefetch::new(temperature, 0));
    let [all, merged] = [grid.shape.cells[1], sectors.rows()].map(|rows| grid.shape.swept_rows(0..rows));
    find_temperature(
        (grid.shape, all),
        thermal,
        enthalpy,
        (vapour.as_deref(), transported, k),
        temperature,
        spare,
    );
    if let Some(volume) = volume {
        sectors.settle_density(
            model.gas_constants,
            temperature,
            volume,
            [Some(enthalpy), vapour.as_deref_mut()],
        );
        find_temperature(
            (grid.shape, merged),
            thermal,
            enthalpy,
            (vapour.as_deref(), transported, k),
            temperature,
            spare,
        );
    }
    for (plane, rules) in planes.into_iter().zip(&model.scalar_rules()) {
        plane.into_iter().for_each(|plane| fill_plane(grid, rules, k, plane));
    }
}

/// Adds `length` times the rates of ρ, ρh and ρY to the cells that are not merged.
fn advance(
    model: &Model,
    length: f64,
    volume: Option<(&mut [f64], &[f64])>,
    scalars: [Option<(&mut [f64], &[f64])>; 2],
    coming: Prefetch,
) {
    let shape = model.grid.shape;
    stencil!(shape, |stencil| {
        let mut volume = volume.map(|(values, rate)| (stencil.target(values), stencil.view(rate)));
        let mut scalars =
            scalars.map(|scalar| scalar.map(|(values, rate)| (stencil.target(values), stencil.view(rate))));
        let uniform = (stencil.splat(length / model.ambient_density), stencil.splat(0.0));
        for j in model.sectors.rows()..shape.cells[1] {
            for spot in stencil.spots(j) {
                ahead!(spot, volume, scalars, coming);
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
    (shape, span): (Shape, Range<usize>),
    thermal: &Thermal,
    enthalpy: &[f64],
    (vapour, transported, k): (Option<&[f64]>, &TransportedFields, isize),
    temperature: &mut [f64],
    spare: &mut [f64],
) {
    for start in span.clone().step_by(TILE) {
        let tile = start..span.end.min(start + TILE);
        let correction = &mut spare[..tile.len()];
        for _ in 0..MOST_CORRECTIONS {
            let column = |source| {
                let plane = match source {
                    Some(Caloric::Temperature) => &*temperature,
                    Some(Caloric::Vapour) => vapour.unwrap_or_default(),
                    Some(Caloric::Species(index)) => transported[index].1.plane(k),
                    None => enthalpy,
                };
                Column::Varying(&plane[tile.clone()])
            };
            shape.evaluate(&thermal.correction, &tile, column, &mut [correction]);
            let changes = temperature[tile.clone()].iter_mut().zip(&*correction);
            vectorise!(changes.for_each(|(value, change)| *value += change));
            let is_large = |(least, greatest): (f64, f64)| greatest.max(-least) > SMALL_CORRECTION;
            if thermal.is_linear || !is_large(extremes(correction)) {
                break;
            }
        }
    }
}
