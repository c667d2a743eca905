//! The gas's and the liquid's properties. Each is checked when it is first needed.

use std::collections::{BTreeMap, BTreeSet};

use spray_grammar::Span;

use super::TEMPERATURES;
use crate::blocks::mixture::read::{as_injected, mean_liquid, mixed_property};
use crate::case::{Case, Formula, GasMaterial, LiquidMaterial, PropertyRange, UNIVERSAL_GAS_CONSTANT};
use crate::check::{Attributes, Checker, Fields, Lazy, Reads, all, head};
use crate::ir::{Expression, GasField, Input, Node};
use crate::library;
use crate::report::{Fallible, Reported, error};
use crate::schema::{Form, GAS, LIQUID, Takes};
use crate::units::Dimension;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    Gas,
    Liquid,
    /// An index into `Liquids::names`.
    Component(u8),
}

impl Role {
    pub fn keyword(self) -> &'static str {
        if self == Self::Gas { "gas" } else { "liquid" }
    }

    pub fn form(self) -> &'static Form {
        if self == Self::Gas { &GAS } else { &LIQUID }
    }

    pub fn property_names(self) -> Vec<&'static str> {
        self.form().keys.iter().map(|key| key.name).collect()
    }

    pub fn dimension(self, property: &str) -> Option<Dimension> {
        match self.form().key(property)?.takes {
            Takes::Scalar(dimension) => Some(dimension),
            _ => None,
        }
    }
}

#[derive(Clone)]
pub(crate) struct Property {
    pub formula: Formula,
    range: [f64; 2],
}

#[derive(Default)]
pub(crate) struct Materials<'a> {
    /// The blocks that define each role's properties, in order of precedence.
    pub(super) layers: BTreeMap<Role, Fallible<Vec<Fields<'a>>>>,
    properties: BTreeMap<(Role, String), Lazy<Property>>,
    /// The properties that are used at the temperature of their own phase.
    in_use: BTreeSet<(Role, String)>,
    /// Properties that the liquid lacks, and would need if the gas held vapour.
    wanted_for_vapour: Vec<(&'static str, Span)>,
    /// The case's own materials that are used as the gas or the liquid.
    pub(super) taken: BTreeSet<&'a str>,
}

impl<'a> Materials<'a> {
    fn layer(&self, role: Role, name: &str) -> Option<&Fields<'a>> {
        self.layers.get(&role)?.as_ref().ok()?.iter().find(|layer| layer.has(name))
    }

    pub fn has(&self, role: Role, name: &str) -> bool {
        self.layer(role, name).is_some()
    }

    /// The properties that are used at the temperature of their own phase.
    pub fn used(&self, role: Role) -> Vec<String> {
        self.in_use.iter().filter(|used| used.0 == role).map(|used| used.1.clone()).collect()
    }

    fn names(&self, role: Role) -> Vec<&'static str> {
        role.property_names().into_iter().filter(|name| self.has(role, name)).collect()
    }

    /// Drops the gas's properties that were read for a component, when the vapours were not yet known.
    pub fn forget_gas(&mut self) {
        self.properties.retain(|(role, _), _| *role != Role::Gas);
    }

    /// Where a property's formula is written.
    pub fn span(&self, role: Role, name: &str) -> Span {
        self.layer(role, name).map(|layer| layer.span(name)).unwrap_or_default()
    }

    /// The stated range of a property that has been read.
    pub fn range(&self, role: Role, name: &str) -> Option<[f64; 2]> {
        match self.properties.get(&(role, name.into()))? {
            Lazy::Done(Ok(property)) => {
                Some(property.range).filter(|range| *range != Attributes::CONSTANT.range)
            }
            _ => None,
        }
    }
}

