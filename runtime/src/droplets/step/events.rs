//! What a case's optional laws do in a step: its variables change, and droplets meet walls and break up.
//!
//! The variables take half a step before the droplet's motion and half a step after it, which keeps the
//! second order.

use std::f64::consts::TAU;

use spray_compiler::case::{OfDroplet, across};

use super::{Plane, Role, Step, Tile, Worker};
use crate::droplets::lanes::{Columns, Lanes, norm, vector};
use crate::droplets::mesh::{Exit, Mesh};
use crate::droplets::particle::{Body, Particle};
use crate::droplets::physics::extras::Extras;
use crate::droplets::physics::laws::{Laws, Point};
use crate::droplets::physics::optional::{Bench, Law};
use crate::droplets::random::Purpose;
use crate::error::Result;

pub struct Events {
    /// For the tile.
    bench: Bench,
    /// For one droplet at a wall.
    wall: (Bench, Extras),
}

impl Tile {
    /// A droplet with the gas that it sees after a share of its step.
    fn point(&self, lane: usize, body: Body, share: f64, is_tracer: bool) -> Point {
        let leg = self.legs.at(lane);
        let (gas, time) = (leg.gas_after(share * leg.step), leg.time + share * leg.step);
        let slip =
            if is_tracer { 0.0 } else { norm(vector(|axis| body.velocity[axis] - gas.velocity[axis])) };
        Point { body, gas, slip, time, age: time - leg.birth, id: leg.id }
    }

    /// Renews each droplet's eddy, and adds its velocity to the gas that the droplet sees in this step.
    fn disperse(&mut self, step: &Step, law: &Law, bench: &mut Bench, extras: &mut Extras) -> Result<()> {
        let is_tracer = step.conditions.laws.is_tracer;
        for lane in 0..self.length {
            bench.points.put(lane, self.point(lane, self.legs.body.at(lane), 0.0, is_tracer));
        }
        law.run(bench, extras, self.length, step.conditions.pressure)?;
        let (walks, eddies) = bench.outputs.split_at(3);
        let first = extras.variables().len() - 3;
        extras.variables_mut()[first..].copy_from_slice(walks);
        for (axis, eddy) in eddies[..3].iter().enumerate() {
            self.legs.gas.velocity[axis].iter_mut().zip(eddy).for_each(|(velocity, eddy)| *velocity += eddy);
        }
        if is_tracer {
            self.legs.body.velocity = self.legs.gas.velocity;
        }
        Ok(())
    }
}

impl Worker {
    /// Loads the tile's extras, with the variables as they are in the middle of the step.
    pub(super) fn begin_events(&mut self, step: &Step, plane: &Plane) -> Result<()> {
        let (tile, extras, laws) = (&mut *self.tile, &mut self.integrator.extras, step.conditions.laws);
        if extras.columns.is_empty() {
            return Ok(());
        }
        for lane in 0..tile.length {
            extras.read(
                lane,
                plane.list.record(tile.indices[lane] as usize),
                tile.legs.step[lane],
                step.moment,
            );
            extras.probe(lane, step.surroundings, tile.legs.body.position.at(lane));
        }
        let bench = &mut self.events.bench;
        if let Some(law) = &laws.optional.dispersion {
            tile.disperse(step, law, bench, extras)?;
        }
        let Some(rates) = &laws.optional.rates else { return Ok(()) };
        for lane in 0..tile.length {
            bench.points.put(lane, tile.point(lane, tile.legs.body.at(lane), 0.0, laws.is_tracer));
        }
        rates.half_step(bench, extras, &tile.legs.step[..tile.length], step.conditions.pressure)
    }

    /// Brings the variables to the end of the step, and asks the law of break-up.
    pub(super) fn end_events(&mut self, step: &Step) -> Result<()> {
        let (tile, extras, bench) = (&*self.tile, &mut self.integrator.extras, &mut self.events.bench);
        let (laws, pressure) = (step.conditions.laws, step.conditions.pressure);
        if laws.optional.rates.is_none() && laws.optional.breakup.is_none() {
            return Ok(());
        }
        for lane in 0..tile.length {
            let body = if tile.roles[lane] == Role::Deferred {
                Body::default()
            } else {
                tile.outcomes.body.at(lane)
            };
            bench.points.put(lane, tile.point(lane, body, 1.0, laws.is_tracer));
        }
        if let Some(rates) = &laws.optional.rates {
            rates.half_step(bench, extras, &tile.legs.step[..tile.length], pressure)?;
        }
        laws.optional.breakup.as_ref().map_or(Ok(()), |law| law.run(bench, extras, tile.length, pressure))
    }
}

