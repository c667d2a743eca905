//! `z_min = coflow`: gas that enters through the whole face, around any orifice.

use super::read::{InletFaces, require_outlet};
use crate::blocks::ambient::read_state;
use crate::case::{Ambient, Coflow, Domain, Tape, VectorFormula};
use crate::check::Checker;
use crate::report::{Fallible, Reported, error};

pub(crate) fn read_coflow(
    checker: &mut Checker,
    inlets: &InletFaces,
    ambient: &Ambient,
    domain: Option<&Domain>,
    end: f64,
) -> Fallible<Option<Coflow>> {
    let Some(fields) = &inlets.coflow else { return Ok(None) };
    let given = checker.optional::<VectorFormula>(fields, "velocity");
    let (temperature, vapour, species) = read_state(checker, fields, ambient);
    let velocity = given?.unwrap_or(ambient.velocity.into());
    let domain = domain.ok_or(Reported)?;
    let points = domain.wall_points(end).find(|wall| (wall.1, wall.2) == (2, 0)).ok_or(Reported)?.3;
    if Tape::new(&velocity.components[2]).over(&points).into_iter().all(|speed| speed <= 0.0) {
        let report = error(fields.span("velocity"), format!("this `{}` brings no gas in", fields.form.name));
        return checker.fail(report.help("give it, or `ambient`, a `velocity` along +z"));
    }
    require_outlet(checker, domain, fields.head, "the gas of this `coflow` has no way out")?;
    Ok(Some(Coflow { velocity, temperature, vapour, species }))
}
