//! Reading `turbulence`: the law of eddy viscosity of a large-eddy simulation.

use spray_grammar::{Body, Entry};

use crate::case::{CELL_SIZE, Formula, Turbulence};
use crate::check::{Checker, Scope, head};
use crate::ir::{GasField, Input};
use crate::report::{Fallible, Reported, error};
use crate::schema::LARGE_EDDIES;

pub(super) fn large_eddies(checker: &mut Checker) -> Fallible<Option<Turbulence>> {
    let Some(block) = checker.items().block("turbulence") else { return Ok(None) };
    let name = checker.items().kind("turbulence").unwrap_or_default();
    let Some((definition, parent)) = checker.items().law("eddy_viscosity", name) else {
        return if checker.items().is_silenced(name) {
            Err(Reported)
        } else {
            checker.block_fields(block).map(|_| None)
        };
    };
    checker.require_grid("turbulence")?;
    // The braces hold the block's own keys and the law's parameters.
    let is_key =
        |entry: &Entry| matches!(entry, Entry::Field(field) if LARGE_EDDIES.key(&field.key.text).is_some());
    let (keys, parameters) = block.body.iter().flat_map(|body| &body.entries).cloned().partition(is_key);
    let [keys, parameters] = [keys, parameters].map(|entries| Body { entries, ..Body::default() });
    let fields = &checker.fields(&LARGE_EDDIES, "turbulence", head(block), Some(&keys), Scope::CASE);
    let (prandtl, schmidt) = (checker.required(fields, "prandtl"), checker.required(fields, "schmidt"));
    let has_wall_law = checker.required(fields, "wall_model");
    let law = checker.open_law(definition, parent)?;
    checker.set_parameters(definition, law.scope, Some(&parameters))?;
    let viscosity: Formula = checker.required(&law, "viscosity")?;
    let is_known = |input| matches!(input, CELL_SIZE | Input::Gradient(GasField::Velocity(_), _));
    if !viscosity.value.inputs().into_iter().all(is_known) {
        let report = error(
            law.span("viscosity"),
            "an eddy `viscosity` can depend only on the velocity gradient and `cell.size`",
        );
        return checker.fail(
            report.help("the gradient's rows are `grad(gas.u.x)`, `grad(gas.u.y)` and `grad(gas.u.z)`"),
        );
    }
    Ok(Some(Turbulence { viscosity, prandtl: prandtl?, schmidt: schmidt?, has_wall_law: has_wall_law? }))
}
