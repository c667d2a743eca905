//! One mistake hides no other that does not depend on it, and brings none that is not there.

use std::collections::BTreeSet;

use super::check;

const POINTS: &str = "gas air { viscosity = 2e-5 Pa s }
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
type Mistake = (&'static str, &'static str, &'static [&'static str]);

#[rustfmt::skip]
const WITH_POINTS: &[Mistake] = &[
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
    ("theta { cells = 8 }", "", &[]),
    ("z_max = outflow", "z_max = outflw", &[]),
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

const RESOLVED: &str = "gas air { density = 1 kg/m^3 }
liquid water { density = 990 kg/m^3 }
ambient { temperature = 300 K }
domain box {
  x { to = 4 mm, cells = 32 }
  y { to = 4 mm, cells = 33 }
  z { to = 4 mm, cells = 34 }
}
turbulence none
droplets resolved { restitution = 0.9 }
inject volume { count = 1, diameter = 1.1 mm }
inject volume { count = 2, diameter = 1.2 mm, from = 0 }
time { end = 1 s }";

#[rustfmt::skip]
const WITH_RESOLVED: &[Mistake] = &[
    ("990 kg/m^3", "990 kg", &[]),
    ("300 K", "300", &[]),
    ("cells = 32", "cells = 32, spacing = 1 + x / 1 mm", &[]),
    ("cells = 33", "cells = 33, spacing = 1 + y / 1 mm", &[]),
    ("cells = 34", "cells = 0", &[]),
    ("turbulence none", "turbulence wale", &[]),
    ("restitution = 0.9", "restitution = 1 m", &[]),
    ("1.1 mm", "1.1", &[]),
    ("1.2 mm", "0.2 mm", &["cells = 32", "cells = 33", "cells = 34"]),
    ("count = 2", "count = 200", &["cells = 32", "cells = 33", "cells = 34", "1.2 mm"]),
    ("from = 0", "parcel_size = 2", &[]),
    ("end = 1 s", "end = 1", &[]),
];

const ELSA: &str = "gas air { viscosity = 2e-5 Pa s }
liquid water
ambient { temperature = 353 K, pressure = 1 bar, gravity = (0, 0, 0) }
domain cylinder {
  theta { cells = 1 }
  r { to = 10 mm, cells = 21 }
  z { to = 30 mm, cells = 47 }
}
boundary { r_max = wall, z_max = outflow }
turbulence k_epsilon { c_mu = 0.09 }
initial { velocity = (0, 0, 0 m/s) }
droplets elsa {
  schmidt = 1
  nozzle { diameter = 1 mm, injection_pressure = 5 MPa, discharge_coefficient = 0.8, temperature = 300 K, from = 0 }
}
time { end = 1 ms }";

#[rustfmt::skip]
const WITH_ELSA: &[Mistake] = &[
    ("2e-5 Pa s", "2e-5 Pa", &[]),
    ("353 K", "353", &[]),
    ("1 bar", "1 m", &[]),
    ("gravity = (0, 0, 0)", "gravity = (9 m/s^2, 0, 0)", &[]),
    ("{ cells = 1 }", "{ cells = 8 }", &[]),
    ("cells = 47", "cells = 0", &[]),
    ("r_max = wall", "r_max = wall { temperature = 310 K }", &[]),
    ("0.09", "0.09 m", &[]),
    ("(0, 0, 0 m/s)", "cylindrical(0, 1 m/s, 0)", &[]),
    ("schmidt = 1", "schmidt = 1 m", &[]),
    ("5 MPa", "0.5 bar", &["1 bar"]),
    ("= 0.8", "= 0", &[]),
    ("= 300 K", "= 400 K", &["1 bar"]),
    ("from = 0", "from = 1 ms, until = 0.5 ms", &[]),
    ("z_max = outflow }", "z_max = outflow } forcing { heat = 1 W/m^3 }", &[]),
    ("end = 1 ms", "end = 1", &[]),
];

/// Each problem's line, and the words of its message without any figures.
fn problems(text: &str) -> BTreeSet<(usize, String)> {
    let problems = check(text, &[], &[]).map_or_else(|errors| errors, |checked| checked.warnings);
    let brief = |problem: &spray_compiler::Problem| {
        let label = &problem.labels[0];
        let words = problem.message.split_inclusive(' ').filter(|word| !word.contains(char::is_numeric));
        (label.file.position(label.range.start).0, words.collect())
    };
    problems.iter().map(brief).collect()
}

#[test]
fn any_two_mistakes_are_reported_together() {
    assert_independent(POINTS, WITH_POINTS);
    assert_independent(RESOLVED, WITH_RESOLVED);
    assert_independent(ELSA, WITH_ELSA);
}

#[test]
fn the_uses_of_a_reserved_name_bring_no_errors_of_their_own() {
    assert_eq!(problems("let Y = 2 m\nresult length = Y + 1 m").len(), 1);
}

fn assert_independent(case: &str, mistakes: &[Mistake]) {
    assert_eq!(problems(case), BTreeSet::new());
    let alone: Vec<_> =
        mistakes.iter().map(|(right, wrong, _)| problems(&case.replace(right, wrong))).collect();
    let mut faults = Vec::new();
    for (index, (one, first)) in mistakes.iter().zip(&alone).enumerate() {
        assert_eq!(first.len(), 1, "{}: {first:?}", one.1);
        for (other, second) in mistakes.iter().zip(&alone).take(index) {
            let text = case.replace(one.0, one.1);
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
