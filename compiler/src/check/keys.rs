//! Checks the keys in a pair of braces against the schema.

use spray_grammar::{Body, Expression as Syntax, ExpressionKind, Field, Name, Span, Text, parse_setting};

use super::Checker;
use super::context::Frame;
use super::items::twice;
use super::names::Scope;
use super::value::Value;
use crate::case::{Formula, Origin, VectorFormula};
use crate::ir::Expression;
use crate::report::{Fallible, Reported, error, listed, nearest};
use crate::schema::{Dependencies, Fallback, Form, Key, Takes};

/// The fields of one pair of braces, matched to the keys of its form.
#[derive(Clone)]
pub(crate) struct Fields<'a> {
    pub form: &'static Form,
    /// Such as `domain.r`.
    pub path: String,
    /// The span of the text before the braces.
    pub head: Span,
    pub scope: Scope,
    given: Vec<(&'static Key, &'a Field)>,
    /// The keys inherited from a base law, each with its own scope.
    inherited: Vec<(&'static str, Scope)>,
    /// Keys not to report as missing: the likely targets of a misspelt key, or all after a syntax error.
    silenced: Vec<&'static str>,
}

impl<'a> Fields<'a> {
    pub fn field(&self, key: &str) -> Option<&'a Field> {
        self.given.iter().find(|given| given.0.name == key).map(|given| given.1)
    }

    /// Adds a field, if its key is one of the form's.
    pub fn add(&mut self, field: &'a Field) {
        self.given.extend(self.form.key(&field.key.text).map(|key| (key, field)));
    }

    pub fn has(&self, key: &str) -> bool {
        self.field(key).is_some()
    }

    pub fn scope_of(&self, key: &str) -> Scope {
        self.inherited.iter().find(|inherited| inherited.0 == key).map_or(self.scope, |inherited| inherited.1)
    }

    /// Inherits the keys of `base` that it does not override.
    pub fn inherit(&mut self, base: Self) {
        for &(key, field) in &base.given {
            if !self.has(key.name) {
                self.given.push((key, field));
                self.inherited.push((key.name, base.scope_of(key.name)));
            }
        }
        self.silenced.extend(base.silenced);
    }

    pub fn is_silenced(&self, key: &str) -> bool {
        self.silenced.contains(&key)
    }

    /// The span of a key's value, or of the head if the key is left out.
    pub fn span(&self, key: &str) -> Span {
        self.field(key)
            .map_or(self.head, |field| field.value.as_ref().map_or(field.key.span, |value| value.span))
    }

    fn key(&self, name: &str) -> &'static Key {
        self.form
            .key(name)
            .unwrap_or_else(|| unreachable!("`{name}` is not a key of `{}` in the schema", self.path))
    }
}

/// A type that a key's value converts to, once it has been checked against the schema.
pub(crate) trait FromValue: Sized {
    fn read(components: &[Expression], origin: impl FnOnce() -> Origin) -> Self;
}

impl FromValue for f64 {
    fn read(components: &[Expression], _: impl FnOnce() -> Origin) -> Self {
        components[0].as_constant().unwrap_or_else(|| unreachable!("a key that sees nothing is a constant"))
    }
}

impl FromValue for usize {
    fn read(components: &[Expression], origin: impl FnOnce() -> Origin) -> Self {
        f64::read(components, origin).round() as Self
    }
}

impl FromValue for bool {
    fn read(components: &[Expression], origin: impl FnOnce() -> Origin) -> Self {
        f64::read(components, origin) != 0.0
    }
}

impl FromValue for [f64; 3] {
    fn read(components: &[Expression], _: impl FnOnce() -> Origin) -> Self {
        [0, 1, 2].map(|index| f64::read(&components[index..], Origin::default))
    }
}

impl FromValue for Formula {
    fn read(components: &[Expression], origin: impl FnOnce() -> Origin) -> Self {
        Self { value: components[0].clone(), origin: origin() }
    }
}

impl FromValue for VectorFormula {
    fn read(components: &[Expression], origin: impl FnOnce() -> Origin) -> Self {
        Self { components: [0, 1, 2].map(|index| components[index].clone()), origin: origin() }
    }
}

