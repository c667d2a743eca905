//! The droplets as diagnostics see them: plane by plane, in tiles.

use std::f64::consts::TAU;

use spray_compiler::case::OfDroplet;
use spray_compiler::ir::{Expression, GasField, Input};
use spray_compiler::kernel::{BoundKernel, Column};

use super::crossings::{CROSSED, TRAILER};
use super::lanes::{Columns, Lanes, each_lane, norm, vector};
use super::mesh::{Probes, is_probed, polar};
use super::particle::Particle;
use super::physics::extras::value_of;
use super::physics::laws::{Point, PointInput, Points};
use super::store::List;
use super::{Droplets, TILE};
use crate::base::error::Result;
use crate::base::simd::vectorise;
use crate::mesh::grid::Place;
use crate::physics::state::State;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Airborne,
    /// The droplets that crossed the surface of a flux in the last step, as they were then.
    Crossings,
}

/// One thread's view of a tile of at most `TILE` droplets.
pub struct Reader {
    columns: Vec<(Input, [f64; TILE])>,
    parcel_sizes: [f64; TILE],
    cells: [[usize; 2]; TILE],
    length: usize,
    points: Box<Points>,
    probes: Box<Probes>,
    /// The inputs of the diameter and the gas's density that `points` lacks.
    hidden: Vec<[f64; TILE]>,
}

/// The diameter or the gas's density, and its inputs beyond `Points`.
pub struct Derived {
    kernel: BoundKernel<DerivedInput>,
    extras: Vec<Input>,
}

impl Derived {
    pub fn new(name: &str, formula: &Expression) -> Result<Self> {
        let extras: Vec<_> = formula.inputs().into_iter().filter(|input| is_extra(*input)).collect();
        let bind = |input| match extras.binary_search(&input) {
            Ok(index) => Some(DerivedInput::Extra(index)),
            Err(_) => PointInput::of(input).map(DerivedInput::Point),
        };
        Ok(Self { kernel: BoundKernel::compile(name, std::slice::from_ref(formula), bind)?, extras })
    }
}

#[derive(Clone, Copy)]
enum DerivedInput {
    Point(PointInput),
    Extra(usize),
}

/// A variable, or an extra field of the gas.
fn is_extra(input: Input) -> bool {
    OfDroplet::of(input).is_some() || is_probed(input)
}

impl Reader {
    /// Whether the reader has an input: position, time, pressure, a droplet's values, or the interpolated gas velocity,
    /// temperature, vapour, density or extra fields. Read any other, such as a gradient, in the droplet's cell.
    pub fn supplies(input: Input) -> bool {
        is_extra(input) && !matches!(input, Input::Gradient(..))
            || PointInput::of(input).is_some()
            || Place::INPUTS.contains(&input)
            || matches!(input, CROSSED | Input::DropDiameter | Input::Gas(GasField::Density))
    }

    /// Every input must pass `supplies`.
    pub fn new(inputs: impl IntoIterator<Item = Input>) -> Self {
        let columns = inputs.into_iter().map(|input| (input, [0.0; TILE])).collect();
        Self {
            columns,
            parcel_sizes: [0.0; TILE],
            cells: [[0; 2]; TILE],
            length: 0,
            points: Box::new(Points::ZERO),
            probes: Probes::new(),
            hidden: Vec::new(),
        }
    }

    /// The values of the `index`th input.
    pub fn column(&self, index: usize) -> &[f64] {
        &self.columns[index].1[..self.length]
    }

    pub fn parcel_sizes(&self) -> &[f64] {
        &self.parcel_sizes[..self.length]
    }

    /// The indices i and j of each droplet's cell.
    pub fn cells(&self) -> &[[usize; 2]] {
        &self.cells[..self.length]
    }
}

impl Droplets {
    /// This rank's planes of cells. With no grid, it is 1.
    pub fn planes(&self) -> usize {
        self.mesh.as_ref().map_or(1, |mesh| mesh.slab.len())
    }

