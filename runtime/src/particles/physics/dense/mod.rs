//! Mist so dense that it changes its cell's gas within a step.
//!
//! A cell's gas and its dense droplets are one stiff system, advanced by linearly implicit Euler steps, each
//! short enough for the laws to be nearly linear. The droplets interact only through the gas, so a step costs
//! one small solve per cell. Many cells go in lockstep, to fill the kernels' tiles.

mod cell;

pub use cell::{Cell, CellGas};
use spray_compiler::kernel::Column;

use super::extras::{Extras, LawInput};
use super::integrator::Segment;
use super::laws::{Conditions, Enthalpies, Point, PointInput, Points, Rate, Rates, Response, Responses};
use crate::base::error::Result;
use crate::particles::TILE;
use crate::particles::lanes::{Columns, Lanes, norm, vector};
use crate::particles::mesh::Frame;
use crate::particles::particle::{Body, GasAtParticle};
use crate::physics::budget::Liquid;

/// Far more than the few dozen that cold mist in hot gas takes.
const MOST_ROUNDS: usize = 20_000;

/// The implicit shares of a droplet's exchanges: the weights of its cell's evolving gas against the interpolated gas.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Implicitness {
    pub drag: f64,
    /// For heat and vapour.
    pub thermal: f64,
}

/// A particle in a dense cell.
#[derive(Clone, Copy, Default)]
pub struct Member {
    /// The body and the time advance with each substep, but `step` stays the whole step.
    pub segment: Segment,
    pub parcel_size: f64,
    pub implicit: Implicitness,
    /// What turbulent dispersion adds to the velocity that it sees.
    pub eddy: [f64; 3],
    /// The subgrid velocity that is added along its path. The cell's mean alone would carry it into walls.
    detail: [f64; 3],
    /// 1 − e^(−Δt/τ), for the default step.
    pub following: f64,
    /// The frame of the cell's velocity components.
    pub frame: Frame,
    /// One droplet's impulse from all forces but drag.
    pub impulse: [f64; 3],
    /// The energy that one droplet's material has created.
    pub created: f64,
    /// The deferred fraction of its heat and mass transfer.
    pub deferred: f64,
    /// The vapour fraction at which it would stop evaporating, roughly.
    pub saturated: f64,
    cell: usize,
    /// The gas at its own place, in the middle of the step.
    middle: GasAtParticle,
    /// The state at the start of the last substep.
    before: Body,
    rate: Rate,
    response: Response,
}

impl Member {
    pub fn new(segment: Segment, parcel_size: f64, implicit: Implicitness, frame: Frame) -> Self {
        Self {
            segment,
            parcel_size,
            implicit,
            frame,
            middle: segment.gas_after(0.5 * segment.step),
            ..Self::default()
        }
    }

    /// The Cartesian gas velocity at the droplet. Heavy mist is stable only if this has the weights of its deposition.
    fn seen_velocity(&self, of_cell: [f64; 3]) -> [f64; 3] {
        let (of_cell, own) = (self.frame.turn(of_cell), self.segment.gas.velocity);
        vector(|axis| own[axis] + self.implicit.drag * (of_cell[axis] + self.eddy[axis] - own[axis]))
    }

    /// The energy per mass of its cell's dry gas.
    pub fn dry_energy(&self) -> f64 {
        self.response.dry_energy
    }
}

pub struct DenseMist {
    pub members: Vec<Member>,
    /// The extras of each member in turn.
    extras: Vec<f64>,
    pub cells: Vec<Cell>,
    /// The members that take the next substep.
    active: Vec<usize>,
    tile: Box<Tile>,
}

struct Tile {
    points: Points,
    extras: Extras,
    pressures: Lanes,
    /// T and Y of the cell: see `CELL_GAS`.
    cell_gas: [Lanes; 2],
    rates: Rates,
    responses: Responses,
    temperatures: [Lanes; 2],
    enthalpies: Enthalpies,
}

impl DenseMist {
    pub fn new(extras: &Extras) -> Self {
        let tile = Box::new(Tile {
            points: Points::ZERO,
            extras: extras.clone(),
            pressures: Lanes::ZERO,
            cell_gas: [Lanes::ZERO; 2],
            rates: Rates::ZERO,
            responses: Responses::ZERO,
            temperatures: [Lanes::ZERO; 2],
            enthalpies: Enthalpies::ZERO,
        });
        Self { members: Vec::new(), extras: Vec::new(), cells: Vec::new(), active: Vec::new(), tile }
    }

    pub fn clear(&mut self) {
        self.members.clear();
        self.extras.clear();
        self.cells.clear();
    }

    /// The members that are added next belong to this gas.
    pub fn open_cell(&mut self, gas: CellGas) {
        self.cells.push(Cell::new(gas, self.members.len()));
    }

    pub fn add(&mut self, member: Member, extras: impl Iterator<Item = f64>) {
        self.extras.extend(extras);
        let cell = self.cells.len() - 1;
        let of_cell = member.frame.turn(self.cells[cell].gas.velocity);
        let share = member.implicit.drag * member.following;
        let detail =
            vector(|axis| share * (member.segment.gas.velocity[axis] - member.eddy[axis] - of_cell[axis]));
        self.members.push(Member { cell, detail, ..member });
        self.cells[cell].members.end += 1;
    }

