//! The symbol table. Each name is checked on first use in a context, so definitions come in any order.

use std::collections::{BTreeMap, HashSet};

use spray_grammar::{Body, Definer, Definition, Name, Span};

use super::Checker;
use super::context::{Context, Frame, Reads};
use super::items::twice;
use super::value::{Notation, Shape, Value, wrong_shape};
use crate::case::Parameter;
use crate::ir::Expression;
use crate::report::{Fallible, Reported, error, warning};
use crate::schema::{Dependencies, RESERVED};
use crate::units::Dimension;

/// From this depth on, definitions are evaluated without recursion.
const DEEP: usize = 200;

/// The names that an expression can use.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Scope(usize);

impl Scope {
    /// The standard library never sees a case's names.
    pub const STANDARD: Self = Self(0);
    pub const CASE: Self = Self(1);
}

struct ScopeData {
    parent: Option<Scope>,
    /// The kind of law, if this is a law's scope.
    law: Option<&'static str>,
    /// Indices of bindings.
    names: BTreeMap<String, usize>,
}

struct Binding<'a> {
    /// `None` for a function's parameter.
    definition: Option<&'a Definition>,
    scope: Scope,
    /// One for each context in which it has been needed, as far as it read that context.
    values: Vec<Cached>,
    /// Reaching it in this state means a cycle.
    is_in_progress: bool,
    draws: Vec<Expression>,
    used: bool,
}

#[derive(Clone)]
struct Cached {
    value: Fallible<Value>,
    /// `None` for a value that was given, and not evaluated.
    context: Option<Context>,
    reads: Reads,
}

impl Cached {
    fn given(value: Fallible<Value>) -> Self {
        Self { value, context: None, reads: Reads::default() }
    }
}

impl<'a> Binding<'a> {
    fn new(definition: Option<&'a Definition>, scope: Scope, value: Option<Fallible<Value>>) -> Self {
        let (used, values) = (value.is_some(), value.map(Cached::given).into_iter().collect());
        Self { definition, scope, values, is_in_progress: false, draws: Vec::new(), used }
    }

    fn cached(&self, context: &Context) -> Option<&Cached> {
        self.values.iter().rfind(|it| it.context.is_none_or(|own| own.agrees_with(context, it.reads)))
    }
}

/// A value that is evaluated on first use.
#[derive(Clone, Default)]
pub(crate) enum Lazy<T> {
    #[default]
    Unevaluated,
    /// Reaching a value in this state means a cycle.
    InProgress,
    Done(Fallible<T>),
}

pub(crate) struct Names<'a> {
    scopes: Vec<ScopeData>,
    bindings: Vec<Binding<'a>>,
    /// The names being evaluated, outermost first.
    in_progress: Vec<&'a str>,
}

impl Default for Names<'_> {
    fn default() -> Self {
        let root = || ScopeData { parent: None, law: None, names: BTreeMap::new() };
        Self { scopes: vec![root(), root()], bindings: vec![], in_progress: vec![] }
    }
}

impl<'a> Names<'a> {
    pub fn open(&mut self, parent: Scope) -> Scope {
        self.scopes.push(ScopeData { parent: Some(parent), law: None, names: BTreeMap::new() });
        Scope(self.scopes.len() - 1)
    }

    /// Binds a name to a known value, replacing any that it has in this scope.
    pub fn bind(&mut self, scope: Scope, name: &str, value: Fallible<Value>) {
        match self.scopes[scope.0].names.get(name) {
            Some(&index) => self.bindings[index].values = vec![Cached::given(value)],
            None => {
                self.scopes[scope.0].names.insert(name.into(), self.bindings.len());
                self.bindings.push(Binding::new(None, scope, Some(value)));
            }
        }
    }

    /// Lets a law see the names of its bases, and lets each base see the law's overrides.
    pub fn inherit(&mut self, scope: Scope, bases: &[Scope]) {
        for base in bases {
            for (name, index) in self.scopes[base.0].names.clone() {
                let latest = *self.scopes[scope.0].names.entry(name.clone()).or_insert(index);
                self.scopes[base.0].names.insert(name, latest);
                // The base may use it, even if the keys that remain do not.
                self.bindings[index].used = true;
            }
        }
    }

    /// The names defined in this scope itself, or inherited.
    pub fn own(&self, scope: Scope) -> impl Iterator<Item = &str> {
        self.scopes[scope.0].names.keys().map(String::as_str)
    }