    /// The tracked particles in this rank's plane k.
    pub fn count_in(&self, k: usize) -> usize {
        self.count_of(Source::Airborne, k)
    }

    pub fn count_of(&self, source: Source, k: usize) -> usize {
        self.lists(source, k).into_iter().flatten().map(List::len).sum()
    }

    pub fn tiles_in(&self, source: Source, k: usize) -> usize {
        self.lists(source, k).into_iter().flatten().map(|list| list.len().div_ceil(TILE)).sum()
    }

    /// Airborne droplets have two lists: the points, and then the resolved droplets.
    fn lists(&self, source: Source, k: usize) -> [Option<&List>; 2] {
        match source {
            Source::Airborne => [Some(self.store.plane(k)), self.sphere_records.planes.get(k)],
            Source::Crossings => [self.crossings.as_ref().map(|crossings| crossings.plane(k)), None],
        }
    }

    /// Loads one tile of plane k, and returns its length. Threads may call it at once, and the order of
    /// the droplets does not depend on their number. `gas` is `None` only where there is no grid.
    pub fn read(
        &self,
        source: Source,
        k: usize,
        tile: usize,
        gas: Option<&State>,
        reader: &mut Reader,
    ) -> usize {
        let [Some(points), spheres] = self.lists(source, k) else { return 0 };
        let trailer = if source == Source::Crossings { TRAILER } else { 0 };
        let spheres = spheres.zip(tile.checked_sub(points.len().div_ceil(TILE)));
        let (list, tile) = spheres.unwrap_or((points, tile));
        let length = TILE.min(list.len().saturating_sub(tile * TILE));
        let needs = |wanted: fn(Input) -> bool| reader.columns.iter().any(|(input, _)| wanted(*input));
        let needs_velocity =
            needs(|input| matches!(input, Input::Gas(GasField::Velocity(_)) | Input::DropSlip))
                || (self.laws.is_tracer && needs(|input| matches!(input, Input::DropVelocity(_))));
        let needs_temperature =
            needs(|input| matches!(input, Input::Gas(GasField::Temperature | GasField::Density)));
        let needs_vapour = needs(|input| matches!(input, Input::Gas(GasField::Vapour | GasField::Density)));
        let sampled = gas.filter(|_| needs_velocity || needs_temperature || needs_vapour);
        let mut angles = Lanes::ZERO;
        if self.mesh.as_ref().is_some_and(|mesh| mesh.is_cylinder) {
            let positions = &mut reader.points.body.position;
            (0..length).for_each(|lane| {
                positions.put(lane, Particle::read(list.record(tile * TILE + lane)).body.position)
            });
            vectorise!(each_lane(
                length,
                #[inline(always)]
                |lane| angles[lane] = polar::angle(positions.at(lane))
            ));
        }
        for (lane, angle) in angles.into_iter().enumerate().take(length) {
            let Particle { mut body, id, birth, parcel_size, seen: around } =
                Particle::read(list.record(tile * TILE + lane));
            list.prefetch(tile * TILE + lane + TILE);
            let mut seen = self.ambient;
            if let Some(mesh) = &self.mesh {
                let location = mesh.location_with(body.position, angle);
                reader.cells[lane] = [location.cell[0], location.cell[1]];
                if spheres.is_some() || (trailer > 0 && around.temperature > 0.0) {
                    seen = around;
                } else if let Some(state) =
                    sampled.filter(|state| mesh.is_quadratic || state.stated.is_some())
                {
                    seen = mesh.sample(state, &location);
                } else if let Some(state) = sampled {
                    let stencil = mesh.stencil(&location);
                    seen.velocity = if needs_velocity { mesh.velocity(state, &location) } else { [0.0; 3] };
                    seen.temperature =
                        if needs_temperature { stencil.scalar(&state.temperature) } else { 0.0 };
                    seen.vapour = if needs_vapour { stencil.scalar(&state.vapour) } else { 0.0 };
                }
            }
            if self.laws.is_tracer {
                body.velocity = seen.velocity;
            }
            let slip = norm(vector(|axis| body.velocity[axis] - seen.velocity[axis]));
            let time =
                if trailer > 0 { list.record(tile * TILE + lane)[list.width() - 1] } else { self.time };
            reader.points.put(lane, Point { body, gas: seen, slip, time, age: (time - birth).max(0.0), id });
            reader.parcel_sizes[lane] = parcel_size;
        }
        let pressure = gas.map_or(self.history.pressure, |state| state.pressure);
        let points = &reader.points;
        let mut read_extra = |input: Input, values: &mut [f64; TILE]| match (
            OfDroplet::of(input),
            input,
            self.mesh.as_ref().zip(gas),
        ) {
            (Some(meaning), ..) => {
                for (lane, value) in values[..length].iter_mut().enumerate() {
                    let record = &list.record(tile * TILE + lane)[..list.width() - trailer];
                    *value = value_of(meaning, record, self.history.step, self.draw_key);
                }
            }
            (_, Input::Gas(GasField::Species(index)), Some((_, State { stated: Some(stated), .. }))) => {
                (0..length)
                    .for_each(|lane| values[lane] = stated.species_at(index, points.body.position.at(lane)));
            }
            (_, Input::Gas(field), Some((mesh, state))) => {
                reader.probes.locate(mesh, length, |lane| points.body.position.at(lane));
                reader.probes.read(state, field);
                values.copy_from_slice(&reader.probes.values[..TILE]);
            }
            (_, Input::Gas(GasField::Species(index)), None) => {
                values.fill(self.ambient_species[usize::from(index)]);
            }
            _ => values.fill(0.0),
        };
        for (input, values) in &mut reader.columns {
            let [x, y, _] = &points.body.position;
            let mut from_place = |value: fn(f64, f64, f64) -> f64| {
                (0..length).for_each(|lane| {
                    values[lane] = value(x[lane], y[lane], polar::radius([x[lane], y[lane], 0.0]))
                });
            };
            match *input {
                _ if is_extra(*input) => read_extra(*input, values),
                CROSSED => {
                    let records = (0..length).map(|lane| list.record(tile * TILE + lane));
                    values
                        .iter_mut()
                        .zip(records)
                        .for_each(|(value, record)| *value = record[record.len() - TRAILER]);
                }
                Input::Radius => from_place(|_, _, radius| radius),
                Input::Angle => from_place(|x, y, _| polar::angle([x, y, 0.0]).min(TAU.next_down())),
                Input::AngleCosine => from_place(|x, _, radius| if radius > 0.0 { x / radius } else { 1.0 }),
                Input::AngleSine => from_place(|_, y, radius| if radius > 0.0 { y / radius } else { 0.0 }),
                Input::DropDiameter | Input::Gas(GasField::Density) => {
                    let Derived { kernel, extras } =
                        if *input == Input::DropDiameter { &self.diameters } else { &self.gas_densities };
                    reader.hidden.resize(extras.len(), [0.0; TILE]);
                    extras
                        .iter()
                        .zip(&mut reader.hidden)
                        .for_each(|(input, values)| read_extra(*input, values));
                    let column = |source| match source {
                        DerivedInput::Point(input) => points.column(input, pressure),
                        DerivedInput::Extra(index) => Column::Varying(&reader.hidden[index]),
                    };
                    kernel.run(length, column, [values]);
                }
                input => {
                    match points.column(PointInput::of(input).expect("the reader supplies it"), pressure) {
                        Column::Varying(given) => values[..length].copy_from_slice(&given[..length]),
                        Column::Uniform(value) => values.fill(value),
                    }
                }
            }
        }
        reader.length = length;
        length
    }
}
