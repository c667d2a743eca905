//! Analysis for an editor, whether or not the text is a valid case.

use std::ops::Range;

use spray_grammar::Span;

use super::case::check_case;
use super::fit::amount;
use super::value::{Shape, Value};
use super::{Checker, with_checker};
use crate::report::{Fallible, figure};
use crate::schema::Dependencies;
use crate::units::Dimension;
use crate::{Loader, Problems};

#[derive(Debug, Default)]
pub struct Analysis {
    pub problems: Problems,
    /// The byte range of each defined name and each key, in order, with a description of its value.
    pub values: Vec<(Range<usize>, String)>,
}

/// A text with only definitions is treated as a library, so it needs no blocks and may have unused names.
pub fn analyse(name: &str, text: &str, loader: &dyn Loader) -> Analysis {
    let (values, problems) = with_checker(name, text, &[], loader, |checker| {
        checker.described = Some(Default::default());
        let is_case = !checker.items.are_definitions();
        if is_case {
            let _ = check_case(checker);
        }
        checker.check_unused();
        if is_case {
            checker.warn_of_unused_names();
        }
        let start = checker.program.main.start;
        let local = |(span, words): (Span, String)| (span.start - start..span.end - start, words);
        Some(checker.described.take()?.into_iter().map(local).collect())
    });
    Analysis { problems, values: values.unwrap_or_default() }
}

impl Checker<'_> {
    pub(super) fn describe(&mut self, name: Span, value: &Fallible<Value>) {
        if let (Some(described), Ok(value), true) = (&mut self.described, value, self.program.is_own(name)) {
            described.entry(name).or_insert_with(|| in_words(value));
        }
    }
}

fn in_words(value: &Value) -> String {
    let (dimension, dependencies) = (value.dimension, value.attributes.dependencies);
    let constants: Option<Vec<f64>> =
        value.shape.components().iter().map(|part| part.as_constant()).collect();
    let unit = if dimension == Dimension::NONE { String::new() } else { format!(" {dimension}") };
    let kind =
        if matches!(value.shape, Shape::Truth(_)) { "a condition".into() } else { dimension.in_words() };
    match (&value.shape, constants.filter(|_| dependencies.is_empty()).as_deref()) {
        (Shape::Truth(_), Some([truth])) => format!("{}", *truth != 0.0),
        (_, Some([number])) => format!("{} ({kind})", amount(*number, dimension)),
        (_, Some([x, y, z])) => format!("({}, {}, {}){unit} ({kind})", figure(*x), figure(*y), figure(*z)),
        _ if dependencies.without(Dependencies::DEFAULTS).is_empty() => {
            format!("{kind}, at the local or ambient gas's state")
        }
        _ => format!("{kind}, a formula of {}", dependencies.in_words()),
    }
}
