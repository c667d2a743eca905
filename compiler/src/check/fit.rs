//! Checks a value against its context: its shape, dimension, dependencies and bounds.

use spray_grammar::Span;

use super::Checker;
use super::stand_ins::shown;
use super::value::{Notation, Shape, Value};
use crate::blocks::ambient::is_ambient_moist;
use crate::blocks::material::read::UNREAD_VAPOUR;
use crate::case::Tape;
use crate::case::survey::Point;
use crate::ir::{Expression, GasField, Input};
use crate::report::{Fallible, Report, error, figure, warning};
use crate::schema::{Bound, Dependencies, Key, Takes};
use crate::units::Dimension;

/// Above this an f64 no longer holds every whole number.
const LARGEST_WHOLE: f64 = (1_u64 << 53) as f64;

impl Checker<'_> {
    pub(crate) fn fit(&mut self, mut value: Value, key: &Key) -> Fallible<Value> {
        if matches!(key.takes, Takes::Vector(_))
            && value.notation == Notation::Zero
            && value.as_constant() == Some(0.0)
        {
            value.shape = Shape::Vector([0.0; 3].map(Into::into));
        }
        let subject = &format!("`{}`", key.name);
        let shaped = match key.takes {
            Takes::Scalar(dimension) | Takes::Distribution(dimension, _) => {
                self.quantity_of(&value, dimension, subject).map(drop)
            }
            Takes::Vector(dimension) => self
                .vector_of(&value, subject)
                .and_then(|_| self.require_dimension(&value, dimension, subject)),
            Takes::WholeNumber => self.quantity_of(&value, Dimension::NONE, subject).map(drop),
            Takes::ScalarOrVector => self.require_arithmetic(&value),
            Takes::Direction => self.vector_of(&value, subject).map(drop),
            Takes::Truth => self.truth_of(&value, subject).map(drop),
            _ => self.scalar_of(&value, subject).map(drop),
        };
        let value = self.restrict(value, key.sees, subject)?;
        shaped?;
        if let Some(number) = value.as_constant() {
            self.require_bound(&value, key.bound, subject)?;
            match key.takes {
                Takes::WholeNumber => self.require_whole(number, value.span, subject)?,
                Takes::Scalar(dimension) => self.warn_if_unlikely(&value, number, key.name, dimension),
                _ => {}
            }
        }
        Ok(value)
    }

    /// Checks that a value depends only on `sees` and has finite constants, and fills in default arguments.
    pub(crate) fn restrict(
        &mut self,
        mut value: Value,
        sees: Dependencies,
        subject: &str,
    ) -> Fallible<Value> {
        let excess = value.attributes.dependencies.without(sees | Dependencies::DEFAULTS);
        if !excess.is_empty() {
            return self.fail(dependency_error(value.span, subject, sees, excess));
        }
        if value.notation == Notation::TwiceAbsolute {
            let report = error(
                value.span,
                format!("{subject} adds two absolute temperatures, one of them named in `degC`"),
            );
            return self.fail(report.help("a difference is in `K`"));
        }
        if value.sees(Dependencies::DEFAULT_PRESSURE)
            && !sees.meets(Dependencies::PRESSURE | Dependencies::STATE)
        {
            let pressure = self.known.ambient_pressure.unwrap_or_else(|| {
                let report = error(
                    value.span,
                    format!("{subject} uses a property at the ambient pressure, which is not yet known"),
                );
                self.fail(report.help("give the property its pressure with `p:`"))
            })?;
            value.shape = self.replace(&value, Input::Pressure, pressure.into())?;
        }
        if value.sees(Dependencies::DEFAULT_VAPOUR) && !sees.meets(Dependencies::GAS) {
            value.shape = self.in_ambient_vapour(&value, sees)?;
        }
        let is_of_component = self.liquids.is_opening() && !sees.meets(Dependencies::COMPOSITION);
        if is_of_component && Expression::inputs_of(value.shape.components()).contains(&UNREAD_VAPOUR) {
            let message =
                format!("{subject} reads a property of the gas with vapour in it, which a component's can't");
            return self.fail(error(value.span, message).help(
                "with a `mixture`, a second liquid, an `interior`, a `reaction` or a `crust`, the vapours follow from \
                 the components; take the dry gas, as in `gas.density(T, Y: 0)`",
            ));
        }
        let mut constants = value.shape.components().iter().filter_map(Expression::as_constant);
        match constants.find(|number| !number.is_finite()) {
            Some(number) if number.is_nan() => {
                let report = error(value.span, format!("{subject} comes to NaN"));
                self.fail(report.help("look for 0/0, or a root or logarithm of a negative number"))
            }
            Some(_) => self.fail(
                error(value.span, format!("{subject} is infinite"))
                    .help("look for a division by 0, or an overflow"),
            ),
            None => Ok(value),
        }
    }

    /// A value with the ambient vapours for the local ones. A property of the gas keeps their total as its `Y`.
    fn in_ambient_vapour(&mut self, value: &Value, sees: Dependencies) -> Fallible<Shape> {
        let vapour: Expression = if sees.meets(Dependencies::COMPOSITION) {
            Input::Vapour.into()
        } else if self.liquids.is_opening() && is_ambient_moist(self) {
            UNREAD_VAPOUR.into()
        } else {
            self.known.ambient_vapour.into()
        };
        self.spend(value.shape.components().iter().map(Expression::size).sum(), value.span)?;
        let ambient = |input| match input {
            Input::Gas(GasField::Vapour) => Some(vapour.clone()),
            Input::Gas(GasField::Species(index)) => {
                Some(self.known.ambient_species.get(usize::from(index)).copied().unwrap_or(0.0).into())
            }
            _ => None,
        };
        Ok(value.shape.map(|component, _| component.substitute(ambient)))
    }

    fn replace(&mut self, value: &Value, old: Input, new: Expression) -> Fallible<Shape> {
        self.spend(value.shape.components().iter().map(Expression::size).sum(), value.span)?;
        Ok(value.shape.map(|component, _| component.substitute(|input| (input == old).then(|| new.clone()))))
    }

    /// A finite constant of a given dimension.
    pub(crate) fn constant_of(
        &mut self,
        value: &Value,
        dimension: Dimension,
        bound: Bound,
        subject: &str,
    ) -> Fallible<f64> {
        self.quantity_of(value, dimension, subject)?;
        let value = self.restrict(value.clone(), Dependencies::NOTHING, subject)?;
        self.require_bound(&value, bound, subject)?;
        Ok(value.as_constant().unwrap_or(f64::NAN))
    }

    /// A whole number from 1 to `most`.
    pub(crate) fn count_of(&mut self, value: &Value, most: usize, subject: &str) -> Fallible<usize> {
        let number = self.constant_of(value, Dimension::NONE, Bound::Positive, subject)?;
        self.require_whole(number, value.span, subject)?;
        if number.round() > most as f64 {
            return self.fail(
                error(value.span, format!("{subject} can be at most {most}, but this is {}", figure(number)))
                    .help("use fewer"),
            );
        }
        Ok(number.round() as usize)
    }

    fn require_whole(&mut self, number: f64, span: Span, subject: &str) -> Fallible<()> {
        if number > LARGEST_WHOLE {
            return self.fail(
                error(span, format!("{subject} is too large: {}", figure(number)))
                    .help("whole numbers go up to 9e15"),
            );
        }
        if (number - number.round()).abs() > 1e-12 * number.abs() {
            let report = error(span, format!("{subject} needs a whole number, but this is {number}"));
            return self.fail(match self.brief(span) {
                Some(written) => report.offer(format!("round({written})")),
                None => report.help("use `round`"),
            });
        }
        Ok(())
    }

    fn require_bound(&mut self, value: &Value, bound: Bound, subject: &str) -> Fallible<()> {
        let Some(number) = value.as_constant() else { return Ok(()) };
        let Some(rule) = broken_rule(number, bound)
            .or((bound == Bound::Ratio && number > 2.0 && value.notation != Notation::Percent)
                .then_some("is a ratio, seldom much above 1"))
        else {
            return Ok(());
        };
        let report =
            error(value.span, format!("{subject} {rule}, but this is {}", amount(number, value.dimension)));
        let report = match bound {
            Bound::Fraction | Bound::Ratio
                if number > 1.0 && number <= 200.0 && value.notation != Notation::Percent =>
            {
                report.offer(format!("{number} %"))
            }
            Bound::Positive
                if value.dimension == Dimension::TEMPERATURE
                    && number > -273.0
                    && value.notation != Notation::Celsius =>
            {
                report.offer(format!("{number} degC"))
            }
            _ if number < 0.0 => report.help("check its sign"),
            Bound::Positive => report.help("give a positive value, or leave the key out if it has a default"),
            _ => report.help("check its unit"),
        };
        self.fail(report)
    }

    /// Warns of a constant that is possible, but more likely has the wrong unit.
    fn warn_if_unlikely(&mut self, value: &Value, number: f64, key: &str, dimension: Dimension) {
        let report = warning(value.span, format!("a {key} of {} is unlikely", amount(number, dimension)));
        match key {
            "temperature" if number < 100.0 && value.notation != Notation::Celsius => {
                self.record(report.offer(format!("{} degC", figure(number))))
            }
            "temperature" if number > 5000.0 => {
                self.record(report.help("the gas is taken to be ideal, and never to react or dissociate"))
            }
            "pressure" if number < 1000.0 => {
                self.record(report.help(format!("did you mean `{0} bar` or `{0} kPa`?", figure(number))))
            }
            "molar_mass" if number > 2.0 => self.record(report.offer(format!("{} g/mol", figure(number)))),
            "cfl" if number > 3_f64.sqrt() => {
                self.record(report.help("three-stage Runge-Kutta is unstable above √3"))
            }
            _ => {}
        }
    }

    /// Whether a formula of position and time keeps its bound at every sample point. Reports the first violation.
    pub(crate) fn check_bound(
        &mut self,
        formula: &Expression,
        key: &str,
        bound: Bound,
        span: Span,
        points: &[Point],
    ) -> bool {
        if self.reads_placeholder(formula) {
            return false;
        }
        let mut tape = Tape::new(formula);
        let fault = points.iter().find_map(|&(position, time)| {
            let value = tape.at(position, time);
            Some((broken_rule(value, bound)?, value, position, time))
        });
        let Some((rule, value, position, time)) = fault else { return true };
        let [x, y, z] = shown(position).map(figure);
        let when = if formula.inputs().contains(&Input::Time) {
            format!(" and t = {} s", figure(time))
        } else {
            String::new()
        };
        let report =
            error(span, format!("`{key}` {rule}, but it is {} at ({x}, {y}, {z}) m{when}", figure(value)));
        self.record(report.help("guard the formula with `if`, `max` or `clamp`"));
        false
    }
}

