//! `--sweep`: one case with several values.

use std::str::FromStr;

use crate::failure::Failure;
use crate::source::{leading_number, written};
use crate::terminal::number;

const MOST_RUNS: usize = 10_000;

#[derive(Clone, Debug)]
pub struct Sweep {
    pub name: String,
    pub values: Vec<String>,
}

impl FromStr for Sweep {
    type Err = &'static str;

    /// Commas inside brackets or quotes belong to a value.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (name, values) = text.split_once('=').unwrap_or((text, ""));
        let (mut depth, mut is_quoted) = (0, false);
        let values = values.split(|character| {
            is_quoted ^= "\"“”".contains(character);
            if !is_quoted {
                depth += i32::from("({".contains(character)) - i32::from(")}".contains(character));
            }
            character == ',' && depth == 0 && !is_quoted
        });
        let values: Vec<String> = values.map(|value| value.trim().to_owned()).collect();
        match name.trim().is_empty() || values.iter().any(String::is_empty) {
            true => Err("write a name and its values, such as Sw=0,0.4,0.95"),
            false => {
                let is_range = |value: &str| value.contains("..") && !value.contains(['"', '“']);
                let each = values
                    .into_iter()
                    .map(|value| if is_range(&value) { range(&value) } else { Ok(vec![value]) });
                Ok(Self { name: name.trim().into(), values: each.collect::<Result<Vec<_>, _>>()?.concat() })
            }
        }
    }
}

/// The values of `FROM..TO:COUNT` or `FROM..TO:COUNT:log`.
fn range(text: &str) -> Result<Vec<String>, &'static str> {
    const FORM: &str = "write a range as FROM..TO:COUNT, such as 400K..800K:5, or as 10um..1mm:7:log";
    let (ends, count, is_logarithmic) = match text.split(':').map(str::trim).collect::<Vec<_>>()[..] {
        [ends, count] => (ends, count, false),
        [ends, count, "log"] => (ends, count, true),
        _ => return Err(FORM),
    };
    let count = count
        .parse()
        .ok()
        .filter(|count| (2..=MOST_RUNS).contains(count))
        .ok_or("a range has 2 to 10000 values")?;
    let ([from, to], unit) = range_ends(ends).ok_or("the ends of a range are numbers of one dimension")?;
    if is_logarithmic && from * to <= 0.0 {
        return Err("a logarithmic range can't reach 0");
    }
    let value = |index: usize| {
        let share = index as f64 / (count - 1) as f64;
        let value =
            if is_logarithmic { from * (to / from).powf(share) } else { from * (1.0 - share) + to * share };
        let value = if !is_logarithmic && value.abs() < 1e-12 * from.abs() { 0.0 } else { value };
        // Enough digits to keep the spacing even, and few enough for a folder's name.
        let digits = 6.0 + (value / (to - from)).abs().log10().clamp(0.0, 9.0);
        format!("{} {unit}", number(value, digits as usize)).trim_end().to_owned()
    };
    Ok((0..count).map(value).collect())
}

/// The ends of `FROM..TO`, in the unit that they are written in, or else in SI.
pub fn range_ends(text: &str) -> Option<([f64; 2], String)> {
    let (from, to) = text.split_once("..")?;
    let split = |text: &str| {
        let (number, unit) = leading_number(text.trim())?;
        (number.is_finite() && !unit.contains(['+', '('])).then(|| (number, unit.to_owned()))
    };
    if let Some(((low, first), (high, unit))) = split(from).zip(split(to))
        && (first.is_empty() || first == unit)
    {
        return Some(([low, high], unit));
    }
    let ((low, unit), (high, other)) = spray_compiler::constant(from).zip(spray_compiler::constant(to))?;
    (unit == other).then(|| ([low, high], written(0.0, &unit).trim_start_matches("0.0").trim().into()))
}

/// The `NAME=VALUE` settings of every combination. Without a sweep there is one, and it is empty.
pub fn combinations(sweeps: &[Sweep]) -> Result<Vec<Vec<String>>, Failure> {
    if sweeps.iter().map(|sweep| sweep.values.len() as f64).product::<f64>() > MOST_RUNS as f64 {
        return Err(Failure::Input(format!("a sweep has at most {MOST_RUNS} runs")));
    }
    Ok(sweeps.iter().fold(vec![vec![]], |earlier, sweep| {
        let settings = || sweep.values.iter().map(|value| format!("{}={value}", sweep.name));
        earlier.iter().flat_map(|first| settings().map(|last| [first.as_slice(), &[last]].concat())).collect()
    }))
}

/// A name that needs no quotes in a shell. XDMF reads a colon as the end of a file's name.
pub fn folder_name(settings: &[String]) -> String {
    let is_plain = |character: char| character.is_alphanumeric() || "=.,+-".contains(character);
    settings.join(",").replace(' ', "").replace(|character| !is_plain(character), "_")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sweeps_combine_and_keep_vectors_whole() {
        let sweeps = ["U = 1 m/s, 2 m/s", "g=(0, 1),(2, 3)"].map(|text| text.parse().unwrap());
        let all = combinations(&sweeps).unwrap();
        assert_eq!(all.len(), 4);
        assert_eq!(all[1], ["U=1 m/s", "g=(2, 3)"]);
        assert_eq!(folder_name(&all[1]), "U=1m_s,g=_2,3_");
        assert_eq!(r#"f="a,(b","c""#.parse::<Sweep>().unwrap().values, [r#""a,(b""#, r#""c""#]);
        assert!(["U", "U=", "=1", "U=1,,2"].iter().all(|text| text.parse::<Sweep>().is_err()));
    }

    #[test]
    fn a_range_keeps_its_unit_where_it_has_one() {
        let values = |text: &str| format!("a={text}").parse::<Sweep>().map(|sweep| sweep.values.join(","));
        assert_eq!(values("-0.1..0.2:4,7").unwrap(), "-0.1,0,0.1,0.2,7");
        assert_eq!(values("20..80 degC:3").unwrap(), "20 degC,50 degC,80 degC");
        assert_eq!(values("10um..1mm:3:log").unwrap(), "1e-5 m,1e-4 m,0.001 m");
        assert_eq!(values("\"../a.csv\"").unwrap(), "\"../a.csv\"");
        assert!(
            ["1..2", "1..2:1", "1m..2s:3", "0..1:3:log", "1..2:3:lin", "a..b:2"]
                .iter()
                .all(|text| values(text).is_err())
        );
    }
}
