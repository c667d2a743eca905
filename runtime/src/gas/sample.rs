//! The gas at cell centres, for diagnostics.

use spray_compiler::case::LIQUID_FRACTION;
use spray_compiler::ir::{Cartesian, GasField, Input};
use spray_compiler::kernel::Column;

use super::Gas;
use super::formulas::{Evaluator, Scene};
use super::model::Model;
use super::stage::Stresses;
use super::terms::gradient;
use super::terms::stress::Wanted;
use crate::error::Result;
use crate::field::{Band, Buffer, scratch_plane, several};
use crate::simd::stencil;

/// Scratch memory for one thread's calls of `Gas::sample`.
pub struct Sampler {
    plane: Buffer,
    part: Buffer,
    stresses: Stresses,
    evaluator: Evaluator,
}

/// `cell`, moved along an axis.
#[inline(always)]
fn moved(mut cell: [isize; 3], axis: usize, steps: isize) -> [isize; 3] {
    cell[axis] += steps;
    cell
}

impl Sampler {
    pub(super) fn new(model: &Model) -> Result<Self> {
        let mut evaluator = Evaluator::default();
        let stresses = Stresses::new(model, &mut evaluator)?;
        let [plane, part] = several(|| scratch_plane(model.grid.shape))?;
        Ok(Self { plane, part, stresses, evaluator })
    }
}

impl Gas {
    pub fn sampler(&self) -> Result<Sampler> {
        Sampler::new(&self.model)
    }

