//! `z_min = coflow`: gas that enters through the whole face, around any orifice.

use crate::case::{Ambient, Coflow, Domain, Tape, VectorFormula};
use crate::check::Checker;
use crate::report::{Fallible, Reported, error};

impl Checker<'_> {
    /// It follows `domain`, which finds the face.
    pub(crate) fn coflow(
        &mut self,
        ambient: Option<&Ambient>,
        domain: Option<&Domain>,
        end: f64,
    ) -> Fallible<Option<Coflow>> {
        let Some(fields) = &self.coflow.clone() else { return Ok(None) };
        let (given, state) =
            (self.optional::<VectorFormula>(fields, "velocity"), self.state(fields, ambient));
        let velocity = given?.or(ambient.map(|ambient| ambient.velocity.into())).ok_or(Reported)?;
        let domain = domain.ok_or(Reported)?;
        let trials = domain.wall_trials(end).find(|wall| (wall.1, wall.2) == (2, 0)).ok_or(Reported)?.3;
        if Tape::new(&velocity.components[2]).over(&trials).into_iter().all(|speed| speed <= 0.0) {
            let report =
                error(fields.span("velocity"), format!("this `{}` brings no gas in", fields.form.name));
            return self.fail(report.help("give it, or `ambient`, a `velocity` along +z"));
        }
        self.require_room(domain, fields.head, "the gas of this `coflow` has no way out")?;
        let (temperature, vapour, species) = state?;
        Ok(Some(Coflow { velocity, temperature, vapour, species }))
    }
}
