//! Laws: resolving one, setting its parameters, and reading its keys.

use std::collections::{BTreeMap, BTreeSet};

use spray_grammar::{Block, Body, Definer, Name, Span};

use super::items::{head, twice};
use super::keys::Fields;
use super::names::{Lazy, Scope};
use super::value::Value;
use super::variables::State;
use super::{Checker, all};
use crate::case::Formula;
use crate::ir::Expression;
use crate::library;
use crate::limits::MAX_NESTING;
use crate::report::{Fallible, Reported, error};
use crate::schema::{Form, LAWS, Takes};

/// The value of a key that takes a law.
#[derive(Clone)]
pub(crate) enum Chosen<'a> {
    /// The law's keys, to be read like any others.
    Law(Fields<'a>),
    /// The key's own form, such as `tracer`.
    BuiltIn,
}

impl<'a> Chosen<'a> {
    pub fn stated(self) -> Option<Fields<'a>> {
        if let Self::Law(law) = self { Some(law) } else { None }
    }
}

/// The context of the formulas being read. Each adds members to those that any formula has.
#[derive(Default)]
pub(crate) enum Site {
    #[default]
    Anywhere,
    /// `wall.T` and `drop.impact_speed`.
    Wall,
    /// `drop.drag_factor`.
    Force { drag_factor: Expression },
    /// `drop.angle`, in a cone or a fan.
    Nozzle,
    /// As `Nozzle`, with `cone.mass_rate` and `cone.angle`. Each cone's law has a scope of its own.
    NozzleLaw { mass_rate: Expression, angle: f64, scope: Scope },
}

#[derive(Default)]
pub(super) struct Laws<'a> {
    pub site: Site,
    pub state: State<'a>,
    mass_rate: Lazy<Formula>,
    /// The case's own laws that are in use, by kind and name.
    taken: BTreeSet<(String, String)>,
    /// The kind, the name and the scope of each law in use, standard or not.
    in_use: Vec<(&'static str, String, Scope)>,
}

impl<'a> Checker<'a> {
    pub(crate) fn set_site(&mut self, site: Site) {
        self.laws.site = site;
    }

    /// The names that can follow `kind =`.
    pub(super) fn law_names(&self, kind: &str, built_in: &'static [Form]) -> Vec<&'a str> {
        let standard: Vec<&str> = library::names(&format!("law {kind}")).collect();
        let own = self.items.laws.keys().filter(|key| key.0 == kind).map(|key| key.1);
        standard.into_iter().chain(own).chain(built_in.iter().map(|form| form.name)).collect()
    }

    /// The law that `kind = NAME { … }` names, with its parameters set.
    pub(crate) fn law(&mut self, fields: &Fields<'a>, kind: &'static str) -> Fallible<Chosen<'a>> {
        let (name, settings) = self.chosen(fields, kind)?;
        self.named_law(fields, kind, name, settings)
    }

