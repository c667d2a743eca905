//! Mixtures in formulas: the components' fractions, and the liquid's properties.

use spray_grammar::{Name, Span};

use crate::blocks::material::read::{Role, property};
use crate::case::{Formula, LiquidMaterial, Mixtures};
use crate::check::{Call, Checker, Value};
use crate::ir::{Expression, Input};
use crate::report::{Fallible, Reported, error};
use crate::schema::Dependencies;
use crate::units::Dimension;

/// The one argument of a call, which names a material.
pub(super) fn material_argument(checker: &mut Checker, call: Call) -> Fallible<Name> {
    match call.arguments {
        [only] if let Some(name) = only.value.as_name() => {
            Ok(Name { text: name.into(), span: only.value.span })
        }
        _ => checker.fail(
            error(call.span, format!("`{}` takes the name of one component", call.name))
                .help(format!("such as `{}(water)`", call.name)),
        ),
    }
}

/// A component's index. In a case of one material, that material is component 0.
pub(super) fn component_index(checker: &mut Checker, name: &Name) -> Fallible<usize> {
    let names: Vec<String> = match checker.liquids.checked()? {
        Some(mixtures) => mixtures.components.iter().map(|component| component.name.clone()).collect(),
        None => checker.items().kind("liquid").map(String::from).into_iter().collect(),
    };
    match names.iter().position(|known| *known == name.text) {
        Some(index) => Ok(index),
        None if checker.is_checking_unused() || checker.items().is_silenced("liquid") => Err(Reported),
        None => {
            let place = if name.span.start < crate::library::END {
                checker.items().head("liquid")
            } else {
                name.span
            };
            let report = error(place, format!("`{}` is not a component of this case", name.text));
            let report =
                report.help("list it in a `mixture` that the case uses, with a share of 0 if need be");
            checker.fail(report.choose(&name.text, names.iter().map(String::as_str)))
        }
    }
}

/// `drop.fraction(NAME)`, `drop.mole_fraction(NAME)` or `gas.fraction(NAME)`.
pub(crate) fn component_fraction(checker: &mut Checker, is_of_gas: bool, call: Call) -> Fallible<Value> {
    let name = material_argument(checker, call)?;
    let index = component_index(checker, &name)?;
    let value = match (checker.liquids.mixtures(), is_of_gas) {
        (None, true) => checker.local_vapour(),
        (None, false) => 1.0.into(),
        (Some(mixtures), true) => mixtures.vapour(index),
        (Some(mixtures), false) if call.name == "fraction" => mixtures.fraction(index),
        (Some(mixtures), false) => mixtures.mole_fraction(index, |it| mixtures.fraction(it)),
    };
    Ok(Value::scalar(
        value,
        Dimension::NONE,
        if is_of_gas { Dependencies::GAS } else { Dependencies::DROPLET },
    ))
}

/// A property of a droplet of the mixtures.
pub(crate) fn mixed_property(checker: &mut Checker, name: &str, span: Span) -> Fallible<Formula> {
    let Some(mixtures) = checker.liquids.checked()? else {
        let report = error(span, "a component or its share can't be made from a property of the `liquid`");
        return checker.fail(report.help("write its value out"));
    };
    if let Some(index) = mixtures.lacking(name) {
        return property(
            checker,
            checker.liquids.component_role(&mixtures.components[index].name),
            name,
            span,
        )
        .map(|it| it.formula);
    }
    if name == "vapour_pressure" && mixtures.liquids[0].activities.len() < mixtures.volatile
        || checker.liquids.component.is_some() && !["density", "surface_tension"].contains(&name)
    {
        let report = error(span, format!("an activity can't be made from the liquid's `{name}`"));
        return checker.fail(report.help("it may read `density` and `surface_tension`"));
    }
    Ok(Formula {
        value: mixtures.property(name),
        origin: checker.origin(format!("liquid.{name}"), checker.items().head("liquid")),
    })
}

/// The mixtures, if the formula being read is for a law of their droplets.
pub(crate) fn mixtures_in_law(checker: &Checker) -> Option<std::rc::Rc<Mixtures>> {
    checker.liquids.mixtures().filter(|_| checker.asking_law().is_some_and(|kind| kind != "nozzle"))
}

/// A property of the liquid as injected: at `Input::Temperature` if it reads that, else at 20 °C.
pub(crate) fn as_injected(checker: &Checker, property: &Expression) -> Expression {
    let Some(mixtures) = checker.liquids.mixtures() else { return property.clone() };
    let has_temperature = property.inputs().contains(&Input::Temperature);
    let temperature = if has_temperature { Input::Temperature.into() } else { 293.15.into() };
    mixtures.as_injected(property, checker.injected(), &temperature)
}

/// See `Case::liquid`.
pub(crate) fn mean_liquid(checker: &mut Checker, mixtures: &Mixtures) -> LiquidMaterial {
    let span = checker.items().head("liquid");
    let mut mixed = |name| {
        let formula =
            mixtures.lacking(name).is_none().then(|| mixed_property(checker, name, span).ok())??;
        Some(Formula { value: as_injected(checker, &formula.value), ..formula })
    };
    let first = mixtures.components[..mixtures.volatile].first();
    let of_vapour = |name| first.and_then(|component| component.properties.get(name).cloned());
    let critical =
        mixtures.components.iter().filter_map(|it| it.constant("critical_temperature")).reduce(f64::max);
    LiquidMaterial {
        name: mixtures.liquids[0].name.clone(),
        molar_mass: first.and_then(|component| component.constant("molar_mass")),
        density: mixed("density"),
        heat_capacity: mixed("heat_capacity"),
        latent_heat: mixed("latent_heat"),
        vapour_pressure: mixed("vapour_pressure"),
        surface_tension: mixed("surface_tension"),
        vapour_heat_capacity: of_vapour("vapour_heat_capacity"),
        diffusivity: of_vapour("diffusivity"),
        critical_temperature: critical.filter(|_| mixtures.volatile == mixtures.components.len()),
        ranges: component_ranges(checker, mixtures),
    }
}

/// The validity ranges of the injected components.
fn component_ranges(checker: &Checker, mixtures: &Mixtures) -> Vec<crate::case::PropertyRange> {
    let is_injected = |index: &usize| mixtures.liquids.iter().any(|liquid| liquid.shares[*index] > Some(0.0));
    let names =
        (0..mixtures.components.len()).filter(is_injected).map(|index| &mixtures.components[index].name);
    let ranges = names.flat_map(|name| {
        checker.materials.used(Role::Liquid).into_iter().filter_map(move |property| {
            let [lowest, highest] =
                checker.materials.range(checker.liquids.component_role(name), &property)?;
            Some(crate::case::PropertyRange { property: format!("{name}.{property}"), lowest, highest })
        })
    });
    ranges.collect()
}
