//! Break-up within a step. A droplet takes substeps while it is unstable, each break-up is found by bisection,
//! and the pieces go on from that moment. Many go in lockstep, to fill the kernels' tiles.

use std::f64::consts::TAU;

use spray_compiler::case::{OfDroplet, across};

use super::extras::{DrawKey, Extras};
use super::integrator::{Integrator, LEAST_MASS, Outcomes, Segment, Segments};
use super::laws::{Conditions, Laws, Transfers};
use super::optional::Workspace;
use super::substeps::Substeps;
use crate::base::error::Result;
use crate::particles::TILE;
use crate::particles::lanes::{Columns, Lanes, norm, vector};
use crate::particles::mesh::{Mesh, Obstacle};
use crate::particles::particle::Body;
use crate::particles::random::{Draws, Purpose};

/// The largest relative change of an unstable droplet's slip in a substep.
const SLIP_CHANGE: f64 = 0.05;
/// That change is relative to at least this fraction of the droplet's greatest slip in the step.
const LEAST_SLIP: f64 = 0.2;
/// The largest ωΔt of the variables' oscillation. A peak is then missed by 0.5 % of the amplitude.
const PHASE: f64 = 0.2;
/// A break-up is located within this fraction of the time since the last one, or since the step began. No
/// substep need be shorter than that, nor than `SHORTEST` of the step.
const PRECISION: f64 = 0.002;
const SHORTEST: f64 = 1e-6;
/// The most successive break-ups in one step, for a law under which no droplet is ever stable.
const MOST_GENERATIONS: u32 = 64;

/// An unstable droplet's change over a time, divided by its limit. `greatest` is its greatest slip so far.
pub fn change(time: f64, [before, after]: [f64; 2], greatest: f64, frequency: f64) -> f64 {
    let scale = before.max(after).max(LEAST_SLIP * greatest).max(f64::MIN_POSITIVE);
    ((after - before).abs() / (SLIP_CHANGE * scale)).max(frequency * time / PHASE)
}

/// A share of a parcel's mass, in droplets that have `ratio` of the mass of one.
#[derive(Clone, Copy)]
pub struct Split {
    share: f64,
    ratio: f64,
    kick: [f64; 3],
}

impl Split {
    /// The one or two pieces that the law of break-up has left in a workspace.
    pub fn of(
        workspace: &Workspace,
        lane: usize,
        draws: Draws,
        may_divide: bool,
    ) -> impl Iterator<Item = Self> + use<> {
        let ([share, ratio, speed], point) =
            ([0, 1, 2].map(|output| workspace.outputs[output][lane]), workspace.points.at(lane));
        let slip = vector(|axis| point.body.velocity[axis] - point.gas.velocity[axis]);
        let direction = if norm(slip) > 0.0 { slip.map(|part| part / norm(slip)) } else { [0.0, 0.0, 1.0] };
        let [sideways, _] = across(direction, TAU * draws.uniform(Purpose::Direction, 0));
        let piece =
            |share, ratio, kick: f64| Some(Self { share, ratio, kick: sideways.map(|part| kick * part) });
        let pieces = if !may_divide || (share == 1.0 && speed == 0.0) {
            // One size, with the surface of both.
            let surface = (1.0 - share).powf(2.0 / 3.0) + share / ratio.cbrt();
            [piece(1.0, if share == 1.0 { ratio } else { surface.powi(-3) }, 0.0), None]
        } else if share == 1.0 {
            [piece(0.5, ratio, speed), piece(0.5, ratio, -speed)]
        } else {
            [piece(1.0 - share, 1.0 - share, -share * speed), piece(share, ratio, (1.0 - share) * speed)]
        };
        pieces.into_iter().flatten()
    }

    /// The piece's droplet and parcel size.
    pub fn of_parcel(self, body: Body, parcel_size: f64) -> (Body, f64) {
        let velocity = vector(|axis| body.velocity[axis] + self.kick[axis]);
        (Body { mass: self.ratio * body.mass, velocity, ..body }, parcel_size * self.share / self.ratio)
    }
}

