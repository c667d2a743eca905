//! The vapours in a gas: as given in a case, and as humidity and wet-bulb temperature.

use spray_grammar::{Field, Span};

use super::inside::named_entries;
use super::members::{component_index, mixed_property};
use crate::blocks::material::read::{Role, property};
use crate::case::{Formula, Mixtures};
use crate::check::{Checker, Fields, all, twice};
use crate::ir::{Expression, GasField, Input};
use crate::report::{Fallible, Reported, error};

/// This many bisections bring the wet-bulb temperature within 0.1 K. A secant step then refines it.
const HALVINGS: usize = 12;

struct Vapour {
    role: Role,
    fraction: Expression,
    molar_mass: Expression,
    is_water: bool,
}

fn total(parts: &[Expression]) -> Expression {
    parts.iter().fold(0.0.into(), |sum, part| sum + part)
}

/// The mass fractions that `vapour = { NAME = … }` gives each volatile component.
pub(crate) fn named_vapours(
    checker: &mut Checker,
    fields: &Fields,
    field: &Field,
) -> Fallible<Vec<Expression>> {
    let (entries, count) =
        (named_entries(checker, field)?, checker.liquids.mixtures().map_or(1, |mixtures| mixtures.volatile));
    let (key, mut parts) = (fields.form.key("vapour").ok_or(Reported)?, vec![Expression::from(0.0); count]);
    all(entries.iter().enumerate().map(|(index, entry)| {
        let name = &entry.key;
        if let Some(first) = entries[..index].iter().find(|first| first.key.text == name.text) {
            return checker.fail(twice(&format!("`{}`", name.text), name.span, first.key.span));
        }
        let (component, value) = (component_index(checker, name), checker.field_value(entry, fields.scope));
        let value = checker.fit(value?, key)?;
        let Some(part) = parts.get_mut(component?) else {
            let report =
                error(name.span, format!("`{}` has no `vapour_pressure`, and so no vapour", name.text));
            return checker.fail(report.help("leave it out here"));
        };
        *part = value.shape.components()[0].clone();
        Ok(())
    }))?;
    match total(&parts).as_constant() {
        Some(sum) if sum > 1.0 + 1e-12 => checker
            .fail(error(field.span, "these mass fractions add up to more than 1").help("lower one of them")),
        _ => Ok(parts),
    }
}

/// Splits a total vapour fraction in the proportions of the first liquid.
pub(crate) fn shared_vapour(
    checker: &mut Checker,
    mixtures: &Mixtures,
    vapour: &Expression,
    span: Span,
) -> Fallible<Vec<Expression>> {
    let shares: Vec<_> =
        mixtures.liquids[0].shares[..mixtures.volatile].iter().map(|it| it.unwrap_or(0.0)).collect();
    let sum: f64 = shares.iter().sum();
    if sum == 0.0 && mixtures.volatile != 1 {
        let report = error(span, "the `liquid` has nothing that evaporates, so this vapour has no name");
        return checker.fail(report.help("write `vapour = { NAME = FRACTION }`"));
    }
    Ok(shares.iter().map(|share| vapour * if sum > 0.0 { share / sum } else { 1.0 }).collect())
}

/// The mass fraction of each volatile component, as properties. With `is_humidity`, `share` multiplies the vapour
/// pressure of water, or of the only vapour. Otherwise it multiplies the partial pressures over the first liquid.
pub(crate) fn saturating(
    checker: &mut Checker,
    mixtures: &Mixtures,
    share: &Expression,
    is_humidity: bool,
    span: Span,
) -> Fallible<Vec<Expression>> {
    property(checker, Role::Gas, "molar_mass", span)?;
    mixed_property(checker, "vapour_pressure", span)?;
    let volatile = &mixtures.components[..mixtures.volatile];
    if volatile.is_empty() {
        let report = error(span, "the case has nothing that evaporates, so it has no vapour");
        return checker.fail(report.help("list `water` in a `mixture`, or leave this out"));
    }
    let only =
        volatile.iter().position(|it| it.name == "water" || volatile.len() == 1).filter(|_| is_humidity);
    let moles = volatile.iter().enumerate().map(|(index, component)| match only {
        Some(only) => f64::from(only == index) * component.property("vapour_pressure"),
        None => mixtures.as_injected(&mixtures.partial_pressure(index), 0, &Input::Temperature.into()),
    });
    let moles: Vec<_> = moles.map(|pressure| share * pressure / Input::Pressure).collect();
    let dry = (1.0 - total(&moles)).max(0.0) * mixtures.gas_molar_mass;
    let masses: Vec<_> = moles.iter().zip(volatile).map(|(moles, it)| moles * it.molar_mass()).collect();
    let whole = total(&masses) + dry;
    Ok(masses.iter().map(|mass| mass / &whole).collect())
}

