//! `random_field` and `stirring`.

use super::{last, run};
use crate::support::{Case, assert_close};

const GAS: &str = "gas air { density = 1.2 kg/m^3, viscosity = 2.4e-4 Pa s }\n";

fn periodic(sides: [f64; 3], cells: [usize; 3]) -> String {
    let axis = |n: usize| {
        format!("{} {{ to = {} m, cells = {}, periodic = true }}", ["x", "y", "z"][n], sides[n], cells[n])
    };
    format!("domain box {{ {}, {}, {} }}\n", axis(0), axis(1), axis(2))
}

/// Its longitudinal correlation is exp(−π r²/4L²). The solver takes out any divergence, and the energy with it.
#[test]
fn a_random_field_has_its_speed_and_its_length_and_no_divergence() {
    let case = Case::new(&format!(
        "{GAS}{}
        initial {{ velocity = (1 m/s, 0, 0) + random_field(speed: 0.5 m/s, length: 2 cm) }}
        time {{ end = 0 }}
        series flow {{ u = std(gas.u.x), v = std(gas.u.y), w = std(gas.u.z), drift = mean(gas.u), here = at(gas.u.y, x: 0, y: 0, z: 0) }}
        structure along over y {{ f = gas.u.y * shifted(gas.u.y) / (0.5 m/s)^2 }}
        result half = crossing(along.f, 0.5)",
        periodic([0.2, 0.24, 0.16], [40, 48, 32])
    ));
    let run = case.run(&[]).succeeds();
    ["u", "v", "w"].iter().for_each(|name| assert_close(last(&run, "flow", name), 0.5, 0.01));
    assert_close(last(&run, "flow", "drift.x"), 1.0, 1e-12);
    assert_close(run.result("half"), 0.02 * (4.0 * 2_f64.ln() / std::f64::consts::PI).sqrt(), 0.15);
    let other = case.run(&["--set", "time.seed=1", "--out", "other"]).succeeds();
    assert!((last(&other, "flow", "here") - last(&run, "flow", "here")).abs() > 1e-3);
}

/// In an inviscid gas all the work stays. The scheme's own loss falls as the cube of the step.
#[test]
fn stirring_from_rest_does_its_work_on_any_ranks_and_leaves_no_divergence() {
    let case = Case::new(&format!(
        "gas air {{ density = 1.2 kg/m^3, viscosity = 0 }}{}
        forcing {{ stirring = 0.04 W/kg }}
        time {{ end = 0.2 s, cfl = 0.4 }}
        series flow {{ divergence = max(abs(div(gas.u))), drift = norm(mean(gas.u)), speed = max(gas.u.z) }}
        spectrum energy from 0.2 s {{ E = gas.u }}
        result total = integral(energy.E)",
        periodic([0.1, 0.15, 0.2], [10, 12, 15])
    ));
    let [one, three] = ["1", "3"].map(|ranks| case.run(&["--ranks", ranks, "--out", ranks]).succeeds());
    assert_close(one.result("total"), 0.008, 1e-3);
    assert!(last(&one, "flow", "divergence") < 1e-12 && last(&one, "flow", "drift") < 1e-14);
    assert_close(last(&three, "flow", "speed"), last(&one, "flow", "speed"), 1e-9);
}

#[test]
fn a_stirred_gas_of_uneven_density_dissipates_the_power() {
    let run = run(&format!(
        "gas air {{ viscosity = 6e-4 Pa s, conductivity = 1e-4 W/(m*K) }}{}
        initial {{ temperature = 300 K * (1.5 + 0.5 * sin(2 * pi * z / 0.1 m)) }}
        forcing {{ stirring = 0.04 W/kg }}
        time {{ end = 2 s }}
        series flow {{
          loss = integral(gas.rho * gas.dissipation) / integral(gas.rho)
          energy = integral(gas.rho * dot(gas.u, gas.u) / 2) / integral(gas.rho)
        }}
        result power = (integral(flow.loss) + last(flow.energy)) / 2 s",
        periodic([0.1; 3], [16; 3])
    ));
    assert_close(run.result("power"), 0.04, 0.02);
}

/// The one test of developed turbulence. A scheme that made or lost energy would miss the power, and one that mixed
/// scales wrongly would miss Kolmogorov's constant of 1.5 to 1.7, or the skewness that carries the cascade.
#[test]
fn large_eddies_at_an_infinite_reynolds_number_have_kolmogorovs_spectrum() {
    let run = run(&format!(
        "gas air {{ density = 1 kg/m^3, viscosity = 0 }}{}
        turbulence vreman
        initial {{ velocity = random_field(speed: 1 m/s, length: 1.5 m) }}
        forcing {{ stirring = 0.5 W/kg }}
        time {{ end = 30 s }}
        series flow every 5 s {{ energy = mean(dot(gas.u, gas.u)) / 2 }}
        average budget over x, y, z from 5 s {{ loss = mean(gas.dissipation) }}
        spectrum shells from 5 s {{ E = gas.u }}
        structure along over x from 5 s {{ S2 = increment(gas.u.x)^2, S3 = increment(gas.u.x)^3 }}
        result power = budget.loss + (last(flow.energy) - at(flow.energy, 5 s)) / 25 s
        fn constant(k) = at(shells.E, k) * k^(5 / 3) / (0.5 W/kg)^(2 / 3)
        result kolmogorov = (constant(4 m^-1) + constant(5 m^-1) + constant(6 m^-1) + constant(7 m^-1)) / 4
        result skewness = at(along.S3 / along.S2^1.5, 0.8 m)",
        periodic([std::f64::consts::TAU; 3], [32; 3])
    ));
    println!("{}", run.stdout);
    assert_close(run.result("power"), 0.5, 0.05);
    assert_close(run.result("kolmogorov"), 1.6, 0.2);
    assert_close(run.result("skewness"), -0.28, 0.3);
}
