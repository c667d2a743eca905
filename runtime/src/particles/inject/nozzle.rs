//! A stream's nozzle as it moves and turns, and the places, directions and sizes that it gives droplets.

use std::f64::consts::TAU;

use spray_compiler::case::{
    Atomiser, Cone, Origin, Pattern, Spread, Tape, VectorTape, across, across_toward, turned,
};
use spray_compiler::ir::Input;

use super::initialiser::NewParcel;
use crate::base::error::{Result, RunError};
use crate::particles::lanes::{norm, vector};
use crate::particles::mesh::Mesh;
use crate::particles::random::{Draws, Purpose};

/// An axis, and two unit vectors that make a right-handed frame with it.
type Axes = ([f64; 3], [[f64; 3]; 2]);

pub struct Nozzle {
    /// The position at the last `move_to`.
    pub site: [f64; 3],
    pub moves: bool,
    position: VectorTape,
    velocity: VectorTape,
    /// The pattern, its `direction` and its `across`.
    pattern: Option<(Pattern, VectorTape, Option<VectorTape>)>,
    size_factor: Option<(Tape, Origin)>,
    origin: Origin,
}

fn between([least, most]: [f64; 2], draws: Draws, index: u64) -> f64 {
    least + draws.uniform(Purpose::Direction, index) * (most - least)
}

/// sin²(α/2), which goes like the solid angle within α.
fn solid(angle: f64) -> f64 {
    (0.5 * angle).sin().powi(2)
}

fn combine(first: f64, one: [f64; 3], second: f64, other: [f64; 3]) -> [f64; 3] {
    vector(|axis| first * one[axis] + second * other[axis])
}

/// A place on a cone's disc, from its centre, and a direction. They share their angle around the axis.
fn in_cone(cone: &Cone, (axis, frame): Axes, solid: f64, draws: Draws) -> ([f64; 3], [f64; 3]) {
    let [outward, around] = turned(frame, between([0.0, TAU], draws, 0));
    let radius = between(cone.radii.map(|radius| radius * radius), draws, 1).sqrt();
    let (turned, straight) = cone.swirl.sin_cos();
    let sideways = combine(straight, outward, turned, around);
    let direction = combine(1.0 - 2.0 * solid, axis, 2.0 * (solid * (1.0 - solid)).sqrt(), sideways);
    (outward.map(|component| radius * component), direction)
}

impl Nozzle {
    pub fn new(atomiser: &Atomiser, from: f64, origin: &Origin) -> Self {
        let (place, mut position) =
            (&atomiser.position.components, VectorTape::new(&atomiser.position.components));
        let tapes = |pattern: &Pattern| {
            let toward = pattern.across.as_ref().map(|it| VectorTape::new(&it.components));
            (pattern.clone(), VectorTape::new(&pattern.direction.components), toward)
        };
        Self {
            site: position.at(from),
            moves: place.iter().any(|component| component.as_constant().is_none()),
            position,
            velocity: VectorTape::new(&place.each_ref().map(|component| component.derivative(Input::Time))),
            pattern: atomiser.pattern.as_ref().map(tapes),
            size_factor: atomiser.size_factor.as_ref().map(|it| (Tape::new(&it.value), it.origin.clone())),
            origin: origin.clone(),
        }
    }

    /// The site is kept if the formula has no value, as may happen while nothing flows.
    pub fn move_to(&mut self, time: f64) {
        let site = self.position.at(time);
        self.site = if norm(site).is_finite() { site } else { self.site };
    }

    pub fn velocity(&mut self, time: f64) -> [f64; 3] {
        self.velocity.at(time).map(|component| if component.is_finite() { component } else { 0.0 })
    }

    /// The direction of the axis; 0 for a point.
    pub fn direction(&mut self, time: f64) -> [f64; 3] {
        let direction = self.pattern.as_mut().map(|(_, direction, _)| direction.at(time));
        direction.filter(|it| norm(*it).is_finite()).unwrap_or_default()
    }

