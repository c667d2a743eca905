//! The schema: how keys are declared, with their dimensions, defaults and documentation. Each module of `blocks`
//! declares its own. The checker reads cases by it, and the reference and the editors' word lists are made from it.

mod dependencies;
pub(crate) mod words;

pub use dependencies::Dependencies;
pub use words::*;

pub use crate::blocks::BLOCKS;
pub use crate::blocks::diagnostics::keys::{CURVE, FIGURE, OVERLAY, SCALES};
pub use crate::blocks::diagnostics::words::*;
pub use crate::blocks::droplets::keys::{DROP_FIELDS, LAWS, VARIABLE};
pub(crate) use crate::blocks::elsa::keys::AREA_PER_VOLUME;
pub use crate::blocks::material::{GAS, LIQUID};
pub use crate::blocks::mixture::keys::{COMPONENT_FIELDS, MIXTURE};
pub(crate) use crate::blocks::turbulence::keys::LARGE_EDDIES;
use crate::units::Dimension;

/// A part of the case, such as `domain`.
#[derive(Debug)]
pub struct Block {
    pub keyword: &'static str,
    pub head: Head,
    pub forms: &'static [Form],
    pub occurs: Occurs,
}

/// What comes between a block's keyword and its brace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Head {
    Nothing,
    /// The name of a material.
    Material,
    /// A user-defined name.
    Name,
    /// The name of one of its forms.
    Kind,
    /// As `Kind`, defaulting to the first form.
    OptionalKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Occurs {
    Once,
    AtMostOnce,
    AnyNumber,
}

/// One kind of a block or of a choice, with the keys in its braces.
#[derive(Clone, Copy, Debug)]
pub struct Form {
    pub name: &'static str,
    pub doc: &'static str,
    pub keys: &'static [Key],
    /// Keys that exclude each other.
    pub alternatives: &'static [&'static str],
}

#[derive(Clone, Copy, Debug)]
pub struct Key {
    pub name: &'static str,
    pub doc: &'static str,
    pub takes: Takes,
    /// What its formula may depend on.
    pub sees: Dependencies,
    pub bound: Bound,
    pub default: Fallback,
}

#[derive(Clone, Copy, Debug)]
pub enum Takes {
    Scalar(Dimension),
    Vector(Dimension),
    /// A scalar that matters only up to a constant factor.
    Proportion,
    /// A scalar of any dimension.
    Quantity,
    /// Of any dimension.
    ScalarOrVector,
    /// A vector of any dimension and length.
    Direction,
    /// A file's name, in quotes.
    File,
    /// A text in quotes.
    Text,
    /// The name of a face, a patch or a material.
    Name,
    WholeNumber,
    Truth,
    /// `key = kind { … }`.
    Choice(&'static [Form]),
    /// A scalar, or a distribution of it.
    Distribution(Dimension, &'static [Form]),
    /// A law of the key's name, or one of these.
    Law(&'static [Form]),
    /// `key { … }`.
    Group(&'static Form),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bound {
    Any,
    Positive,
    NotNegative,
    /// From 0 to 1.
    Fraction,
    /// Not negative, and seldom much above 1: beyond 2 it must be written with `%`.
    Ratio,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fallback {
    Required,
    /// One of the form's alternatives is required.
    Alternative,
    /// As it would be written in a case.
    Value(&'static str),
    /// A description of the default, which the checker or the solver supplies.
    Implied(&'static str),
}

impl Block {
    pub fn named(keyword: &str) -> Option<&'static Self> {
        BLOCKS.iter().find(|block| block.keyword == keyword)
    }
}

impl Form {
    pub(crate) const fn new(name: &'static str, doc: &'static str, keys: &'static [Key]) -> Self {
        Self { name, doc, keys, alternatives: &[] }
    }

    pub(crate) const fn one_of(self, alternatives: &'static [&'static str]) -> Self {
        Self { alternatives, ..self }
    }

    pub fn key(&self, name: &str) -> Option<&'static Key> {
        let name = spelling(name);
        self.keys.iter().find(|key| key.name == name)
    }
}

impl Key {
    pub(crate) const fn new(name: &'static str, takes: Takes, doc: &'static str) -> Self {
        Self { name, doc, takes, sees: Dependencies::NOTHING, bound: Bound::Any, default: Fallback::Required }
    }

    pub(crate) const fn seeing(self, sees: Dependencies) -> Self {
        Self { sees, ..self }
    }

    pub(crate) const fn within(self, bound: Bound) -> Self {
        Self { bound, ..self }
    }

    pub(crate) const fn positive(self) -> Self {
        self.within(Bound::Positive)
    }

    pub(crate) const fn or(self, value: &'static str) -> Self {
        Self { default: Fallback::Value(value), ..self }
    }

    pub(crate) const fn implied(self, words: &'static str) -> Self {
        Self { default: Fallback::Implied(words), ..self }
    }

    pub(crate) const fn alternative(self) -> Self {
        Self { default: Fallback::Alternative, ..self }
    }

    /// The forms that its braces can belong to.
    pub fn forms(&self) -> &'static [Form] {
        match self.takes {
            Takes::Choice(forms) | Takes::Distribution(_, forms) | Takes::Law(forms) => forms,
            Takes::Group(form) => std::slice::from_ref(form),
            _ => &[],
        }
    }
}

pub(crate) const fn scalar(name: &'static str, dimension: Dimension, doc: &'static str) -> Key {
    Key::new(name, Takes::Scalar(dimension), doc)
}

pub(crate) const fn vector(name: &'static str, dimension: Dimension, doc: &'static str) -> Key {
    Key::new(name, Takes::Vector(dimension), doc)
}

/// The canonical spelling of a standard name: `vapor` is accepted wherever `vapour` is.
pub fn spelling(name: &str) -> String {
    name.split('_').map(|word| if word == "vapor" { "vapour" } else { word }).collect::<Vec<_>>().join("_")
}
