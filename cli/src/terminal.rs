//! Text for people. A closed pipe or a lost terminal is no reason to end a run, so nothing here fails.

use std::fmt::Display;
use std::io::{IsTerminal, Write, stderr, stdout};

use spray_compiler::Problems;

pub fn say(text: impl Display) {
    let _ = writeln!(stdout().lock(), "{text}");
}

pub fn warning(text: impl Display) {
    complain("warning", "33", text);
}

pub fn error(text: impl Display) {
    complain("error", "31", text);
}

pub fn problems(problems: &Problems) {
    if !problems.is_empty() {
        let _ = writeln!(stderr().lock(), "{}", problems.render(has_colour()));
    }
}

/// The warnings and errors of another process.
pub fn pass_on(text: &str) {
    let _ = stderr().write_all(text.as_bytes());
}

/// In one write, so that ranks don't mix their lines.
fn complain(kind: &str, colour: &str, text: impl Display) {
    let line = match has_colour() {
        true => format!("\x1b[1;{colour}m{kind}:\x1b[0m {text}\n"),
        false => format!("{kind}: {text}\n"),
    };
    let _ = stderr().write_all(line.as_bytes());
}

fn has_colour() -> bool {
    stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// To some significant digits, without trailing zeros, and with an exponent only where it is shorter.
pub fn number(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.0$e}", digits - 1).parse().unwrap_or(value);
    match rounded == 0.0 || (1e-3..1e7).contains(&rounded.abs()) {
        true => format!("{rounded}"),
        false => format!("{rounded:e}"),
    }
}

/// A number with its SI unit, which is left out for a pure number.
pub fn quantity(value: f64, unit: &str, digits: usize) -> String {
    let number = number(value, digits);
    if unit.is_empty() || unit == "1" { number } else { format!("{number} {unit}") }
}

/// Such as `1,500,000`.
pub fn count(count: u64) -> String {
    indicatif::HumanCount(count).to_string()
}

/// Such as `1 rank` and `2 ranks`.
pub fn several(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", count(number), if number == 1 { "" } else { "s" })
}

/// Wall time, such as `3 min 20 s`.
pub fn duration(seconds: f64) -> String {
    let whole = seconds.round() as u64;
    match whole {
        0..60 => format!("{} s", number(seconds, 2)),
        60..3600 => format!("{} min {} s", whole / 60, whole % 60),
        3600..172_800 => format!("{} h {} min", whole / 3600, whole % 3600 / 60),
        _ => format!("{} days", number(seconds / 86_400.0, 2)),
    }
}

/// To one digit, in the largest unit that fits.
pub fn rough_duration(seconds: f64) -> String {
    let units = [(172_800.0, 86_400.0, "days"), (3300.0, 3600.0, "h"), (55.0, 60.0, "min")];
    let (_, length, unit) = units.into_iter().find(|(from, ..)| seconds >= *from).unwrap_or((0.0, 1.0, "s"));
    format!("{} {unit}", number((seconds / length).max(0.1), 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short() {
        let shown =
            [0.0, 6545.2, -0.012_345_6, 1.2e-5, 18_432_000.0, 0.999_99, f64::NAN].map(|x| number(x, 3));
        assert_eq!(shown, ["0", "6550", "-0.0123", "1.2e-5", "1.84e7", "1", "NaN"]);
        let shown = [0.0312, 59.6, 200.0, 7260.0, 3e5].map(duration);
        assert_eq!(shown, ["0.031 s", "1 min 0 s", "3 min 20 s", "2 h 1 min", "3.5 days"]);
        let shown = [0.0312, 23.0, 2000.0, 10_000.0, 3e5].map(rough_duration);
        assert_eq!(shown, ["0.1 s", "20 s", "30 min", "3 h", "3 days"]);
    }
}
