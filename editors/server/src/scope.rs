//! What the braces at some place hold, by the compiler's schema.

use spray_compiler::schema::{self, Block, Form, Head, Key, Takes, Word};

use crate::symbol::{Class, Symbol, find};

#[derive(Clone, Copy)]
pub(crate) enum Scope<'a> {
    /// The keys of a block or a choice.
    Form(&'static Form),
    /// A gas's or a liquid's properties.
    Material,
    /// The parameters of a law, where it is chosen.
    Parameters(Symbol<'a>),
    /// The user's own names.
    Columns,
    /// Those of a figure.
    Curves,
    Unknown,
}

impl<'a> Scope<'a> {
    /// Of a top-level block, given its keyword and the word after that.
    pub fn of_block(keyword: &str, word: Option<&str>) -> Self {
        let form = match (keyword, Block::named(keyword), word) {
            ("material", ..) => return Self::Material,
            ("figure", ..) => Some(&schema::FIGURE),
            ("overlay", ..) => Some(&schema::OVERLAY),
            _ if is_diagnostic(keyword) => return Self::Columns,
            ("law", _, Some(kind)) => form_named(schema::LAWS, kind),
            (_, Some(Block { head: Head::Kind | Head::OptionalKind, forms, .. }), Some(kind)) => {
                form_named(forms, kind)
            }
            (_, Some(block), _) if block.head != Head::Kind => block.forms.first(),
            _ => None,
        };
        form.map_or(Self::Unknown, Self::Form)
    }

    /// Of `key { … }` or `key = kind { … }` in this scope.
    pub fn inner(&self, key: &str, kind: Option<&str>, symbols: &[Symbol<'a>]) -> Self {
        if let Self::Curves = self {
            return Self::Form(&schema::CURVE);
        }
        let Some(key) = self.key(key) else { return Self::Unknown };
        let form = match (key.takes, kind) {
            _ if key.name == "curves" => return Self::Curves,
            (Takes::Group(form), _) => Some(form),
            (Takes::Law(_), Some(name)) if let Some(law) = find(symbols, Class::Law(key.name), name) => {
                return Self::Parameters(law);
            }
            _ => kind.and_then(|kind| form_named(key.forms(), kind)),
        };
        form.map_or(Self::Unknown, Self::Form)
    }

    pub fn keys(&self) -> &'static [Key] {
        match self {
            Self::Form(form) => form.keys,
            // A liquid has every property that a gas has.
            Self::Material => schema::LIQUID.keys,
            _ => &[],
        }
    }

    pub fn key(&self, name: &str) -> Option<&'static Key> {
        let name = schema::spelling(name);
        self.keys().iter().find(|key| key.name == name)
    }
}

pub(crate) fn form_named(forms: &'static [Form], name: &str) -> Option<&'static Form> {
    forms.iter().find(|form| form.name == name)
}

pub(crate) fn word_named(
    words: impl IntoIterator<Item = &'static Word>,
    name: &str,
) -> Option<&'static Word> {
    words.into_iter().find(|word| word.name == name)
}

pub(crate) fn is_diagnostic(keyword: &str) -> bool {
    word_named(schema::DIAGNOSTICS, keyword).is_some()
}

pub(crate) fn functions() -> impl Iterator<Item = &'static Word> {
    [schema::FUNCTIONS, schema::REDUCTIONS, schema::LOOKUPS].into_iter().flatten()
}

/// The fields and the properties of `gas`, `liquid`, `drop` or `component`.
pub(crate) fn members(owner: &str) -> (&'static [Word], &'static [Key]) {
    match owner {
        "gas" => (schema::GAS_FIELDS, schema::GAS.keys),
        "liquid" => (schema::LIQUID_FIELDS, schema::LIQUID.keys),
        "drop" => (schema::DROP_FIELDS, &[]),
        "component" => (schema::COMPONENT_FIELDS, &[]),
        _ => (&[], &[]),
    }
}
