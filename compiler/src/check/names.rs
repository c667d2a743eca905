//! Named values. Each is checked when it is first used, so definitions come in any order.

use std::collections::{BTreeMap, HashSet};

use spray_grammar::{Body, Definer, Definition, Name, Span};

use super::Checker;
use super::items::twice;
use super::value::{Mark, Shape, Value, wrong_shape};
use crate::case::Parameter;
use crate::report::{Fallible, Reported, error, warning};
use crate::schema::{Dependencies, RESERVED};
use crate::units::Dimension;

/// From this depth on, definitions are worked out without recursion.
const DEEP: usize = 200;

/// The names that an expression can use.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Scope(usize);

impl Scope {
    /// The standard library never sees a case's names.
    pub const STANDARD: Self = Self(0);
    pub const CASE: Self = Self(1);
}

struct Level {
    parent: Option<Scope>,
    /// The kind of the law whose braces these are.
    law: Option<&'static str>,
    /// Indices of bindings.
    names: BTreeMap<String, usize>,
}

struct Binding<'a> {
    /// `None` for a function's parameter.
    definition: Option<&'a Definition>,
    scope: Scope,
    state: Lazy<Value>,
    used: bool,
    /// What `Records::is_in_map` was, if its value depends on that.
    is_in_map: Option<bool>,
}

/// What is worked out on first use.
#[derive(Clone, Default)]
pub(crate) enum Lazy<T> {
    #[default]
    Waiting,
    /// To meet this is to have found a cycle.
    Working,
    Done(Fallible<T>),
}

pub(crate) struct Names<'a> {
    levels: Vec<Level>,
    bindings: Vec<Binding<'a>>,
    /// The names being worked out, outermost first.
    working: Vec<&'a str>,
}

impl Default for Names<'_> {
    fn default() -> Self {
        let root = || Level { parent: None, law: None, names: BTreeMap::new() };
        Self { levels: vec![root(), root()], bindings: vec![], working: vec![] }
    }
}

impl<'a> Names<'a> {
    pub fn open(&mut self, parent: Scope) -> Scope {
        self.levels.push(Level { parent: Some(parent), law: None, names: BTreeMap::new() });
        Scope(self.levels.len() - 1)
    }

    /// Gives a name a value that is already known, in place of any that it has in this scope.
    pub fn bind(&mut self, scope: Scope, name: &str, value: Fallible<Value>) {
        match self.levels[scope.0].names.get(name) {
            Some(&index) => self.bindings[index].state = Lazy::Done(value),
            None => {
                self.levels[scope.0].names.insert(name.into(), self.bindings.len());
                self.bindings.push(Binding {
                    definition: None,
                    scope,
                    state: Lazy::Done(value),
                    used: true,
                    is_in_map: None,
                });
            }
        }
    }

    /// Lets a law see the names of those that it is `from`, and lets each of those see what it has replaced.
    pub fn inherit(&mut self, scope: Scope, bases: &[Scope]) {
        for base in bases {
            for (name, index) in self.levels[base.0].names.clone() {
                let latest = *self.levels[scope.0].names.entry(name.clone()).or_insert(index);
                self.levels[base.0].names.insert(name, latest);
                // The base may well use it, even if what is left of it here does not.
                self.bindings[index].used = true;
            }
        }
    }

    /// Those that are defined in this very scope, or inherited.
    pub fn own(&self, scope: Scope) -> impl Iterator<Item = &str> {
        self.levels[scope.0].names.keys().map(String::as_str)
    }

    /// Each `param` among those, with the scope of its default.
    pub fn parameters(&self, scope: Scope) -> BTreeMap<&'a str, (&'a Definition, Scope)> {
        let bindings = self.levels[scope.0].names.values().map(|index| &self.bindings[*index]);
        let defined = bindings.filter_map(|binding| Some((binding.definition?, binding.scope)));
        let parameters = defined.filter(|(definition, _)| definition.definer == Definer::Param);
        parameters.map(|parameter| (parameter.0.name.text.as_str(), parameter)).collect()
    }

    fn chain(&self, scope: Scope) -> impl Iterator<Item = Scope> {
        std::iter::successors(Some(scope), |scope| self.levels[scope.0].parent)
    }

    fn find(&self, name: &str, scope: Scope) -> Option<usize> {
        self.chain(scope).find_map(|scope| self.levels[scope.0].names.get(name).copied())
    }

    pub fn has(&self, name: &str, scope: Scope) -> bool {
        self.find(name, scope).is_some()
    }

    pub fn visible(&self, scope: Scope) -> impl Iterator<Item = &str> {
        self.chain(scope).flat_map(|scope| self.levels[scope.0].names.keys().map(String::as_str))
    }

    /// Whether a definition of this very scope is being worked out.
    pub fn is_working_in(&self, scope: Scope) -> bool {
        let mut bindings = self.working.iter().filter_map(|name| self.levels[scope.0].names.get(*name));
        bindings.any(|index| matches!(self.bindings[*index].state, Lazy::Working))
    }

    pub fn mark_law(&mut self, scope: Scope, kind: &'static str) {
        self.levels[scope.0].law = Some(kind);
    }

    /// The kind of the law that a scope lies in.
    pub fn law_of(&self, scope: Scope) -> Option<&'static str> {
        self.chain(scope).find_map(|scope| self.levels[scope.0].law)
    }

    pub fn is_standard(&self, scope: Scope) -> bool {
        self.chain(scope).last() == Some(Scope::STANDARD)
    }
}

