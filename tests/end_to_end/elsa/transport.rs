//! The mixture's flow, against exact solutions and known results of the k-ε model.

use std::f64::consts::PI;

use super::{WATER_JET, assert_ledger_closes};
use crate::support::{Case, assert_close};

#[test]
fn a_round_jet_of_gas_spreads_at_the_models_known_rate() {
    let run = Case::new(
        "let D = 1 cm
        let U = 50 m/s
        let settled = 1400 * D / U
        gas air
        liquid water
        domain cylinder {
          theta { cells = 1 }
          r { to = 40 * D, cells = 36, spacing = 1 + 0.8 * r / D }
          z { to = 80 * D, cells = 48, spacing = 1 + z / (20 * D) }
        }
        boundary { r_max = open, z_max = open }
        turbulence k_epsilon
        droplets elsa
        inflow profile { radius = D / 2, velocity = (0, 0, U) }
        time { end = settled + D / U }
        average near over theta, z from settled where z == 25 * D { u = mean(gas.u.z), place = mean(z) }
        average far over theta, z from settled where z == 50 * D { u = mean(gas.u.z), place = mean(z) }
        series through from settled { momentum = flux(gas.u.z * gas.u, z: 40 * D) / (U^2 * pi * D^2 / 4) }
        let widening = crossing(far.u, max(far.u) / 2) - crossing(near.u, max(near.u) / 2)
        result spreading = widening / (max(far.place) - max(near.place))
        result momentum = last(through.momentum)",
    );
    let run = run.run(&[]).succeeds();
    assert_close(run.result("spreading"), 0.12, 0.04);
    assert_close(run.result("momentum"), 1.0, 0.02);
}

#[test]
fn a_pipe_has_the_friction_of_a_smooth_wall() {
    let run = Case::new(
        "let D = 10 cm
        let U = 30 m/s
        gas air
        liquid water
        domain cylinder { theta { cells = 1 }, r { to = D / 2, cells = 12 }, z { to = 120 * D, cells = 60 } }
        boundary { z_min = coflow { velocity = (0, 0, U) }, z_max = outflow }
        turbulence k_epsilon { energy = 3 m^2/s^2, dissipation = 100 m^2/s^3 }
        droplets elsa
        time { end = 300 * D / U }
        average along over theta, r from 290 * D / U { head = mean(gas.p_dynamic / gas.rho) }
        result friction = -2 * D / U^2 * slope(along.head, from: 70 * D, to: 110 * D)",
    );
    // Prandtl's law at a Reynolds number of 2 × 10⁵.
    assert_close(run.run(&[]).succeeds().result("friction"), 0.0156, 0.06);
}

#[test]
fn a_stream_carries_a_bump_of_liquid_at_second_order() {
    let case = Case::new(
        "param cells = 50
        fn bump(place) = 0.5 * exp(-((place - 0.3 m) / (0.08 m))^2)
        gas air { conductivity = 0, viscosity = 0 }
        liquid water { diffusivity = 0 }
        domain cylinder { theta { cells = 1 }, r { to = 1 cm, cells = 2 }, z { to = 1 m, cells = cells } }
        boundary { z_min = coflow, r_max = slip, z_max = outflow }
        ambient { velocity = (0, 0, 1 m/s) }
        turbulence k_epsilon { energy = 1e-12 m^2/s^2 }
        droplets elsa { mist { volume_fraction = bump(z) }, evaporation = none }
        time { end = 0.4 s, step = 0.5 s / cells }
        series s { error = mean(abs(liquid.volume_fraction - bump(z - t * 1 m/s))), slip = max(abs(gas.u.z - 1 m/s)) }
        result error = last(s.error)
        result slip = max(s.slip)",
    );
    let [coarse, fine] =
        ["cells=100", "cells=200"].map(|cells| case.run(&["--set", cells, "--force"]).succeeds().summary());
    let order =
        (coarse["results"]["error"].as_f64().unwrap() / fine["results"]["error"].as_f64().unwrap()).log2();
    assert!(order > 1.8, "{order}");
    // A density ratio of 400 leaves a uniform velocity as it is.
    assert!(fine["results"]["slip"].as_f64().unwrap() < 1e-8, "{}", fine["results"]);
}

