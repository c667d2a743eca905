//! What goes on inside a droplet: `interior`, `reaction` and `crust`.

use std::rc::Rc;

use spray_grammar::{Field, Span};

use crate::blocks::material::read::Role;
use crate::case::{Formula, Interior, Mixtures, Reaction};
use crate::check::keys::Fields;
use crate::check::names::Scope;
use crate::check::{Checker, all};
use crate::ir::{Expression, Input};
use crate::report::{Fallible, Reported, error};
use crate::schema::Bound;

/// Abramzon and Sirignano's factor on a diffusivity (1989), from 1 to 2.72, for a Péclet number.
fn stirring(peclet: Expression) -> Expression {
    1.86 + 0.86 * (2.245 / std::f64::consts::LN_10 * (peclet.max(1e-30) / 30.0).ln()).tanh()
}

impl<'a> Checker<'a> {
    /// Completes the mixtures from the keys of `droplets` and its law of evaporation.
    pub(crate) fn read_inside(
        &mut self,
        droplets: &Fields<'a>,
        evaporation: Option<&Fields<'a>>,
    ) -> Fallible<()> {
        let (interior, reaction) = (self.choice(droplets, "interior"), self.law(droplets, "reaction"));
        let (interior, reaction) = (interior?, reaction?.stated());
        let Some(mut mixtures) = self.liquids.mixtures().as_deref().cloned() else { return Ok(()) };
        let keys = [("interior", mixtures.interior.is_some()), ("reaction", reaction.is_some())];
        if let Some((key, _)) = keys.into_iter().find(|key| key.1 && evaporation.is_none()) {
            let report =
                error(droplets.span(key), format!("`{key}` needs droplets that exchange heat with the gas"));
            return self.fail(report.help("give them a law of `evaporation`"));
        }
        let crust = evaporation.map(|law| self.optional(law, "crust")).transpose();
        let reaction = reaction.map(|law| self.reaction(&mixtures, &law)).transpose();
        if mixtures.interior.is_some() {
            mixtures.interior = Some(self.interior(&mixtures, &interior)?);
        }
        (mixtures.crust, mixtures.reaction) = (crust?.flatten(), reaction?);
        self.liquids.mixtures = Some(Ok(Rc::new(mixtures)));
        Ok(())
    }

    fn interior(&mut self, mixtures: &Mixtures, fields: &Fields) -> Fallible<Interior> {
        let (span, own) = (fields.head, Expression::input(Input::DropTemperature));
        let of_droplet =
            |checker: &mut Self, name| checker.property_at(Role::Liquid, name, &own, &0.0.into(), span);
        let [conductivity, density, capacity] =
            ["conductivity", "density", "heat_capacity"].map(|name| of_droplet(self, name));
        let density = density?;
        let mut diffusivities = [conductivity? / (&density * capacity?), 0.0.into()];
        diffusivities[1] = match self.optional::<Formula>(fields, "diffusivity")? {
            Some(given) => given.value,
            None if mixtures.components.len() == 1 => 0.0.into(),
            None => {
                // Wilke and Chang's (1955), for the mean molecule of the solvent, in g/mol, cP and cm³/mol.
                let solvent = mixtures.components.iter().enumerate().take(mixtures.volatile.max(1));
                let [mass, moles] =
                    solvent.fold([0.0; 2].map(Expression::from), |[mass, moles], (index, it)| {
                        let share = mixtures.fraction(index) + 1e-30;
                        [mass + &share, moles + share / (1e3 * it.molar_mass())]
                    });
                let molar = mass / moles;
                7.4e-12 * molar.sqrt() * &own
                    / (1e3 * of_droplet(self, "viscosity")? * (1e3 * molar / density).powf(0.6))
            }
        };
        if fields.form.name == "circulation" {
            // The surface moves at (μ_g/μ_l) × slip × Re × C_F/32, with C_F = 12.69 Re^(−2/3).
            let (viscosity, diameter) =
                (self.in_local_gas(Role::Gas, "viscosity", span)?, Expression::input(Input::DropDiameter));
            let reynolds = self.local_density(span)? * Input::DropSlip * &diameter / &viscosity;
            let speed =
                12.69 / 32.0 * viscosity / of_droplet(self, "viscosity")? * Input::DropSlip * reynolds.cbrt();
            diffusivities = diffusivities.map(|own| stirring(&speed * &diameter / &own) * own);
        }
        let [of_heat, of_composition] =
            diffusivities.map(|value| Formula { value, origin: self.origin("droplets.interior", span) });
        Ok(Interior { of_heat, of_composition })
    }

    /// The fields of `key = { NAME = VALUE, … }`.
    pub(super) fn entries<'f>(&mut self, field: &'f Field) -> Fallible<Vec<&'f Field>> {
        self.refuse_definitions(field.body.as_ref());
        match (&field.value, &field.body) {
            (None, Some(body)) if body.damaged => Err(Reported),
            (None, Some(body)) => Ok(body.fields().collect()),
            _ => self.fail(
                error(field.span, format!("`{}` takes names in braces", field.key.text))
                    .help(format!("write `{} = {{ NAME = VALUE }}`", field.key.text)),
            ),
        }
    }

    fn reaction(&mut self, mixtures: &Mixtures, law: &Fields<'a>) -> Fallible<Reaction> {
        let [reactant, products] =
            ["reactant", "products"].map(|key| law.field(key).map_or_else(|| self.missing(law, key), Ok));
        let reactant =
            reactant.and_then(|field| self.name_in(field)).and_then(|name| self.component_index(&name));
        let products = products.and_then(|field| {
            let fields = self.entries(field)?;
            let shares = self.shares(&fields, field.key.span)?;
            all(shares.into_iter().map(|(name, share)| Ok((self.component_index(name)?, share))))
        });
        let feeds = law.field("feeds").map_or(Ok(Vec::new()), |field| self.entries(field));
        let feeds = feeds
            .and_then(|fields| all(fields.into_iter().map(|field| self.feed(field, law.scope_of("feeds")))));
        let (rate, heat) = (self.required(law, "rate"), self.required(law, "heat"));
        let (reactant, mut yields) = (reactant?, vec![0.0; mixtures.components.len()]);
        products?
            .into_iter()
            .chain([(reactant, -1.0)])
            .for_each(|(component, share)| yields[component] += share);
        Ok(Reaction { reactant, yields, rate: rate?, heat: heat?, feeds: feeds? })
    }

    fn feed(&mut self, field: &Field, scope: Scope) -> Fallible<(usize, f64)> {
        let (name, span): (&str, Span) = (&field.key.text, field.key.span);
        let Some((index, dimension)) = self.known().scalar(name) else {
            let report = error(span, format!("the gas carries no scalar `{name}`"));
            return self.fail_unless_damaged(report.help(format!("add `scalar {name}`")));
        };
        if self.choice_of_droplets("coupling") == Some("one_way") {
            return self.fail(
                error(span, "droplets with a `one_way` coupling give the gas nothing")
                    .help("make it `two_way`"),
            );
        }
        let (dimension, value) = (dimension?, self.field_value(field, scope)?);
        Ok((index, self.constant_of(&value, dimension, Bound::Any, &format!("what `{name}` gains"))?))
    }
}