impl<'a> Checker<'a> {
    pub(super) fn define(&mut self, scope: Scope, definition: &'a Definition) {
        let name = &definition.name;
        let is_reserved = RESERVED.contains(&name.text.as_str());
        if is_reserved {
            let report =
                error(name.span, format!("`{}` is a standard name, which can't be defined", name.text));
            self.record(report.help(format!("choose another, such as `{}0`", name.text)));
        }
        let names = &mut self.names;
        if let Some(first) =
            names.levels[scope.0].names.get(&name.text).and_then(|&index| names.bindings[index].definition)
        {
            return self.record(twice(&format!("`{}`", name.text), name.span, first.name.span));
        }
        names.levels[scope.0].names.insert(name.text.clone(), names.bindings.len());
        names.bindings.push(Binding {
            definition: Some(definition),
            scope,
            // So that its uses bring no errors of their own.
            state: if is_reserved { Lazy::Done(Err(Reported)) } else { Lazy::Waiting },
            used: is_reserved,
            is_in_map: None,
        });
    }

    /// A scope with the definitions inside a material's or a law's braces.
    pub(crate) fn scope_of(&mut self, body: Option<&'a Body>, parent: Scope, allowed: &[Definer]) -> Scope {
        let scope = self.names.open(parent);
        for definition in body.iter().flat_map(|body| body.definitions()) {
            if !allowed.contains(&definition.definer) {
                let message = format!("a `{}` can't stand inside these braces", definition.definer.keyword());
                self.record(
                    error(definition.name.span, message).help("move it to the top level, or make it a `let`"),
                );
            }
            self.define(scope, definition);
        }
        scope
    }

    /// The value of a name that the case has defined, used at `span`.
    pub(crate) fn defined(&mut self, name: &str, span: Span, scope: Scope) -> Option<Fallible<Value>> {
        let index = self.names.find(name, scope)?;
        self.names.bindings[index].used = true;
        Some(self.work_out(index, span))
    }

    /// The same, without counting it as used.
    pub(crate) fn peek(&mut self, name: &str, span: Span, scope: Scope) -> Fallible<Value> {
        let index = self.names.find(name, scope).ok_or(Reported)?;
        self.work_out(index, span)
    }

    fn work_out(&mut self, index: usize, span: Span) -> Fallible<Value> {
        let (binding, map_reads) = (&mut self.names.bindings[index], self.records.map_reads().0);
        if binding.is_in_map.is_some_and(|was| was != self.records.is_in_map()) {
            (binding.state, binding.is_in_map) = (Lazy::Waiting, None);
        }
        let (definition, scope) = match (&binding.state, binding.definition) {
            (Lazy::Done(value), _) => return value.clone(),
            (Lazy::Waiting, Some(definition)) => (definition, binding.scope),
            (_, definition) => {
                return self.cycle(definition.map_or("", |definition| &definition.name.text), span);
            }
        };
        binding.state = Lazy::Working;
        self.names.working.push(&definition.name.text);
        let value = self.outside_calls(|checker| {
            if checker.depth > DEEP {
                checker.work_out_from_below(index);
            }
            checker.definition(definition, scope)
        });
        self.names.working.pop();
        self.describe(definition.name.span, &value);
        let binding = &mut self.names.bindings[index];
        binding.state = Lazy::Done(value.clone());
        let (reads, is_in_map) = self.records.map_reads();
        let is_shaped = reads > map_reads && value.as_ref().is_ok_and(|it| it.sees(Dependencies::REDUCTIONS));
        binding.is_in_map = is_shaped.then_some(is_in_map);
        value
    }

    /// Works out the names that a definition uses, the innermost first, so that a chain of any length
    /// needs no recursion.
    fn work_out_from_below(&mut self, start: usize) {
        let (mut pending, mut seen) = (vec![(start, false)], HashSet::new());
        while let Some((index, is_ready)) = pending.pop() {
            let Binding { definition: Some(definition), scope, .. } = self.names.bindings[index] else {
                continue;
            };
            if is_ready && index != start {
                let _ = self.work_out(index, definition.name.span);
            } else if seen.insert(index) && self.spend(1, definition.name.span).is_ok() {
                pending.push((index, true));
                let used =
                    definition.value.names().into_iter().filter_map(|name| self.names.find(name, scope));
                pending.extend(
                    used.filter(|&used| matches!(self.names.bindings[used].state, Lazy::Waiting))
                        .map(|used| (used, false)),
                );
            }
        }
    }

