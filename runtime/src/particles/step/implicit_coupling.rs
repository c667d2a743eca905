//! Implicit two-way coupling: finding dense mist, and solving it together with its gas.
//!
//! Each droplet is allotted a share M of its cell's gas, which it relaxes in a time τ_g = M/(transfer
//! coefficient). It is dilute if the stiffness χ = Δt/τ_g is small, and then so is the χ of all the cell's
//! dilute droplets together. Beyond that, the implicit share of its exchange rises continuously from 0.

mod cell_gas;

pub(super) use cell_gas::cell_mean;
use cell_gas::{allow_for_inflow, cell_gas};

use super::sort::{CellPosition, gas_weight};
use super::{Plane, Role, SETTLING, Step, Surroundings, Worker};
use crate::base::error::Result;
use crate::base::simd::vectorise;
use crate::particles::TILE;
use crate::particles::lanes::{Columns, Lanes, any_lane, at_least, at_most, each_lane, ramp, vector};
use crate::particles::mesh::{Frame, Mesh, polar};
use crate::particles::physics::dense::{Implicitness, Member};
use crate::particles::physics::integrator::Outcome;

/// Up to this χ the coupling is explicit, which is stable up to 1.
pub(super) const EXPLICIT_LIMIT: f64 = 0.3;
/// From this χ it is fully implicit. The explicit part of χ stays below 0.36.
pub(super) const IMPLICIT_LIMIT: f64 = 1.0;

/// Above this mass loading and this Damköhler number, the cell crossing time over τ_g, the gas has no smooth
/// field to interpolate. Such mist is dense at any Δt.
const HEAVY_LOADING: f64 = 3.0;
const HEAVY_DAMKOHLER: f64 = 10.0;
/// The fraction of both limits at which the implicit share begins.
const NEARLY_HEAVY: f64 = 0.5;

pub(super) fn merged_cell((mesh, place): (&Mesh, CellPosition)) -> u32 {
    mesh.merged_cells[place.cell[1] as usize * mesh.columns + place.cell[0] as usize]
}

impl Worker {
    pub(super) fn clear_dense_mist(&mut self) {
        self.dense_mist.clear();
        self.dense_records.clear();
        self.dense_cell = None;
    }