/// A break-up in a piece's past. Each pair of values is that before it and that after it.
#[derive(Clone, Copy)]
pub struct Burst {
    pub time: f64,
    pub position: [f64; 3],
    pub velocities: [[f64; 3]; 2],
    /// See `Piece::first_mass`.
    pub first_masses: [f64; 2],
    /// The droplet had met no boundary yet.
    pub is_direct: bool,
    /// The index of the break-up before it.
    earlier: Option<usize>,
}

/// A particle or fragment within a step.
#[derive(Clone, Copy, Default)]
pub struct Piece {
    /// `segment.step` is the next substep to try.
    pub segment: Segment,
    pub parcel_size: f64,
    /// The index of the particle that it came from, in the order of `Cascade::add`.
    pub parent: usize,
    /// One droplet's share of the parent's initial mass, and that share's impulse from all forces but drag.
    pub first_mass: f64,
    pub impulse: [f64; 3],
    /// ∫ max(heat, vapour) dt of one droplet's transfer coefficients, in kg of gas.
    pub relaxed_gas: f64,
    remaining: f64,
    shortest: f64,
    /// The time since its last break-up.
    elapsed: f64,
    /// It is known to break up within this time; 0 if none is known.
    bracket: f64,
    greatest_slip: f64,
    generation: u32,
    /// The index of its last break-up.
    burst: Option<usize>,
    /// The greatest so far. Beyond a barrier it does not break up in this step.
    obstacle: Obstacle,
    /// The most particles that it may still become.
    most_pieces: u32,
}

impl Piece {
    fn is_active(&self) -> bool {
        self.remaining > 0.0 && self.segment.body.mass > 0.0
    }

    fn precision(&self) -> f64 {
        (PRECISION * self.elapsed).max(self.shortest)
    }

    /// Sets the next substep to about `step`, but to at most half of the time to a known break-up.
    fn try_next(&mut self, step: f64) {
        let precision = self.precision();
        let step = step.max(precision).min(self.remaining);
        self.segment.step = match self.bracket {
            bracket if bracket > precision => step.min(0.5 * bracket),
            bracket if bracket > 0.0 => step.min(bracket),
            _ => step,
        };
    }
}

pub struct Cascade {
    pub pieces: Vec<Piece>,
    /// The extras of each piece in turn.
    extras: Vec<f64>,
    width: usize,
    /// Only on a grid: the pieces' break-ups, and for each the variables before it and after it.
    bursts: Vec<Burst>,
    burst_variables: Vec<f64>,
    active: Vec<usize>,
    integrator: Box<Integrator>,
    workspace: Workspace,
    segments: Segments,
    outcomes: Outcomes,
    transfers: Transfers,
    slips: Lanes,
    /// Above 0 for a droplet that is unstable at either end of its substep.
    unstable: Lanes,
}

impl Cascade {
    pub fn new(laws: &Laws) -> Self {
        Self {
            pieces: Vec::new(),
            extras: Vec::new(),
            width: laws.extras.lane(0).count(),
            bursts: Vec::new(),
            burst_variables: Vec::new(),
            active: Vec::new(),
            integrator: Integrator::new(&laws.extras),
            workspace: Workspace::new(laws.extras.variables().len()),
            segments: Segments::ZERO,
            outcomes: Outcomes::ZERO,
            transfers: Transfers::ZERO,
            slips: Lanes::ZERO,
            unstable: Lanes::ZERO,
        }
    }

    pub fn clear(&mut self) {
        self.pieces.clear();
        self.extras.clear();
        self.bursts.clear();
        self.burst_variables.clear();
    }

    /// Adds a particle at the start of its step. Particles are numbered from 0.
    pub fn add(
        &mut self,
        segment: Segment,
        parcel_size: f64,
        most_pieces: u32,
        extras: impl Iterator<Item = f64>,
    ) {
        self.extras.extend(extras);
        self.pieces.push(Piece {
            segment,
            parcel_size,
            parent: self.pieces.len(),
            first_mass: segment.body.mass,
            remaining: segment.step,
            shortest: SHORTEST * segment.step,
            most_pieces,
            ..Piece::default()
        });
    }

    /// The variables come first.
    pub fn extras_of(&self, piece: usize) -> &[f64] {
        &self.extras[piece * self.width..][..self.width]
    }

