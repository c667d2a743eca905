//! `--sweep`: one case with several values.

use std::str::FromStr;

#[derive(Clone, Debug)]
pub struct Sweep {
    name: String,
    values: Vec<String>,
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
            false => Ok(Self { name: name.trim().into(), values }),
        }
    }
}

/// The `NAME=VALUE` settings of every combination. Without a sweep there is one, and it is empty.
pub fn combinations(sweeps: &[Sweep]) -> Vec<Vec<String>> {
    sweeps.iter().fold(vec![vec![]], |earlier, sweep| {
        let settings = || sweep.values.iter().map(|value| format!("{}={value}", sweep.name));
        earlier.iter().flat_map(|first| settings().map(|last| [first.as_slice(), &[last]].concat())).collect()
    })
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
        let all = combinations(&sweeps);
        assert_eq!(all.len(), 4);
        assert_eq!(all[1], ["U=1 m/s", "g=(2, 3)"]);
        assert_eq!(folder_name(&all[1]), "U=1m_s,g=_2,3_");
        assert_eq!(r#"f="a,(b","c""#.parse::<Sweep>().unwrap().values, [r#""a,(b""#, r#""c""#]);
        assert!(["U", "U=", "=1", "U=1,,2"].iter().all(|text| text.parse::<Sweep>().is_err()));
    }
}
