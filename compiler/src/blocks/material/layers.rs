//! Where properties are written: in a block's own braces, in its material, and in what that is `from`.

use spray_grammar::{Block, Definer, Name};

use super::read::Role;
use crate::check::Checker;
use crate::check::items::head;
use crate::check::keys::Fields;
use crate::check::names::Scope;
use crate::library;
use crate::limits::MAX_NESTING;
use crate::report::{Fallible, Reported, error};
use crate::schema::{GAS, LIQUID};

impl<'a> Checker<'a> {
    pub(crate) fn open_materials(&mut self) {
        match self.needed_block("gas", "gas air") {
            Ok(block) => self.open_role(Role::Gas, Some(block), None),
            Err(reported) => drop(self.materials.layers.insert(Role::Gas, Err(reported))),
        }
        self.items().block("liquid").into_iter().for_each(|block| self.open_liquid(block));
    }

    /// From a `gas` or `liquid` block, or else from a material's name.
    pub(crate) fn open_role(&mut self, role: Role, block: Option<&'a Block>, name: Option<&Name>) {
        let layers = match self.materials.layers.remove(&Role::Liquid).filter(|_| block.is_some()) {
            // The liquid has become a component.
            Some(layers) => layers,
            None => self.layers(role, block, name),
        };
        self.materials.layers.insert(role, layers);
    }

    fn layers(
        &mut self,
        role: Role,
        block: Option<&'a Block>,
        name: Option<&Name>,
    ) -> Fallible<Vec<Fields<'a>>> {
        if let Some(block) = block.filter(|block| block.words.is_empty() && block.body.is_none()) {
            let report = error(block.keyword.span, format!("`{}` needs a material", role.keyword()));
            return self
                .fail(report.help("write `gas air` or `liquid water`; `spray std` lists the materials"));
        }
        let mut layers: Vec<_> =
            block.map(|block| self.layer(role, block, Scope::CASE)).into_iter().collect();
        let (mut next, mut chain) = (block.map_or(name, |block| block.words.first()).cloned(), Vec::new());
        while let Some(mut name) = next {
            let is_own = self.items().materials.contains_key("nitrogen") && chain.last() != Some(&"nitrogen");
            if role != Role::Gas && name.text == "nitrogen" && !is_own {
                name.text = "liquid_nitrogen".into();
            }
            let (material, scope) = self.material(&name, chain.last().copied())?;
            let own_name = material.words[0].text.as_str();
            if scope == Scope::CASE && (chain.contains(&own_name) || chain.len() == MAX_NESTING) {
                let report = error(
                    name.span,
                    format!("`{own_name}` is made `from` itself, or from more than {MAX_NESTING} others"),
                );
                return self.fail(report.help("end the chain at a material without `from`"));
            }
            if role == Role::Gas && role_of(material) == Role::Liquid {
                let report = error(name.span, format!("`{own_name}` is a liquid"));
                return self.fail(report.help(
                    "for a fluid of constant density, write `gas air { density = …, viscosity = … }`",
                ));
            }
            if scope == Scope::CASE {
                self.materials.taken.insert(own_name);
            }
            chain.push(own_name);
            layers.push(self.layer(role, material, scope));
            next = self.base(material)?;
        }
        Ok(layers)
    }

    fn layer(&mut self, role: Role, block: &'a Block, parent: Scope) -> Fields<'a> {
        let scope = self.scope_of(block.body.as_ref(), parent, &[Definer::Let]);
        self.fields(role.form(), role.keyword(), head(block), block.body.as_ref(), scope)
    }

    /// In `material air from air`, the second is the standard one.
    pub(crate) fn material(&mut self, name: &Name, asker: Option<&str>) -> Fallible<(&'a Block, Scope)> {
        let own = self.items().materials.get(name.text.as_str()).map(|&block| (block, Scope::CASE));
        let standard = || library::block("material", &name.text).map(|block| (block, Scope::STANDARD));
        match own.filter(|_| asker != Some(&name.text)).or_else(standard).or(own) {
            Some(found) => Ok(found),
            None if self.items().is_excused(&name.text) => Err(Reported),
            None => {
                self.spend(self.items().materials.len() / 8, name.span)?;
                let known = library::names("material")
                    .map(|name| -> &str { name })
                    .chain(self.items().materials.keys().copied());
                self.fail_unless_damaged(
                    error(name.span, format!("there is no material `{}`", name.text))
                        .choose(&name.text, known),
                )
            }
        }
    }

    /// The name after `from`.
    fn base(&mut self, material: &Block) -> Fallible<Option<Name>> {
        let Some(last) = material.settings.last() else { return Ok(None) };
        match last.values[0].as_name().filter(|_| last.keyword.text == "from" && material.settings.len() == 1)
        {
            Some(name) => Ok(Some(Name { text: name.into(), span: last.values[0].span })),
            None => self.fail(
                error(last.keyword.span, "a material can only be `from` one other")
                    .help("write `material NAME from BASE { … }`"),
            ),
        }
    }

    /// Checks the materials that the case does not use, and the properties that it has replaced.
    pub(crate) fn rehearse_materials(&mut self) {
        let mut layers: Vec<Fields> = self.materials.layers.values().flatten().flatten().cloned().collect();
        for (name, material) in self.items().materials.clone() {
            if !self.materials.taken.contains(name) {
                if let Ok(Some(base)) = self.base(material) {
                    let _ = self.material(&base, Some(name));
                }
                // Only a gas's properties may use `Y`, and only a liquid's density may vary.
                let has_density = material
                    .body
                    .iter()
                    .flat_map(|body| body.fields())
                    .any(|field| field.key.text == "density");
                layers.push(self.layer(
                    if has_density { Role::Liquid } else { role_of(material) },
                    material,
                    Scope::CASE,
                ));
            }
        }
        layers.retain(|layer| !self.names().is_standard(layer.scope));
        for layer in layers {
            layer.form.keys.iter().for_each(|key| drop(self.key_value(&layer, key.name)));
        }
    }
}

/// A material is a liquid if it has a property that only liquids have.
fn role_of(material: &Block) -> Role {
    let mut keys = material.body.iter().flat_map(|body| body.fields()).map(|field| &field.key.text);
    if keys.any(|key| LIQUID.key(key).is_some() && GAS.key(key).is_none()) { Role::Liquid } else { Role::Gas }
}
