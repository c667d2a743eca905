//! Inheritance of properties: from a block's own braces, then its material, then that material's `from` chain.

use spray_grammar::{Block, Definer, Name};

use super::read::Role;
use crate::blocks::mixture::read::open_liquid;
use crate::check::{Checker, Fields, Scope, fields_in, head};
use crate::library;
use crate::limits::MAX_NESTING;
use crate::report::{Fallible, Reported, error};
use crate::schema::{GAS, LIQUID};

pub(crate) fn open_materials(checker: &mut Checker) {
    match checker.needed_block("gas", "gas air") {
        Ok(block) => open_role(checker, Role::Gas, Some(block), None),
        Err(reported) => drop(checker.materials.layers.insert(Role::Gas, Err(reported))),
    }
    checker.items().block("liquid").into_iter().for_each(|block| open_liquid(checker, block));
}

/// Resolves a role's layers from a `gas` or `liquid` block, or else from a material's name.
pub(crate) fn open_role<'a>(
    checker: &mut Checker<'a>,
    role: Role,
    block: Option<&'a Block>,
    name: Option<&Name>,
) {
    let layers = match checker.materials.layers.remove(&Role::Liquid).filter(|_| block.is_some()) {
        // The liquid has become a component.
        Some(layers) => layers,
        None => read_layers(checker, role, block, name),
    };
    checker.materials.layers.insert(role, layers);
}

fn read_layers<'a>(
    checker: &mut Checker<'a>,
    role: Role,
    block: Option<&'a Block>,
    name: Option<&Name>,
) -> Fallible<Vec<Fields<'a>>> {
    if let Some(block) = block.filter(|block| block.words.is_empty() && block.body.is_none()) {
        let report = error(block.keyword.span, format!("`{}` needs a material", role.keyword()));
        return checker
            .fail(report.help("write `gas air` or `liquid water`; `spray std` lists the materials"));
    }
    let mut layers: Vec<_> =
        block.map(|block| read_layer(checker, role, block, Scope::CASE)).into_iter().collect();
    let (mut next, mut chain) = (block.map_or(name, |block| block.words.first()).cloned(), Vec::new());
    while let Some(mut name) = next {
        let is_own = checker.items().materials.contains_key("nitrogen") && chain.last() != Some(&"nitrogen");
        if role != Role::Gas && name.text == "nitrogen" && !is_own {
            name.text = "liquid_nitrogen".into();
        }
        let (material, scope) = find_material(checker, &name, chain.last().copied())?;
        let own_name = material.words[0].text.as_str();
        if scope == Scope::CASE && (chain.contains(&own_name) || chain.len() == MAX_NESTING) {
            let report = error(
                name.span,
                format!("`{own_name}` is made `from` itself, or from more than {MAX_NESTING} others"),
            );
            return checker.fail(report.help("end the chain at a material without `from`"));
        }
        if role == Role::Gas && role_of(material) == Role::Liquid {
            let report = error(name.span, format!("`{own_name}` is a liquid"));
            return checker
                .fail(report.help(
                    "for a fluid of constant density, write `gas air { density = …, viscosity = … }`",
                ));
        }
        if scope == Scope::CASE {
            checker.materials.taken.insert(own_name);
        }
        chain.push(own_name);
        layers.push(read_layer(checker, role, material, scope));
        next = base_material(checker, material)?;
    }
    Ok(layers)
}

fn read_layer<'a>(checker: &mut Checker<'a>, role: Role, block: &'a Block, parent: Scope) -> Fields<'a> {
    let scope = checker.scope_of(block.body.as_ref(), parent, &[Definer::Let]);
    checker.fields(role.form(), role.keyword(), head(block), block.body.as_ref(), scope)
}

/// In `material air from air`, the second `air` is the standard one.
pub(crate) fn find_material<'a>(
    checker: &mut Checker<'a>,
    name: &Name,
    asker: Option<&str>,
) -> Fallible<(&'a Block, Scope)> {
    let own = checker.items().materials.get(name.text.as_str()).map(|&block| (block, Scope::CASE));
    let standard = || library::block("material", &name.text).map(|block| (block, Scope::STANDARD));
    match own.filter(|_| asker != Some(&name.text)).or_else(standard).or(own) {
        Some(found) => Ok(found),
        None if checker.items().is_silenced(&name.text) => Err(Reported),
        None => {
            checker.spend(checker.items().materials.len() / 8, name.span)?;
            let known = library::names("material")
                .map(|name| -> &str { name })
                .chain(checker.items().materials.keys().copied());
            checker.fail_unless_damaged(
                error(name.span, format!("there is no material `{}`", name.text)).choose(&name.text, known),
            )
        }
    }
}

/// The name after `from`.
fn base_material(checker: &mut Checker, material: &Block) -> Fallible<Option<Name>> {
    let Some(last) = material.settings.last() else { return Ok(None) };
    match last.values[0].as_name().filter(|_| last.keyword.text == "from" && material.settings.len() == 1) {
        Some(name) => Ok(Some(Name { text: name.into(), span: last.values[0].span })),
        None => checker.fail(
            error(last.keyword.span, "a material can only be `from` one other")
                .help("write `material NAME from BASE { … }`"),
        ),
    }
}

/// Checks the materials that the case does not use, and the properties that it has replaced.
pub(crate) fn check_unused_materials(checker: &mut Checker) {
    let mut layers: Vec<Fields> = checker.materials.layers.values().flatten().flatten().cloned().collect();
    for (name, material) in checker.items().materials.clone() {
        if !checker.materials.taken.contains(name) {
            if let Ok(Some(base)) = base_material(checker, material) {
                let _ = find_material(checker, &base, Some(name));
            }
            // Only a gas's properties may use `Y`, and only a liquid's density may vary.
            let has_density = fields_in(&material.body).any(|field| field.key.text == "density");
            layers.push(read_layer(
                checker,
                if has_density { Role::Liquid } else { role_of(material) },
                material,
                Scope::CASE,
            ));
        }
    }
    layers.retain(|layer| !checker.names().is_standard(layer.scope));
    for layer in layers {
        layer.form.keys.iter().for_each(|key| drop(checker.key_value(&layer, key.name)));
    }
}

/// A material is a liquid if it has a property that only liquids have.
fn role_of(material: &Block) -> Role {
    let mut keys = fields_in(&material.body).map(|field| &field.key.text);
    if keys.any(|key| LIQUID.key(key).is_some() && GAS.key(key).is_none()) { Role::Liquid } else { Role::Gas }
}
