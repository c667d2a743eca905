use super::{AIR, last, run};
use crate::support::{Case, assert_close};

#[test]
fn a_wave_is_carried_spread_and_spent_at_second_order() {
    let case = Case::new(&format!(
        "{AIR}
        param n = 16
        domain box {{
          x {{ to = 1 m, cells = n, periodic = true }}, y {{ to = 1 m, cells = 1, periodic = true }}
          z {{ to = 1 m, cells = n, periodic = true, spacing = 1 + 0.3 * sin(2 * pi * z / (1 m)) }}
        }}
        ambient {{ velocity = (1, 0, -2) * 1 m/s }}
        let wave = 2 * pi / (1 m)
        scalar dye {{ start = 1 mol/kg * sin(wave * (x + z)), diffusivity = 0.02 m^2/s, rate = -gas.dye / (2 s) }}
        let exact = 1 mol/kg * sin(wave * (x + z + t * 1 m/s)) * exp(-t / (2 s) - 2 * wave^2 * 0.02 m^2/s * t)
        time {{ end = 0.4 s }}
        series errors {{ error = mean(abs(gas.dye - exact)) }}"
    ));
    let [coarse, fine] = ["32", "64"]
        .map(|n| last(&case.run(&["--set", &format!("n={n}"), "--out", n]).succeeds(), "errors", "error"));
    assert!(fine < 1e-3 && (coarse / fine).log2() > 1.8, "{coarse:e} {fine:e}");
}

#[test]
fn a_quick_reaction_sets_the_step_and_keeps_its_sum() {
    let run = run(&format!(
        "{AIR}
        domain box {{ x {{ to = 1 m, cells = 2 }}, y {{ to = 1 m, cells = 1 }}, z {{ to = 1 m, cells = 2 }} }}
        let reaction = gas.fuel^2 * 1e5 / (1 s)
        scalar fuel {{ start = 1, rate = -reaction }}
        scalar product {{ rate = reaction }}
        time {{ end = 1 s }}
        series totals {{ fuel = mean(gas.fuel), both = mean(gas.fuel + gas.product) }}"
    ));
    assert_close(last(&run, "totals", "fuel"), 1.0 / (1.0 + 1e5), 1e-3);
    assert_close(last(&run, "totals", "both"), 1.0, 1e-13);
}

#[test]
fn in_a_jet_across_the_axis_a_scalar_like_the_vapour_follows_it() {
    let run = run("
        gas air
        liquid acetone
        domain cylinder { theta { cells = 16 }, r { to = 6 mm, cells = 9 }, z { to = 12 mm, cells = 12 } }
        boundary { r_max = open, z_max = outflow }
        ambient { temperature = 600 K, velocity = (1 m/s, 0, 0) }
        let wet = 0.2 + x / (20 mm)
        inflow profile { radius = 2 mm, velocity = (0, 0, 3 m/s), temperature = 300 K, vapour = wet }
        scalar twin { inflow = wet, diffusivity = gas.D }
        scalar even { start = 3 }
        time { end = 5 ms }
        series gaps { twin = max(abs(gas.twin - gas.Y)), even = max(abs(gas.even - 3)), wettest = max(gas.twin) }");
    assert!(last(&run, "gaps", "wettest") > 0.2);
    assert!(last(&run, "gaps", "twin") < 1e-12, "{}", last(&run, "gaps", "twin"));
    assert!(last(&run, "gaps", "even") < 1e-12, "{}", last(&run, "gaps", "even"));
}

#[test]
fn a_scalar_that_runs_away_is_named() {
    let text = format!(
        "{AIR}
        domain box {{ x {{ to = 1 m, cells = 2 }}, y {{ to = 1 m, cells = 1 }}, z {{ to = 1 m, cells = 2 }} }}
        scalar dye {{ start = 1, rate = -1 / (1 s) + ln(gas.dye) / (1 s) }}
        time {{ end = 2 s, step = 0.1 s }}"
    );
    Case::new(&text).run(&[]).exits(1).says("`gas.dye.rate` at case.spray:4");
}