    /// Each `param` among the `own` names, with the scope of its default.
    pub fn parameters(&self, scope: Scope) -> BTreeMap<&'a str, (&'a Definition, Scope)> {
        let bindings = self.scopes[scope.0].names.values().map(|index| &self.bindings[*index]);
        let defined = bindings.filter_map(|binding| Some((binding.definition?, binding.scope)));
        let parameters = defined.filter(|(definition, _)| definition.definer == Definer::Param);
        parameters.map(|parameter| (parameter.0.name.text.as_str(), parameter)).collect()
    }

    fn chain(&self, scope: Scope) -> impl Iterator<Item = Scope> {
        std::iter::successors(Some(scope), |scope| self.scopes[scope.0].parent)
    }

    fn find(&self, name: &str, scope: Scope) -> Option<usize> {
        self.chain(scope).find_map(|scope| self.scopes[scope.0].names.get(name).copied())
    }

    pub fn has(&self, name: &str, scope: Scope) -> bool {
        self.find(name, scope).is_some()
    }

    pub fn visible(&self, scope: Scope) -> impl Iterator<Item = &str> {
        self.chain(scope).flat_map(|scope| self.scopes[scope.0].names.keys().map(String::as_str))
    }

    /// Higher for a name of a law than for one of its base, and for that than for one of the top level.
    pub fn precedence(&self, name: &str, scope: Scope) -> Option<usize> {
        self.find(name, scope)
    }

    pub fn mark_law(&mut self, scope: Scope, kind: &'static str) {
        self.scopes[scope.0].law = Some(kind);
    }

    pub(super) fn law_of(&self, scope: Scope) -> Option<&'static str> {
        self.chain(scope).find_map(|scope| self.scopes[scope.0].law)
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
            names.scopes[scope.0].names.get(&name.text).and_then(|&index| names.bindings[index].definition)
        {
            return self.record(twice(&format!("`{}`", name.text), name.span, first.name.span));
        }
        names.scopes[scope.0].names.insert(name.text.clone(), names.bindings.len());
        // Poison a reserved name, so that its uses cause no further errors.
        names.bindings.push(Binding::new(Some(definition), scope, is_reserved.then_some(Err(Reported))));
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
        Some(self.evaluate_binding(index, span))
    }

    /// As `defined`, without marking the name as used.
    pub(crate) fn peek(&mut self, name: &str, span: Span, scope: Scope) -> Fallible<Value> {
        let index = self.names.find(name, scope).ok_or(Reported)?;
        self.evaluate_binding(index, span)
    }

    fn evaluate_binding(&mut self, index: usize, span: Span) -> Fallible<Value> {
        let (binding, context) = (&self.names.bindings[index], self.context());
        let name = binding.definition.map_or("", |definition| &definition.name.text);
        let Cached { value, reads, .. } = match (binding.cached(&context), binding.definition) {
            (Some(cached), _) => cached.clone(),
            (None, Some(definition)) if !binding.is_in_progress => self.evaluate_anew(index, definition),
            _ => return self.cycle(name, span),
        };
        self.note_read(reads);
        let sites = [
            (Reads::WALL, "`drop.impact_speed` or `wall.T`, which are known only in a `law wall`"),
            (Reads::ANGLE, "`drop.angle`, which is known only in an `inject cone` or an `inject fan`"),
        ];
        match sites.into_iter().find(|site| value.is_ok() && reads.has(site.0) && !self.is_at(site.0)) {
            Some((_, what)) => self.fail(
                error(span, format!("`{name}` reads {what}"))
                    .help("elsewhere, work it out from `drop.u` and `drop.position`"),
            ),
            None => value,
        }
    }

    fn evaluate_anew(&mut self, index: usize, definition: &'a Definition) -> Cached {
        let (scope, context) = (self.names.bindings[index].scope, self.context());
        let own_law = self.names.law_of(scope);
        // A `param` is a constant, whichever law or injector asks for it.
        let (law, liquid, fixed) = match (definition.definer, own_law) {
            (Definer::Param, None) => (None, 0, Reads::OF_LAW),
            (Definer::Param, Some(_)) => (None, self.frame.liquid, Reads::OF_LAW),
            (_, Some(_)) => (own_law, self.frame.liquid, Reads::OF_LAW),
            (_, None) => (self.frame.law, self.frame.liquid, Reads::default()),
        };
        let binding = &mut self.names.bindings[index];
        binding.is_in_progress = true;
        let frame = Frame { law, liquid, draws: std::mem::take(&mut binding.draws), ..Frame::default() };
        self.names.in_progress.push(&definition.name.text);
        let (value, frame) = self.in_frame(frame, |checker| {
            checker.outside_calls(|checker| {
                if checker.depth > DEEP {
                    checker.evaluate_bottom_up(index);
                }
                checker.definition(definition, scope)
            })
        });
        self.names.in_progress.pop();
        self.describe(definition.name.span, &value);
        let mut reads = frame.reads.get().without(fixed);
        if !value.as_ref().is_ok_and(|it| it.sees(Dependencies::REDUCTIONS)) {
            reads = reads.without(Reads::MAP);
        }
        let (binding, cached) =
            (&mut self.names.bindings[index], Cached { value, context: Some(context), reads });
        (binding.is_in_progress, binding.draws) = (false, frame.draws);
        binding.values.push(cached.clone());
        cached
    }

    /// Evaluates a definition's dependencies bottom-up with an explicit stack, so that a chain of any length needs
    /// no recursion.
    fn evaluate_bottom_up(&mut self, start: usize) {
        let (mut pending, mut seen, context) = (vec![(start, false)], HashSet::new(), self.context());
        while let Some((index, is_ready)) = pending.pop() {
            let Binding { definition: Some(definition), scope, .. } = self.names.bindings[index] else {
                continue;
            };
            if is_ready && index != start {
                let _ = self.evaluate_binding(index, definition.name.span);
            } else if seen.insert(index) && self.spend(1, definition.name.span).is_ok() {
                pending.push((index, true));
                let used =
                    definition.value.names().into_iter().filter_map(|name| self.names.find(name, scope));
                let is_pending = |it: &Binding| !it.is_in_progress && it.cached(&context).is_none();
                pending.extend(
                    used.filter(|&used| is_pending(&self.names.bindings[used])).map(|used| (used, false)),
                );
            }
        }
    }

    fn cycle<T>(&mut self, name: &str, span: Span) -> Fallible<T> {
        let in_progress = &self.names.in_progress;
        let mut cycle =
            in_progress[in_progress.iter().rposition(|&other| other == name).unwrap_or(0)..].to_vec();
        if cycle.len() > 8 {
            cycle.splice(4..cycle.len() - 3, ["…"]);
        }
        let help =
            format!("break the cycle {} → {name}; an implicit step can use `fixed_point`", cycle.join(" → "));
        self.fail(error(span, format!("`{name}` is defined in terms of itself")).help(help))
    }

    fn definition(&mut self, definition: &Definition, scope: Scope) -> Fallible<Value> {
        let name = &definition.name.text;
        let mut value = self.evaluate(&definition.value, scope);
        if let Some(original) = self.program.replaced.get(name).filter(|_| scope == Scope::CASE) {
            let original = self.evaluate(original, scope);
            let bare = value.as_ref().is_ok_and(|value| value.notation == Notation::Zero);
            let set = self.check_override(&original?, value?, name)?;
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
        let is_bare = value.notation == Notation::Zero && matches!(value.shape, Shape::Scalar(_));
        Ok(if is_bare { value.written_as(Notation::Plain) } else { value })
    }

    pub(super) fn require_constant(&mut self, value: &Value, name: &str) -> Fallible<()> {
        let dependencies = value.attributes.dependencies.without(Dependencies::DEFAULTS);
        if dependencies.is_empty() {
            return Ok(());
        }
        let message = format!(
            "the `param` `{name}` must be a constant, but this depends on {}",
            dependencies.in_words()
        );
        self.fail(error(value.span, message).help("a formula is named with `let`"))
    }

    /// Checks a `param`'s new value, which must have the shape and dimension of the original.
    pub(super) fn check_override(&mut self, original: &Value, value: Value, name: &str) -> Fallible<Value> {
        let subject = format!("`{name}`");
        if original.shape.in_words() != value.shape.in_words() {
            return self.fail(wrong_shape(&value, &subject, original.shape.in_words()));
        }
        if original.notation == Notation::Zero {
            return Ok(value);
        }
        self.require_dimension(&value, original.dimension, &subject)?;
        let notation = if value.notation == Notation::Zero { Notation::Plain } else { value.notation };
        Ok(Value { dimension: original.dimension, notation, ..value })
    }

    /// The case's own scalar parameters.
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
            if binding.values.is_empty() && !self.names.is_standard(binding.scope) {
                let _ = self.evaluate_binding(index, Span::default());
            }
            index += 1;
        }
        for function in self.items.functions.clone().into_values() {
            if !self.inlined.contains(&function.name.text) {
                // With its parameters unknown, only errors that every call would have are found.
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

    /// Warns only in the case's own file, and not after an error, since the skipped text may hold the use.
    pub(crate) fn warn_of_unused(&mut self, name: &Name, help: &str) {
        if self.sources.errors == 0 && self.program.is_own(name.span) {
            self.record(warning(name.span, format!("`{}` is never used", name.text)).help(help));
        }
    }
}
