//! Products, in which a number takes the unit that follows it. Where a unit ends depends on the names in scope, so
//! the parser leaves that to the checker.

use spray_grammar::{Expression as Syntax, ExpressionKind, Link, Operator, Span};

use super::standard_value;
use crate::check::{Attributes, Checker, Notation, Scope, Value};
use crate::report::{Fallible, Report, Reported, error};
use crate::units::{PREFIXES, UNITS, Unit, UnitFault, literal, unit_names};

/// Common spellings of a unit, with its spelling in the language.
#[rustfmt::skip]
const SPELLINGS: &[(&str, &str)] = &[
    ("c", "degC"), ("celsius", "degC"), ("degc", "degC"), ("°c", "degC"), ("oc", "degC"), ("°k", "K"), ("degk", "K"),
    ("kelvin", "K"), ("sec", "s"), ("secs", "s"), ("second", "s"), ("seconds", "s"), ("msec", "ms"), ("mins", "min"),
    ("minutes", "min"), ("hr", "h"), ("hour", "h"), ("hours", "h"), ("micron", "um"), ("microns", "um"),
    ("meter", "m"), ("meters", "m"), ("metre", "m"), ("metres", "m"), ("degree", "deg"), ("degrees", "deg"),
    ("percent", "%"), ("bars", "bar"), ("litre", "L"), ("liter", "L"), ("mole", "mol"), ("gram", "g"), ("cc", "cm^3"),
];

impl Checker<'_> {
    pub(super) fn product(&mut self, first: &Syntax, mut links: &[Link], scope: Scope) -> Fallible<Value> {
        let mut product = self.factor(first, &mut links, scope);
        while let Some(link) = links.split_off_first() {
            let factor = self.factor(&link.operand, &mut links, scope);
            product = product.and_then(|product| self.multiply(&product, link.operator, &factor?));
        }
        product
    }

    /// An operand, with its unit if one comes next in `links`.
    fn factor(&mut self, syntax: &Syntax, links: &mut &[Link], scope: Scope) -> Fallible<Value> {
        if links.first().is_none_or(|link| link.operator != Operator::Adjacent) {
            return self.operand(syntax, scope);
        }
        let factor = match literal(syntax) {
            Some(number) => self.quantity(number, syntax.span, links, scope),
            None => self.fail(self.adjacent_operands_error(syntax, links, scope)),
        };
        if factor.is_err() {
            // Where the unit was meant to end is unknown, so skip the rest to avoid cascading errors.
            *links = &[];
        }
        factor
    }

    fn quantity(&mut self, number: f64, start: Span, links: &mut &[Link], scope: Scope) -> Fallible<Value> {
        let (mut unit, mut span, mut parts) = (None::<Unit>, start, 0);
        while let Some(link) = links.first() {
            let is_reciprocal = parts == 0
                && literal(&link.operand) == Some(1.0)
                && links.get(1).is_some_and(|next| next.operator == Operator::Over);
            let read = if is_reciprocal { Some(Ok(Unit::ONE)) } else { Unit::read(&link.operand) };
            let is_loose = link.spaced && link.operator != Operator::Adjacent;
            let names_a_value = || unit_names(&link.operand).iter().any(|name| self.is_value(name, scope));
            let factor = match read {
                None if link.operator == Operator::Adjacent => {
                    return self.fail(self.not_a_unit(span, &link.operand));
                }
                None => break,
                Some(Err(UnitFault::Unknown(..))) if is_loose => break,
                Some(_) if is_loose && names_a_value() => break,
                Some(factor) => factor,
            };
            match factor
                .and_then(|factor| unit.map_or(Ok(factor), |unit| unit.combined(link.operator, factor)))
            {
                Ok(longer) => unit = Some(longer),
                Err(UnitFault::Unknown(name, at)) => {
                    return self.fail(self.unknown_unit(&name, at, span, link, scope));
                }
                Err(UnitFault::CompoundCelsius) => {
                    let report =
                        error(start.to(link.operand.span), "`degC` can't be part of a compound unit");
                    return self.fail(report.help("it is an absolute temperature; a difference is in `K`"));
                }
            }
            (span, parts, *links) = (span.to(link.operand.span), parts + 1, &links[1..]);
        }
        self.spend(parts, span)?;
        let unit = unit.ok_or(Reported)?;
        let notation = match () {
            () if unit.celsius => Notation::Celsius,
            () if parts == 1 && self.sources.text(span).ends_with('%') => Notation::Percent,
            () => Notation::Plain,
        };
        Ok(Value {
            span,
            ..Value::scalar(unit.to_si(number), unit.dimension, Attributes::CONSTANT).written_as(notation)
        })
    }

    fn is_value(&self, name: &str, scope: Scope) -> bool {
        self.names.has(name, scope) || standard_value(name).is_some()
    }

    /// The error for two adjacent operands, the first of which is not a number.
    fn adjacent_operands_error(&self, left: &Syntax, links: &[Link], scope: Scope) -> Report {
        let right = &links[0].operand;
        let is_unit = matches!(Unit::read(right), Some(Ok(_)))
            && !unit_names(right).iter().any(|name| self.is_value(name, scope));
        let written = self.brief(right.span).unwrap_or("…");
        if !is_unit {
            return missing_operator(right.span, written);
        }
        let rest = links[1..]
            .iter()
            .take_while(|link| !link.spaced && matches!(Unit::read(&link.operand), Some(Ok(_))));
        let span = rest.fold(right.span, |span, link| span.to(link.operand.span));
        let (report, written) =
            (error(span, "a unit follows a number and nothing else"), self.brief(span).unwrap_or("…"));
        match &left.kind {
            ExpressionKind::Power(base, exponent)
                if literal(base) == Some(10.0) && literal(exponent).is_some() =>
            {
                report.help(format!("write `1e{} {written}`", literal(exponent).unwrap_or_default()))
            }
            _ if Unit::read(right).is_some_and(|unit| unit.is_ok_and(|unit| unit.celsius)) => {
                report.help("give the unit where the number is written, or write `0 degC + a * 1 K`")
            }
            _ => report
                .offer(format!("* 1 {written}"))
                .help(format!("multiply by one of the unit: `* 1 {written}`")),
        }
    }

    fn not_a_unit(&self, before: Span, operand: &Syntax) -> Report {
        match &operand.kind {
            ExpressionKind::Number(_) => error(before.to(operand.span), "two numbers stand side by side")
                .help(
                    "write a number without spaces, such as `101325` or `1.2e5`, and put `,` between values",
                ),
            ExpressionKind::Call(callee, _)
                if callee.as_name().is_some_and(|name| name != "min" && Unit::named(name).is_some()) =>
            {
                error(
                    Span { start: callee.span.end, ..operand.span },
                    "an operator is missing after this unit",
                )
                .help("put `*` before the bracket")
            }
            ExpressionKind::Power(base, exponent) if matches!(Unit::read(base), Some(Ok(_))) => {
                error(exponent.span, "a unit's exponent must be a number")
                    .help("put the quantity in brackets, as in `(1 m)^n`")
            }
            ExpressionKind::Member(owner, _) if matches!(Unit::read(owner), Some(Ok(_))) => {
                error(operand.span, "units are not joined by `.`")
                    .help("join them with `*` or a space, as in `Pa*s`")
            }
            _ => missing_operator(operand.span, self.brief(operand.span).unwrap_or("…")),
        }
    }

    fn unknown_unit(&self, name: &str, span: Span, before: Span, link: &Link, scope: Scope) -> Report {
        if let Some(report) = self.fortran_exponent(before, span) {
            return report;
        }
        let report = error(span, format!("`{name}` is not a unit"));
        if self.is_value(name, scope) {
            let operator = if link.operator == Operator::Over { '/' } else { '*' };
            let (Some(left), Some(right)) = (self.brief(before), self.brief(link.operand.span)) else {
                return report.help("to multiply or divide by it, put spaces around the operator");
            };
            return error(before.to(link.operand.span), report.message)
                .offer(format!("{left} {operator} {right}"));
        }
        match meant_unit(name) {
            Some(unit) => report.offer(unit),
            None if name.starts_with('_') => {
                report.help("write a number without separators, such as `1000000` or `1e6`")
            }
            None if matches!(name, "F" | "degF" | "°F") => {
                report.help("give the temperature in `K` or `degC`")
            }
            None => report
                .help("units are SI with prefixes, and `min`, `h`, `L`, `bar`, `atm`, `deg`, `%` and `degC`"),
        }
    }

    /// `1.5d-3`.
    fn fortran_exponent(&self, number: Span, name: Span) -> Option<Report> {
        let rest =
            self.sources.text(Span { start: name.start, end: name.start + 8 }).strip_prefix(['d', 'D'])?;
        let sign = usize::from(rest.starts_with(['+', '-']));
        let digits = rest[sign..].bytes().take_while(u8::is_ascii_digit).count();
        let mantissa = self.brief(number).filter(|_| digits > 0 && number.end == name.start)?;
        let span = Span { start: number.start, end: name.start + 1 + sign + digits };
        Some(
            error(span, "an exponent is written with `e`")
                .offer(format!("{mantissa}e{}", &rest[..sign + digits])),
        )
    }
}