fn local_vapours(checker: &mut Checker, span: Span) -> Fallible<Vec<Vapour>> {
    let Some(mixtures) = checker.liquids.checked()? else {
        let molar_mass = property(checker, Role::Liquid, "molar_mass", span)?.formula.value;
        return Ok(vec![Vapour {
            role: Role::Liquid,
            fraction: checker.local_vapour(),
            molar_mass,
            is_water: true,
        }]);
    };
    if mixtures.volatile == 0 {
        return checker
            .fail(error(span, "the case has nothing that evaporates").help("list `water` in a `mixture`"));
    }
    let vapours =
        mixtures.components[..mixtures.volatile].iter().enumerate().map(|(index, component)| Vapour {
            role: checker.liquids.component_role(&component.name),
            fraction: mixtures.vapour(index),
            molar_mass: component.molar_mass().into(),
            is_water: component.name == "water",
        });
    Ok(vapours.collect())
}

/// 1/M = Σ Y_i/M_i: the moles per unit mass of the local gas.
fn local_moles(checker: &mut Checker, vapours: &[Vapour], span: Span) -> Fallible<Expression> {
    let dry =
        (1.0 - checker.local_vapour()) / property(checker, Role::Gas, "molar_mass", span)?.formula.value;
    Ok(vapours.iter().fold(dry, |sum, vapour| sum + &vapour.fraction / &vapour.molar_mass))
}

/// c_p = c_p,dry + Σ Y_i (c_p,i − c_p,dry) of the local gas.
pub(crate) fn humid_heat_capacity(checker: &mut Checker, span: Span) -> Fallible<Expression> {
    let dry = checker.in_local_gas(Role::Gas, "heat_capacity", span)?;
    local_vapours(checker, span)?.iter().try_fold(dry.clone(), |sum, vapour| {
        Ok(sum + &vapour.fraction * (checker.in_local_gas(vapour.role, "vapour_heat_capacity", span)? - &dry))
    })
}

pub(crate) fn humidity(checker: &mut Checker, span: Span) -> Fallible<Expression> {
    let vapours = local_vapours(checker, span)?;
    let (moles, has_water) =
        (local_moles(checker, &vapours, span)?, vapours.iter().any(|vapour| vapour.is_water));
    let parts = all(vapours.iter().filter(|vapour| vapour.is_water || !has_water).map(|vapour| {
        Ok(&vapour.fraction
            / &vapour.molar_mass
            / checker.in_local_gas(vapour.role, "vapour_pressure", span)?)
    }))?;
    Ok(total(&parts) * Input::Pressure / moles)
}

/// `gas.wet_bulb`: the temperature of adiabatic saturation, by bisection.
pub(crate) fn wet_bulb(checker: &mut Checker, span: Span) -> Fallible<Expression> {
    let vapours = local_vapours(checker, span)?;
    let own = vapours.iter().find(|vapour| vapour.is_water).unwrap_or(&vapours[0]);
    let (moles, capacity) = (local_moles(checker, &vapours, span)?, humid_heat_capacity(checker, span)?);
    let [pressure, latent] =
        ["vapour_pressure", "latent_heat"].map(|name| property(checker, own.role, name, span));
    let [pressure, latent]: [Formula; 2] = [pressure?.formula, latent?.formula];
    checker.spend(HALVINGS * (pressure.value.size() + latent.value.size()), span)?;
    let (dry_bulb, none) = (Expression::input(Input::Gas(GasField::Temperature)), Expression::from(0.0));
    // The saturation mole fraction, minus the one that the gas reaches by evaporative cooling to that temperature.
    let excess = |temperature: &Expression| {
        let gained =
            &capacity * (&dry_bulb - temperature) / (latent.at(temperature, &none) * &own.molar_mass);
        pressure.at(temperature, &none) / Input::Pressure
            - (&own.fraction / &own.molar_mass + &gained) / (&moles + gained)
    };
    let (mut low, mut width) = ((0.5 * &dry_bulb).min(150.0), (1.2 * &dry_bulb).min(800.0));
    width = width - &low;
    for _ in 0..HALVINGS {
        width = 0.5 * width;
        let middle = &low + &width;
        low = excess(&middle).less(0.0).select(&middle, &low);
    }
    let [below, above] = [excess(&low), excess(&(&low + &width))];
    Ok(low + width * (&below / (&below - above)).clamp(0.0, 1.0))
}
