//! `mixture` and `composition`: a case's components, and their fractions in each liquid.

mod activity;
mod inside;
mod members;
mod moisture;

use std::rc::Rc;

pub(crate) use activity::component_field;
pub(crate) use inside::read_droplet_interior;
pub(crate) use members::{as_injected, component_fraction, mean_liquid, mixed_property, mixtures_in_law};
pub(crate) use moisture::{
    humid_heat_capacity, humidity, named_vapours, saturating, shared_vapour, wet_bulb,
};
use spray_grammar::{Block, Body, Entry, Field, Name, Span};

use crate::blocks::material::layers::{find_material, open_role};
use crate::blocks::material::read::{Role, all_properties, property};
use crate::case::{Case, Component, Composition, Interior, Mixtures};
use crate::check::{Checker, Fields, Items, Scope, all, field_in, fields_in, head, twice};
use crate::ir::Input;
use crate::report::{Fallible, Reported, error, figure};
use crate::schema::{Bound, MIXTURE};
use crate::units::Dimension;
use activity::with_activities;

/// The tolerance on fractions summing to 100 %, as for three of 33.33 %. They are then normalised.
const SLACK: f64 = 2e-4;

#[derive(Default)]
pub(crate) struct Liquids {
    /// `None` for uniform droplets of one material.
    mixtures: Option<Fallible<Rc<Mixtures>>>,
    /// The names of the components, indexed by `Role::Component`.
    names: Vec<Name>,
    /// While the components are read, the liquid has no properties.
    is_opening: bool,
    /// While a law of activity is read, the index of its component, and the law's scope.
    component: Option<(usize, Scope)>,
}

impl Liquids {
    pub fn checked(&self) -> Fallible<Option<Rc<Mixtures>>> {
        self.mixtures.clone().transpose()
    }

    /// Also `None` if they have an error.
    pub fn mixtures(&self) -> Option<Rc<Mixtures>> {
        self.checked().ok()?
    }

    /// Whether the liquid's properties follow from those of its components.
    pub fn is_mixed(&self) -> bool {
        self.mixtures.is_some() || self.is_opening
    }

    pub fn is_opening(&self) -> bool {
        self.is_opening
    }

    pub fn component(&self) -> Option<(usize, Scope)> {
        self.component
    }

    pub fn component_name(&self, role: Role) -> Option<&Name> {
        if let Role::Component(index) = role { self.names.get(usize::from(index)) } else { None }
    }

    fn component_role(&self, name: &str) -> Role {
        Role::Component(self.names.iter().position(|known| known.text == name).unwrap_or(0) as u8)
    }
}

fn is_share(field: &&Field) -> bool {
    MIXTURE.key(&field.key.text).is_none()
}

fn share_fields(block: &Block) -> impl Iterator<Item = &Field> {
    fields_in(&block.body).filter(is_share)
}

fn mixture_block<'a>(items: &Items<'a>, name: &str) -> Option<&'a Block> {
    items.blocks("mixture").into_iter().find(|block| block.words.first().is_some_and(|it| it.text == name))
}

/// The name that a key holds.
pub(super) fn name_in(checker: &mut Checker, field: &Field) -> Fallible<Name> {
    let syntax = checker.field_syntax(field)?;
    let name = syntax.as_name().map(|text| Name { text: text.into(), span: syntax.span });
    name.ok_or(()).or_else(|()| {
        let report = error(syntax.span, format!("`{}` takes a name, without quotes", field.key.text));
        checker.fail(report.help("name a material or a `mixture`"))
    })
}

/// The `liquid`, and then each other `composition`.
fn liquid_names(checker: &mut Checker) -> Vec<Name> {
    let Some(block) = checker.items().block("liquid") else { return Vec::new() };
    let first = block.words.first().cloned().unwrap_or_else(|| block.keyword.clone());
    let mut names = vec![first];
    for field in
        checker.items().blocks("inject").into_iter().filter_map(|block| field_in(block, "composition"))
    {
        names.extend(
            name_in(checker, field)
                .into_iter()
                .filter(|it| names.iter().all(|known| known.text != it.text))
                .collect::<Vec<_>>(),
        );
    }
    names
}

