//! The gas at cell centres, for diagnostics.

use spray_compiler::case::{IS_GAS, LIQUID_FRACTION, Load};
use spray_compiler::ir::{Cartesian, GasField, Input};
use spray_compiler::kernel::Column;

use super::centring::Centring;
use super::model::Model;
use super::pressure_history::PressureHistory;
use super::stage::Stresses;
use super::terms::gradient;
use super::terms::stress::Wanted;
use crate::base::error::Result;
use crate::immersed::Spheres;
use crate::mesh::field::{Array, Band, Buffer, scratch_plane, several};
use crate::mesh::grid::Grid;
use crate::mesh::stencil::stencil;
use crate::physics::formulas::{Evaluator, GasView, Held};
use crate::physics::state::State;

/// Scratch memory for one thread's calls of `Solution::sample`.
pub struct Sampler {
    plane: Buffer,
    part: Buffer,
    spare: Buffer,
    /// See `Thermal::transport`.
    properties: [Buffer; 5],
    centring: Centring,
    stresses: Stresses,
    evaluator: Evaluator,
}

/// `cell`, moved along an axis.
#[inline(always)]
pub(super) fn moved(mut cell: [isize; 3], axis: usize, steps: isize) -> [isize; 3] {
    cell[axis] += steps;
    cell
}

impl Sampler {
    pub(super) fn new(model: &Model) -> Result<Self> {
        let mut evaluator = Evaluator::default();
        let stresses = Stresses::new(model, &mut evaluator)?;
        let [plane, part, spare] = several(|| scratch_plane(model.grid.shape))?;
        model.thermal.iter().try_for_each(|thermal| evaluator.prepare(&model.grid, &thermal.transport))?;
        model.force.iter().try_for_each(|force| evaluator.prepare(&model.grid, force))?;
        let properties = several(|| scratch_plane(model.grid.shape))?;
        Ok(Self { plane, part, spare, properties, centring: Centring::new(&model.grid), stresses, evaluator })
    }

    /// `gas.dissipation` in plane k: τ:∇u/ρ. Each edge's power is shared among its cells by their volumes.
    pub(super) fn dissipation(&mut self, model: &Model, view: GasView, k: isize) -> &[f64] {
        let (Self { plane, stresses, evaluator, .. }, shape) = (self, view.grid.shape);
        (k - 1..=k).for_each(|k| stresses.find_viscosity(model, view, Band::whole(shape), k, evaluator));
        stresses.advance_shear(model, view, Band::whole(shape), k - 1, Wanted::Power);
        stresses.find_viscosity(model, view, Band::whole(shape), k + 1, evaluator);
        stresses.advance(model, view, Band::whole(shape), k, Wanted::Power);
        stencil!(shape, |stencil| {
            let ([first, second, shear], third) = (
                stresses.lateral.each_ref().map(|plane| stencil.view(plane)),
                stencil.view(stresses.axial.get(k)),
            );
            let [with_first, with_second] =
                stresses.axial_shear.each_ref().map(|ring| [k, k + 1].map(|k| stencil.view(ring.get(k))));
            let (volume, mut plane) = (
                view.state.specific_volume.field().map(|field| stencil.view(field.plane(k))),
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
        plane
    }
}

/// All that diagnostics can read of the gas.
pub(super) struct Solution<'a> {
    pub model: &'a Model,
    pub state: &'a State,
    pub time: f64,
    pub pressure: Option<&'a PressureHistory>,
    pub spheres: Option<&'a Spheres>,
    /// The force per volume that holds the bulk velocity.
    pub bulk_force: [f64; 3],
}

impl Solution<'_> {
    pub fn view(&self) -> GasView<'_> {
        self.model.view(self.state, self.time)
    }

