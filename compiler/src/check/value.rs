//! A typed value: a formula with its dimension and its dependencies.

use std::ops::BitOr;

use spray_grammar::Span;

use super::Checker;
use crate::blocks::diagnostics::read::ColumnId;
use crate::ir::Expression;
use crate::report::{Fallible, Report, error};
use crate::schema::Dependencies;
use crate::units::{Dimension, Unit};

#[derive(Clone)]
pub(crate) struct Value {
    pub shape: Shape,
    pub dimension: Dimension,
    pub attributes: Attributes,
    pub notation: Notation,
    /// Where it was last written or named.
    pub span: Span,
}

#[derive(Clone)]
pub(crate) enum Shape {
    Scalar(Expression),
    Vector([Expression; 3]),
    Truth(Expression),
    /// A reference to a diagnostic's column.
    Column(ColumnId),
}

/// The attributes that a value inherits from its operands.
#[derive(Clone, Copy)]
pub(crate) struct Attributes {
    pub dependencies: Dependencies,
    /// The temperature range over which a property is declared valid.
    pub range: [f64; 2],
}

/// How a value was written, where that matters.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Notation {
    Plain,
    /// A bare 0, which has any dimension.
    Zero,
    Celsius,
    /// A temperature plus one that was named in `degC`. It has a meaning only once it is scaled, as in a mean.
    TwiceAbsolute,
    Percent,
}

impl Attributes {
    pub const CONSTANT: Self = Self { dependencies: Dependencies::NOTHING, range: [0.0, f64::INFINITY] };

    pub fn of<'v>(values: impl IntoIterator<Item = &'v Value>) -> Self {
        values.into_iter().fold(Self::CONSTANT, |attributes, value| attributes | value.attributes)
    }
}

impl From<Dependencies> for Attributes {
    fn from(dependencies: Dependencies) -> Self {
        Self { dependencies, ..Self::CONSTANT }
    }
}

impl<T: Into<Attributes>> BitOr<T> for Attributes {
    type Output = Self;
    fn bitor(self, other: T) -> Self {
        let other = other.into();
        let range = [self.range[0].max(other.range[0]), self.range[1].min(other.range[1])];
        Self { dependencies: self.dependencies | other.dependencies, range }
    }
}

impl Shape {
    pub fn components(&self) -> &[Expression] {
        match self {
            Self::Scalar(one) | Self::Truth(one) => std::slice::from_ref(one),
            Self::Vector(three) => three,
            Self::Column(_) => &[],
        }
    }

    /// The same shape, with each component made from the old one and its index.
    pub fn map(&self, mut change: impl FnMut(&Expression, usize) -> Expression) -> Self {
        match self {
            Self::Scalar(one) => Self::Scalar(change(one, 0)),
            Self::Truth(one) => Self::Truth(change(one, 0)),
            Self::Vector(three) => Self::Vector(std::array::from_fn(|index| change(&three[index], index))),
            Self::Column(column) => Self::Column(*column),
        }
    }

    pub fn in_words(&self) -> &'static str {
        match self {
            Self::Scalar(_) => "a scalar",
            Self::Vector(_) => "a vector",
            Self::Truth(_) => "a condition",
            Self::Column(_) => "a whole column",
        }
    }
}

impl Value {
    pub fn new(shape: Shape, dimension: Dimension, attributes: impl Into<Attributes>) -> Self {
        Self {
            shape,
            dimension,
            attributes: attributes.into(),
            notation: Notation::Plain,
            span: Span::default(),
        }
    }

    pub fn scalar(
        value: impl Into<Expression>,
        dimension: Dimension,
        attributes: impl Into<Attributes>,
    ) -> Self {
        Self::new(Shape::Scalar(value.into()), dimension, attributes)
    }

    pub fn vector(
        components: [impl Into<Expression>; 3],
        dimension: Dimension,
        attributes: impl Into<Attributes>,
    ) -> Self {
        Self::new(Shape::Vector(components.map(Into::into)), dimension, attributes)
    }

    pub fn truth(value: impl Into<Expression>, attributes: impl Into<Attributes>) -> Self {
        Self::new(Shape::Truth(value.into()), Dimension::NONE, attributes)
    }

    pub fn written_as(self, notation: Notation) -> Self {
        Self { notation, ..self }
    }

    pub fn sees(&self, dependencies: Dependencies) -> bool {
        self.attributes.dependencies.meets(dependencies)
    }

    pub fn as_constant(&self) -> Option<f64> {
        match &self.shape {
            Shape::Scalar(value) => value.as_constant(),
            _ => None,
        }
    }

    /// Its unit, as a label in a message.
    fn caption(&self) -> String {
        if self.dimension == Dimension::NONE { "dimensionless".into() } else { self.dimension.to_string() }
    }
}

