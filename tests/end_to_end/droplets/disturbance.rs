//! A droplet or a parcel that is alone follows its laws, however much it disturbs the cells around it.

use std::f64::consts::PI;

use super::{DENSITY, MATERIALS, VISCOSITY, assert_balanced, case, cube, last, run};
use crate::small_cases::assert_identical;
use crate::support::{Case, assert_all_close, assert_close};

const LIGHT_GAS: &str = "gas air { density = 1 kg/m^3";

/// The speed at which a parcel of 20 µm droplets settles, over Stokes's.
fn settling(domain: &str, count: usize, position: &str, time: &str) -> f64 {
    let text = format!(
        "{domain}
        ambient {{ gravity = (0, 0, -9.81 m/s^2) }}
        droplets {{ drag = stokes, evaporation = none }}
        inject point {{ count = {count}, parcel_size = {count}, diameter = 20 um, position = {position} * 1 um }}
        time {{ {time} }}
        series fall {{ speed = -mean(drop.u.z) + mean(gas.u.z) }}"
    );
    let run = Case::new(&(MATERIALS.replace("gas air {", LIGHT_GAS) + &text)).run(&[]).succeeds();
    last(run.csv("fall").column("speed")) / ((DENSITY - 1.0) * 9.81 * 4e-10 / (18.0 * VISCOSITY))
}

#[test]
fn a_lone_droplet_or_parcel_settles_at_stokes_s_speed_on_any_cells_and_at_any_step() {
    let at_rest = |side| cube(side, 8) + "forcing { bulk_velocity = (0, 0, 0) }";
    let cylinder = "domain cylinder { theta { cells = 12 }, r { to = 480 um, cells = 6 }, z { to = 960 um, cells = 10 } }";
    for (domain, count, position, time) in [
        (&*at_rest("320 um"), 1, "(140, 140, 140)", "end = 5 ms"),
        (&at_rest("320 um"), 1, "(160, 160, 160)", "end = 5 ms"),
        (&at_rest("640 um"), 1, "(300, 280, 310)", "end = 5 ms"),
        (&at_rest("640 um"), 1, "(300, 280, 310)", "end = 5 ms, step = 10 us"),
        (&at_rest("3200 um"), 20, "(1400, 1400, 1400)", "end = 50 ms"),
        (cylinder, 1, "(150, 40, 500)", "end = 5 ms"),
    ] {
        assert_close(settling(domain, count, position, time), 1.0, 0.05);
    }
}

#[test]
fn a_lone_droplet_or_parcel_evaporates_and_warms_as_in_gas_that_it_does_not_disturb() {
    // The last is carried through the grid by its gas.
    for (cell, count, place, speed, end) in [
        (40, 1, 2.5, 0.0, 0.2),
        (40, 1, 2.2, 0.0, 0.2),
        (40, 1, 2.0, 0.0, 0.2),
        (400, 20, 2.5, 0.0, 1.5),
        (40, 1, 2.5, 2.0, 0.2),
    ] {
        let case = case(&format!(
            "{}ambient {{ temperature = 450 K, velocity = (0, 0, {speed} m/s) }}
            droplets {{ drag = schiller_naumann, evaporation = abramzon_sirignano }}
            inject point {{
              count = {count}, parcel_size = {count}, diameter = 20 um, temperature = 300 K
              position = (1, 1, 1) * {place} * {cell} um, velocity = (0, 0, {speed} m/s)
            }}
            time {{ end = {end} ms }}
            series totals {{ liquid = sum(drop.mass), temperature = mean(drop.T) }}",
            cube(&format!("{} um", 10 * cell), 10)
        ));
        let [coupled, alone] = ["two_way", "one_way"].map(|coupling| {
            let run = case.run(&["--force", "--set", &format!("droplets.coupling={coupling}")]).succeeds();
            assert_balanced(&run);
            let [liquid, temperature] = ["liquid", "temperature"].map(|name| run.csv("totals").column(name));
            [liquid[0] - last(liquid), last(temperature) - 300.0]
        });
        assert_close(coupled[0], alone[0], 0.05);
        assert_close(coupled[1], alone[1], 0.05);
    }
}

