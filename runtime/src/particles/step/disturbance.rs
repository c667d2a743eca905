//! The correction for a particle's self-induced disturbance of the gas.
//!
//! The laws need the undisturbed gas. A particle's own sources move the gas on the grid toward its velocity, temperature and
//! saturation by a fraction β = conductance × resistance, which leaves 1 − β of each driving difference. So the rates are
//! multiplied by the gain 1/(1 − β). The gas still relaxes only toward the particle's state, and nothing is stored.

use std::f64::consts::TAU;

use spray_compiler::case::Boundary;

use super::implicit_coupling::{EXPLICIT_LIMIT, merged_cell};
use super::sort::gas_weight;
use super::spreading::widened;
use super::{Plane, Step, Surroundings, Tile, Worker};
use crate::base::error::Result;
use crate::base::simd::vectorise;
use crate::particles::lanes::{Columns, Lanes, any_lane, at_least, each_lane, norm, ramp, vector};
use crate::particles::mesh::{Frame, Mesh, polar};
use crate::particles::particle::GasAtParticle;
use crate::particles::physics::green::{Direction, Neighbourhood, overlaps};
use crate::particles::physics::laws::Conductances;

/// β/(N d/Δ) for the heat of a parcel at rest at a cell centre, the worst case: 2π times Watson's integral.
const WORST: f64 = 1.588;

/// The correction is ramped in over this range of the worst-case β. Below the range it costs nothing.
const ONSET: [f64; 2] = [0.045, 0.055];

/// The largest β: the gain is singular at 1.
const MOST_SHARE: f64 = 0.85;

/// Over this range of the steady β, a particle that is alone in its cell widens its stencil.
const WIDENING: [f64; 2] = [0.8, 1.3];

/// Over this range the widening is ramped out, since the particle saturates the wider stencil too.
const NARROWING: [f64; 2] = [5.0, 10.0];

/// A lone particle counts as dense mist only if it can saturate its gas: over this range of the steady β, or of
/// Δt over the residence time of a source in its cell. A stable step of the gas is at most 3 residence times.
const SATURATING: [f64; 2] = [1.1, 1.6];
const STIFF: [f64; 2] = [4.0, 6.0];
/// It also does over this range of |ṁ| Δt over the gas's mass.
const EXCHANGED: [f64; 2] = [0.1, 0.3];

/// The largest gain × χ of a lone particle, before the gas that it reads is under-relaxed. See `implicit_coupling` for χ.
const MOST_FEEDBACK: f64 = 0.5;

/// Convection smears a one-cell disturbance like a diffusivity of this times uΔ. Central differences only
/// disperse it. The scalars' limiter is upwind at the peak, which gives 0.5, and nearly central on its flanks.
const SMEARING: [f64; 3] = [0.1, 0.3, 0.3];

/// The overlaps along a force, which is deposited in cells and then averaged to their faces.
const STAGGERED: [f64; 3] = [0.48, 0.5, 0.02];

pub struct Disturbances {
    /// If false, the fields below have their values in `NONE`, and the gains are 1.
    pub is_any: bool,
    /// See `spreading`.
    pub spreads: Lanes,
    /// The share of its χ that counts toward dense mist.
    pub implicit_shares: Lanes,
    /// The numerator and the denominator of the worst-case β⁴.
    bounds: [Lanes; 2],
    conductances: Conductances,
}

impl Disturbances {
    pub const NONE: Self = Self {
        is_any: false,
        spreads: Lanes::ZERO,
        implicit_shares: [1.0; _],
        bounds: [Lanes::ZERO; 2],
        conductances: Conductances::ZERO,
    };
}

/// One particle's exchanges of momentum, heat and vapour.
struct Exchanges {
    /// The parcel's, in m³/s.
    conductances: [f64; 3],
    diffusivities: [f64; 3],
    inverse_widths: [f64; 3],
    /// Along the grid's axes.
    coordinates: [f64; 3],
    gas: [f64; 3],
    slip: [f64; 3],
    weights: [[f64; 3]; 3],
    age: f64,
    /// The conductance of the other particles in its cell, over its own and over the cell's volume.
    screening: f64,
}