impl Events {
    pub fn new(laws: &Laws) -> Self {
        let bench = || Bench::new(laws.extras.variables().len());
        Self { bench: bench(), wall: (bench(), laws.extras.clone()) }
    }

    /// As `Borders::follow`, with the case's law of walls.
    #[cold]
    pub(super) fn follow(
        &mut self,
        step: &Step,
        mesh: &Mesh,
        (tile, extras): (&Tile, &mut Extras),
        lane: usize,
        body: &mut Body,
    ) -> Result<Option<(Exit, f64)>> {
        let (laws, (bench, own)) = (step.conditions.laws, &mut self.wall);
        let first = extras.variables().len() - 3 * usize::from(laws.optional.dispersion.is_some());
        let mut eddy = vector(|axis| extras.variables().get(first + axis).map_or(0.0, |column| column[lane]));
        let exit =
            mesh.borders.follow(tile.legs.body.position.at(lane), body, &mut eddy, |body, speed, share| {
                let Some(law) = laws.optional.wall.as_ref().filter(|_| body.mass > 0.0) else {
                    return Ok(Some([1.0; 2]));
                };
                bench.points.put(0, tile.point(lane, body, share, laws.is_tracer));
                own.set_lane(0, extras.lane(lane));
                own.set(OfDroplet::ImpactSpeed, 0, speed);
                law.run(bench, own, 1, step.conditions.pressure)?;
                Ok((bench.outputs[0][0] == 0.0).then(|| [bench.outputs[1][0], bench.outputs[2][0]]))
            });
        extras.variables_mut()[first..].iter_mut().zip(eddy).for_each(|(column, value)| column[lane] = value);
        exit
    }

    /// Gives `keep` what a particle has become, one piece or two, each with its variables' columns.
    #[inline(never)]
    pub(super) fn pieces(
        &self,
        step: &Step,
        extras: &Extras,
        lane: usize,
        whole: Particle,
        mut keep: impl FnMut(Particle, &[Lanes]),
    ) {
        let outputs = &self.bench.outputs;
        if step.conditions.laws.optional.breakup.is_none() || outputs[0][lane] == 0.0 {
            return keep(whole, extras.variables());
        }
        let [share, ratio, speed] = [0, 1, 2].map(|output| outputs[output][lane]);
        let (after, body) = (&outputs[3..][..extras.variables().len()], whole.body);
        let slip = vector(|axis| body.velocity[axis] - self.bench.points.gas.velocity[axis][lane]);
        let draws = step.moment.draws(whole.id);
        let direction =
            if norm(slip) > 0.0 { slip.map(|component| component / norm(slip)) } else { [0.0, 0.0, 1.0] };
        let [sideways, _] = across(direction, TAU * draws.uniform(Purpose::Direction, 0));
        // A share of the parcel's mass, in droplets of a share of the mass of one, with a kick.
        let piece = |id: f64, share: f64, ratio: f64, kick: f64| Particle {
            body: Body {
                mass: ratio * body.mass,
                velocity: vector(|axis| body.velocity[axis] + kick * sideways[axis]),
                ..body
            },
            id,
            parcel_size: whole.parcel_size * share / ratio,
            ..whole
        };
        if !step.may_split || (share == 1.0 && speed == 0.0) {
            // One size, with the surface of both.
            let surface = (1.0 - share).powf(2.0 / 3.0) + share / ratio.cbrt();
            keep(piece(whole.id, 1.0, if share == 1.0 { ratio } else { surface.powi(-3) }, 0.0), after);
        } else if share == 1.0 {
            keep(piece(whole.id, 0.5, ratio, speed), after);
            keep(piece(draws.child(), 0.5, ratio, -speed), after);
        } else {
            keep(piece(whole.id, 1.0 - share, 1.0 - share, -share * speed), after);
            keep(piece(draws.child(), share, ratio, (1.0 - share) * speed), after);
        }
    }
}