    /// After `advance`, du/dt of the gas at a member. The implicit share is the cell's computed change, since
    /// mist that broke up in an extrapolated gas would overshoot, and drive an oscillation.
    pub fn velocity_trend(&self, member: &Member, segment: &Segment) -> [f64; 3] {
        let end = member.seen_velocity(self.cells[member.cell].gas.velocity);
        let inverse = if segment.step > 0.0 { 1.0 / segment.step } else { 0.0 };
        vector(|axis| {
            (end[axis] - segment.gas.velocity[axis]) * inverse
                + (1.0 - member.implicit.drag) * segment.trend.velocity[axis]
        })
    }

    /// Takes every member to the end of a step.
    pub fn advance(&mut self, conditions: Conditions) -> Result<()> {
        self.in_rounds(conditions, |cell, members, _| cell.substep(conditions, members, None))
    }

    /// Heat and mass transfer alone, until the gas has changed slightly or is no longer supersaturated.
    pub fn settle(&mut self, conditions: Conditions) -> Result<()> {
        self.in_rounds(conditions, |cell, members, round| cell.settle(conditions, members, round == 0))
    }

    fn in_rounds(
        &mut self,
        conditions: Conditions,
        substep: impl Fn(&mut Cell, &mut [Member], usize),
    ) -> Result<()> {
        for round in 0.. {
            let is_active = |index: &usize| {
                let member = &self.members[*index];
                member.segment.body.mass > 0.0 && !self.cells[member.cell].is_finished()
            };
            self.active.clear();
            self.active.extend((0..self.members.len()).filter(is_active));
            if self.active.is_empty() {
                break;
            }
            self.evaluate(conditions, round == MOST_ROUNDS)?;
            for cell in self.cells.iter_mut().filter(|cell| !cell.is_finished()) {
                substep(cell, &mut self.members[cell.members.clone()], round);
            }
            self.account(conditions);
        }
        Ok(())
    }

    fn evaluate(&mut self, conditions: Conditions, is_exhausted: bool) -> Result<()> {
        let (laws, tile) = (conditions.laws, &mut *self.tile);
        for indices in self.active.chunks(TILE) {
            for (lane, member) in indices.iter().map(|index| &self.members[*index]).enumerate() {
                let (segment, cell) = (&member.segment, &self.cells[member.cell]);
                let velocity = member.seen_velocity(cell.gas.velocity);
                let blend =
                    |of_cell: f64, own: f64| of_cell + (1.0 - member.implicit.thermal) * (own - of_cell);
                let slip = norm(vector(|axis| segment.body.velocity[axis] - velocity[axis]));
                let point = Point {
                    body: segment.body,
                    gas: GasAtParticle {
                        velocity,
                        temperature: blend(cell.gas.temperature, member.middle.temperature),
                        vapour: blend(cell.gas.vapour, member.middle.vapour),
                    },
                    slip: if laws.is_tracer { 0.0 } else { slip },
                    time: segment.time,
                    age: segment.time - segment.birth,
                    id: segment.id,
                };
                tile.points.put(lane, point);
                tile.pressures[lane] = cell.gas.pressure;
                (tile.cell_gas[0][lane], tile.cell_gas[1][lane]) = (cell.gas.temperature, cell.gas.vapour);
            }
            let (length, width) = (indices.len(), tile.extras.width());
            for (lane, index) in indices.iter().enumerate() {
                tile.extras.set_lane(lane, self.extras[index * width..][..width].iter().copied());
            }
            let column = |input| match input {
                LawInput::Point(PointInput::Pressure) => Column::Varying(&tile.pressures),
                _ => tile.extras.column(&tile.points, input, f64::NAN),
            };
            laws.rates(length, column, &mut tile.rates, None);
            laws.responses(length, column, (conditions.confinement, &tile.cell_gas), &mut tile.responses)?;
            for (lane, index) in indices.iter().enumerate() {
                let (member, rate) = (&mut self.members[*index], tile.rates.at(lane));
                (member.rate, member.response) = (rate, tile.responses.at(lane));
                let everything =
                    rate.stokes * rate.factor + rate.evaporation + rate.heating + rate.heat_capacity;
                let is_finite = (everything + rate.acceleration.iter().sum::<f64>()).is_finite();
                if is_exhausted || !is_finite || self.cells[member.cell].is_stalled {
                    return Err(laws.fault(&tile.points, &tile.extras, lane, tile.pressures[lane]));
                }
            }
        }
        Ok(())
    }

    /// Gives each cell exactly what its droplets lost in the substep.
    fn account(&mut self, conditions: Conditions) {
        let tile = &mut *self.tile;
        for indices in self.active.chunks(TILE) {
            for (lane, member) in indices.iter().map(|index| &self.members[*index]).enumerate() {
                tile.temperatures[0][lane] = member.before.temperature;
                tile.temperatures[1][lane] = member.segment.body.temperature;
            }
            let temperatures = tile.temperatures.each_ref().map(|column| &column[..indices.len()]);
            conditions.laws.enthalpies(temperatures, conditions.pressure, &mut tile.enthalpies);
            for (lane, index) in indices.iter().enumerate() {
                let (member, enthalpy) = (&mut self.members[*index], tile.enthalpies.at(lane));
                let (before, after) = (member.before.mass, member.segment.body.mass);
                let created = 0.5 * (before + after) * enthalpy.created;
                member.created += created;
                let given = before * enthalpy.before - after * enthalpy.after + created;
                self.cells[member.cell]
                    .receive(member.parcel_size, Liquid { mass: before - after, enthalpy: given });
            }
        }
    }
}