impl Worker {
    /// Evaluates the laws at the start of the step, for undisturbed gas.
    pub(super) fn begin(&mut self, step: &Step, plane: &Plane) -> Result<()> {
        let (tile, integrator, conditions) = (&mut *self.tile, &mut *self.integrator, step.conditions);
        if tile.disturbances.is_any {
            tile.disturbances = Disturbances::NONE;
            integrator.extras.gains.as_flattened_mut().fill(1.0);
        }
        integrator.begin(conditions, &tile.segments, tile.length, Some(&mut tile.transfers));
        let (Surroundings::Grid(mesh, state), Some(_)) = (step.surroundings, &step.sources) else {
            return Ok(());
        };
        let inverse_height = mesh.inverse_height(plane.k);
        if !vectorise!(tile.bound_disturbances(mesh, inverse_height, &integrator.first.factor)) {
            return Ok(());
        }
        let column = |input| integrator.extras.column(&integrator.points, input, conditions.pressure);
        conditions.laws.conductances(tile.length, column, &mut tile.disturbances.conductances)?;
        tile.disturbances.is_any = true;
        let layout = self.window.layout(mesh, plane.k);
        for lane in 0..tile.length {
            let [above, below] = tile.disturbances.bounds.each_ref().map(|part| part[lane]);
            if (above <= ONSET[0].powi(4) * below) | (above + below).is_nan() {
                continue;
            }
            let onset = ramp((above / below).sqrt().sqrt(), ONSET);
            let (place, segment, count) =
                (tile.cell_positions[lane], tile.segments.at(lane), tile.particles.parcel_size[lane]);
            let (transfer, own) = (tile.transfers.at(lane), tile.disturbances.conductances.at(lane));
            let drag = segment.body.mass * integrator.first.stokes[lane] * integrator.first.factor[lane]
                / transfer.gas_density;
            let eddy = state.eddy_viscosity.at(place.in_plane(plane.k));
            let molecular =
                [transfer.gas_viscosity / transfer.gas_density, own.heat_diffusivity, own.vapour_diffusivity];
            let position = segment.body.position;
            let frame = if mesh.is_cylinder {
                Frame::at(position, polar::radius(position))
            } else {
                Frame::CARTESIAN
            };
            let cell = merged_cell((mesh, place)) as usize;
            let (own_share, inverse_volume) = (
                (count * gas_weight(segment.body.mass) / self.order.gas_weights[cell]).min(1.0),
                mesh.inverse_areas[cell] * inverse_height,
            );
            let exchanges = Exchanges {
                conductances: [drag, own.heat, own.vapour].map(|each| count * each),
                diffusivities: vector(|kind| molecular[kind] + eddy * conditions.laws.eddy_factors[kind]),
                inverse_widths: tile.stencils.inverse_widths(lane, inverse_height),
                coordinates: [place.coordinates[0], place.coordinates[1], position[2]],
                gas: frame.turn(vector(|axis| mesh.varying_axes()[axis] * segment.gas.velocity[axis])),
                slip: frame.turn(vector(|axis| segment.body.velocity[axis] - segment.gas.velocity[axis])),
                weights: tile.stencils.linear_weights(lane),
                age: segment.time + 0.5 * segment.step - segment.birth,
                screening: (1.0 / own_share - 1.0) * inverse_volume,
            };
            let steady =
                |shares: &[[f64; 2]; 3]| shares.iter().fold(0.0, |most: f64, share| most.max(share[1]));
            let mut shares = exchanges.shares(mesh, 0.0);
            let alone = onset * own_share * own_share;
            let spread = alone * (ramp(steady(&shares), WIDENING) - ramp(steady(&shares), NARROWING));
            if spread > 0.0 {
                shares = exchanges.shares(mesh, spread);
                let change = tile.widening(lane, spread, (mesh, layout), &self.window);
                tile.shift_gas(lane, GasAtParticle { velocity: frame.turn(change.velocity), ..change }, step);
            }
            // Where a parcel saturates its gas the grid sets the rate, and a gain would only distort its transients.
            let gains =
                shares.map(|[share, steady]| 1.0 / (1.0 - onset * share.min(MOST_SHARE).min(1.0 / steady)));
            integrator.extras.gains.put(lane, gains);

            let reach = step.nominal * inverse_volume * (1.0 - 0.875 * spread);
            let stiffnesses = exchanges.conductances.map(|conductance| conductance * reach);
            let stiffness =
                (0..3).map(|kind| (stiffnesses[kind] - EXPLICIT_LIMIT) / shares[kind][1]).fold(0.0, f64::max);
            let exchanged = count * integrator.first.evaporation[lane].abs() * reach / transfer.gas_density;
            let saturating =
                ramp(steady(&shares), SATURATING).max(ramp(stiffness, STIFF)).max(ramp(exchanged, EXCHANGED));
            let exempt = alone * (1.0 - saturating);
            (tile.disturbances.spreads[lane], tile.disturbances.implicit_shares[lane]) =
                (spread, 1.0 - exempt);
            // Explicit coupling with so strong a feedback is stable only if the interpolated gas is under-relaxed.
            let lags = vector(|kind| {
                at_least(
                    1.0 - MOST_FEEDBACK * step.nominal
                        / (exempt * gains[kind] * stiffnesses[kind] * segment.step),
                    0.0,
                )
            });
            if step.inverse_previous > 0.0 && lags != [0.0; 3] {
                let (trend, back) =
                    (tile.segments.trend.at(lane), lags.map(|lag| -lag / step.inverse_previous));
                let change = GasAtParticle {
                    velocity: trend.velocity.map(|rate| back[0] * rate),
                    temperature: back[1] * trend.temperature,
                    vapour: back[2] * trend.vapour,
                };
                tile.shift_gas(lane, change, step);
            }
        }
        integrator.begin(conditions, &tile.segments, tile.length, Some(&mut tile.transfers));
        Ok(())
    }
}