fn has_crust(items: &Items) -> bool {
    let mut name = items.choice("droplets", "evaporation");
    let lineage = std::iter::from_fn(|| {
        let law = *items.laws.get(&("evaporation", name?))?;
        name = law.settings.last().and_then(|base| base.values[0].as_name());
        Some(law)
    });
    lineage.take(crate::limits::MAX_NESTING).any(|law| field_in(law, "crust").is_some())
}

/// The first feature that needs `Mixtures` instead of uniform droplets of one material, with its span.
fn cause_of_mixtures(checker: &Checker, names: &[Name]) -> Option<(&'static str, Span)> {
    let items = checker.items();
    let first = names.first()?;
    let is_chosen = |key, plain| items.choice("droplets", key).is_some_and(|name| name != plain);
    let is_standard = |name| items.law("evaporation", name).is_some_and(|law| law.1 == Scope::STANDARD);
    let is_solid =
        !["vapour_pressure", "latent_heat"].iter().any(|name| checker.materials.has(Role::Liquid, name))
            && checker.materials.has(Role::Liquid, "heat_capacity")
            && items.choice("droplets", "evaporation").is_some_and(is_standard)
            && !(items.is_elsa() || items.is_resolved());
    let causes = [
        (mixture_block(items, &first.text).is_some(), "a mixture", first.span),
        (names.len() > 1, "a second liquid", names[names.len() - 1].span),
        (is_chosen("interior", "uniform"), "an `interior`", items.span("droplets", "interior")),
        (is_chosen("reaction", "none"), "a `reaction`", items.span("droplets", "reaction")),
        (has_crust(items), "a `crust`", items.span("droplets", "evaporation")),
        (is_solid, "a solid", first.span),
    ];
    causes.into_iter().find(|cause| cause.0).map(|(_, what, span)| (what, span))
}

/// Resolves the liquid: one material, or all the components of the case.
pub(crate) fn open_liquid<'a>(checker: &mut Checker<'a>, block: &'a Block) {
    let names = liquid_names(checker);
    if mixture_block(checker.items(), &names[0].text).is_none() {
        open_role(checker, Role::Liquid, Some(block), None);
    }
    let Some((what, span)) = cause_of_mixtures(checker, &names) else { return };
    checker.liquids.is_opening = true;
    let mixtures = match checker.items().kind("droplets").filter(|kind| ["elsa", "resolved"].contains(kind)) {
        Some(kind) => checker.fail(
            error(span, format!("`droplets {kind}` are of one material, so they can't have {what}"))
                .help("use point droplets, or one material with the mixture's mean properties"),
        ),
        None => read_mixtures(checker, block, &names),
    };
    (checker.liquids.mixtures, checker.liquids.is_opening) = (Some(mixtures.map(Rc::new)), false);
    checker.materials.forget_gas();
    if let Some(mixtures) = checker.liquids.mixtures() {
        checker.liquids.mixtures = Some(with_activities(checker, &mixtures, &names).map(Rc::new));
    }
}