    /// `gas.dissipation` in plane k.
    pub(super) fn dissipation_in<'a>(&self, k: isize, sampler: &'a mut Sampler) -> &'a [f64] {
        self.dissipation(
            Scene { grid: &self.model.grid, state: &self.state, time: self.carry.time },
            k,
            sampler,
        );
        &sampler.plane
    }

    /// Fills `values` with an input of place or of the gas (fields, gradients, dissipation) at the
    /// centres of this rank's plane k, row after row with no ghosts. Threads may call it at once.
    pub fn sample(&self, input: Input, k: isize, sampler: &mut Sampler, values: &mut [f64]) {
        let (grid, shape) = (&*self.model.grid, self.model.grid.shape);
        let scene = Scene { grid, state: &self.state, time: self.carry.time };
        if let Some(spheres) = self.spheres.as_ref().filter(|_| input == LIQUID_FRACTION) {
            return spheres.fill_fractions(k, values);
        }
        let rows = (0..shape.cells[1]).zip(values.chunks_mut(shape.cells[0] as usize));
        let plane = match (input, scene.held(input, k)) {
            (_, Some(Column::Uniform(value))) => return values.fill(value),
            (_, Some(Column::Varying(plane))) => plane,
            (Input::Gas(GasField::DynamicPressure), _) => {
                return fill(rows, k, |cell| self.scalar(GasField::DynamicPressure, cell));
            }
            (Input::Gradient(GasField::Velocity(component), direction), _) => {
                self.velocity_gradient([component, direction], k, sampler);
                &sampler.plane
            }
            (Input::Gradient(field, direction), _) => {
                return fill(rows, k, |cell| self.scalar_gradient(field, direction, cell));
            }
            (Input::Dissipation, _) => self.dissipation_in(k, sampler),
            _ => {
                scene.fill(input, k, [false; 3], &mut sampler.plane);
                &sampler.plane
            }
        };
        rows.for_each(|(j, row)| row.copy_from_slice(&plane[shape.interior(j)]));
    }

    #[inline]
    fn scalar(&self, field: GasField, cell: [isize; 3]) -> f64 {
        match field {
            GasField::Temperature => self.state.temperature.at(cell),
            GasField::Vapour => self.state.vapour.at(cell),
            GasField::Density => 1.0 / self.state.specific_volume.at(cell),
            _ if let Some(extra) = self.state.extra(field) => extra[cell],
            _ => self.history.as_ref().map_or(f64::NAN, |history| history.at(cell)),
        }
    }

    fn scalar_gradient(&self, field: GasField, direction: Cartesian, cell: [isize; 3]) -> f64 {
        self.model
            .grid
            .place(cell, [false; 3])
            .cartesian(direction, |along| self.scalar_slope(field, along, cell))
    }

    /// From the parabola through three centres, which beside a boundary are the three nearest to it.
    fn scalar_slope(&self, field: GasField, axis: usize, cell: [isize; 3]) -> f64 {
        let (grid, last) = (&*self.model.grid, self.model.grid.shape.cells[axis] - 1);
        let is_end =
            |side| grid.boundary(axis, side).is_some() && !(grid.is_cylinder() && (axis, side) == (1, 0));
        let slope = |face: isize| {
            let upper = moved(cell, axis, face);
            (self.scalar(field, upper) - self.scalar(field, moved(upper, axis, -1)))
                / grid.distance(axis, upper)
        };
        let gap = |face: isize| grid.distance(axis, moved(cell, axis, face));
        let is_wide = grid.axes[axis].cells() > 2 && (field != GasField::DynamicPressure || last > 0);
        match (cell[axis] == 0 && is_end(0), cell[axis] == last && is_end(1)) {
            (false, false) => (slope(0) * gap(1) + slope(1) * gap(0)) / (gap(0) + gap(1)),
            (true, true) => 0.0,
            (true, false) if is_wide => slope(1) - (slope(2) - slope(1)) * gap(1) / (gap(1) + gap(2)),
            (false, true) if is_wide => slope(0) + (slope(0) - slope(-1)) * gap(0) / (gap(0) + gap(-1)),
            (is_first, _) => slope(isize::from(is_first)),
        }
    }

    /// ∂u[component]/∂x[direction], both Cartesian.
    fn velocity_gradient(
        &self,
        indices: [Cartesian; 2],
        k: isize,
        Sampler { plane, part, .. }: &mut Sampler,
    ) {
        let (grid, metrics, velocity) = (&*self.model.grid, &self.model.metrics, &self.state.velocity);
        if !grid.is_cylinder() {
            return gradient::velocity(
                grid.shape,
                metrics,
                k,
                velocity,
                indices.map(|index| index as usize),
                plane,
            );
        }
        let axes = |index| if index == Cartesian::Z { 2..3 } else { 0..2 };
        let share = |index, axis: usize, (cosine, sine): (f64, f64)| {
            [[-sine, cosine, 0.0], [cosine, sine, 0.0], [0.0, 0.0, 1.0]][index as usize][axis]
        };
        plane.fill(0.0);
        for local in
            axes(indices[0]).flat_map(|component| axes(indices[1]).map(move |along| [component, along]))
        {
            gradient::velocity(grid.shape, metrics, k, velocity, local, part);
            let rows = grid.shape.rows(0..grid.shape.cells[1]);
            // The first ghost row is free to hold each column's weight.
            let (weights, part) = part.split_at_mut(rows.start);
            for (weight, direction) in weights.iter_mut().zip(grid.row_directions()) {
                *weight = share(indices[0], local[0], *direction) * share(indices[1], local[1], *direction);
            }
            for (sums, values) in plane[rows].chunks_mut(grid.shape.row).zip(part.chunks(grid.shape.row)) {
                sums.iter_mut()
                    .zip(values.iter().zip(&*weights))
                    .for_each(|(sum, (value, weight))| *sum += value * weight);
            }
        }
    }

    /// τ:∇u/ρ. Each edge's power is shared among its cells by their volumes.
    fn dissipation(&self, scene: Scene, k: isize, Sampler { plane, stresses, evaluator, .. }: &mut Sampler) {
        let (model, shape) = (&self.model, scene.grid.shape);
        (k - 1..=k).for_each(|k| stresses.find_viscosity(model, scene, Band::whole(shape), k, evaluator));
        stresses.advance_shear(model, scene, Band::whole(shape), k - 1, Wanted::Power);
        stresses.find_viscosity(model, scene, Band::whole(shape), k + 1, evaluator);
        stresses.advance(model, scene, Band::whole(shape), k, Wanted::Power);
        stencil!(shape, |stencil| {
            let ([first, second, shear], third) = (
                stresses.lateral.each_ref().map(|plane| stencil.view(plane)),
                stencil.view(stresses.axial.get(k)),
            );
            let [with_first, with_second] =
                stresses.axial_shear.each_ref().map(|ring| [k, k + 1].map(|k| stencil.view(ring.get(k))));
            let (volume, mut plane) = (
                self.state.specific_volume.field().map(|field| stencil.view(field.plane(k))),
                stencil.target(plane),
            );
            let shear_after = stencil.view(&stresses.lateral[2][1..]);
            for j in 0..shape.cells[1] {
                let row = model.metrics.row(j);
                let [inner, outer] = row.areas.map(|area| 0.25 * area * row.spacing.width);
                for spot in stencil.spots(j) {
                    let lower = shear.at(spot)
                        + shear.near(spot, 1, 0)
                        + with_second[0].at(spot)
                        + with_second[1].at(spot);
                    let upper = shear.near(spot, 0, 1)
                        + shear_after.near(spot, 0, 1)
                        + with_second[0].near(spot, 0, 1)
                        + with_second[1].near(spot, 0, 1);
                    let sides = with_first[0].at(spot)
                        + with_first[0].near(spot, 1, 0)
                        + with_first[1].at(spot)
                        + with_first[1].near(spot, 1, 0);
                    let power = first.at(spot)
                        + second.at(spot)
                        + third.at(spot)
                        + lower * inner
                        + upper * outer
                        + sides * 0.25;
                    let volume = match volume {
                        Some(volume) => volume.at(spot),
                        None => stencil.splat(1.0 / model.ambient_density),
                    };
                    plane.set(spot, power * volume);
                }
            }
        });
    }
}

fn fill<'a>(rows: impl Iterator<Item = (isize, &'a mut [f64])>, k: isize, value: impl Fn([isize; 3]) -> f64) {
    rows.for_each(|(j, row)| (0..).zip(row).for_each(|(i, slot)| *slot = value([i, j, k])));
}
