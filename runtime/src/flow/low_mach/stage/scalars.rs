//! The update of the scalars, and of the temperature from the enthalpy. Where no other work intervenes, it is fused
//! into the sweep of `expansion`.

use std::ops::Range;

use spray_compiler::kernel::Column;

use super::{Rates, Worker};
use crate::base::simd::vectorise;
use crate::flow::low_mach::boundaries::fill_plane;
use crate::flow::low_mach::model::Model;
use crate::mesh::field::{Shape, sweep};
use crate::mesh::stencil::{Prefetch, ahead, stencil};
use crate::physics::formulas::extremes;
use crate::physics::properties::{Caloric, Thermal};
use crate::physics::state::{State, TransportedFields};

/// Newton's tolerance in K. The next correction would be about ΔT²/(5000 K).
const SMALL_CORRECTION: f64 = 0.03;
const MOST_CORRECTIONS: usize = 20;
/// Values whose temperatures are iterated together.
const TILE: usize = 512;

/// Ghost planes of each of `State::scalars` that the stencils read.
const DEPTHS: [isize; 4] = [2, 2, 2, 3];

/// The planes at each end of a thread's share that other threads or ranks may read.
const SHARED_PLANES: isize = 3;

/// The planes of a thread's share that no other thread reads.
pub(super) fn inner_planes(share: &Range<isize>) -> Range<isize> {
    share.start + SHARED_PLANES..share.end - SHARED_PLANES
}

/// Adds `length` times the rates of ρ, ρh and ρY. With `is_fused` it leaves out each share's `inner_planes`.
/// `fill_ghosts` follows.
pub fn advance(
    model: &Model,
    rates: &Rates,
    length: f64,
    is_fused: bool,
    state: &mut State,
    workers: &mut [Worker],
) {
    let (fields, transported) = state.scalars_and_transported();
    let outputs = fields.map(|field| field.map(|field| field.planes()));
    sweep(0..model.grid.shape.cells[2], workers, outputs, &|share, worker, mut fields| {
        for k in share.clone().filter(|k| !(is_fused && inner_planes(&share).contains(k))) {
            let planes = fields.each_mut().map(|field| field.as_mut().map(|field| field.get_mut(k)));
            let rates = [&rates.enthalpy, &rates.vapour, &rates.density]
                .map(|rate| rate.as_ref().map(|rate| rate.plane(k)));
            update_plane(model, (transported, k), length, planes, rates, worker);
        }
    });
}

/// Recomputes the temperature, after the enthalpy or the vapour was changed in place.
pub fn refresh_temperature(model: &Model, state: &mut State, workers: &mut [Worker]) {
    let (shape, Some(thermal)) = (model.grid.shape, &model.thermal) else { return };
    let (fields, transported) = state.scalars_and_transported();
    let outputs = fields.map(|field| field.map(|field| field.planes()));
    sweep(0..shape.cells[2], workers, outputs, &|share, worker, mut fields| {
        for k in share {
            let mut planes = fields.each_mut().map(|field| field.as_mut().map(|field| field.get_mut(k)));
            if let [Some(temperature), vapour, Some(enthalpy), _] = &mut planes {
                let (cells, spare) = (shape.swept_rows(0..shape.cells[1]), &mut worker.spare[0]);
                let composition = (vapour.as_deref(), transported, k);
                find_temperature((shape, cells), thermal, enthalpy, composition, temperature, spare);
            }
            fill_plane_ghosts(model, k, planes);
        }
    });
    fill_ghosts(model, state);
}

/// Fills the scalars' ghost planes.
pub fn fill_ghosts(model: &Model, state: &mut State) {
    for (index, (field, rules)) in state.scalars().into_iter().zip(&model.scalar_rules()).enumerate() {
        if let Some(field) = field {
            model.boundaries.fill_ghosts_of(&model.grid, index, rules, field, DEPTHS[index]);
        }
    }
}

/// Fills the ghosts within plane k of each of `State::scalars`.
pub fn fill_plane_ghosts(model: &Model, k: isize, planes: [Option<&mut [f64]>; 4]) {
    for (plane, rules) in planes.into_iter().zip(&model.scalar_rules()) {
        plane.into_iter().for_each(|plane| fill_plane(&model.grid, rules, k, plane));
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
    let (varying, uniform) = (volume.as_deref_mut().zip(density_rate), 1.0 / model.ambient_density);
    sectors.advance(length, varying, uniform, scalars, &mut worker.sectors);
    let scalars = [Some(&mut **enthalpy).zip(enthalpy_rate), vapour.as_deref_mut().zip(vapour_rate)];
    add_rates(model, length, volume.as_deref_mut().zip(density_rate), scalars, Prefetch::new(temperature, 0));
    let [all, merged] = [grid.shape.cells[1], sectors.rows()].map(|rows| grid.shape.swept_rows(0..rows));
    let composition = (vapour.as_deref(), transported, k);
    find_temperature((grid.shape, all), thermal, enthalpy, composition, temperature, spare);
    if let Some(volume) = volume {
        let scalars = [Some(&mut **enthalpy), vapour.as_deref_mut()];
        sectors.distribute_density(model.gas_constants, temperature, volume, scalars);
        let composition = (vapour.as_deref(), transported, k);
        find_temperature((grid.shape, merged), thermal, enthalpy, composition, temperature, spare);
    }
    fill_plane_ghosts(model, k, planes);
}

/// Adds `length` times the rates of ρ, ρh and ρY to the cells that are not merged.
fn add_rates(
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

/// Solves h(T) = h by Newton's method, from the last temperature.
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