impl<'a> Checker<'a> {
    /// Reports unknown, repeated and conflicting keys. Definitions are allowed only in braces with their own scope.
    pub(crate) fn fields<'b>(
        &mut self,
        form: &'static Form,
        path: &str,
        head: Span,
        body: Option<&'b Body>,
        scope: Scope,
    ) -> Fields<'b> {
        let mut fields = Fields {
            form,
            path: path.into(),
            head,
            scope,
            given: vec![],
            inherited: vec![],
            silenced: vec![],
        };
        let names = || form.keys.iter().map(|key| key.name);
        if body.is_some_and(|body| body.damaged) {
            fields.silenced.extend(names());
        }
        if scope == Scope::CASE {
            self.refuse_definitions(body);
        }
        for field in body.iter().flat_map(|body| body.fields()) {
            if self.is_exhausted() {
                break;
            }
            let Name { text, span } = &field.key;
            let Some(key) = form.key(text) else {
                let owner = if form.name.is_empty() || form.name == "axis" { path } else { form.name };
                let report = error(*span, format!("`{owner}` has no key `{text}`")).help("it takes none");
                fields.silenced.extend(nearest(text, names()));
                self.record(report.choose(text, names()));
                continue;
            };
            let conflicts =
                |other: &Key| [key.name, other.name].iter().all(|name| form.alternatives.contains(name));
            if let Some(first) = fields.field(key.name) {
                self.record(twice(&format!("`{text}`"), *span, first.key.span).help("remove one of them"));
            } else if let Some((rival, first)) = fields.given.iter().find(|given| conflicts(given.0)) {
                let report = error(*span, format!("`{text}` and `{}` exclude each other", rival.name));
                let help = format!("give only one of {}", listed(form.alternatives, "and"));
                self.record(report.also(first.key.span, "the other").help(help));
            } else {
                fields.given.push((key, field));
            }
        }
        fields
    }

    pub(crate) fn refuse_definitions(&mut self, body: Option<&Body>) {
        for definition in body.iter().flat_map(|body| body.definitions()) {
            let message = format!("a `{}` can't stand inside these braces", definition.definer.keyword());
            self.record(error(definition.name.span, message).help("move it to the top level"));
            if !self.names.has(&definition.name.text, Scope::CASE) {
                self.names.bind(Scope::CASE, &definition.name.text, Err(Reported));
            }
        }
    }

    /// A key that is required, or has a default value.
    pub(crate) fn required<T: FromValue>(&mut self, fields: &Fields, key: &str) -> Fallible<T> {
        self.optional(fields, key)?.map_or_else(|| self.missing(fields, key), Ok)
    }

    pub(crate) fn optional<T: FromValue>(&mut self, fields: &Fields, key: &str) -> Fallible<Option<T>> {
        let Some(value) = self.key_value(fields, key)? else { return Ok(None) };
        Ok(Some(T::read(value.shape.components(), || {
            self.origin(format!("{}.{key}", fields.path), fields.span(key))
        })))
    }

    /// Which of the form's alternative keys is given. One is required.
    pub(crate) fn alternative(&mut self, fields: &Fields) -> Fallible<&'static str> {
        let alternatives = fields.form.alternatives;
        match alternatives.iter().find(|key| fields.has(key)) {
            Some(key) => Ok(key),
            None if alternatives.iter().any(|key| fields.is_silenced(key)) => Err(Reported),
            None => {
                let report =
                    error(fields.head, format!("`{}` needs {}", fields.path, listed(alternatives, "or")));
                self.fail(report.help("add one of them inside its braces"))
            }
        }
    }

    pub(crate) fn missing<T>(&mut self, fields: &Fields, name: &str) -> Fallible<T> {
        if fields.is_silenced(name) {
            return Err(Reported);
        }
        let key = fields.key(name);
        let help = match key.takes {
            Takes::Group(_) => format!("add `{name} {{ … }}`"),
            Takes::Law(forms) => {
                format!("add `{name} = …`, with {}", listed(&self.law_names(name, forms), "or"))
            }
            Takes::Scalar(dimension) | Takes::Distribution(dimension, _) => {
                format!("add `{name} = …`, which is {}", dimension.in_words())
            }
            _ => format!("add `{name} = …`"),
        };
        self.fail(error(fields.head, format!("`{}` needs `{name}`", fields.path)).help(help))
    }

    pub(crate) fn key_value(&mut self, fields: &Fields, name: &str) -> Fallible<Option<Value>> {
        let key = fields.key(name);
        let value = match (fields.field(name), key.default) {
            (Some(field), _) => {
                // A key that can't read a droplet takes the liquid as it is injected, even in a law.
                let scope = fields.scope_of(name);
                let law = self.names.law_of(scope).filter(|_| key.sees.meets(Dependencies::DROPLET));
                let frame = Frame { law, liquid: self.frame.liquid, ..Frame::default() };
                self.in_frame(frame, |checker| checker.field_value(field, scope)).0?
            }
            (None, Fallback::Value(text)) => {
                let (_, field) = parse_setting(&format!("{name}={text}"), 0).map_err(|_| Reported)?;
                Value { span: fields.head, ..self.field_value(&field, Scope::STANDARD)? }
            }
            (None, _) => return Ok(None),
        };
        let value = self.fit(value, key);
        if let Some(field) = fields.field(name) {
            self.describe(field.key.span, &value);
        }
        value.map(Some)
    }

    /// The expression of `key = expression`.
    pub(crate) fn field_syntax<'f>(&mut self, field: &'f Field) -> Fallible<&'f Syntax> {
        match (&field.value, &field.body) {
            (Some(value), None) => Ok(value),
            _ => {
                let report = error(field.span, format!("`{}` takes a value, not braces", field.key.text));
                self.fail(report.help(format!("write `{} = VALUE`", field.key.text)))
            }
        }
    }

    /// As `field_syntax`, for a key that may be left out.
    pub(crate) fn optional_syntax<'f>(
        &mut self,
        fields: &Fields<'f>,
        key: &str,
    ) -> Fallible<Option<&'f Syntax>> {
        fields.field(key).map(|field| self.field_syntax(field)).transpose()
    }

    pub(crate) fn required_syntax<'f>(&mut self, fields: &Fields<'f>, key: &str) -> Fallible<&'f Syntax> {
        self.optional_syntax(fields, key)?.map_or_else(|| self.missing(fields, key), Ok)
    }

    pub(crate) fn field_value(&mut self, field: &Field, scope: Scope) -> Fallible<Value> {
        let syntax = self.field_syntax(field)?;
        self.operand(syntax, scope)
    }

    /// The name and the braces of `key = kind { … }`, or of its default.
    pub(crate) fn chosen(&mut self, fields: &Fields<'a>, name: &str) -> Fallible<(Name, Option<&'a Body>)> {
        let field = match (fields.field(name), fields.key(name).default) {
            // Keys alone, as `--set` adds them, belong to the default kind.
            (Some(Field { key, value: None, body, .. }), Fallback::Value(kind)) => {
                return Ok((Name { text: kind.into(), span: key.span }, body.as_ref()));
            }
            (Some(field), _) => field,
            (None, Fallback::Value(kind)) => {
                return Ok((Name { text: kind.into(), span: fields.head }, None));
            }
            (None, _) => return self.missing(fields, name),
        };
        let span = fields.span(name);
        match field.value.as_ref().map(|value| &value.kind) {
            Some(ExpressionKind::Name(kind)) => Ok((Name { text: kind.clone(), span }, field.body.as_ref())),
            Some(ExpressionKind::Broken) => Err(Reported),
            _ => {
                let forms = fields.key(name).forms();
                let help = format!(
                    "write `{name} = KIND` or `{name} = KIND {{ … }}`, with {}",
                    listed(&self.law_names(name, forms), "or")
                );
                self.fail(
                    error(span, format!("`{name}` takes the name of a kind, without quotes or brackets"))
                        .help(help),
                )
            }
        }
    }

    /// The keys of `key = kind { … }`; their form's name is the kind.
    pub(crate) fn choice(&mut self, fields: &Fields<'a>, name: &str) -> Fallible<Fields<'a>> {
        let (kind, body) = self.chosen(fields, name)?;
        let form = self.form(fields.key(name).forms(), &kind, &format!("choice for `{name}`"))?;
        Ok(self.fields(form, &format!("{}.{name}", fields.path), kind.span, body, fields.scope))
    }

    /// The keys of `key { … }`.
    pub(crate) fn group(&mut self, fields: &Fields<'a>, name: &str) -> Fallible<Fields<'a>> {
        let Some(field) = fields.field(name) else { return self.missing(fields, name) };
        let form = &fields.key(name).forms()[0];
        match &field.value {
            Some(value) if matches!(value.kind, ExpressionKind::Broken) => Err(Reported),
            Some(value) => self.fail(
                error(value.span, format!("`{name}` takes keys in braces"))
                    .help(format!("write `{name} {{ cells = … }}`, without `=`")),
            ),
            None => Ok(self.fields(
                form,
                &format!("{}.{name}", fields.path),
                field.key.span,
                field.body.as_ref(),
                fields.scope,
            )),
        }
    }

    pub(crate) fn file_name<'f>(&mut self, fields: &Fields<'f>) -> Fallible<&'f Text> {
        let syntax = self.required_syntax(fields, "file")?;
        match &syntax.kind {
            ExpressionKind::Text(text) => Ok(text),
            _ => self.fail(
                error(syntax.span, "`file` needs a file's name in quotes")
                    .help("write `file = \"name.csv\"`"),
            ),
        }
    }

    pub(crate) fn formula_of(&self, fields: &Fields, key: &str, value: &Value) -> Formula {
        let origin = self.origin(format!("{}.{key}", fields.path), fields.span(key));
        Formula { value: value.shape.components()[0].clone(), origin }
    }
}
