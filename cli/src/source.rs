//! The arguments that name a case.

use std::path::PathBuf;

use clap::{Args, ValueHint};
use spray_compiler::{Checked, Problems};

#[derive(Args)]
pub struct Source {
    /// The .spray file
    #[arg(value_hint = ValueHint::FilePath)]
    pub case: PathBuf,
    /// Give a `param` or a key another value, such as "p0=50 MPa" or droplets.drag=tracer
    #[arg(long = "set", value_name = "NAME=VALUE")]
    pub settings: Vec<String>,
}

impl Source {
    pub fn check(&self) -> Result<Checked, Problems> {
        spray_compiler::check_file(&self.case, &self.settings)
    }
}

/// `settings`, with `later` in place of any that set the same names.
pub fn overridden<'a>(settings: impl IntoIterator<Item = &'a str>, later: &[String]) -> Vec<String> {
    let name = |setting: &str| setting.split('=').next().map(|name| name.trim().to_owned());
    let kept = settings.into_iter().filter(|setting| later.iter().all(|other| name(other) != name(setting)));
    kept.map(String::from).chain(later.iter().cloned()).collect()
}

/// The longest number that a text starts with, and what follows it.
pub fn leading_number(text: &str) -> Option<(f64, &str)> {
    (1..=text.len()).rev().find_map(|end| Some((text.get(..end)?.parse().ok()?, text[end..].trim())))
}

/// A value in SI units as a case would give it, to the last bit.
pub fn written(value: f64, unit: &str) -> String {
    match unit.strip_prefix("1/") {
        Some(divisor) => {
            let bare = divisor.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
            format!("{value:?} / (1 {})", bare.unwrap_or(divisor))
        }
        None if unit == "1" => format!("{value:?}"),
        None => format!("{value:?} {unit}"),
    }
}

#[cfg(test)]
mod tests {
    use spray_compiler::constant;

    #[test]
    fn a_written_value_reads_back_in_any_dimension() {
        for text in [
            "-0.1",
            "3 Hz",
            "1 / (7 m^3*s)",
            "20 degC",
            "sqrt(2 m) / 3 s",
            "1 / sqrt(2 s)",
            "0.1 W/(m*K)",
            "1e-30 Pa s",
        ] {
            let (value, unit) = constant(text).unwrap();
            assert_eq!(constant(&super::written(value, &unit)), Some((value, unit.clone())), "{unit}");
        }
    }
}