    fn cycle<T>(&mut self, name: &str, span: Span) -> Fallible<T> {
        let working = &self.names.working;
        let mut ring = working[working.iter().rposition(|&other| other == name).unwrap_or(0)..].to_vec();
        if ring.len() > 8 {
            ring.splice(4..ring.len() - 3, ["…"]);
        }
        let help =
            format!("break the cycle {} → {name}; an implicit step can use `fixed_point`", ring.join(" → "));
        self.fail(error(span, format!("`{name}` is defined in terms of itself")).help(help))
    }

    fn definition(&mut self, definition: &Definition, scope: Scope) -> Fallible<Value> {
        let name = &definition.name.text;
        let mut value = self.evaluate(&definition.value, scope);
        if let Some(original) = self.program.replaced.get(name).filter(|_| scope == Scope::CASE) {
            let original = self.evaluate(original, scope);
            let bare = value.as_ref().is_ok_and(|value| value.mark == Mark::Zero);
            let set = self.in_place_of(&original?, value?, name)?;
            if bare && set.dimension != Dimension::NONE {
                let written = self.sources.text(definition.value.span);
                self.rewrites.insert(definition.value.span, format!("{written} * 1 {}", set.dimension));
            }
            value = Ok(set);
        }
        let value = value?;
        if definition.definer == Definer::Param {
            self.require_constant(&value, name)?;
        }
        let is_bare = value.mark == Mark::Zero && matches!(value.shape, Shape::Scalar(_));
        Ok(if is_bare { value.marked(Mark::Plain) } else { value })
    }

    pub(super) fn require_constant(&mut self, value: &Value, name: &str) -> Fallible<()> {
        let dependencies = value.basis.dependencies.without(Dependencies::DEFAULTS);
        if dependencies.is_empty() {
            return Ok(());
        }
        let message = format!(
            "the `param` `{name}` must be a constant, but this depends on {}",
            dependencies.in_words()
        );
        self.fail(error(value.span, message).help("a formula is named with `let`"))
    }

    /// A `param`'s new value, which must be of the kind of its own.
    pub(super) fn in_place_of(&mut self, original: &Value, value: Value, name: &str) -> Fallible<Value> {
        let subject = format!("`{name}`");
        if original.shape.in_words() != value.shape.in_words() {
            return self.fail(wrong_shape(&value, &subject, original.shape.in_words()));
        }
        if original.mark == Mark::Zero {
            return Ok(value);
        }
        self.require_dimension(&value, original.dimension, &subject)?;
        let mark = if value.mark == Mark::Zero { Mark::Plain } else { value.mark };
        Ok(Value { dimension: original.dimension, mark, ..value })
    }

    /// The case's own that are numbers.
    pub(crate) fn parameters(&mut self) -> Vec<(Parameter, Dimension)> {
        let definitions =
            self.items.definitions.clone().into_iter().filter(|it| it.definer == Definer::Param);
        let parameter = |Definition { name, .. }: &Definition| {
            let value = self.peek(&name.text, name.span, Scope::CASE).ok()?;
            let (name, unit) = (name.text.clone(), value.dimension.to_string());
            Some((Parameter { name, value: value.as_constant()?, unit }, value.dimension))
        };
        definitions.filter_map(parameter).collect()
    }

    /// Checks the names and functions that nothing has used.
    pub(super) fn check_unused_names(&mut self) {
        let mut index = 0;
        while let Some(binding) = self.names.bindings.get(index) {
            if binding.definition.is_some() && !self.names.is_standard(binding.scope) {
                let _ = self.work_out(index, Span::default());
            }
            index += 1;
        }
        for function in self.items.functions.clone().into_values() {
            if !self.inlined.contains(&function.name.text) {
                // With its parameters unknown, only what is wrong at any call is found.
                let _ =
                    self.inline(function, vec![Err(Reported); function.parameters.len()], function.name.span);
            }
        }
    }

    pub(super) fn warn_of_unused_names(&mut self) {
        let bindings = self.names.bindings.iter().filter(|binding| !binding.used);
        let definitions = bindings.filter_map(|binding| binding.definition);
        for definition in definitions.filter(|it| it.definer != Definer::Result).collect::<Vec<_>>() {
            self.warn_of_unused(&definition.name, "use it, or remove it");
        }
    }

    /// Only in the case's own file, and not after an error, since the text that was skipped may hold the use.
    pub(crate) fn warn_of_unused(&mut self, name: &Name, help: &str) {
        if self.sources.errors == 0 && self.program.is_own(name.span) {
            self.record(warning(name.span, format!("`{}` is never used", name.text)).help(help));
        }
    }
}
