//! `z_min = coflow`: gas that enters through the whole face, around any orifice.

use super::read::InletFaces;
use crate::case::{Ambient, Coflow, Domain, Tape, VectorFormula};
use crate::check::Checker;
use crate::report::{Fallible, Reported, error};

impl Checker<'_> {
    pub(crate) fn coflow(
        &mut self,
        inlets: &InletFaces,
        ambient: &Ambient,
        domain: Option<&Domain>,
        end: f64,
    ) -> Fallible<Option<Coflow>> {
        let Some(fields) = &inlets.coflow else { return Ok(None) };
        let given = self.optional::<VectorFormula>(fields, "velocity");
        let (temperature, vapour, species) = self.state(fields, ambient);
        let velocity = given?.unwrap_or(ambient.velocity.into());
        let domain = domain.ok_or(Reported)?;
        let trials = domain.wall_trials(end).find(|wall| (wall.1, wall.2) == (2, 0)).ok_or(Reported)?.3;
        if Tape::new(&velocity.components[2]).over(&trials).into_iter().all(|speed| speed <= 0.0) {
            let report =
                error(fields.span("velocity"), format!("this `{}` brings no gas in", fields.form.name));
            return self.fail(report.help("give it, or `ambient`, a `velocity` along +z"));
        }
        self.require_room(domain, fields.head, "the gas of this `coflow` has no way out")?;
        Ok(Some(Coflow { velocity, temperature, vapour, species }))
    }
}