    /// Moves the tile's dense droplets to the dense mist.
    pub(super) fn defer_dense(&mut self, step: &Step, plane: &mut Plane) {
        let Surroundings::Grid(mesh, state) = step.surroundings else { return };
        let (tile, rates) = (&mut *self.tile, &self.integrator.first);
        let inverse_width = mesh.inverse_height(plane.k);
        let [mut inverse_volumes, mut drag, mut thermal] = <[Lanes; 3]>::ZERO;
        let mut heaviness = Lanes::ZERO;
        vectorise!({
            for (lane, inverse_volume) in inverse_volumes.iter_mut().enumerate().take(tile.length) {
                let cell = merged_cell((mesh, tile.cell_positions[lane])) as usize;
                *inverse_volume = mesh.inverse_areas[cell] * self.order.gas_weights[cell];
            }
            if mesh.boundaries.solids.is_some() {
                for (inverse_volume, position) in
                    inverse_volumes.iter_mut().zip(&tile.cell_positions[..tile.length])
                {
                    *inverse_volume /= mesh.gas_share(position.in_plane(plane.k));
                }
            }
            each_lane(
                tile.length,
                #[inline(always)]
                |lane| {
                    let (transfer, time) = (tile.transfers.at(lane), step.nominal);
                    let own = gas_weight(tile.segments.body.mass[lane]);
                    let inverse_mass =
                        tile.disturbances.implicit_shares[lane] * inverse_volumes[lane] * inverse_width
                            / (own * transfer.gas_density);
                    // A droplet that follows the gas's trend can exchange twice its own momentum.
                    let stiffness = at_most(rates.stokes[lane] * rates.factor[lane] * time, 2.0);
                    drag[lane] = tile.segments.body.mass[lane] * stiffness * inverse_mass;
                    let (rate, loading) = (
                        at_least(transfer.heat, transfer.vapour) * inverse_mass,
                        tile.segments.body.mass[lane] * inverse_mass,
                    );
                    thermal[lane] = rate * time;
                    heaviness[lane] = at_most(
                        loading * (1.0 / HEAVY_LOADING),
                        rate * (step.crossing_time / HEAVY_DAMKOHLER),
                    );
                },
            );
        });
        let is_settling = step.is_settling;
        let is_dense = |lane: usize| {
            (thermal[lane] > EXPLICIT_LIMIT)
                | (heaviness[lane] > NEARLY_HEAVY)
                | ((drag[lane] > EXPLICIT_LIMIT) & !is_settling)
        };
        if !vectorise!(any_lane(tile.length, is_dense)) {
            return;
        }
        for lane in (0..tile.length).filter(|lane| is_dense(*lane)) {
            let (place, segment) = (tile.cell_positions[lane], tile.segments.at(lane));
            let cell = merged_cell((mesh, place));
            if self.dense_cell.replace(cell) != Some(cell) {
                let (gas, volume) = cell_gas(mesh, state, cell as usize, plane.k as isize);
                plane.tally.dense_volume += volume;
                self.dense_mist.open_cell(gas);
            }
            // The cell's velocity is along the grid's axes, but Cartesian where cells are merged.
            let frame = match mesh.is_cylinder && !mesh.is_merged(place.cell[1] as usize) {
                true => Frame::at(segment.body.position, polar::radius(segment.body.position)),
                false => Frame::CARTESIAN,
            };
            let [drag, by_stiffness] =
                [drag[lane], thermal[lane]].map(|it| ramp(it, [EXPLICIT_LIMIT, IMPLICIT_LIMIT]));
            let heavy = if is_settling { 1.0 } else { ramp(heaviness[lane], [NEARLY_HEAVY, 1.0]) };
            let implicit = Implicitness { drag, thermal: by_stiffness.max(heavy) };
            let count = tile.particles.parcel_size[lane];
            let mass = count * segment.body.mass * implicit.drag.max(implicit.thermal);
            let share = gas_weight(segment.body.mass) / self.order.gas_weights[cell as usize];
            plane.tally.count_dense(mass, count, share);
            let mut member = Member::new(segment, count, implicit, frame);
            member.eddy =
                vector(|axis| segment.gas.velocity[axis] - tile.particles.seen.velocity[axis][lane]);
            member.following = -(-rates.stokes[lane] * rates.factor[lane] * step.nominal).exp_m1();
            let unsaturated = rates.evaporation[lane] / tile.transfers.vapour[lane].max(f64::MIN_POSITIVE);
            member.saturated = (segment.gas.vapour + unsaturated).clamp(0.0, 1.0);
            // The deferred exchange is taken without the gains.
            let [_, heat_gain, vapour_gain] = self.integrator.extras.gains.at(lane);
            let stiffness = thermal[lane] * segment.step / step.nominal;
            if !step.is_settling && stiffness * SETTLING > EXPLICIT_LIMIT * heat_gain.max(vapour_gain) {
                member.deferred = SETTLING;
                plane.tally.note_stiff(mesh.slab.start + plane.k);
            }
            self.dense_mist.add(member, self.integrator.extras.lane(lane));
            self.dense_records.push(tile.indices[lane]);
            tile.roles[lane] = Role::Deferred;
        }
    }

    pub(super) fn advance_dense_mist(&mut self, step: &Step, plane: &mut Plane) -> Result<()> {
        if let Surroundings::Grid(mesh, state) = step.surroundings {
            for cell in &mut self.dense_mist.cells {
                let place = self.order.cell_positions[self.dense_records[cell.members.start] as usize];
                let first = merged_cell((mesh, place));
                let (index, mist) =
                    ((first as usize, plane.k as isize), &self.dense_mist.members[cell.members.clone()]);
                cell.gas = allow_for_inflow(cell.gas, (mesh, state), index, mist, step.length);
            }
        }
        self.dense_mist.advance(step.conditions)?;
        for first in (0..self.dense_records.len()).step_by(TILE) {
            let tile = &mut *self.tile;
            tile.length = TILE.min(self.dense_records.len() - first);
            tile.indices[..tile.length].copy_from_slice(&self.dense_records[first..][..tile.length]);
            self.load(step, plane)?;
            self.begin(step, plane)?;
            let tile = &mut *self.tile;
            for (lane, member) in self.dense_mist.members[first..][..tile.length].iter().enumerate() {
                let (body, life) = (member.segment.body, tile.segments.step[lane]);
                tile.outcomes.put(lane, Outcome { body, life, impulse: member.impulse, error: 0.0 });
                tile.created[lane] = member.created;
                if step.conditions.laws.optional.breakup.is_some() {
                    let trend = self.dense_mist.velocity_trend(member, &tile.segments.at(lane));
                    tile.segments.trend.velocity.put(lane, trend);
                }
                tile.roles[lane] = Role::Dense(member.implicit);
            }
            tile.find_enthalpies(step.conditions);
            self.exchange(step, plane)?;
            self.finish(step, plane)?;
        }
        Ok(())
    }
}
