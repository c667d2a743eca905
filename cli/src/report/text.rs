//! Names, numbers and units as they stand in HTML and SVG.

use crate::terminal;

/// Makes any text safe as content or as a quoted attribute. XML has no way to write control characters, U+FFFE or U+FFFF.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\n' | '\t' => escaped.push(character),
            _ if character.is_control() || matches!(character, '\u{FFFE}' | '\u{FFFF}') => {}
            _ => escaped.push(character),
        }
    }
    escaped
}

/// A message as HTML, with what stands between backticks as code.
pub fn message(text: &str) -> String {
    let part =
        |(index, part)| if index % 2 == 1 { format!("<code>{}</code>", escape(part)) } else { escape(part) };
    text.split('`').enumerate().map(part).collect()
}

fn superscript(exponent: &str) -> String {
    let raise = |character: char| match character.to_digit(10) {
        Some(digit) => ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'][digit as usize],
        None => '⁻',
    };
    exponent.chars().map(raise).collect()
}

/// `kg/m^3` as `kg/m³`. A pure number's is empty.
pub fn unit(unit: &str) -> String {
    let mut parts = unit.split('^');
    let mut text = parts.next().filter(|_| unit != "1").unwrap_or_default().to_owned();
    for part in parts {
        let (exponent, rest) =
            part.split_at(part.find(|c: char| !c.is_ascii_digit() && c != '-').unwrap_or(part.len()));
        let is_whole = !exponent.is_empty() && !rest.starts_with('.');
        text += &if is_whole { superscript(exponent) + rest } else { format!("^{part}") };
    }
    text.replace('*', "·")
}

/// To some significant digits. What is not a number is a dash.
pub fn number(value: f64, digits: usize) -> String {
    let text = if value.is_nan() { "–".into() } else { terminal::number(value, digits) };
    let text = match text.split_once('e') {
        Some((digits, exponent)) => format!("{digits} × 10{}", superscript(exponent)),
        None => text,
    };
    text.replace('-', "−")
}

/// A unit in which some SI values read well.
#[derive(Clone, Debug, PartialEq)]
pub struct Display {
    /// Its size in SI units.
    pub size: f64,
    pub symbol: String,
}

impl Display {
    /// For values up to `largest`.
    pub fn of(si: &str, largest: f64) -> Self {
        const PREFIXES: [&str; 9] = ["f", "p", "n", "µ", "m", "", "k", "M", "G"];
        let plain = Self { size: 1.0, symbol: unit(si) };
        let least = if si == "m" { 1.0 } else { 0.1 };
        if !largest.is_normal() || (least..1e4).contains(&largest) {
            return plain;
        }
        let thousands = ((largest.log10() + 1e-9) / 3.0).floor() as i32;
        let prefix = |thousands: i32| PREFIXES.get(usize::try_from(thousands + 5).ok()?);
        let (first, rest) = si.split_at(si.find(['/', '*', ' ']).unwrap_or(si.len()));
        let symbol = match (first, rest) {
            ("kg", _) if thousands < 0 => prefix(thousands + 1).map(|prefix| format!("{prefix}g{rest}")),
            ("m" | "s", _) if thousands < 0 => prefix(thousands).map(|prefix| format!("{prefix}{si}")),
            ("Pa" | "N" | "J" | "W", _) => prefix(thousands).map(|prefix| format!("{prefix}{si}")),
            ("1", "/m" | "/s") if thousands > 0 => {
                prefix(-thousands).map(|prefix| format!("1/{prefix}{}", &rest[1..]))
            }
            _ => None,
        };
        let size = 10_f64.powi(3 * thousands);
        match symbol {
            Some(symbol) => Self { size, symbol: unit(&symbol) },
            None if (1e-2..1e5).contains(&largest) => plain,
            None => {
                let symbol = format!("10{} {}", superscript(&(3 * thousands).to_string()), plain.symbol);
                Self { size, symbol: symbol.trim_end().into() }
            }
        }
    }
}

/// A value with its standard error, if it has one, and its unit.
pub fn quantity(value: f64, error: Option<f64>, si: &str) -> String {
    let display = Some(Display::of(si, value.abs())).filter(|display| !display.symbol.starts_with("10"));
    let Display { size, symbol } = display.unwrap_or_else(|| Display { size: 1.0, symbol: unit(si) });
    let error = error.filter(|error| error.is_finite());
    // To the second digit of the error.
    let digits = error
        .map_or(5.0, |error| (value.abs().log10().floor() - error.log10().floor() + 2.0).clamp(1.0, 5.0));
    let digits = if digits.is_nan() { 5 } else { digits as usize };
    let error = error.map(|error| format!(" ± {}", number(error / size, 2)));
    let symbol = if value.is_nan() { "" } else { &symbol };
    format!("{}{} {symbol}", number(value / size, digits), error.unwrap_or_default()).trim_end().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_prefix_goes_only_where_it_scales_the_whole_unit() {
        let shown = [
            (1.2e-5, "m"),
            (3e-8, "kg"),
            (2e-3, "kg/m^3"),
            (4e-7, "m^3"),
            (3e5, "1/m"),
            (6e6, "Pa"),
            (2e-5, "1"),
        ];
        let shown = shown.map(|(value, unit)| quantity(value, None, unit));
        assert_eq!(shown, ["12 µm", "30 µg", "2 g/m³", "4 × 10⁻⁷ m³", "300 1/mm", "6 MPa", "2 × 10⁻⁵"]);
        assert_eq!(quantity(0.128_163, Some(0.003_51), "m"), "128.2 ± 3.5 mm");
        assert_eq!(Display::of("m^2/s^3", 4e-7).symbol, "10⁻⁹ m²/s³");
        assert_eq!(unit("kg*m^(1/2)/s^0.5"), "kg·m^(1/2)/s^0.5");
    }
}