/// A property that is needed at `span`.
pub(crate) fn property(checker: &mut Checker, role: Role, name: &str, span: Span) -> Fallible<Property> {
    if role == Role::Liquid && checker.liquids.is_mixed() {
        return mixed_property(checker, name, span)
            .map(|formula| Property { formula, range: Attributes::CONSTANT.range });
    }
    let Some(layer) = checker.materials.layer(role, name).cloned() else {
        return missing_property(checker, role, name, span);
    };
    let key = (role, name.to_owned());
    match checker.materials.properties.insert(key.clone(), Lazy::InProgress) {
        Some(Lazy::Done(property)) => {
            checker.materials.properties.insert(key, Lazy::Done(property.clone()));
            return property;
        }
        Some(Lazy::InProgress) => return checker.fail(error(span, format!("the {}'s `{name}` is defined in terms of itself", role.keyword())).help(
            "a property replaces the material's own, so it can't be made from that; write its formula out",
        )),
        _ => {}
    }
    let property = checker.outside_context(|checker| checker.key_value(&layer, name)).and_then(|value| {
        let value = value.ok_or(Reported)?;
        let owner = checker.liquids.component_name(role).map_or(role.keyword(), |name| &name.text);
        let origin = checker.origin(format!("{owner}.{name}"), value.span);
        Ok(Property {
            formula: Formula { value: value.shape.components()[0].clone(), origin },
            range: value.attributes.range,
        })
    });
    checker.materials.properties.insert(key, Lazy::Done(property.clone()));
    property
}

fn missing_property(checker: &mut Checker, role: Role, name: &str, span: Span) -> Fallible<Property> {
    if checker.is_checking_unused() {
        return Ok(Property { formula: 1.0.into(), range: Attributes::CONSTANT.range });
    }
    let keyword = role.keyword();
    let report = match checker.materials.layers.get(&role) {
        Some(Ok(layers)) if layers.iter().all(|layer| !layer.is_silenced(name)) => {
            let kind = role.dimension(name).map(Dimension::in_words).unwrap_or_default();
            let (owner, place, to) = match checker.liquids.component_name(role) {
                Some(it) => (format!("the component `{}`", it.text), it.span, " to its material"),
                None => (format!("the {keyword}"), layers[0].head, ""),
            };
            let report = error(place, format!("{owner} has no `{name}`, which this case needs"));
            report.also(span, "it is needed here").help(format!("add `{name} = …`{to}, which is {kind}"))
        }
        None if !checker.items().is_silenced(keyword) => {
            // Report the missing material only once.
            checker.materials.layers.insert(role, Err(Reported));
            let site =
                checker.items().block("droplets").filter(|_| span.start < library::END).map_or(span, head);
            error(site, "this needs a `liquid`, but the case has none")
                .help("add one, such as `liquid water`")
        }
        _ => return Err(Reported),
    };
    checker.outside_calls(|checker| checker.fail(report))
}

/// A property at a temperature and a vapour fraction.
pub(crate) fn property_at(
    checker: &mut Checker,
    role: Role,
    name: &str,
    temperature: &Expression,
    vapour: &Expression,
    span: Span,
) -> Fallible<Expression> {
    let formula = property(checker, role, name, span)?.formula;
    checker.spend(formula.value.size(), span)?;
    note_use(checker, role, name, temperature);
    Ok(formula.at(temperature, vapour))
}

/// Notes a use for the runtime's range checks: of a gas property, or of one at a droplet's temperature.
pub(crate) fn note_use(checker: &mut Checker, role: Role, name: &str, temperature: &Expression) {
    let is_own = match role {
        Role::Gas => temperature.as_constant().is_none(),
        _ if checker.liquids.is_mixed() => {
            let inputs = temperature.inputs();
            inputs.contains(&Input::DropTemperature)
                && !inputs.iter().any(|input| matches!(input, Input::Gas(_)))
        }
        _ => matches!(temperature.node(), Node::Input(Input::DropTemperature)),
    };
    if is_own {
        checker.materials.in_use.insert((role, name.into()));
    }
}

/// A property that the solver itself reads, at the temperature of the phase that it belongs to.
pub(crate) fn require_property(checker: &mut Checker, role: Role, name: &str, span: Span) -> Fallible<()> {
    let of_gas = role == Role::Gas || matches!(name, "vapour_heat_capacity" | "diffusivity");
    let temperature = if of_gas { Input::Gas(GasField::Temperature) } else { Input::DropTemperature };
    note_use(checker, role, name, &temperature.into());
    property(checker, role, name, span).map(drop)
}