    /// A piece's break-ups from the last to the first, each with the variables before it and after it.
    pub fn bursts_of(&self, piece: usize) -> impl Iterator<Item = (&Burst, [&[f64]; 2])> {
        let count = self.integrator.extras.variables().len();
        std::iter::successors(self.pieces[piece].burst, |index| self.bursts[*index].earlier).map(
            move |index| {
                (
                    &self.bursts[index],
                    [0, 1].map(|side| &self.burst_variables[(2 * index + side) * count..][..count]),
                )
            },
        )
    }

    /// Takes every piece to the end of the step.
    pub fn advance(
        &mut self,
        conditions: Conditions,
        mesh: Option<&Mesh>,
        draw_key: DrawKey,
        substeps: &mut Substeps,
    ) -> Result<()> {
        self.active.clear();
        self.active.extend((0..self.pieces.len()).filter(|index| self.pieces[*index].is_active()));
        while !self.active.is_empty() {
            let count = self.active.len();
            for first in (0..count).step_by(TILE) {
                let length = TILE.min(count - first);
                self.attempt(conditions, first, length, substeps)?;
                for lane in 0..length {
                    self.accept_or_reject(conditions.laws, mesh, draw_key, self.active[first + lane], lane);
                }
            }
            self.active.retain(|index| self.pieces[*index].is_active());
        }
        Ok(())
    }

    /// Takes a substep for a tile of the active pieces, and evaluates the break-up law at its end.
    fn attempt(
        &mut self,
        conditions: Conditions,
        first: usize,
        length: usize,
        substeps: &mut Substeps,
    ) -> Result<()> {
        let Self { integrator, workspace, segments, outcomes, .. } = self;
        let (laws, pressure, width) = (&conditions.laws.optional, conditions.pressure, self.width);
        let (Some(breakup), Some(unstable)) = (&laws.breakup, &laws.unstable) else { unreachable!() };
        for (lane, index) in self.active[first..][..length].iter().enumerate() {
            let Piece { segment, parcel_size, .. } = self.pieces[*index];
            segments.put(lane, segment);
            workspace.points.put(lane, segment.point(segment.body, 0.0, false));
            integrator.extras.set_lane(lane, self.extras[index * width..][..width].iter().copied());
            integrator.extras.set(OfDroplet::ParcelSize, lane, parcel_size);
        }
        let half_step = |workspace: &mut Workspace, extras: &mut Extras| {
            laws.rates.as_ref().map_or(Ok(()), |rates| {
                rates.half_step(workspace, extras, &segments.step[..length], pressure)
            })
        };
        unstable.run(workspace, &integrator.extras, length, pressure)?;
        (self.slips, self.unstable) = (workspace.points.slip, workspace.outputs[0]);
        half_step(workspace, &mut integrator.extras)?;
        integrator.begin(conditions, segments, length, Some(&mut self.transfers));
        integrator.complete(conditions, segments, length, outcomes);
        for (lane, error) in outcomes.error[..length].iter().enumerate() {
            if *error > 1.0 || error.is_nan() {
                substeps.add(lane, segments.at(lane), *error);
            }
        }
        substeps.run(conditions, &integrator.extras, outcomes)?;
        for lane in 0..length {
            workspace
                .points
                .put(lane, segments.at(lane).point(outcomes.body.at(lane), segments.step[lane], false));
        }
        half_step(workspace, &mut integrator.extras)?;
        unstable.run(workspace, &integrator.extras, length, pressure)?;
        self.unstable.iter_mut().zip(&workspace.outputs[0][..length]).for_each(|(was, is)| *was += is);
        breakup.run(workspace, &integrator.extras, length, pressure)
    }

