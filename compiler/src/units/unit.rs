//! Units, and reading them from the syntax tree.

use std::f64::consts::PI;

use spray_grammar::{Expression, ExpressionKind, Item, ItemKind, Operator, Prefix, Span, parse};

use super::Dimension;

/// `factor × 10^decade` of the SI unit. The power of ten is kept apart so that `5 mm` and `0.005 m`
/// are the same number to the last bit.
#[derive(Clone, Copy, Debug)]
pub struct Unit {
    pub dimension: Dimension,
    factor: f64,
    decade: i32,
    /// Its zero is at 273.15 K.
    pub(crate) celsius: bool,
}

const fn unit(factor: f64, decade: i32, dimension: Dimension) -> Unit {
    Unit { dimension, factor, decade, celsius: false }
}

const CELSIUS: Unit = Unit { celsius: true, ..unit(1.0, 0, Dimension::TEMPERATURE) };

/// Each unit's spellings, whether it takes a prefix, and its size.
pub const UNITS: &[(&[&str], bool, Unit)] = &[
    (&["m"], true, unit(1.0, 0, Dimension::LENGTH)),
    (&["g"], true, unit(1.0, -3, Dimension::MASS)),
    (&["s"], true, unit(1.0, 0, Dimension::TIME)),
    (&["K", "\u{212A}"], true, unit(1.0, 0, Dimension::TEMPERATURE)),
    (&["mol"], true, unit(1.0, 0, Dimension::AMOUNT)),
    (&["A"], true, unit(1.0, 0, Dimension::CURRENT)),
    (&["Hz"], true, unit(1.0, 0, Dimension::RATE)),
    (&["N"], true, unit(1.0, 0, Dimension::FORCE)),
    (&["Pa"], true, unit(1.0, 0, Dimension::PRESSURE)),
    (&["J"], true, unit(1.0, 0, Dimension::ENERGY)),
    (&["W"], true, unit(1.0, 0, Dimension::POWER)),
    (&["V"], true, unit(1.0, 0, Dimension::POWER.per(Dimension::CURRENT))),
    (&["L"], true, unit(1.0, -3, Dimension::VOLUME)),
    (&["ml"], false, unit(1.0, -6, Dimension::VOLUME)),
    (&["bar"], true, unit(1.0, 5, Dimension::PRESSURE)),
    (&["rad"], true, Unit::ONE),
    (&["min"], false, unit(60.0, 0, Dimension::TIME)),
    (&["h"], false, unit(3600.0, 0, Dimension::TIME)),
    (&["rpm"], false, unit(PI / 30.0, 0, Dimension::RATE)),
    (&["ha"], false, unit(1.0, 4, Dimension::VOLUME.per(Dimension::LENGTH))),
    (&["atm"], false, unit(101_325.0, 0, Dimension::PRESSURE)),
    (&["Torr"], false, unit(101_325.0 / 760.0, 0, Dimension::PRESSURE)),
    (&["mmHg"], false, unit(133.322_387_415, 0, Dimension::PRESSURE)),
    (&["psi"], false, unit(6_894.757_293_168_361, 0, Dimension::PRESSURE)),
    (&["cP"], false, unit(1.0, -3, Dimension::VISCOSITY)),
    (&["cSt"], false, unit(1.0, -6, Dimension::DIFFUSIVITY)),
    (&["deg", "°", "º", "˚"], false, unit(PI / 180.0, 0, Dimension::NONE)),
    (&["%"], false, unit(1.0, -2, Dimension::NONE)),
    (&["ppm"], false, unit(1.0, -6, Dimension::NONE)),
    (&["degC", "°C", "ºC", "˚C", "℃"], false, CELSIUS),
];

/// Each prefix with its power of ten.
#[rustfmt::skip]
pub const PREFIXES: &[(&str, i32)] = &[
    ("a", -18), ("f", -15), ("p", -12), ("n", -9), ("u", -6), ("μ", -6), ("m", -3), ("c", -2), ("d", -1),
    ("da", 1), ("h", 2), ("k", 3), ("M", 6), ("G", 9), ("T", 12), ("P", 15), ("E", 18),
];

/// Why something that has the shape of a unit is not one.
pub(crate) enum UnitFault {
    Unknown(String, Span),
    CompoundCelsius,
}

impl Unit {
    pub(crate) const ONE: Self = unit(1.0, 0, Dimension::NONE);

    pub fn named(name: &str) -> Option<Self> {
        let find = |name: &str| UNITS.iter().find(|entry| entry.0.contains(&name));
        find(name).map(|entry| entry.2).or_else(|| {
            PREFIXES.iter().find_map(|&(prefix, decade)| {
                let &(_, prefixable, base) = find(name.strip_prefix(prefix)?)?;
                prefixable.then_some(Self { decade: base.decade + decade, ..base })
            })
        })
    }

