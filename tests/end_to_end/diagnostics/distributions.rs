//! Quantiles, weighted and logarithmic bins, and a law's own names.

use super::{CYLINDER, MIST, on_one_and_three};
use crate::support::{Case, assert_all_close, assert_close};

#[test]
fn quantiles_and_bins_take_their_weights_on_any_ranks() {
    let text = "
time { end = 0.2 s, step = 0.05 s }
inject volume { count = 1000, diameter = 40 um, from = 0.12 s }
series sizes { by_number = quantile(drop.d, 0.5), by_mass = quantile(drop.d, 0.5, weight: drop.mass) }
histogram shares { t = times(0.1 s, 0.2 s), d = bins(drop.d, 7.5 um, 60 um, 3, scale: log, weight: drop.mass) }
";
    for run in on_one_and_three(&format!("{CYLINDER}{MIST}{text}")) {
        let sizes = run.csv("sizes");
        assert_all_close(&sizes.column("by_number"), &[1e-5; 5], 2e-3);
        assert_all_close(&sizes.column("by_mass"), &[2e-5, 2e-5, 2e-5, 4e-5, 4e-5], 2e-3);
        let widths = [7.5e-6, 15e-6, 30e-6].iter().cycle();
        let shares: Vec<_> = run
            .dataset("shares", "probability_density")
            .iter()
            .zip(widths)
            .map(|(density, width)| density * width)
            .collect();
        assert_all_close(&shares, &[6.0 / 14.0, 8.0 / 14.0, 0.0, 6.0 / 78.0, 8.0 / 78.0, 64.0 / 78.0], 1e-12);
        assert!(run.text("plots/shares.probability_density.svg").contains(">t = 0.2 s<"));
    }
}

#[test]
fn the_median_volume_diameter_is_that_of_rosin_and_rammler() {
    let text = "
gas air
liquid water
domain unbounded
droplets { drag = tracer, evaporation = none }
inject point { count = 100000, diameter = rosin_rammler { size = 50 um, spread = 3, by = number } }
time { end = 1 s, step = 1 s }
average all { median = quantile(drop.d, 0.5), top = quantile(drop.d, 0.9), Dv50 = quantile(drop.d, 0.5, weight: drop.mass) }
";
    let found = Case::new(text).run(&[]).succeeds().csv("all");
    // By mass, (d / size)³ has the gamma distribution of shape 2, whose median is 1.67835.
    for (name, cube) in [("median", 2_f64.ln()), ("top", 10_f64.ln()), ("Dv50", 1.678_35)] {
        assert_close(found.column(name)[0], 5e-5 * cube.cbrt(), 0.01);
    }
}

#[test]
fn a_derived_law_changes_only_what_it_states_and_shows_its_names() {
    let text = "
law evaporation faster from frossling { param gain = 3, let Sh = 2 * gain }
gas air
liquid water
domain unbounded
droplets { drag = stokes, evaporation = faster }
inject point { count = 1, diameter = 50 um }
time { end = 1 ms }
series h { rate = sum(drop.mass_rate), Sh = mean(evaporation.Sh), B = mean(evaporation.BM), Ys = mean(liquid.saturated(drop.T)) }
";
    let case = Case::new(text);
    let [own, base] = ["faster", "frossling"].map(|law| {
        case.run(&["--out", law, "--set", &format!("droplets.evaporation={law}")])
            .succeeds()
            .csv("h")
            .rows
            .remove(0)
    });
    assert_all_close(&own[1..4], &[3.0 * base[1], 6.0, base[3]], 1e-12);
    assert_close(own[3], own[4] / (1.0 - own[4]), 1e-12);
}

#[test]
fn new_standard_names_have_their_values_and_give_way_to_those_of_a_case() {
    let start = "gas air\ndomain unbounded\ntime { end = 1 s, step = 1 s }\n";
    let text = "series h { a = erf(t / 2 s), b = gamma(t / 2 s + 4), c = mod(-7 * t, 3 s), d = sign(-t), e = 60 rpm * t, f = 2 ha }";
    let rows = Case::new(&format!("{start}{text}")).run(&[]).succeeds().csv("h").rows;
    let exact = [0.520_499_877_813_046_5, 11.631_728_396_567_448, 2.0, -1.0, std::f64::consts::TAU, 2e4];
    rows[1][1..].iter().zip(exact).for_each(|(found, exact)| assert_close(*found, exact, 1e-13));
    let own = "let gamma = 1.4\nlet ha = 2\nparam rpm = 4\nfn erf(a) = a\nfn mod(a) = a\nfn sign(a, b) = b\n\
               result all = gamma * erf(2) * mod(3) * sign(0, 5) * 8 m / ha / rpm";
    assert_close(Case::new(&format!("{start}{own}")).run(&[]).succeeds().result("all"), 42.0, 1e-14);
}