/// The rule, in words, if the number breaks it.
pub(super) fn broken_rule(number: f64, bound: Bound) -> Option<&'static str> {
    match bound {
        _ if !number.is_finite() => Some("must be finite"),
        Bound::Positive if number <= 0.0 => Some("must be above 0"),
        Bound::NotNegative | Bound::Ratio if number < 0.0 => Some("can't be negative"),
        Bound::Fraction if !(0.0..=1.0).contains(&number) => Some("must be from 0 to 1"),
        _ => None,
    }
}

/// A number with its SI unit, for a message.
pub(crate) fn amount(number: f64, dimension: Dimension) -> String {
    if dimension == Dimension::NONE { figure(number) } else { format!("{} {dimension}", figure(number)) }
}

fn dependency_error(span: Span, subject: &str, sees: Dependencies, excess: Dependencies) -> Report {
    let message = match () {
        () if sees.is_empty() => {
            format!("{subject} must be a constant, but this depends on {}", excess.in_words())
        }
        () if sees.meets(Dependencies::REDUCTIONS) && excess.meets(Dependencies::SAMPLE) => {
            format!("{subject} needs a reduction, since this depends on {}", excess.in_words())
        }
        () if sees.meets(Dependencies::GAS) => format!("{subject} can't depend on {}", excess.in_words()),
        () => format!(
            "{subject} can depend only on {}, but this depends on {}",
            sees.in_words(),
            excess.in_words()
        ),
    };
    let report = error(span, message);
    if excess.meets(Dependencies::STATE | Dependencies::COMPOSITION) && !sees.meets(Dependencies::STATE) {
        report.help("`T`, `p` and `Y` belong to a material's properties; elsewhere write `gas.T`, `drop.T`, `gas.p` or `gas.Y`")
    } else if excess.meets(Dependencies::RECORDS) {
        report.help("only `result` and `expect` read finished diagnostics")
    } else if excess.meets(Dependencies::REDUCTIONS) {
        report.help("a reduction belongs in a column of a `series` or an `average`, and holds no other")
    } else if sees.meets(Dependencies::RECORDS) {
        report.help("record it in a `series`, and read that with `last(NAME.COLUMN)`")
    } else if sees.meets(Dependencies::REDUCTIONS) {
        report.help("put it inside `mean`, `min`, `max`, `sum` or `integral`")
    } else if sees.meets(Dependencies::STATE) {
        report.help("a property is a formula of `T` and `p`")
    } else if excess.meets(Dependencies::GAS | Dependencies::PRESSURE) {
        report.help("for a property at a given state, call it, as in `gas.viscosity(300 K)`")
    } else {
        report.help("write a fixed value in its place")
    }
}