#[test]
fn a_droplet_handed_over_from_the_resolved_model_keeps_the_d_squared_law() {
    // Its surface stays at 300 K and the walls are dry, so d² falls at 8 ρD ln(1 + B)/ρ_l.
    let walls = ["x_min", "x_max", "y_min", "y_max", "z_min", "z_max"]
        .map(|face| format!("{face} = wall {{ vapour = 0 }}"));
    let run = Case::new(&format!(
        "gas air {{ density = 1 kg/m^3, molar_mass = 30 g/mol, viscosity = 1e-5 Pa*s, conductivity = 0.01 W/(m*K) }}
        liquid water {{
          molar_mass = 30 g/mol, density = 1.5 kg/m^3, vapour_pressure = 0.02 atm, latent_heat = 1 J/kg
          diffusivity = 1e-5 m^2/s
        }}
        {}boundary {{ {} }}
        ambient {{ temperature = 300 K, pressure = 1 atm }}
        droplets resolved {{ motion = fixed }}
        inject point {{ count = 1, diameter = 0.6 mm, temperature = 300 K, position = (0.47, 0.5, 0.54) * 1 mm }}
        time {{ end = 0.24 s }}
        series life {{ square = sum(drop.d^2), resolved = count(drop.resolved) }}",
        cube("1 mm", 10).replace(", periodic = true", ""),
        walls.join(", ")
    ))
    .run(&[])
    .succeeds();
    let [time, square, resolved] = ["t", "square", "resolved"].map(|name| run.csv("life").column(name));
    let first = resolved.iter().position(|count| *count == 0.0).unwrap();
    let end = square.iter().position(|left| *left < 0.1 * square[first]).expect("it evaporates");
    let slope = (square[first] - square[end]) / (time[end] - time[first]);
    assert_close(slope, -8.0 * 1e-5 / 1.5 * 0.98_f64.ln(), 0.1);
}

#[test]
fn nothing_jumps_where_mist_turns_dense() {
    // A clump settles, and in a step takes its cell a little less or more than 0.3 of the way to its velocity.
    let pull = 320.0 * 3.0 * PI * VISCOSITY * 20e-6 / 1e-9;
    let speeds = [0.28, 0.32].map(|share: f64| {
        let step = share / pull;
        let text = format!(
            "{}forcing {{ bulk_velocity = (0, 0, 0) }}
            ambient {{ gravity = (0, 0, -0.1 m/s^2) }}
            droplets {{ drag = stokes, evaporation = none }}
            inject point {{ count = 320, parcel_size = 1, diameter = 20 um, position = (2.2, 2.3, 2.4) * 1 mm }}
            time {{ end = 0.1 s, step = {step} s }}
            series fall {{ speed = -mean(drop.u.z) }}",
            cube("6 mm", 6)
        );
        let run = Case::new(&(MATERIALS.replace("gas air {", LIGHT_GAS) + &text)).run(&[]).succeeds();
        last(run.csv("fall").column("speed"))
    });
    assert_close(speeds[1], speeds[0], 0.02);
}

#[test]
fn mist_that_moves_with_its_gas_is_dispersed_as_tracers_are() {
    // A cloud spreads with the diffusivity σ²T, so after t its variance is 2σ²T (t − T).
    let run = run(&format!(
        "{}law dispersion eddies {{ speed = 0.1 m/s, memory = 2 ms }}
        droplets {{ drag = stokes, evaporation = none, dispersion = eddies }}
        inject point {{ count = 2e11, parcel_size = 1e8, diameter = 1 um, position = (15, 15, 15) * 1 mm }}
        time {{ end = 20 ms, step = 0.5 ms }}
        series cloud {{ across = std(drop.position.x), along = std(drop.position.z) }}",
        cube("30 mm", 3)
    ));
    for column in ["across", "along"] {
        assert_close(last(run.csv("cloud").column(column)), (2.0 * 0.01 * 2e-3 * 18e-3_f64).sqrt(), 0.05);
    }
}

#[test]
fn heavy_parcels_are_the_same_on_any_threads_and_ranks_and_after_a_resume() {
    let case = case(
        "domain cylinder { theta { cells = 12 }, r { to = 4 mm, cells = 5 }, z { to = 8 mm, cells = 9 } }
        boundary { z_max = open }
        ambient { temperature = 450 K }
        droplets { drag = schiller_naumann, evaporation = abramzon_sirignano }
        inject volume { count = 24000, parcel_size = 40, diameter = 30 um, temperature = 300 K }
        inject cone {
          position = (1 mm, 0, 1 mm), angle = 30 deg, speed = 10 m/s, mass_rate = 0.1 g/s, diameter = 30 um
          temperature = 300 K, parcel_size = 40
        }
        time { end = 2 ms }
        series totals { liquid = sum(drop.mass), temperature = mean(gas.T), energy = mean(dot(gas.u, gas.u)) }",
    );
    let whole = case.run(&["--out", "whole"]).succeeds();
    assert_balanced(&whole);
    case.run(&["--steps", "9", "--threads", "2"]).succeeds();
    assert_identical(&case.run(&["--resume"]).succeeds(), &whole);
    let shared = case.run(&["--ranks", "3", "--out", "shared"]).succeeds().csv("totals");
    for column in ["liquid", "temperature", "energy"] {
        assert_all_close(&shared.column(column), &whole.csv("totals").column(column), 1e-9);
    }
}