/// Whether the liquid has a property that is needed at `span` only if the gas holds vapour.
pub(crate) fn has_for_vapour(checker: &mut Checker, name: &'static str, span: Span) -> bool {
    let has = checker
        .liquids
        .mixtures()
        .map_or(checker.materials.has(Role::Liquid, name), |it| it.lacking(name).is_none());
    if !has {
        checker.materials.wanted_for_vapour.push((name, span));
    }
    has
}

/// Call if the gas does hold vapour.
pub(crate) fn require_for_vapour(checker: &mut Checker) {
    for (name, span) in std::mem::take(&mut checker.materials.wanted_for_vapour) {
        let _ = property(checker, Role::Liquid, name, span);
    }
}

/// Stands for the ambient vapour or its molar mass in a component's property, which is read before either is known.
pub(crate) const UNREAD_VAPOUR: Input = Input::Named("unread vapour");

/// Whose proportions several vapours have, where only their total is given.
#[derive(Clone, Copy)]
pub(crate) enum Vapours {
    /// Those of the `liquid`'s vapour, if the ambient gas is dry.
    Ambient,
    /// Those of `Ambient`, where the local gas is dry.
    Local,
    /// Those at a droplet's surface. The vapours that it does not exchange count as gas.
    Surface,
}

/// ρ = p / (R T), as a property.
pub(crate) fn ideal_density(checker: &mut Checker, vapours: Vapours, span: Span) -> Fallible<Expression> {
    let mut moles = 1.0 / property(checker, Role::Gas, "molar_mass", span)?.formula.value;
    if checker.liquids.is_opening() {
        checker.note_read(Reads::OPENING);
        moles = moles + Expression::input(UNREAD_VAPOUR) * Input::Vapour;
    } else if has_for_vapour(checker, "molar_mass", span) {
        let mut vapour = 1.0 / property(checker, Role::Liquid, "molar_mass", span)?.formula.value;
        match (checker.liquids.mixtures(), vapours) {
            (None, _) => {}
            (Some(mixtures), Vapours::Surface) => moles = 1.0 / mixtures.inert_molar_mass(),
            (Some(mixtures), _) => {
                let ambient = &checker.known().ambient_species;
                let in_ambient = |index: usize| ambient.get(index).copied().unwrap_or(0.0).into();
                vapour = mixtures.moles_of_vapour(in_ambient, as_injected(checker, &vapour));
                if matches!(vapours, Vapours::Local) {
                    vapour = mixtures.moles_of_vapour(|index| mixtures.vapour(index), vapour);
                }
            }
        }
        moles = &moles + (vapour - &moles) * Input::Vapour;
    }
    Ok(Expression::input(Input::Pressure) / (moles * UNIVERSAL_GAS_CONSTANT * Input::Temperature))
}

/// As a property, at relative humidity φ: Y = X/(X + (1 − X) M_gas/M_vapour), with X = min(φ p_sat/p, 1).
pub(crate) fn saturated(checker: &mut Checker, humidity: &Expression, span: Span) -> Fallible<Expression> {
    saturated_in(checker, humidity, None, span)
}

/// As `saturated`, in a gas of another molar mass than the dry gas's.
pub(crate) fn saturated_in(
    checker: &mut Checker,
    humidity: &Expression,
    molar_mass: Option<Expression>,
    span: Span,
) -> Fallible<Expression> {
    let wanted = [(Role::Liquid, "vapour_pressure"), (Role::Gas, "molar_mass"), (Role::Liquid, "molar_mass")];
    let [pressure, gas, vapour] =
        wanted.map(|(role, name)| property(checker, role, name, span).map(|property| property.formula.value));
    let moles = (humidity * pressure? / Input::Pressure).min(1.0);
    Ok(&moles / (&moles + (1.0 - &moles) * (molar_mass.unwrap_or(gas?) / vapour?)))
}

