//! Reading `turbulence`: the law of eddy viscosity of a large-eddy simulation.

use spray_grammar::{Body, Entry};

use crate::case::{CELL_SIZE, Formula, Turbulence};
use crate::check::Checker;
use crate::check::items::head;
use crate::check::names::Scope;
use crate::ir::{GasField, Input};
use crate::library;
use crate::report::{Fallible, Reported, error};
use crate::schema::LARGE_EDDIES;

const KIND: &str = "eddy_viscosity";

impl Checker<'_> {
    pub(super) fn turbulence(&mut self) -> Fallible<Option<Turbulence>> {
        let Some(block) = self.items().block("turbulence") else { return Ok(None) };
        let name = self.items().kind("turbulence").unwrap_or_default();
        let own = self.items().laws.get(&(KIND, name)).map(|&law| (law, Scope::CASE));
        let standard = || library::block(&format!("law {KIND}"), name).map(|law| (law, Scope::STANDARD));
        let Some((definition, parent)) = own.or_else(standard) else {
            return if self.items().is_excused(name) {
                Err(Reported)
            } else {
                self.block_fields(block).map(|_| None)
            };
        };
        self.require_grid("turbulence")?;
        // The braces hold the block's own keys and the law's parameters.
        let is_key = |entry: &Entry| matches!(entry, Entry::Field(field) if LARGE_EDDIES.key(&field.key.text).is_some());
        let (keys, parameters) = block.body.iter().flat_map(|body| &body.entries).cloned().partition(is_key);
        let [keys, parameters] = [keys, parameters].map(|entries| Body { entries, ..Body::default() });
        let fields = &self.fields(&LARGE_EDDIES, "turbulence", head(block), Some(&keys), Scope::CASE);
        let (prandtl, schmidt) = (self.required(fields, "prandtl"), self.required(fields, "schmidt"));
        let has_wall_law = self.required(fields, "wall_model");
        let law = self.open_law(definition, parent)?;
        self.set_parameters(definition, law.scope, Some(&parameters))?;
        let viscosity: Formula = self.required(&law, "viscosity")?;
        let is_known = |input| matches!(input, CELL_SIZE | Input::Gradient(GasField::Velocity(_), _));
        if !viscosity.value.inputs().into_iter().all(is_known) {
            let report = error(
                law.span("viscosity"),
                "an eddy `viscosity` can depend only on the velocity gradient and `cell.size`",
            );
            return self.fail(
                report.help("the gradient's rows are `grad(gas.u.x)`, `grad(gas.u.y)` and `grad(gas.u.z)`"),
            );
        }
        Ok(Some(Turbulence { viscosity, prandtl: prandtl?, schmidt: schmidt?, has_wall_law: has_wall_law? }))
    }
}