#[test]
fn eddies_spread_liquid_and_vapour_each_at_its_own_schmidt_number() {
    let run = Case::new(
        "let cloud = exp(-(r^2 + (z - 0.5 m)^2) / (0.05 m)^2)
        gas air
        liquid water { diffusivity = 0 }
        domain cylinder { theta { cells = 1 }, r { to = 0.5 m, cells = 40 }, z { to = 1 m, cells = 80 } }
        boundary { z_min = slip, z_max = slip, r_max = slip }
        initial { vapour = 1e-5 * cloud }
        turbulence k_epsilon { energy = 1e-6 m^2/s^2, dissipation = 0.09e-9 m^2/s^3 }
        droplets elsa { mist { volume_fraction = 1e-8 * cloud }, evaporation = none, schmidt = 1.25 }
        time { end = 1 s, step = 20 ms }
        let distance = r^2 + (z - 0.5 m)^2
        series size {
          liquid = integral(liquid.volume_fraction * distance) / integral(liquid.volume_fraction)
          vapour = integral(gas.Y * distance) / integral(gas.Y)
        }
        result of_liquid = slope(size.liquid) / 6
        result of_vapour = slope(size.vapour) / 6",
    );
    let run = run.run(&[]).succeeds();
    assert_close(run.result("of_liquid"), 1e-3 / 1.25, 0.005);
    assert_close(run.result("of_vapour"), 1e-3 / 0.7, 0.005);
}

#[test]
fn a_layer_of_liquid_lies_still_under_its_own_weight() {
    let run = Case::new(
        "gas air
        liquid water { density = 1000 kg/m^3 }
        domain cylinder { theta { cells = 1 }, r { to = 0.1 m, cells = 5, spacing = 1 + r / (0.1 m) }, z { to = 1 m, cells = 10 } }
        boundary { z_max = open }
        ambient { gravity = (0, 0, -10 m/s^2) }
        turbulence k_epsilon { energy = 1e-20 m^2/s^2 }
        droplets elsa { mist { volume_fraction = if z < 0.5 m then 1 else 0 }, evaporation = none }
        time { end = 1 s, step = 10 ms }
        series s { speed = max(norm(gas.u)), floor = max(gas.p_dynamic), air = min(gas.rho) }
        result speed = max(s.speed)
        result depth = last(s.floor) / (10 m/s^2 * (1000 kg/m^3 - last(s.air)))",
    );
    let run = run.run(&[]).succeeds();
    assert!(run.result("speed") < 1e-6, "{}", run.result("speed"));
    assert_close(run.result("depth"), 0.45, 1e-6);
}

#[test]
fn a_water_jet_in_air_stays_bounded_and_keeps_its_momentum_at_any_step() {
    let case = Case::new(WATER_JET);
    for step in ["time.cfl=0.85", "time.step=20 us"] {
        let run = case.run(&["--set", step, "--force"]).succeeds();
        assert_ledger_closes(&run);
        let (speed, totals) = (0.8 * (2.0 * 5e6 / 1000.0_f64).sqrt(), run.csv("totals"));
        let rate = 1000.0 * speed * PI * 1e-8;
        assert_close(run.number("/ledger/fuel/injected"), rate * 0.68e-3, 1e-9);
        assert!(run.number("/ledger/fuel/escaped") > 0.0);
        assert_close(totals.column("momentum")[10], rate * speed * (totals.column("t")[10] - 20e-6), 0.02);
        assert!(totals.column("fullest")[10] > 0.999);
        let bounds = [
            ("emptiest", 0.0, 1.0),
            ("fullest", 0.0, 1.0),
            ("driest", 0.0, 1.0),
            ("hottest", 300.0, 353.001),
            ("coldest", 295.0, 353.001),
        ];
        for (name, lowest, highest) in bounds {
            assert!(totals.column(name).iter().all(|value| (lowest..=highest).contains(value)), "{name}");
        }
    }
}

#[test]
fn a_table_of_rates_fills_a_closed_vessel() {
    let text = WATER_JET
        .replace(
            "injection_pressure = 5 MPa + 1 atm, discharge_coefficient = 0.8",
            "mass_rate = table(\"rate.csv\", t), area_coefficient = 0.9",
        )
        .replace("boundary { r_max = open, z_max = outflow }", "");
    let case = Case::new(&text).with_file("rate.csv", "time [ms],rate [g/s]\n0.1,0\n0.3,2\n0.6,0\n");
    let run = case.run(&[]).succeeds();
    assert_ledger_closes(&run);
    assert_close(run.number("/ledger/fuel/injected"), 0.5e-6, 1e-4);
    assert_eq!(run.number("/ledger/fuel/escaped"), 0.0);
}

#[test]
fn spray_a_on_a_coarse_grid_follows_the_measurements() {
    let run = Case::example("spray_a").run(&["--set", "resolution=0.5", "--steps", "2000"]).succeeds();
    assert_ledger_closes(&run);
    let penetration = run.csv("penetration");
    assert_close(penetration.column("t")[60], 0.3e-3, 1e-3);
    assert_close(penetration.column("vapour")[60], 26.3e-3, 0.08);
    assert_close(penetration.column("liquid")[60], 10.0e-3, 0.12);
}
