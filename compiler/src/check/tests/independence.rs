//! One mistake hides no other that does not depend on it, and brings none that is not there.

use std::collections::BTreeSet;

use super::check;

const CASE: &str = "gas air { viscosity = 2e-5 Pa s }
liquid water { density = 990 kg/m^3, latent_heat = 2400 kJ/kg }
ambient { temperature = 300 K, pressure = 1 bar, gravity = (0, 0, 0) }
domain cylinder {
  theta { cells = 8 }
  r { to = 20 mm, cells = 10 }
  z { to = 50 mm, cells = 12 }
}
boundary { r_max = open, z_max = outflow }
initial { temperature = 301 K, velocity = (0, 0, 0 m/s) }
inflow profile { radius = 5 mm, velocity = (0, 0, 5 m/s), temperature = 290 K }
forcing { heat = 1 W/m^3 }
droplets { drag = stokes, evaporation = frossling }
inject point { count = 1, position = (0, 0, 1 mm), diameter = 10 um }
inject volume { count = 1, diameter = 11 um, temperature = 295 K }
time { end = 1 s }
series all { heat = mean(gas.T) }
average disc over theta where z == 10 mm { heat = mean(gas.T) }
result heat = last(all.heat)";

/// A right text, a wrong one for it, and the right texts without which that mistake can't be known.
#[rustfmt::skip]
const MISTAKES: &[(&str, &str, &[&str])] = &[
    ("gas air", "gas aier", &[]),
    ("2e-5 Pa s", "2e-5 Pa", &["gas air"]),
    ("2e-5 Pa s", "2e-5 Pa s * (1 - T / 200 K)", &["gas air", "= 300 K"]),
    ("liquid water", "liquid watr", &[]),
    ("990 kg/m^3", "990 kg", &["liquid water"]),
    ("2400 kJ/kg", "2400 kJ/kg * (1 - T / 200 K)", &["liquid water", "stokes"]),
    ("= 300 K", "= 300", &[]),
    ("1 bar", "1 m", &[]),
    ("gravity = (0, 0, 0)", "gravity = 9 m/s^2", &[]),
    ("cells = 8", "cells = 0", &[]),
    ("to = 20 mm", "to = -20 mm", &[]),
    ("cells = 12", "cells = 1.5", &[]),
    ("z_max = outflow", "z_max = outflw", &[]),
    ("r_max = open, z_max = outflow", "", &[]),
    ("301 K", "301 K * (1 - z / 1 mm)", &["cells = 12"]),
    ("(0, 0, 0 m/s)", "3", &[]),
    ("radius = 5 mm", "radius = 50 mm", &["to = 20 mm"]),
    ("= 290 K", "= 290", &[]),
    ("(0, 0, 5 m/s)", "5 m/s", &[]),
    ("W/m^3", "W", &[]),
    ("stokes", "stoks", &[]),
    ("(0, 0, 1 mm)", "(0, 0, 1 m)", &[]),
    ("(0, 0, 1 mm)", "(1 m, 0, 1 mm)", &["to = 20 mm"]),
    ("10 um", "10", &[]),
    ("11 um", "11 mm", &[]),
    ("end = 1 s", "end = 1", &[]),
    ("all { heat = mean(gas.T)", "all { heat = gas.T", &[]),
    ("z == 10 mm", "z == 10 m", &[]),
    ("last(all.heat)", "last(all.heat) + 1 m", &["all { heat = mean(gas.T)"]),
];

/// Each problem's line, and the words of its message without any figures.
fn problems(text: &str) -> BTreeSet<(usize, String)> {
    let problems = check(text, &[], &[]).map_or_else(|errors| errors, |checked| checked.warnings);
    let brief = |problem: &crate::Problem| {
        let label = &problem.labels[0];
        let words = problem.message.split_inclusive(' ').filter(|word| !word.contains(char::is_numeric));
        (label.file.position(label.range.start).0, words.collect())
    };
    problems.iter().map(brief).collect()
}

#[test]
fn any_two_mistakes_are_reported_together() {
    assert!(problems(CASE).is_empty());
    let alone: Vec<_> =
        MISTAKES.iter().map(|(right, wrong, _)| problems(&CASE.replace(right, wrong))).collect();
    let mut faults = Vec::new();
    for (index, (one, first)) in MISTAKES.iter().zip(&alone).enumerate() {
        assert_eq!(first.len(), 1, "{}: {first:?}", one.1);
        for (other, second) in MISTAKES.iter().zip(&alone).take(index) {
            let text = CASE.replace(one.0, one.1);
            if other.0.contains(one.0) || !text.contains(other.0) {
                continue;
            }
            let found = problems(&text.replace(other.0, other.1));
            let is_hidden = (!first.is_subset(&found) && !one.2.contains(&other.0))
                || (!second.is_subset(&found) && !other.2.contains(&one.0));
            if is_hidden || !found.is_subset(&(first | second)) {
                faults.push(format!("`{}` and `{}` give {found:?}", one.1, other.1));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn a_mistake_asks_for_no_property_that_the_case_would_not_need() {
    for text in [
        "gas { density = 1 kg, viscosity = 1 Pa s }",
        "gas { density = 1 kg/m^3, viscosity = 1 Pa s }\nambient { temperature = 300 }",
        "gas { density = 1 kg/m^3, viscosity = 1 Pa s }\nambient { vapour = 1 m }",
        "gas { density = 1 kg/m^3, viscosity = 1 Pa s }\ninitial { temperature = 1 m }",
    ] {
        let text = format!("material plain {}\ngas plain", text.trim_start_matches("gas "));
        assert_eq!(problems(&text).len(), 1, "{text}: {:?}", problems(&text));
    }
}