impl Tile {
    /// Whether any particle's β may reach `ONSET`. The bound falls as the square root of the smearing diffusivity.
    #[inline(always)]
    fn bound_disturbances(&mut self, mesh: &Mesh, inverse_height: f64, factors: &Lanes) -> bool {
        let varying = mesh.varying_axes();
        each_lane(
            self.length,
            #[inline(always)]
            |lane| {
                let (transfer, [u, v, w]) = (
                    self.transfers.at(lane),
                    vector(|axis| varying[axis] * self.segments.gas.velocity[axis][lane]),
                );
                let [first, second, third] = self.stencils.inverse_widths(lane, inverse_height);
                // The mean width is `sum` over `product`.
                let (sum, product) =
                    (first * second + (first + second) * third, 3.0 * first * second * third);
                let size = WORST
                    * self.particles.parcel_size[lane]
                    * transfer.diameter
                    * at_least(factors[lane], 1.0);
                let viscous = (transfer.gas_viscosity * product).powi(2);
                let smeared = (SMEARING[0] * transfer.gas_density * sum).powi(2) * (u * u + v * v + w * w);
                self.disturbances.bounds[0][lane] = (size * product).powi(4) * viscous;
                self.disturbances.bounds[1][lane] = sum.powi(4) * (viscous + smeared);
            },
        );
        let [above, below] = &self.disturbances.bounds;
        any_lane(self.length, |lane| above[lane] > ONSET[0].powi(4) * below[lane])
    }

    /// Adds a change to the gas at a particle, and updates its trend and `seen` to match.
    fn shift_gas(&mut self, lane: usize, change: GasAtParticle, step: &Step) {
        let has_trend = self.segments.trend.at(lane) != GasAtParticle::default();
        let per_time = if has_trend { step.inverse_previous } else { 0.0 };
        for (gas, factor) in [
            (&mut self.segments.gas, 1.0),
            (&mut self.particles.seen, 1.0),
            (&mut self.segments.trend, per_time),
        ] {
            gas.put(lane, gas.at(lane).plus(factor, change));
        }
        if step.conditions.laws.is_tracer {
            self.segments.body.velocity.put(lane, self.segments.gas.velocity.at(lane));
        }
    }
}