    /// Fills `values` with an input of place or of the gas (fields, gradients, dissipation) at the
    /// centres of this rank's plane k, row after row with no ghosts. Threads may call it at once.
    pub fn sample(&self, input: Input, k: isize, sampler: &mut Sampler, values: &mut [f64]) {
        let (grid, shape, view) = (&*self.model.grid, self.model.grid.shape, self.view());
        if let Some(spheres) = self.spheres.filter(|_| input == LIQUID_FRACTION) {
            return spheres.fill_fractions(k, values);
        }
        if let Some(load) = Load::of(input) {
            let Sampler { properties, evaluator, .. } = sampler;
            if let (Some(thermal), None) = (&self.model.thermal, load.along) {
                let planes = properties.each_mut().map(|plane| &mut **plane);
                thermal.transport.evaluate(view, k, planes, evaluator);
            }
            if let (Some(force), Some(_)) = (&self.model.force, load.along) {
                let [first, second, third, ..] = properties.each_mut().map(|plane| &mut **plane);
                force.evaluate(view, k, [first, second, third], evaluator);
            }
            values.fill(0.0);
            let add = |cell @ [i, j, _]: [isize; 3], given: f64| {
                values[(j * shape.cells[0] + i) as usize] += given / grid.volume(cell)
            };
            return self.find_load(load, k, properties.each_ref().map(|plane| &**plane), add);
        }
        let rows = (0..shape.cells[1]).zip(values.chunks_mut(shape.cells[0] as usize));
        let held = Held::among(self.state.transported.iter().map(|(name, _)| *name), input);
        let plane = match (input, held.map(|held| view.plane(held, k))) {
            (IS_GAS, _) => return fill(rows, k, |cell| f64::from(grid.is_gas(cell))),
            (_, Some(Column::Uniform(value))) => return values.fill(value),
            (_, Some(Column::Varying(plane))) => plane,
            (Input::Gas(GasField::DynamicPressure), _) => {
                return fill(rows, k, |cell| self.scalar(GasField::DynamicPressure, cell));
            }
            (Input::Gas(GasField::Velocity(component)), _) => {
                self.centred_velocity(component, k, sampler, Centring::velocity);
                &sampler.plane
            }
            (Input::Gradient(GasField::Velocity(component), direction), _) => {
                self.velocity_gradient([component, direction], k, sampler);
                &sampler.plane
            }
            (Input::Gradient(field, direction), _) => {
                return fill(rows, k, |cell| {
                    let slope = |along| self.scalar_slope(field, along, cell, sampler);
                    grid.place(cell, [false; 3]).cartesian(direction, slope)
                });
            }
            (Input::Dissipation, _) => sampler.dissipation(self.model, view, k),
            _ => {
                view.fill(input, k, [false; 3], &mut sampler.plane);
                &sampler.plane
            }
        };
        rows.for_each(|(j, row)| row.copy_from_slice(&plane[shape.interior(j)]));
    }

    /// As `sample`, for a component of the velocity as the mean of its faces.
    pub fn sample_between_faces(&self, axis: Cartesian, k: isize, sampler: &mut Sampler, values: &mut [f64]) {
        self.centred_velocity(axis, k, sampler, Centring::mean);
        let shape = self.model.grid.shape;
        for (j, row) in (0..shape.cells[1]).zip(values.chunks_mut(shape.cells[0] as usize)) {
            row.copy_from_slice(&sampler.plane[shape.interior(j)]);
        }
    }

    #[inline]
    pub(super) fn scalar(&self, field: GasField, cell: [isize; 3]) -> f64 {
        match field {
            GasField::Temperature => self.state.temperature.at(cell),
            GasField::Vapour => self.state.vapour.at(cell),
            GasField::Density => 1.0 / self.state.specific_volume.at(cell),
            _ if let Some(extra) = self.state.extra(field) => extra[cell],
            _ => self.pressure.map_or(f64::NAN, |pressure| pressure.at(cell)),
        }
    }