pub(crate) fn all_properties(
    checker: &mut Checker,
    role: Role,
) -> Fallible<BTreeMap<&'static str, Property>> {
    checker.materials.layers.get(&role).ok_or(Reported)?.as_ref().map_err(|&reported| reported)?;
    let names = checker.materials.names(role).into_iter();
    all(names.map(|name| Ok((name, property(checker, role, name, checker.start())?))))
        .map(BTreeMap::from_iter)
}

/// The properties of a role that have no error.
fn sound_properties(checker: &mut Checker, role: Role) -> BTreeMap<&'static str, Property> {
    let properties = all_properties(checker, role);
    checker.or_placeholder(properties.map(Some), None).unwrap_or_else(|| {
        let names = checker.materials.names(role).into_iter();
        names.filter_map(|name| Some((name, property(checker, role, name, checker.start()).ok()?))).collect()
    })
}

fn used_ranges(checker: &Checker, role: Role) -> Vec<PropertyRange> {
    let used = checker.materials.in_use.iter().filter(|used| used.0 == role);
    let stated = |(_, name): &(Role, String)| {
        checker.materials.range(role, name).map(|[lowest, highest]| PropertyRange {
            property: name.clone(),
            lowest,
            highest,
        })
    };
    used.filter_map(stated).collect()
}

/// Call after everything that uses the materials has been checked.
pub(crate) fn finish_materials(checker: &mut Checker) -> (GasMaterial, Option<LiquidMaterial>) {
    let is_pure = checker.items().block("liquid").is_some() && !checker.liquids.is_mixed();
    let (gas, liquid) =
        (sound_properties(checker, Role::Gas), is_pure.then(|| sound_properties(checker, Role::Liquid)));
    let formula =
        |all: &BTreeMap<&str, Property>, name| all.get(name).map(|property| property.formula.clone());
    let constant = |all: &BTreeMap<&str, Property>, name| {
        formula(all, name).and_then(|formula| formula.value.as_constant())
    };
    let liquid = liquid.map(|all| LiquidMaterial {
        name: checker.items().kind("liquid").unwrap_or("liquid").into(),
        molar_mass: constant(&all, "molar_mass"),
        density: formula(&all, "density"),
        heat_capacity: formula(&all, "heat_capacity"),
        latent_heat: formula(&all, "latent_heat"),
        vapour_pressure: formula(&all, "vapour_pressure"),
        vapour_heat_capacity: formula(&all, "vapour_heat_capacity"),
        diffusivity: formula(&all, "diffusivity"),
        surface_tension: formula(&all, "surface_tension"),
        critical_temperature: constant(&all, "critical_temperature"),
        ranges: used_ranges(checker, Role::Liquid),
    });
    let (liquid, all) = (liquid.or_else(|| Some(mean_liquid(checker, &*checker.liquids.mixtures()?))), gas);
    let gas = GasMaterial {
        name: checker.items().kind("gas").unwrap_or("gas").into(),
        density: constant(&all, "density"),
        molar_mass: constant(&all, "molar_mass"),
        heat_capacity: formula(&all, "heat_capacity"),
        viscosity: formula(&all, "viscosity"),
        conductivity: formula(&all, "conductivity"),
        ranges: used_ranges(checker, Role::Gas),
    };
    (gas, liquid)
}

/// `droplets elsa` integrate the liquid's heat capacity, so the case's own formula may have to become a table. A standard
/// one is smooth as far as its critical point.
pub(crate) fn make_liquid_integrable(checker: &Checker, case: &mut Case) {
    let is_own = checker.materials.span(Role::Liquid, "heat_capacity").start >= library::END;
    let Some(elsa) = case.elsa.as_ref().filter(|_| is_own) else { return };
    let (lower, pressure) =
        (elsa.liquid_temperature().unwrap_or(case.ambient.temperature), case.ambient.pressure);
    if let Some(capacity) = case.liquid.as_mut().and_then(|liquid| liquid.heat_capacity.as_mut()) {
        let at_ambient =
            capacity.value.substitute(|input| (input == Input::Pressure).then(|| pressure.into()));
        capacity.value = at_ambient.integrable(Input::Temperature, lower, TEMPERATURES);
    }
}