fn read_mixtures<'a>(checker: &mut Checker<'a>, liquid: &'a Block, names: &[Name]) -> Fallible<Mixtures> {
    let is_mixed = mixture_block(checker.items(), &names[0].text).is_some();
    if let Some(field) = fields_in(&liquid.body).next().filter(|_| is_mixed) {
        let report = error(field.key.span, "a mixture's properties follow from those of its components");
        return checker.fail(report.help("replace it in a component: `material NAME from BASE { … }`"));
    }
    let mut listed: Vec<Name> = Vec::new();
    for name in names {
        let own = mixture_block(checker.items(), &name.text)
            .map(|block| share_fields(block).map(|it| it.key.clone()).collect());
        for component in own.unwrap_or_else(|| vec![name.clone()]) {
            listed.extend(Some(component).filter(|it| listed.iter().all(|known| known.text != it.text)));
        }
    }
    if let Some(name) = listed.get(Mixtures::MOST_COMPONENTS) {
        let message = format!("a case can have at most {} components", Mixtures::MOST_COMPONENTS);
        return checker.fail(error(name.span, message).help("lump similar ones together"));
    }
    checker.liquids.names.clone_from(&listed);
    let components = listed.iter().enumerate().map(|(index, name)| {
        if mixture_block(checker.items(), &name.text).is_some() {
            let report =
                error(name.span, format!("`{}` is a mixture, and a component must be a material", name.text));
            return checker.fail(report.help("list its components here"));
        }
        let (role, is_own) = (Role::Component(index as u8), index == 0 && !is_mixed);
        open_role(checker, role, Some(liquid).filter(|_| is_own), Some(name));
        let properties =
            all_properties(checker, role)?.into_iter().map(|(key, it)| (key, it.formula)).collect();
        if checker.materials.has(role, "vapour_pressure") {
            property(checker, role, "molar_mass", name.span)?;
        }
        Ok(Component { name: name.text.clone(), properties })
    });
    let mut components = all(components)?;
    // A lone material may have a law that needs no vapour pressure.
    let mark = if components.len() == 1 { "latent_heat" } else { "vapour_pressure" };
    let is_volatile =
        |it: &Component| it.properties.contains_key("vapour_pressure") || it.properties.contains_key(mark);
    components.sort_by_key(|component| !is_volatile(component));
    let liquids = all(names.iter().map(|name| composition(checker, name, &components)))?;
    let gas_molar_mass = match checker.materials.has(Role::Gas, "molar_mass")
        || components.iter().filter(|it| is_volatile(it)).count() > 1
    {
        true => property(checker, Role::Gas, "molar_mass", names[0].span)?.formula.value.as_constant(),
        false => None,
    };
    let has_interior = checker.items().choice("droplets", "interior").is_some_and(|name| name != "uniform");
    Ok(Mixtures {
        volatile: components.iter().filter(|component| is_volatile(component)).count(),
        components,
        liquids,
        gas_molar_mass: gas_molar_mass.unwrap_or(f64::NAN),
        // These formulas are read with the laws.
        interior: has_interior.then(|| Interior { of_heat: 0.0.into(), of_composition: 0.0.into() }),
        reaction: None,
        crust: has_crust(checker.items()).then(|| 0.0.into()),
    })
}

/// Reads the keys of a `mixture` that are not fractions.
fn with_keys<'a, T>(
    checker: &mut Checker<'a>,
    block: &'a Block,
    read: impl FnOnce(&mut Checker<'a>, &Fields<'a>) -> Fallible<T>,
) -> Fallible<T> {
    let mut fields = checker.fields(&MIXTURE, "mixture", head(block), None, Scope::CASE);
    checker.refuse_definitions(block.body.as_ref());
    for field in fields_in(&block.body).filter(|field| !is_share(field)) {
        if let Some(first) = fields.field(&field.key.text) {
            return checker.fail(twice(&format!("`{}`", field.key.text), field.key.span, first.key.span));
        }
        fields.add(field);
    }
    read(checker, &fields)
}

/// Reads named fractions, which must sum to 1.
fn read_shares<'f>(
    checker: &mut Checker,
    fields: &[&'f Field],
    whole: Span,
) -> Fallible<Vec<(&'f Name, f64)>> {
    let shares = all(fields.iter().enumerate().map(|(index, field)| {
        let subject = format!("the share of `{}`", field.key.text);
        if let Some(first) = fields[..index].iter().find(|first| first.key.text == field.key.text) {
            return checker.fail(twice(&subject, field.key.span, first.key.span));
        }
        let value = checker.field_value(field, Scope::CASE)?;
        Ok((&field.key, checker.constant_of(&value, Dimension::NONE, Bound::Fraction, &subject)?))
    }))?;
    let total: f64 = shares.iter().map(|share| share.1).sum();
    if (total - 1.0).abs() > SLACK {
        let report = error(
            whole,
            format!("these shares add up to {} %, and not to 100 %", figure(100.0 * total + 0.0)),
        );
        return checker
            .fail(report.help("list each material as `NAME = SHARE`, and correct one of the shares"));
    }
    Ok(shares.into_iter().map(|(name, share)| (name, share / total)).collect())
}

fn composition(checker: &mut Checker, name: &Name, components: &[Component]) -> Fallible<Composition> {
    let masses = match mixture_block(checker.items(), &name.text) {
        None => vec![(name, 1.0)],
        Some(block) if block.body.as_ref().is_some_and(|body| body.damaged) => return Err(Reported),
        Some(block) => {
            let by = with_keys(checker, block, |checker, fields| checker.choice(fields, "by"));
            let shares = read_shares(checker, &share_fields(block).collect::<Vec<_>>(), head(block))?;
            let by = by?.form.name;
            all(shares.into_iter().map(|(name, share)| {
                let key = if by == "mole" { "molar_mass" } else { "density" };
                let weight = (by != "mass")
                    .then(|| property(checker, checker.liquids.component_role(&name.text), key, name.span));
                let at_rest = |input| if input == Input::Temperature { 293.15 } else { 101_325.0 };
                Ok((name, share * weight.transpose()?.map_or(1.0, |it| it.formula.value.evaluate(at_rest))))
            }))?
        }
    };
    let total: f64 = masses.iter().map(|mass| mass.1).sum();
    let share =
        |own: &Component| masses.iter().find(|mass| mass.0.text == own.name).map(|mass| mass.1 / total);
    Ok(Composition {
        name: name.text.clone(),
        shares: components.iter().map(share).collect(),
        activities: Vec::new(),
    })
}