    pub fn to_si(self, number: f64) -> f64 {
        if self.celsius {
            // Rounded to 1e-12 K, so that 28.3 degC is the same number as 301.45 K.
            return format!("{:.12}", number + 273.15).parse().unwrap_or(f64::NAN);
        }
        let shifted = || {
            let written = format!("{number:e}");
            let (digits, exponent) = written.split_once('e')?;
            format!("{digits}e{}", exponent.parse::<i32>().ok()?.saturating_add(self.decade)).parse().ok()
        };
        self.factor * if self.decade == 0 { number } else { shifted().unwrap_or(f64::NAN) }
    }

    /// This unit times or over another.
    pub(crate) fn combined(self, operator: Operator, other: Self) -> Result<Self, UnitFault> {
        if self.celsius || other.celsius {
            return Err(UnitFault::CompoundCelsius);
        }
        let other = if operator == Operator::Over { other.raised(-1.0)? } else { other };
        let decade = self.decade.saturating_add(other.decade);
        Ok(unit(self.factor * other.factor, decade, self.dimension * other.dimension))
    }

    fn raised(self, exponent: f64) -> Result<Self, UnitFault> {
        let decade = f64::from(self.decade) * exponent;
        let factor = self.factor.powf(exponent) * 10_f64.powf(decade.fract());
        match self.celsius {
            true => Err(UnitFault::CompoundCelsius),
            false => Ok(unit(factor, decade as i32, self.dimension.power(exponent))),
        }
    }

    /// As `read`, from a text.
    pub(crate) fn parse(text: &str) -> Option<Result<Self, UnitFault>> {
        let file = parse(&format!("let unit = {text}"));
        match file.items.as_slice() {
            [Item { kind: ItemKind::Definition(definition), .. }] if file.errors.is_empty() => {
                Self::read(&definition.value)
            }
            _ => None,
        }
    }

    /// The unit that an expression spells, if it has the shape of one: names, with numbers for
    /// exponents, in products and brackets.
    pub(crate) fn read(expression: &Expression) -> Option<Result<Self, UnitFault>> {
        Some(match &expression.kind {
            ExpressionKind::Name(name) => {
                Self::named(name).ok_or_else(|| UnitFault::Unknown(name.clone(), expression.span))
            }
            ExpressionKind::Group(inner) => Self::read(inner)?,
            ExpressionKind::Power(base, exponent) => {
                let exponent = fraction(exponent)?;
                Self::read(base)?.and_then(|base| base.raised(exponent))
            }
            ExpressionKind::Chain(first, links) => {
                let reciprocal = literal(first) == Some(1.0) && links[0].operator == Operator::Over;
                let mut product = if reciprocal { Ok(Self::ONE) } else { Self::read(first)? };
                for link in links {
                    let multiplies =
                        matches!(link.operator, Operator::Times | Operator::Over | Operator::Adjacent);
                    let factor = multiplies.then(|| Self::read(&link.operand))??;
                    product = product.and_then(|product| product.combined(link.operator, factor?));
                }
                product
            }
            _ => return None,
        })
    }
}

/// The names in something that has the shape of a unit.
pub(crate) fn unit_names(expression: &Expression) -> Vec<&str> {
    match &expression.kind {
        ExpressionKind::Name(name) => vec![name],
        ExpressionKind::Group(inner) | ExpressionKind::Power(inner, _) => unit_names(inner),
        ExpressionKind::Chain(first, links) => std::iter::once(&**first)
            .chain(links.iter().map(|link| &link.operand))
            .flat_map(unit_names)
            .collect(),
        _ => vec![],
    }
}

/// A number as written, with its sign.
pub(crate) fn literal(expression: &Expression) -> Option<f64> {
    match &expression.kind {
        ExpressionKind::Number(number) => Some(*number),
        ExpressionKind::Prefix(Prefix::Minus, inner) => literal(inner).map(|number| -number),
        ExpressionKind::Prefix(Prefix::Plus, inner) => literal(inner),
        _ => None,
    }
}

/// `2`, `-3` or `(1/2)`.
fn fraction(expression: &Expression) -> Option<f64> {
    match &expression.ungrouped().kind {
        ExpressionKind::Prefix(Prefix::Minus, inner) => fraction(inner).map(|number| -number),
        ExpressionKind::Chain(first, links) => match links.as_slice() {
            [link] if link.operator == Operator::Over => Some(literal(first)? / literal(&link.operand)?),
            _ => None,
        },
        _ => literal(expression.ungrouped()),
    }
}
