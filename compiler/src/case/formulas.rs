//! Every formula of a case, for `spray compile`.

use super::{Case, Drag, Formula, InflowKind, Placement, VectorFormula};
use crate::ir::Expression;

#[derive(Default)]
struct Groups(Vec<(String, Vec<Expression>)>);

impl Groups {
    fn add<'f>(
        &mut self,
        name: &str,
        scalars: impl IntoIterator<Item = &'f Formula>,
        vector: Option<&VectorFormula>,
    ) {
        let components = vector.into_iter().flat_map(|vector| &vector.components);
        let formulas: Vec<Expression> =
            components.chain(scalars.into_iter().map(|scalar| &scalar.value)).cloned().collect();
        if formulas.iter().any(|formula| formula.as_constant().is_none()) {
            self.0.push((name.into(), formulas));
        }
    }
}

impl Case {
    /// The block in which `initial` was written.
    pub(crate) fn initial_block(&self) -> &'static str {
        if self.frozen == Some(super::Frozen::Stated) { "frozen" } else { "initial" }
    }

    /// The formulas, in named groups that belong together. A group of constants is left out.
    pub fn formulas(&self) -> Vec<(String, Vec<Expression>)> {
        let mut groups = Groups::default();
        let gas = &self.gas;
        groups.add(
            "gas",
            [&gas.heat_capacity, &gas.viscosity, &gas.conductivity].into_iter().flatten(),
            None,
        );
        if let Some(liquid) = &self.liquid {
            let of_liquid =
                [&liquid.density, &liquid.heat_capacity, &liquid.latent_heat, &liquid.vapour_pressure];
            groups.add("liquid", of_liquid.into_iter().flatten(), None);
            groups.add(
                "vapour",
                [&liquid.vapour_heat_capacity, &liquid.diffusivity].into_iter().flatten(),
                None,
            );
        }
        groups.add(
            self.initial_block(),
            [&self.initial.temperature, &self.initial.vapour],
            Some(&self.initial.velocity),
        );
        for part in self.domain.iter().flat_map(|domain| domain.imposed()) {
            groups.add("wall", part.scalars().into_iter().flatten(), part.velocity);
        }
        if let Some(inflow) = &self.inflow {
            let velocity =
                if let InflowKind::Profile(velocity) = &inflow.kind { Some(velocity) } else { None };
            groups.add("inflow", [&inflow.temperature, &inflow.vapour], velocity);
        }
        groups.add(
            "forcing",
            self.forcing.heat.iter().chain(&self.forcing.vapour),
            self.forcing.force.as_ref(),
        );
        groups.add("turbulence", self.turbulence.as_ref().map(|model| &model.viscosity), None);
        if let Some(coflow) = &self.coflow {
            groups.add("coflow", [&coflow.temperature, &coflow.vapour], Some(&coflow.velocity));
        }
        for scalar in &self.scalars {
            let formulas =
                [&scalar.start, &scalar.inflow, &scalar.rate].into_iter().chain(&scalar.diffusivity);
            groups.add(&format!("scalar {}", scalar.member), formulas, None);
        }
        if let Some(model) = &self.droplets {
            if let Drag::Law(factor) = &model.drag {
                groups.add("drag", [factor], None);
            }
            groups.add(
                "evaporation",
                model.evaporation.iter().flat_map(|law| [&law.mass_rate, &law.heat_rate]),
                None,
            );
            groups.add("collision", model.collision_formulas(), None);
            groups.add("force", None, model.force.as_ref());
            groups.add("break-up, walls, dispersion and state", model.other_formulas(), None);
        }
        groups.add("elsa", self.elsa.iter().flat_map(super::Elsa::laws), None);
        for injector in &self.injectors {
            let rate = if let Placement::Stream { mass_rate, .. } = &injector.placement {
                Some(mass_rate)
            } else {
                None
            };
            groups.add(
                &injector.origin.name,
                injector.temperature.iter().chain(rate),
                injector.velocity.as_ref(),
            );
        }
        for diagnostic in &self.diagnostics.items {
            groups.add(&diagnostic.name, diagnostic.sampled(), None);
        }
        groups.0
    }
}