    pub(crate) fn named_law(
        &mut self,
        fields: &Fields<'a>,
        kind: &'static str,
        name: Name,
        settings: Option<&Body>,
    ) -> Fallible<Chosen<'a>> {
        let built_in = fields.form.key(kind).ok_or(Reported)?.forms();
        if let Some((block, parent)) = self.items.law(kind, &name.text) {
            self.laws.taken.insert((kind.into(), name.text.clone()));
            let law = self.open_law(block, parent)?;
            self.laws.in_use.push((kind, name.text, law.scope));
            return self.set_parameters(block, law.scope, settings).map(|()| Chosen::Law(law));
        }
        if built_in.iter().any(|form| form.name == name.text) {
            return self.choice(fields, kind).map(|_| Chosen::BuiltIn);
        }
        if self.items.is_silenced(&name.text) {
            return Err(Reported);
        }
        let report =
            match LAWS.iter().find(|form| self.law_names(form.name, &[]).contains(&name.text.as_str())) {
                Some(other) => {
                    error(name.span, format!("`{}` is a law of {}, not of {kind}", name.text, other.name))
                }
                None => error(name.span, format!("there is no {kind} law `{}`", name.text)),
            };
        self.fail_unless_damaged(report.choose(&name.text, self.law_names(kind, built_in)))
    }

    /// A law's keys and names, including those that it inherits by `from` and does not override.
    pub(crate) fn open_law(&mut self, block: &'a Block, parent: Scope) -> Fallible<Fields<'a>> {
        let form = LAWS.iter().find(|form| form.name == block.words[0].text).ok_or(Reported)?;
        let mut lineage = vec![(block, parent)];
        while let Some(base) = self.base_law(&lineage)? {
            lineage.push(base);
        }
        let (mut law, mut scopes) = (None, Vec::new());
        for (block, parent) in lineage.into_iter().rev() {
            let scope = self.scope_of(block.body.as_ref(), parent, &[Definer::Let, Definer::Param]);
            self.names.mark_law(scope, form.name);
            self.names.inherit(scope, &scopes);
            scopes.insert(0, scope);
            let mut fields = self.fields(form, &block.words[1].text, head(block), block.body.as_ref(), scope);
            law.take().into_iter().for_each(|base| fields.inherit(base));
            law = Some(fields);
        }
        law.ok_or(Reported)
    }

    /// The base of the last law in `lineage`. In `law drag stokes from stokes`, the second is the standard one.
    fn base_law(&mut self, lineage: &[(&'a Block, Scope)]) -> Fallible<Option<(&'a Block, Scope)>> {
        let (law, parent) = lineage[lineage.len() - 1];
        let (kind, Some(last)) = (law.words[0].text.as_str(), law.settings.last()) else { return Ok(None) };
        let span = last.values[0].span;
        let Some(name) =
            last.values[0].as_name().filter(|_| last.keyword.text == "from" && law.settings.len() == 1)
        else {
            let report = error(last.keyword.span, "a law can only be `from` one other");
            return self.fail(report.help("write `law KIND NAME from BASE { … }`"));
        };
        let own = self
            .items
            .laws
            .get(&(kind, name))
            .filter(|_| parent == Scope::CASE)
            .map(|&block| (block, Scope::CASE));
        let standard = || library::block(&format!("law {kind}"), name).map(|block| (block, Scope::STANDARD));
        match own.filter(|_| law.words[1].text != name).or_else(standard).or(own) {
            Some((base, _))
                if lineage.len() == MAX_NESTING
                    || lineage.iter().any(|known| std::ptr::eq(known.0, base)) =>
            {
                let report = error(
                    span,
                    format!("`{name}` is made `from` itself, or from more than {MAX_NESTING} others"),
                );
                self.fail(report.help("end the chain at a law without `from`"))
            }
            Some(base) => Ok(Some(base)),
            None if self.items.is_silenced(name) => Err(Reported),
            None => self.fail_unless_damaged(
                error(span, format!("there is no {kind} law `{name}`"))
                    .choose(name, self.law_names(kind, &[])),
            ),
        }
    }

    /// `evaporation.Sh` or `frossling.Sh`: a `let` or a `param` of a law in use. `None` if the owner is no such law.
    pub(super) fn law_member(&mut self, owner: &str, member: &Name) -> Option<Fallible<Value>> {
        let (_, name, scope) = self.laws.in_use.iter().find(|law| law.0 == owner || law.1 == owner)?.clone();
        if self.names.own(scope).any(|known| known == member.text) {
            return self.defined(&member.text, member.span, scope);
        }
        let report = error(member.span, format!("the law `{name}` defines no `{}`", member.text));
        let report = report.help("it has no `let` or `param`").choose(&member.text, self.names.own(scope));
        Some(self.fail(report))
    }

    pub(crate) fn set_parameters(
        &mut self,
        law: &Block,
        scope: Scope,
        settings: Option<&Body>,
    ) -> Fallible<()> {
        self.refuse_definitions(settings);
        let parameters = self.names.parameters(scope);
        let mut given = BTreeMap::new();
        let values = all(settings.iter().flat_map(|body| body.fields()).map(|field| {
            let name = &field.key;
            let Some(&parameter) = parameters.get(name.text.as_str()) else {
                self.spend(parameters.len() / 8, name.span)?;
                let report =
                    error(name.span, format!("`{}` has no `param` named `{}`", law.words[1].text, name.text));
                return self.fail(
                    report
                        .help("it has none; copy the law from `spray std` to change it")
                        .choose(&name.text, parameters.keys().copied()),
                );
            };
            if let Some(first) = given.insert(&name.text, name.span) {
                return self.fail(twice(&format!("`{}`", name.text), name.span, first));
            }
            let value = self.field_value(field, Scope::CASE)?;
            self.require_constant(&value, &name.text)?;
            self.names.bind(scope, &name.text, Ok(value.clone()));
            Ok((parameter, value))
        }))?;
        // Defaults are read last, since one may be made from another parameter.
        all(values.into_iter().map(|((parameter, own_scope), value)| {
            let default = self.evaluate(&parameter.value, own_scope)?;
            let value = self.check_override(&default, value, &parameter.name.text)?;
            self.names.bind(scope, &parameter.name.text, Ok(value));
            Ok(())
        }))
        .map(drop)
    }

    /// `drop.mass_rate`, which a law may use too.
    pub(super) fn mass_rate(&mut self, span: Span) -> Fallible<Expression> {
        let mixtures = self.liquids.mixtures().filter(|_| self.asking_law() != Some("evaporation"));
        match self.known.evaporation.clone() {
            Some(Ok(Chosen::Law(law))) => {
                self.stated_mass_rate(&law, span).map(|Formula { value, .. }| match mixtures {
                    Some(mixtures) => {
                        mixtures.rates(&value).into_iter().fold(0.0.into(), |sum, rate| sum + rate)
                    }
                    None => value,
                })
            }
            Some(Err(reported)) => Err(reported),
            _ => Ok(0.0.into()),
        }
    }

    pub(crate) fn stated_mass_rate(&mut self, law: &Fields, span: Span) -> Fallible<Formula> {
        let rate = match std::mem::replace(&mut self.laws.mass_rate, Lazy::InProgress) {
            Lazy::Done(rate) => rate,
            Lazy::Unevaluated => self.required(law, "mass_rate"),
            Lazy::InProgress => {
                let report = error(span, "`mass_rate` is defined in terms of itself");
                return self.fail(report.help("an implicit step can use `fixed_point`"));
            }
        };
        self.laws.mass_rate = Lazy::Done(rate.clone());
        rate
    }

    pub(super) fn check_unused_laws(&mut self) {
        for ((kind, name), block) in self.items.laws.clone() {
            if self.laws.taken.contains(&(kind.into(), name.into())) {
                continue;
            }
            let Ok(law) = self.open_law(block, Scope::CASE) else { continue };
            let in_use = self.laws.state.len();
            let _ = self.declare_variables(&law).and(self.define_variables(in_use));
            for key in law.form.keys.iter().filter(|key| !matches!(key.takes, Takes::Group(_) | Takes::Name))
            {
                if matches!(self.key_value(&law, key.name), Ok(None))
                    && key.default == crate::schema::Fallback::Required
                {
                    let _ = self.missing::<()>(&law, key.name);
                }
            }
            self.laws.state.truncate(in_use);
        }
    }
}