pub(crate) fn liquid_of(checker: &mut Checker, injector: &Fields) -> Fallible<usize> {
    let name = injector.field("composition").map(|field| name_in(checker, field)).transpose()?;
    let Some((name, mixtures)) = name.zip(checker.liquids.mixtures.clone()) else { return Ok(0) };
    mixtures?.liquids.iter().position(|liquid| liquid.name == name.text).ok_or(Reported)
}

/// Checks the names of all mixtures, and those that the case does not use.
pub(crate) fn check_unused_mixtures(checker: &mut Checker) {
    let (blocks, used) = (checker.items().blocks("mixture"), liquid_names(checker));
    for (index, block) in blocks.iter().enumerate() {
        let Some(name) = block.words.first() else {
            let report = error(block.keyword.span, "`mixture` needs a name");
            checker.record(
                report.help("write `mixture fuel { heptane = 70 %, decane = 30 % }`, and then `liquid fuel`"),
            );
            continue;
        };
        let others = blocks[..index].iter().chain(checker.items().materials.values());
        if let Some(first) = others.filter_map(|other| other.words.first()).find(|it| it.text == name.text) {
            checker.record(twice(&format!("`{}`", name.text), name.span, first.span));
        } else if used.iter().all(|liquid| liquid.text != name.text) {
            let fields: Vec<_> = share_fields(block).collect();
            let found = all(fields.iter().map(|field| find_material(checker, &field.key, None)));
            let is_whole = block.body.as_ref().is_none_or(|body| !body.damaged);
            if is_whole
                && read_shares(checker, &fields, head(block)).is_ok()
                && found.is_ok()
                && !checker.items().are_definitions()
            {
                checker
                    .warn_of_unused(name, "name it after `liquid`, or as the `composition` of an `inject`");
            }
        }
    }
}

/// With several species, rejects any source of vapour that does not say which.
pub(crate) fn check_mixtures(checker: &mut Checker, case: &Case) -> Fallible<()> {
    if case.species().is_empty() {
        return Ok(());
    }
    let walls = case.domain.iter().flat_map(|domain| domain.walls());
    let wet = walls.filter_map(|(_, wall)| wall.vapour.as_ref()).next().map(|_| {
        let blocks =
            ["boundary", "patch", "solid"].into_iter().flat_map(|keyword| checker.items().blocks(keyword));
        let span =
            blocks.filter_map(|block| wet_wall(block.body.as_ref()?, block.keyword.text == "solid")).next();
        (span.unwrap_or(checker.items().head("domain")), "a wet wall")
    });
    let forced = case
        .forcing
        .vapour
        .as_ref()
        .map(|_| (checker.items().span("forcing", "vapour"), "a `forcing` of vapour"));
    let averaged = checker.items().field("frozen", "average").map(|field| (field.span, "a frozen `average`"));
    let refusals = wet.into_iter().chain(forced).chain(averaged).map(|(span, what)| {
        let report =
            error(span, format!("{what} has one vapour, and this case has {}", case.species().len()));
        report.help("leave it out, or let only one component evaporate")
    });
    checker.fail_if_any(refusals)
}

/// The span of the first wall's vapour in a body.
fn wet_wall(body: &Body, is_wall: bool) -> Option<Span> {
    body.entries.iter().find_map(|entry| {
        let Entry::Field(field) = entry else { return None };
        let is_moisture =
            ["vapour", "saturation", "humidity"].contains(&&*crate::schema::spelling(&field.key.text));
        let is_inner_wall = field.value.as_ref().and_then(|value| value.as_name()) == Some("wall");
        if is_wall && is_moisture { Some(field.span) } else { wet_wall(field.body.as_ref()?, is_inner_wall) }
    })
}
