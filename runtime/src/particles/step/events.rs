//! A case's optional laws in a step: user variables, turbulent dispersion and break-up.
//!
//! The variables take half a step before the motion and half a step after it (Strang splitting, of second order).

use super::fragments::Fragments;
use super::walls::Walls;
use super::{Plane, Role, Step, Tile, Worker};
use crate::base::error::Result;
use crate::particles::lanes::{Columns, Lanes};
use crate::particles::particle::{Body, Particle};
use crate::particles::physics::breakup::Split;
use crate::particles::physics::extras::Extras;
use crate::particles::physics::laws::{Laws, Point};
use crate::particles::physics::optional::{Law, Workspace};

pub struct Events {
    pub(super) workspace: Workspace,
    /// 1 for the droplets that were unstable at the start of the step.
    pub(super) unstable: Lanes,
    /// `None` unless break-ups are found within the step.
    pub(super) fragments: Option<Box<Fragments>>,
    pub(super) walls: Walls,
}

impl Tile {
    /// A droplet with the gas that it sees after a share of its step.
    fn point(&self, lane: usize, body: Body, share: f64, is_tracer: bool) -> Point {
        let segment = self.segments.at(lane);
        segment.point(body, share * segment.step, is_tracer)
    }

    /// Renews each droplet's eddy, and adds its velocity to the gas that the droplet sees in this step.
    fn disperse(
        &mut self,
        step: &Step,
        law: &Law,
        workspace: &mut Workspace,
        extras: &mut Extras,
    ) -> Result<()> {
        let is_tracer = step.conditions.laws.is_tracer;
        for lane in 0..self.length {
            workspace.points.put(lane, self.point(lane, self.segments.body.at(lane), 0.0, is_tracer));
        }
        law.run(workspace, extras, self.length, step.conditions.pressure)?;
        let (walks, eddies) = workspace.outputs.split_at(3);
        let first = extras.variables().len() - 3;
        extras.variables_mut()[first..].copy_from_slice(walks);
        for (axis, eddy) in eddies[..3].iter().enumerate() {
            self.segments.gas.velocity[axis]
                .iter_mut()
                .zip(eddy)
                .for_each(|(velocity, eddy)| *velocity += eddy);
        }
        if is_tracer {
            self.segments.body.velocity = self.segments.gas.velocity;
        }
        Ok(())
    }
}

impl Worker {
    /// Loads the tile's extras, with the variables as they are in the middle of the step.
    pub(super) fn begin_events(&mut self, step: &Step, plane: &Plane) -> Result<()> {
        let (tile, extras, laws) = (&mut *self.tile, &mut self.integrator.extras, step.conditions.laws);
        // The three columns of `path_start` are only written.
        if extras.columns.len() == step.path_start.map_or(0, |_| 3) && laws.optional.unstable.is_none() {
            return Ok(());
        }
        for lane in 0..tile.length {
            extras.read(
                lane,
                plane.list.record(tile.indices[lane] as usize),
                tile.segments.step[lane],
                step.draw_key,
            );
        }
        extras.probe(tile.length, step.surroundings, |lane| tile.segments.body.position.at(lane));
        let workspace = &mut self.events.workspace;
        if let Some(law) = &laws.optional.dispersion {
            tile.disperse(step, law, workspace, extras)?;
        }
        if laws.optional.rates.is_none() && laws.optional.unstable.is_none() {
            return Ok(());
        }
        for lane in 0..tile.length {
            workspace.points.put(lane, tile.point(lane, tile.segments.body.at(lane), 0.0, laws.is_tracer));
        }
        if let Some(law) = &laws.optional.unstable {
            law.run(workspace, extras, tile.length, step.conditions.pressure)?;
            self.events.unstable = workspace.outputs[0];
        }
        let Some(rates) = &laws.optional.rates else { return Ok(()) };
        rates.half_step(workspace, extras, &tile.segments.step[..tile.length], step.conditions.pressure)
    }

    /// Advances the variables to the end of the step, and evaluates the break-up law.
    pub(super) fn end_events(&mut self, step: &Step, plane: &Plane) -> Result<()> {
        if self.events.fragments.as_ref().is_some_and(|fragments| fragments.are_in_tile) {
            return Ok(());
        }
        let (tile, extras, workspace) =
            (&*self.tile, &mut self.integrator.extras, &mut self.events.workspace);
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
            workspace.points.put(lane, tile.point(lane, body, 1.0, laws.is_tracer));
        }
        if let Some(rates) = &laws.optional.rates {
            // A droplet that has vanished may have met a wall or a flux surface before. Its variables start again, and
            // go to the end of its life at the rates of its first state.
            let mut steps = tile.segments.step;
            let vanished = (0..tile.length)
                .filter(|lane| tile.outcomes.body.mass[*lane] == 0.0 && tile.roles[*lane] != Role::Deferred);
            for lane in vanished.clone() {
                let first = &plane.list.record(tile.indices[lane] as usize)[Particle::WIDTH..];
                extras.set_lane(lane, first[..laws.optional.own_variables].iter().copied());
                workspace
                    .points
                    .put(lane, tile.point(lane, tile.segments.body.at(lane), 0.0, laws.is_tracer));
                steps[lane] = 2.0 * tile.duration(lane);
            }
            rates.half_step(workspace, extras, &steps[..tile.length], pressure)?;
            for lane in vanished {
                workspace
                    .points
                    .put(lane, tile.point(lane, tile.outcomes.body.at(lane), 1.0, laws.is_tracer));
            }
        }
        if let Some(law) = &laws.optional.unstable {
            law.run(workspace, extras, tile.length, pressure)?;
            self.events.unstable.iter_mut().zip(workspace.outputs[0]).for_each(|(was, is)| *was += is);
        }
        let Some(law) = &laws.optional.breakup else { return Ok(()) };
        law.run(workspace, extras, tile.length, pressure)?;
        self.withdraw_breaking(step, plane);
        Ok(())
    }
}

impl Events {
    pub fn new(laws: &Laws) -> Self {
        let workspace = Workspace::new(laws.extras.variables().len());
        let fragments = laws.optional.unstable.as_ref().map(|_| Fragments::new(laws));
        Self { workspace, unstable: Lanes::ZERO, fragments, walls: Walls::new(laws) }
    }

    /// Calls `keep` with the one or two pieces that a particle has become, and the columns of their variables.
    #[inline(never)]
    pub(super) fn pieces(
        &self,
        step: &Step,
        extras: &Extras,
        lane: usize,
        whole: Particle,
        mut keep: impl FnMut(Particle, &[Lanes]),
    ) {
        let outputs = &self.workspace.outputs;
        if step.conditions.laws.optional.breakup.is_none()
            || self.fragments.is_some()
            || outputs[0][lane] == 0.0
        {
            return keep(whole, extras.variables());
        }
        let (after, draws) = (&outputs[3..][..extras.variables().len()], step.draw_key.draws(whole.id));
        for (piece, id) in
            Split::of(&self.workspace, lane, draws, step.most_pieces >= 2).zip([whole.id, draws.child()])
        {
            let (body, parcel_size) = piece.of_parcel(whole.body, whole.parcel_size);
            keep(Particle { body, id, parcel_size, ..whole }, after);
        }
    }
}