    /// Accepts or rejects a piece's substep, and chooses the next.
    fn accept_or_reject(
        &mut self,
        laws: &Laws,
        mesh: Option<&Mesh>,
        draw_key: DrawKey,
        index: usize,
        lane: usize,
    ) {
        let (piece, outcome) = (&mut self.pieces[index], self.outcomes.at(lane));
        let (step, slips) = (piece.segment.step, [self.slips[lane], self.workspace.points.slip[lane]]);
        let may_break = piece.generation < MOST_GENERATIONS && piece.obstacle != Obstacle::Barrier;
        let breaks = may_break
            && self.workspace.outputs[0][lane] > 0.0
            && self.workspace.outputs[1][lane] * outcome.body.mass > LEAST_MASS;
        let change = match may_break && self.unstable[lane] > 0.0 {
            true => change(step, slips, piece.greatest_slip, self.workspace.frequencies[lane]),
            false => 0.0,
        };
        if step > piece.precision() && (breaks || change > 1.0) {
            if change <= 1.0 {
                piece.bracket = step;
            }
            return piece.try_next(step * (0.8 / change).clamp(0.1, 0.8));
        }
        if let Some(mesh) = mesh.filter(|_| may_break) {
            let ends = [piece.segment.body.position, outcome.body.position];
            let met = mesh.boundaries.obstacle(ends, mesh.may_meet_solid(ends), laws.optional.wall.is_some());
            piece.obstacle = piece.obstacle.max(met);
        }
        piece.segment = Segment {
            body: outcome.body,
            gas: piece.segment.gas_after(step),
            time: piece.segment.time + if outcome.body.mass > 0.0 { step } else { outcome.life },
            ..piece.segment
        };
        piece.impulse = vector(|axis| piece.impulse[axis] + outcome.impulse[axis]);
        piece.relaxed_gas += self.transfers.heat[lane].max(self.transfers.vapour[lane]) * step;
        piece.greatest_slip = piece.greatest_slip.max(slips[0]);
        piece.remaining -= step;
        piece.elapsed += step;
        piece.bracket -= step;
        piece.try_next(if change > 0.0 { step * (0.8 / change).min(4.0) } else { f64::INFINITY });
        let values = self.extras[index * self.width..][..self.width].iter_mut();
        values.zip(self.integrator.extras.lane(lane)).for_each(|(kept, value)| *kept = value);
        if breaks && piece.obstacle != Obstacle::Barrier {
            self.split(draw_key, index, lane, mesh.is_some());
        }
    }

    fn split(&mut self, draw_key: DrawKey, index: usize, lane: usize, is_on_grid: bool) {
        let (whole, extras) = (self.pieces[index], &self.integrator.extras);
        let own = index * self.width..(index + 1) * self.width;
        let after = &self.workspace.outputs[3..][..extras.variables().len()];
        self.extras[own.clone()].iter_mut().zip(after).for_each(|(value, column)| *value = column[lane]);
        let draws = draw_key.draws(whole.segment.id).in_step(whole.generation.into());
        for (number, split) in Split::of(&self.workspace, lane, draws, whole.most_pieces >= 2).enumerate() {
            let (body, parcel_size) = split.of_parcel(whole.segment.body, whole.parcel_size);
            let mut piece = Piece {
                segment: Segment { body, ..whole.segment },
                parcel_size,
                first_mass: split.ratio * whole.first_mass,
                impulse: whole.impulse.map(|part| split.ratio * part),
                relaxed_gas: split.ratio * whole.relaxed_gas,
                elapsed: 0.0,
                bracket: 0.0,
                generation: whole.generation + 1,
                ..whole
            };
            piece.try_next(0.25 * whole.elapsed);
            if is_on_grid {
                piece.burst = Some(self.bursts.len());
                self.bursts.push(Burst {
                    time: whole.segment.time,
                    position: body.position,
                    velocities: [whole.segment.body.velocity, body.velocity],
                    first_masses: [whole.first_mass, piece.first_mass],
                    is_direct: whole.obstacle == Obstacle::None,
                    earlier: whole.burst,
                });
                self.burst_variables
                    .extend(extras.variables().iter().chain(after).map(|column| column[lane]));
            }
            if number == 0 {
                self.pieces[index] = piece;
                continue;
            }
            // `most_pieces` is divided between the pieces by mass.
            let most = f64::from(whole.most_pieces);
            (piece.segment.id, piece.most_pieces) =
                (draws.child(), (split.share * most).clamp(1.0, most - 1.0) as u32);
            self.pieces[index].most_pieces -= piece.most_pieces;
            self.active.extend(piece.is_active().then_some(self.pieces.len()));
            self.pieces.push(piece);
            self.extras.extend_from_within(own.clone());
        }
    }
}