impl Exchanges {
    /// β for momentum, heat and vapour: at the particle's age, and in the steady state.
    fn shares(&self, mesh: &Mesh, spread: f64) -> [[f64; 2]; 3] {
        let (grid, speed) = (&*mesh.grid, norm(self.slip));
        let is_ring = mesh.is_cylinder && mesh.columns == 1;
        let inverse_lengths = vector(|axis| match axis {
            0 if is_ring => self.inverse_widths[0],
            0 if mesh.is_cylinder => 0.0,
            1 if mesh.is_cylinder => 0.5 / grid.axes[1].length(),
            _ => 1.0 / grid.axes[axis].length(),
        });
        // A slip that is only round-off has no direction.
        let least = (1e-6 * norm(self.gas)).powi(2) + 1e-24;
        let force = self.slip.map(|slip| (slip * slip + least / 3.0) / (speed * speed + least));
        let (weights, mean) = (self.weights.map(|weights| widened(weights, spread)), mean_overlaps(spread));
        let inverse_volume = 1.0 / grid.gas_volume;
        std::array::from_fn(|kind| {
            if self.conductances[kind] <= 0.0 {
                return [0.0; 2];
            }
            let directions = std::array::from_fn(|axis| {
                let (inverse_width, diffusivity) = (self.inverse_widths[axis], self.diffusivities[kind]);
                // A particle that crosses a cell faster than its sources diffuse has the overlaps of the cell's mean.
                let crossed =
                    ((self.gas[axis] + self.slip[axis]) / (TAU * diffusivity * inverse_width)).powi(2);
                let own = overlaps(weights[axis], self.read(mesh, axis, weights[axis]));
                let own = blend(own, mean, 0.5 - 0.5 / (1.0 + crossed));
                let along = if kind == 0 { force[axis] * (1.0 - spread) } else { 0.0 };
                Direction {
                    inverse_width,
                    inverse_length: inverse_lengths[axis],
                    distances: self.distances(mesh, axis, kind),
                    overlaps: blend(own, STAGGERED, along),
                    diffusivity: diffusivity + SMEARING[kind] * self.gas[axis].abs() / inverse_width,
                    slip: self.slip[axis],
                }
            });
            let stencil =
                Neighbourhood { directions, inverse_volume, is_ring, force: (kind == 0).then_some(force) };
            // The other particles in the cell screen the disturbance, as in Brinkman's porous medium.
            let memory = self.age / (1.0 + self.age * self.screening * self.conductances[kind]);
            vectorise!(stencil.resistance(memory)).map(|resistance| self.conductances[kind] * resistance)
        })
    }

    /// The interpolation weights along an axis, given the deposition weights.
    fn read(&self, mesh: &Mesh, axis: usize, given: [f64; 3]) -> [f64; 3] {
        let [lower, own, upper] = self.weights[axis];
        let bend = if mesh.is_quadratic { 0.5 * own * (lower + upper) } else { 0.0 };
        [given[0] - bend, given[1] + 2.0 * bend, given[2] - bend]
    }

    /// The distances to walls with a Dirichlet condition on the velocity, the temperature or the vapour.
    fn distances(&self, mesh: &Mesh, axis: usize, kind: usize) -> [f64; 2] {
        let (line, ends) = (&mesh.grid.axes[axis], mesh.grid.domain.axes[axis].ends.as_ref());
        [0, 1].map(|end| match ends.map(|ends| &ends[end]) {
            Some(Boundary::Wall(wall)) if [true, wall.temperature.is_some(), wall.vapour.is_some()][kind] => {
                (line.face((end * line.cells()) as isize) - self.coordinates[axis]).abs()
            }
            _ => f64::INFINITY,
        })
    }
}

fn blend(one: [f64; 3], other: [f64; 3], share: f64) -> [f64; 3] {
    vector(|index| one[index] + share * (other[index] - one[index]))
}

/// The mean overlaps over a cell. Linear weights have them at a fifth of a cell from its centre.
fn mean_overlaps(spread: f64) -> [f64; 3] {
    let weights = widened([0.0, 0.789, 0.211], spread);
    overlaps(weights, weights)
}