/// Each `subject` names what needs the value, as it starts a message: `` `sqrt` ``.
impl Checker<'_> {
    pub(crate) fn scalar_of(&mut self, value: &Value, subject: &str) -> Fallible<Expression> {
        match &value.shape {
            Shape::Scalar(scalar) => Ok(scalar.clone()),
            _ => self.fail(wrong_shape(value, subject, "a scalar")),
        }
    }

    pub(crate) fn vector_of(&mut self, value: &Value, subject: &str) -> Fallible<[Expression; 3]> {
        let report = match &value.shape {
            Shape::Vector(components) => return Ok(components.clone()),
            Shape::Scalar(_) => {
                let written = self.brief(value.span).unwrap_or("c");
                wrong_shape(value, subject, "a vector")
                    .help(format!("give x, y and z components, as in `(0, 0, {written})`"))
            }
            _ => wrong_shape(value, subject, "a vector"),
        };
        self.fail(report)
    }

    pub(crate) fn truth_of(&mut self, value: &Value, subject: &str) -> Fallible<Expression> {
        match &value.shape {
            Shape::Truth(truth) => Ok(truth.clone()),
            _ => self.fail(
                wrong_shape(value, subject, "a condition")
                    .help("write `true`, `false`, or a comparison such as `a > 0`"),
            ),
        }
    }

    /// A scalar of a given dimension.
    pub(crate) fn quantity_of(
        &mut self,
        value: &Value,
        wanted: Dimension,
        subject: &str,
    ) -> Fallible<Expression> {
        let scalar = self.scalar_of(value, subject)?;
        self.require_dimension(value, wanted, subject).map(|()| scalar)
    }

    pub(crate) fn require_dimension(
        &mut self,
        value: &Value,
        wanted: Dimension,
        subject: &str,
    ) -> Fallible<()> {
        if value.notation == Notation::Zero || value.dimension == wanted {
            return Ok(());
        }
        let needs =
            if wanted == Dimension::NONE { "a dimensionless number".into() } else { wanted.in_words() };
        let report =
            error(value.span, format!("{subject} needs {needs}, but this is {}", value.dimension.in_words()));
        self.fail(self.with_dimension_help(report.label(value.caption()), value, wanted))
    }

    /// The dimension that the values share, and `Notation::Zero` if each is a bare 0.
    pub(crate) fn agree(&mut self, values: &[&Value], subject: &str) -> Fallible<(Dimension, Notation)> {
        let mut definite = values.iter().filter(|value| value.notation != Notation::Zero);
        let Some(&first) = definite.next() else { return Ok((Dimension::NONE, Notation::Zero)) };
        let Some(&other) = definite.find(|value| value.dimension != first.dimension) else {
            return Ok((first.dimension, Notation::Plain));
        };
        let (one, another) = (first.dimension.in_words(), other.dimension.in_words());
        let message = format!("{subject} must have one dimension, but one is {one} and another is {another}");
        // A number without a unit is the likelier mistake, unless it is the 1 of `1 + a`.
        let (fault, model) = if first.dimension == Dimension::NONE && first.as_constant() != Some(1.0) {
            (first, other)
        } else {
            (other, first)
        };
        let report = error(fault.span, message).label(fault.caption()).also(model.span, model.caption());
        self.fail(self.with_dimension_help(report, fault, model.dimension))
    }

    /// Adds help on how to give the value the wanted dimension.
    fn with_dimension_help(&self, report: Report, value: &Value, wanted: Dimension) -> Report {
        let written = self.brief(value.span).unwrap_or_default();
        if written.parse::<f64>().is_ok() {
            return report.help(format!("add its unit, as in `{written} {wanted}`"));
        }
        if value.dimension == Dimension::NONE && matches!(value.shape, Shape::Vector(_)) {
            return report
                .help(format!("give each component its unit, or multiply the vector by `1 {wanted}`"));
        }
        if let Some((number, unit)) = written.split_once(' ').filter(|parts| parts.0.parse::<f64>().is_ok()) {
            let leading = unit.split(['/', '*', '^', ' ']).next().unwrap_or_default();
            if Unit::named(leading).is_some_and(|unit| unit.dimension == wanted) {
                return report.offer(format!("{number} {leading}"));
            }
            if wanted != Dimension::NONE && !unit.contains(' ') {
                return report.help(format!("give it in a unit such as `{wanted}`"));
            }
        }
        let (missing, excess) = (wanted / value.dimension, value.dimension / wanted);
        let in_full = |factor: Dimension| match factor.is_named() {
            true => format!("{} ({factor})", factor.in_words()),
            false => factor.in_words(),
        };
        match excess.is_named() && (!missing.is_named() || missing == Dimension::RATE) {
            true => report.help(format!("it would fit if divided by {}", in_full(excess))),
            false => report.help(format!("it would fit if multiplied by {}", in_full(missing))),
        }
    }

    /// The text, if it is short enough to quote.
    pub(crate) fn brief(&self, span: Span) -> Option<&str> {
        Some(self.sources.text(span)).filter(|text| text.len() <= 60 && !text.contains(char::is_control))
    }
}

pub(crate) fn wrong_shape(value: &Value, subject: &str, wanted: &str) -> Report {
    let report =
        error(value.span, format!("{subject} needs {wanted}, but this is {}", value.shape.in_words()));
    match value.shape {
        Shape::Scalar(_) => report.help(format!("write {wanted} here")),
        Shape::Vector(_) => report.help("take a component with `.x`, `.y`, `.z`, `.r` or `.theta`, or its length with `norm`"),
        Shape::Truth(_) => report.help("make it a number with `if … then 1 else 0`"),
        Shape::Column(_) => report.help("read one number with `last`, `at`, `crossing`, `slope`, `mean`, `min` or `max`; do arithmetic on columns inside their diagnostic"),
    }
}