    /// A particle's `drop.angle`.
    pub fn angle(&self, draws: Draws) -> f64 {
        match self.pattern.as_ref().map(|(pattern, ..)| (pattern.spread, &pattern.profile)) {
            Some((_, Some(profile))) => profile.at(draws.uniform(Purpose::Direction, 2)),
            Some((Spread::Cone(cone), _)) => 2.0 * between(cone.angles.map(solid), draws, 2).sqrt().asin(),
            Some((fan, _)) => between(fan.angles(), draws, 2),
            None => 0.0,
        }
    }

    pub fn has_size_factor(&self) -> bool {
        self.size_factor.is_some()
    }

    /// Scales a particle's diameter by the size factor at the time when its liquid flows.
    pub fn size(&mut self, parcel: NewParcel, time: f64) -> Result<NewParcel> {
        let Some((tape, origin)) = &mut self.size_factor else { return Ok(parcel) };
        match parcel.diameter * tape.evaluate(|input| if input == Input::Time { time } else { parcel.angle })
        {
            diameter if diameter > 0.0 && diameter.is_finite() => Ok(NewParcel { diameter, ..parcel }),
            other => Err(RunError::Failed(format!(
                "{origin} gives a diameter of {other:.4e} m at t = {time:.6e} s, where drop.angle = {:.3} deg",
                parcel.angle.to_degrees()
            ))),
        }
    }

    /// Gives the `serial`th particle its place, and its direction as its velocity.
    pub fn aim(
        &mut self,
        parcel: NewParcel,
        draws: Draws,
        serial: u64,
        mesh: Option<&Mesh>,
    ) -> Result<NewParcel> {
        let (time, centre) = (parcel.time, self.position.at(parcel.time));
        let lost = |what: &str| RunError::Failed(format!("{} {what} at t = {time:.6e} s", self.origin));
        if self.moves && mesh.is_some_and(|mesh| !mesh.boundaries.is_within(centre)) {
            return Err(lost("has left the domain"));
        }
        if let Some((mesh, solid)) =
            mesh.filter(|_| self.moves).and_then(|mesh| Some((mesh, mesh.boundaries.solid_at(centre)?)))
        {
            return Err(lost(&format!(
                "has entered the solid `{}`",
                mesh.grid.domain.solids.all[solid].name
            )));
        }
        let (mut offset, mut velocity) = ([0.0; 3], [0.0; 3]);
        if let Some((pattern, direction, toward)) = &mut self.pattern {
            let axis = direction.at(time);
            let frame =
                toward.as_mut().map_or(Some(across(axis, 0.0)), |it| across_toward(axis, it.at(time)));
            let frame = frame.filter(|_| norm(axis).is_finite());
            let frame =
                frame.ok_or_else(|| lost("has a `direction` that points nowhere, or along `across`,"))?;
            (offset, velocity) = match pattern.spread {
                Spread::Fan([_, half]) => {
                    let (lift, level) = between([-half, half], draws, 0).sin_cos();
                    ([0.0; 3], combine(level, turned([axis, frame[0]], parcel.angle)[0], lift, frame[1]))
                }
                Spread::Cone(cone) => {
                    let [outward, around] =
                        turned(frame, TAU * (serial % cone.holes) as f64 / cone.holes as f64);
                    let [axis, beyond] = turned([axis, outward], cone.tilt);
                    let solid = match pattern.profile {
                        Some(_) => solid(parcel.angle),
                        None => between(cone.angles.map(solid), draws, 2),
                    };
                    let (on_disc, direction) = in_cone(&cone, (axis, [beyond, around]), solid, draws);
                    (combine(1.0, on_disc, cone.pitch_radius, outward), direction)
                }
            };
        }
        let position = vector(|axis| centre[axis] + offset[axis]);
        Ok(NewParcel {
            position: mesh.map_or(position, |mesh| mesh.boundaries.confine(position)),
            velocity,
            ..parcel
        })
    }
}