fn missing_operator(span: Span, written: &str) -> Report {
    error(span, "an operator is missing before this")
        .offer(format!("* {written}"))
        .help("to multiply, write `*`")
}

fn meant_unit(name: &str) -> Option<String> {
    let lower = name.to_lowercase();
    if let Some(pair) = SPELLINGS.iter().find(|pair| pair.0 == lower) {
        return Some(pair.1.into());
    }
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    if stem != name && Unit::named(stem).is_some() {
        return Some(format!("{stem}^{}", &name[stem.len()..]));
    }
    // The wrong letter case: the spelling that keeps most letters as they are, and a common prefix.
    let prefixes = || ["", "k", "m", "M"].into_iter().chain(PREFIXES.iter().map(|prefix| prefix.0));
    let spellings =
        prefixes().flat_map(|prefix| UNITS.iter().map(move |unit| format!("{prefix}{}", unit.0[0])));
    let spellings = spellings.filter(|unit| unit.to_lowercase() == lower && Unit::named(unit).is_some());
    let recased = spellings
        .min_by_key(|unit| (unit == "mPa", unit.starts_with(['f', 'a', 'p', 'P', 'E', 'T']) && unit != "Pa"));
    // Two units run together, as in `kgK`.
    let parted = || {
        let mut halves = name.char_indices().rev().map(|(index, _)| name.split_at(index));
        halves
            .find(|(left, right)| Unit::named(left).and(Unit::named(right)).is_some())
            .map(|(left, right)| format!("({left}*{right})"))
    };
    recased.or_else(|| (name.len() <= 12).then(parted).flatten())
}
