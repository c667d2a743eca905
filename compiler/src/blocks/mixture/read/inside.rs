//! What goes on inside a droplet: `interior`, `reaction` and `crust`.

use std::rc::Rc;

use spray_grammar::{Field, Span};

use super::members::component_index;
use super::{name_in, read_shares};
use crate::blocks::material::read::{Role, property_at};
use crate::case::{Formula, Interior, Mixtures, Reaction};
use crate::check::{Checker, Fields, Scope, all};
use crate::ir::{Expression, Input};
use crate::report::{Fallible, Reported, error};
use crate::schema::Bound;

/// Abramzon and Sirignano's (1989) factor on a diffusivity: χ = 1.86 + 0.86 tanh(2.245 log₁₀(Pe/30)).
fn circulation_factor(peclet: Expression) -> Expression {
    1.86 + 0.86 * (2.245 / std::f64::consts::LN_10 * (peclet.max(1e-30) / 30.0).ln()).tanh()
}

/// Completes the mixtures from the keys of `droplets` and its law of evaporation.
pub(crate) fn read_droplet_interior<'a>(
    checker: &mut Checker<'a>,
    droplets: &Fields<'a>,
    evaporation: Option<&Fields<'a>>,
) -> Fallible<()> {
    let (interior, reaction) = (checker.choice(droplets, "interior"), checker.law(droplets, "reaction"));
    let (interior, reaction) = (interior?, reaction?.stated());
    let Some(mut mixtures) = checker.liquids.mixtures().as_deref().cloned() else { return Ok(()) };
    let keys = [("interior", mixtures.interior.is_some()), ("reaction", reaction.is_some())];
    if let Some((key, _)) = keys.into_iter().find(|key| key.1 && evaporation.is_none()) {
        let report =
            error(droplets.span(key), format!("`{key}` needs droplets that exchange heat with the gas"));
        return checker.fail(report.help("give them a law of `evaporation`"));
    }
    let crust = evaporation.map(|law| checker.optional(law, "crust")).transpose();
    let reaction = reaction.map(|law| read_reaction(checker, &mixtures, &law)).transpose();
    if mixtures.interior.is_some() {
        mixtures.interior = Some(read_interior(checker, &mixtures, &interior)?);
    }
    (mixtures.crust, mixtures.reaction) = (crust?.flatten(), reaction?);
    checker.liquids.mixtures = Some(Ok(Rc::new(mixtures)));
    Ok(())
}

fn read_interior(checker: &mut Checker, mixtures: &Mixtures, fields: &Fields) -> Fallible<Interior> {
    let (span, own) = (fields.head, Expression::input(Input::DropTemperature));
    let of_droplet =
        |checker: &mut Checker, name| property_at(checker, Role::Liquid, name, &own, &0.0.into(), span);
    let [conductivity, density, capacity] =
        ["conductivity", "density", "heat_capacity"].map(|name| of_droplet(checker, name));
    let density = density?;
    let mut diffusivities = [conductivity? / (&density * capacity?), 0.0.into()];
    diffusivities[1] = match checker.optional::<Formula>(fields, "diffusivity")? {
        Some(given) => given.value,
        None if mixtures.components.len() == 1 => 0.0.into(),
        None => {
            // Wilke and Chang (1955): D = 7.4e-12 √M T/(μ V^0.6), for the mean solvent in g/mol, cP and cm³/mol.
            let solvent = mixtures.components.iter().enumerate().take(mixtures.volatile.max(1));
            let [mass, moles] = solvent.fold([0.0; 2].map(Expression::from), |[mass, moles], (index, it)| {
                let share = mixtures.fraction(index) + 1e-30;
                [mass + &share, moles + share / (1e3 * it.molar_mass())]
            });
            let molar = mass / moles;
            7.4e-12 * molar.sqrt() * &own
                / (1e3 * of_droplet(checker, "viscosity")? * (1e3 * molar / density).powf(0.6))
        }
    };
    if fields.form.name == "circulation" {
        // The surface moves at (μ_g/μ_l) × slip × Re × C_F/32, with C_F = 12.69 Re^(−2/3).
        let (viscosity, diameter) =
            (checker.in_local_gas(Role::Gas, "viscosity", span)?, Expression::input(Input::DropDiameter));
        let reynolds = checker.local_density(span)? * Input::DropSlip * &diameter / &viscosity;
        let speed =
            12.69 / 32.0 * viscosity / of_droplet(checker, "viscosity")? * Input::DropSlip * reynolds.cbrt();
        diffusivities = diffusivities.map(|own| circulation_factor(&speed * &diameter / &own) * own);
    }
    let [of_heat, of_composition] =
        diffusivities.map(|value| Formula { value, origin: checker.origin("droplets.interior", span) });
    Ok(Interior { of_heat, of_composition })
}

/// The fields of `key = { NAME = VALUE, … }`.
pub(super) fn named_entries<'f>(checker: &mut Checker, field: &'f Field) -> Fallible<Vec<&'f Field>> {
    checker.refuse_definitions(field.body.as_ref());
    match (&field.value, &field.body) {
        (None, Some(body)) if body.damaged => Err(Reported),
        (None, Some(body)) => Ok(body.fields().collect()),
        _ => checker.fail(
            error(field.span, format!("`{}` takes names in braces", field.key.text))
                .help(format!("write `{} = {{ NAME = VALUE }}`", field.key.text)),
        ),
    }
}

fn read_reaction<'a>(checker: &mut Checker<'a>, mixtures: &Mixtures, law: &Fields<'a>) -> Fallible<Reaction> {
    let [reactant, products] =
        ["reactant", "products"].map(|key| law.field(key).map_or_else(|| checker.missing(law, key), Ok));
    let reactant =
        reactant.and_then(|field| name_in(checker, field)).and_then(|name| component_index(checker, &name));
    let products = products.and_then(|field| {
        let fields = named_entries(checker, field)?;
        let shares = read_shares(checker, &fields, field.key.span)?;
        all(shares.into_iter().map(|(name, share)| Ok((component_index(checker, name)?, share))))
    });
    let feeds = law.field("feeds").map_or(Ok(Vec::new()), |field| named_entries(checker, field));
    let feeds = feeds
        .and_then(|fields| all(fields.into_iter().map(|field| feed(checker, field, law.scope_of("feeds")))));
    let (rate, heat) = (checker.required(law, "rate"), checker.required(law, "heat"));
    let (reactant, mut yields) = (reactant?, vec![0.0; mixtures.components.len()]);
    products?.into_iter().chain([(reactant, -1.0)]).for_each(|(component, share)| yields[component] += share);
    Ok(Reaction { reactant, yields, rate: rate?, heat: heat?, feeds: feeds? })
}

fn feed(checker: &mut Checker, field: &Field, scope: Scope) -> Fallible<(usize, f64)> {
    let (name, span): (&str, Span) = (&field.key.text, field.key.span);
    let Some((index, dimension)) = checker.known().scalar(name) else {
        let report = error(span, format!("the gas carries no scalar `{name}`"));
        return checker.fail_unless_damaged(report.help(format!("add `scalar {name}`")));
    };
    if checker.items().choice("droplets", "coupling") == Some("one_way") {
        return checker.fail(
            error(span, "droplets with a `one_way` coupling give the gas nothing").help("make it `two_way`"),
        );
    }
    let (dimension, value) = (dimension?, checker.field_value(field, scope)?);
    Ok((index, checker.constant_of(&value, dimension, Bound::Any, &format!("what `{name}` gains"))?))
}