    /// A scalar's derivative along an axis, through five centres where they exist. Otherwise it is from the parabola
    /// through three, which beside a boundary are the three nearest to it.
    pub(super) fn scalar_slope(
        &self,
        field: GasField,
        axis: usize,
        cell: [isize; 3],
        sampler: &Sampler,
    ) -> f64 {
        let (grid, last) = (&*self.model.grid, self.model.grid.shape.cells[axis] - 1);
        // These two have only one layer of ghosts.
        let is_shallow = matches!(field, GasField::DynamicPressure | GasField::EddyViscosity);
        if let Some(weights) = sampler.centring.slopes[axis].if_wide(cell[axis]).filter(|_| !is_shallow) {
            let own = self.scalar(field, cell);
            let term = |offset: isize| {
                weights[(offset + 2) as usize] * (self.scalar(field, moved(cell, axis, offset)) - own)
            };
            return (term(-2) + term(-1) + term(1) + term(2))
                / if axis == 0 { grid.scale(cell[1]) } else { 1.0 };
        }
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

    fn centred_velocity(
        &self,
        component: Cartesian,
        k: isize,
        Sampler { plane, part, centring, .. }: &mut Sampler,
        centre: impl Fn(&Centring, usize, &Array, isize, &mut [f64]),
    ) {
        let (grid, faces) = (&*self.model.grid, self.state.velocity.components());
        if !grid.is_cylinder() || component == Cartesian::Z {
            return centre(centring, component as usize, faces[component as usize], k, plane);
        }
        plane.fill(0.0);
        for (axis, face) in faces.iter().enumerate().take(2) {
            centre(centring, axis, face, k, part);
            add_rotated(grid, plane, part, |direction| share(component, axis, direction));
        }
    }

    /// ∂u[component]/∂x[direction], both Cartesian.
    fn velocity_gradient(&self, indices: [Cartesian; 2], k: isize, sampler: &mut Sampler) {
        let (grid, Sampler { plane, part, spare, centring, .. }) = (&*self.model.grid, sampler);
        if !grid.is_cylinder() {
            return self.local_gradient(indices.map(|index| index as usize), k, centring, [plane, spare]);
        }
        let axes = |index| if index == Cartesian::Z { 2..3 } else { 0..2 };
        plane.fill(0.0);
        for local in
            axes(indices[0]).flat_map(|component| axes(indices[1]).map(move |along| [component, along]))
        {
            self.local_gradient(local, k, centring, [part, spare]);
            add_rotated(grid, plane, part, |direction| {
                share(indices[0], local[0], direction) * share(indices[1], local[1], direction)
            });
        }
    }

    /// Along the grid's axes. The diagonal is the solver's own, so that its sum is the solver's divergence.
    fn local_gradient(
        &self,
        indices: [usize; 2],
        k: isize,
        centring: &Centring,
        [target, spare]: [&mut [f64]; 2],
    ) {
        let (grid, velocity, [component, along]) = (&*self.model.grid, &self.state.velocity, indices);
        if component == along {
            return gradient::velocity(grid.shape, &self.model.metrics, k, velocity, indices, target);
        }
        centring.shear(indices, velocity.components()[component], k, [&mut *target, &mut *spare]);
        if !grid.is_cylinder() || along != 0 {
            return;
        }
        // The metric terms: the unit vectors rotate with θ.
        match component {
            1 => centring.velocity(0, velocity.components()[0], k, spare),
            _ => spare.fill(0.0),
        }
        for j in 0..grid.shape.cells[1] {
            let (span, curvature) = (grid.shape.interior(j), 1.0 / grid.scale(j));
            let cells = target[span.clone()].iter_mut().zip(&spare[span]);
            cells.for_each(|(slope, around)| *slope = (*slope - around) * curvature);
        }
    }
}

/// The Cartesian component `index` of a cylinder's unit vector along `axis`, at (cos θ, sin θ).
fn share(index: Cartesian, axis: usize, (cosine, sine): (f64, f64)) -> f64 {
    [[-sine, cosine, 0.0], [cosine, sine, 0.0], [0.0, 0.0, 1.0]][index as usize][axis]
}

/// Adds `part` to `sums`, times a weight that depends on the direction from a cylinder's axis.
fn add_rotated(grid: &Grid, sums: &mut [f64], part: &mut [f64], weight: impl Fn((f64, f64)) -> f64) {
    let rows = grid.shape.rows(0..grid.shape.cells[1]);
    // The first ghost row is free to hold each column's weight.
    let (weights, part) = part.split_at_mut(rows.start);
    weights.iter_mut().zip(grid.row_directions()).for_each(|(slot, direction)| *slot = weight(*direction));
    for (sums, values) in sums[rows].chunks_mut(grid.shape.row).zip(part.chunks(grid.shape.row)) {
        sums.iter_mut()
            .zip(values.iter().zip(&*weights))
            .for_each(|(sum, (value, weight))| *sum += value * weight);
    }
}

fn fill<'a>(rows: impl Iterator<Item = (isize, &'a mut [f64])>, k: isize, value: impl Fn([isize; 3]) -> f64) {
    rows.for_each(|(j, row)| (0..).zip(row).for_each(|(i, slot)| *slot = value([i, j, k])));
}
