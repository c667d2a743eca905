//! Inlets on any face, patches, and vents.

use std::f64::consts::PI;

use crate::support::{Case, Run, assert_all_close, assert_close};

const UNIT_GAS: &str = "gas air { density = 1 kg/m^3, viscosity = 0.05 Pa*s }\n";

fn last(run: &Run, column: &str) -> f64 {
    *run.csv("seen").column(column).last().unwrap()
}

#[test]
fn a_channel_is_the_same_through_each_of_the_six_faces() {
    let through = |face: usize| {
        let [along, across, flat] = [0, 1, 2].map(|turn| ["x", "y", "z"][(face / 2 + turn) % 3]);
        let ([inlet, outlet], sign) = [(["min", "max"], ""), (["max", "min"], "-")][face % 2];
        let velocity = [0, 1, 2]
            .map(|axis| if axis == face / 2 { format!("{sign}1 m/s") } else { "0".into() })
            .join(", ");
        let run = Case::new(&format!(
            "gas air {{ viscosity = 0.05 Pa*s, conductivity = 70 W/(m*K) }}\nliquid water
            domain box {{
              {along} {{ from = -2 m, to = 2 m, cells = 12, spacing = 3 + {sign}{along} / (1 m) }}
              {across} {{ to = 1 m, cells = 8 }}, {flat} {{ to = 1 m, cells = 1, periodic = true }}
            }}
            boundary {{ {along}_{inlet} = inlet {{ velocity = ({velocity}), temperature = 300 K + 100 K/m * {across}, vapour = 1 % }}, {along}_{outlet} = outflow }}
            scalar dye {{ inflow = 1 }}
            time {{ end = 1.5 s }}
            series seen every 1.5 s {{ energy = mean(dot(gas.u, gas.u)), heat = mean(gas.T * {across}), vapour = mean(gas.Y), dye = integral(gas.rho * gas.dye) }}"
        ))
        .run(&[])
        .succeeds();
        assert_close(last(&run, "dye"), run.number("/ledger/gas_mass/inflow"), 1e-3);
        ["energy", "heat", "vapour", "dye"].map(|column| last(&run, column))
    };
    let first = through(0);
    for face in 1..6 {
        through(face).into_iter().zip(first).for_each(|(own, first)| assert_close(own, first, 1e-9));
    }
}

/// The pressure of an adiabatic vessel rises at γRT ṁ/V.
#[test]
fn a_closed_vessel_fills_at_the_exact_rate_through_a_patch_that_cuts_its_cells() {
    for (domain, face, region, velocity, volume) in [
        (
            "box { x { to = 1 m, cells = 5 }, y { to = 1 m, cells = 4 }",
            "y_max",
            "(x - 0.43 m)^2 + (z - 0.5 m)^2 < (0.17 m)^2",
            "(0.2 m/s, -1 m/s, 0)",
            1.0,
        ),
        (
            "cylinder { theta { cells = 8 }, r { to = 1 m, cells = 4 }",
            "z_max",
            "(x - 0.43 m)^2 + y^2 < (0.17 m)^2",
            "(0, 0, -1 m/s)",
            PI,
        ),
    ] {
        let run = Case::new(&format!(
            "gas air {{ molar_mass = 29 g/mol, heat_capacity = 1000 J/(kg*K) }}
            domain {domain}, z {{ to = 1 m, cells = 6 }} }}
            patch tap {{ face = {face}, region = {region}, kind = inlet {{ velocity = {velocity}, temperature = 350 K }} }}
            ambient {{ pressure = 1 bar }}
            time {{ end = 1 s }}
            series seen every 1 s {{ growth = ln(gas.p / (1 bar)) }}"
        ))
        .run(&["--ranks", "2"])
        .succeeds();
        let ratio = 1.0 / (1.0 - 8.314_462_618 / 29.0);
        assert_close(last(&run, "growth"), ratio * PI * 0.17 * 0.17 / volume, 2e-4);
        assert!(run.number("/ledger/energy/imbalance").abs() < 1e-10);
    }
}

#[test]
fn patches_pass_their_stated_flows_and_later_ones_cover_earlier_ones() {
    let run = Case::new(&format!(
        "{UNIT_GAS}domain cylinder {{ theta {{ cells = 7 }}, r {{ to = 1 m, cells = 5 }}, z {{ to = 2 m, cells = 6 }} }}
        boundary {{ z_max = outflow }}
        patch slot {{ face = r_max, region = abs(z - 0.9 m) < 0.21 m and y > 0, kind = inlet {{ velocity = cylindrical(-z / (1 s), 1 m/s, 0) }} }}
        patch plug {{ face = r_max, region = x < 0, kind = slip }}
        patch drain {{ face = z_min, region = r < 0.01 m, kind = inlet {{ velocity = (0, 0, -100 m/s) }} }}
        time {{ end = 0.1 s }}
        series seen every 0.1 s {{ side = flux(gas.u, r: 1 m), floor = flux(gas.u, z: 0), top = flux(gas.u, z: 2 m) }}"
    ))
    .run(&["--ranks", "3"])
    .succeeds();
    let (slot, drain) = (0.9 * 0.42 * PI / 2.0, 0.01 * PI);
    assert_close(last(&run, "side"), -slot, 1e-4);
    assert_close(last(&run, "floor"), -drain, 1e-4);
    assert_close(last(&run, "top"), slot - drain, 1e-4);
}

/// In creeping flow, each way takes a flow in proportion to the inverse of its length, but for its ends.
#[test]
fn two_vents_share_a_flow_by_the_resistance_of_the_ways_to_them() {
    let run = Case::new(
        "gas air { density = 1 kg/m^3, viscosity = 0.2 Pa*s }
        domain box { x { from = -8 m, to = 16 m, cells = 48 }, y { to = 1 m, cells = 6 }, z { to = 1 m, cells = 1, periodic = true } }
        patch feed { face = y_min, region = abs(x) < 0.5 m, kind = inlet { velocity = (0, 0.01 m/s, 0) } }
        patch near { face = x_min, region = true, kind = outflow }
        patch far { face = x_max, region = y > 0, kind = open }
        time { end = 15 s }
        series seen every 15 s { near = flux(gas.u, x: -8 m), far = flux(gas.u, x: 16 m), end = at(gas.p_dynamic, x: 15.75 m) / at(gas.p_dynamic, x: 0) }",
    )
    .run(&[])
    .succeeds();
    assert_close(last(&run, "far") - last(&run, "near"), 0.01, 1e-9);
    assert_close(-last(&run, "near") / last(&run, "far"), 15.75 / 7.75, 0.02);
    assert!(last(&run, "end").abs() < 0.002);
}

#[test]
fn an_inlet_s_turbulence_has_its_stresses_and_length_on_any_ranks_and_across_a_resume() {
    let case = Case::new(&format!(
        "{UNIT_GAS}domain box {{ x {{ to = 0.1 m, cells = 2 }}, y {{ to = 1 m, cells = 16, periodic = true }}, z {{ to = 1 m, cells = 16, periodic = true }} }}
        boundary {{ x_min = inlet {{ velocity = (100 m/s, 0, 0), intensity = 10 %, length = 0.15 m }}, x_max = outflow }}
        time {{ end = 0.1 s }}
        average inlet over x, y, z {{
          flow = flux(gas.u, x: 0), along = flux(gas.u * (gas.u.x - 100 m/s), x: 0)
          across = flux((gas.u.y^2, 0, 0), x: 0), shear = flux((gas.u.y * gas.u.x, 0, 0), x: 0)
          slope = flux(((gas.u.x - 100 m/s) * sin(2 * pi * y / (1 m)), 0, 0), x: 0)
        }}
        series seen every 0.1 s {{ u = at(gas.u.z, x: 0.05 m, y: 0.3 m, z: 0.6 m) }}"
    ));
    let one = case.run(&["--out", "one"]).succeeds();
    let mean = |column: &str| one.csv("inlet").column(column)[0];
    assert_close(mean("flow"), 100.0, 1e-12);
    assert_close(mean("along"), 100.0, 0.1);
    // The mean of two cells' values, taken twice, smooths those along the face.
    assert!((70.0..105.0).contains(&mean("across")) && mean("shear").abs() < 15.0);
    case.run(&["--ranks", "3", "--steps", "40"]).succeeds();
    assert_close(last(&case.run(&["--resume"]).succeeds(), "u"), last(&one, "u"), 1e-8);
}

#[test]
fn a_swirling_pipe_feeds_a_box_with_its_flow_and_its_angular_momentum() {
    let run = Case::new(
        "gas air { density = 1 kg/m^3, viscosity = 0.01 Pa*s }
        domain box { x { from = -1.2 m, to = 1.2 m, cells = 32 }, y { from = -1.2 m, to = 1.2 m, cells = 32 }, z { to = 0.5 m, cells = 2 } }
        boundary { z_max = outflow }
        inflow swirl { radius = 1 m, bulk_velocity = 1 m/s, swirl_number = 0.5, cells = 4, spin_up = 25 s }
        time { end = 0.02 s }
        series seen every 0.02 s { flow = flux(gas.u, z: 0), momentum = flux(gas.u * gas.u.z, z: 0), swirl = flux(gas.u * r * gas.u.theta, z: 0) }",
    )
    .run(&[])
    .succeeds();
    assert_close(last(&run, "flow"), PI, 1e-9);
    assert_all_close(
        &[last(&run, "momentum") / (4.0 / 3.0 * PI), last(&run, "swirl") / (PI / 6.0)],
        &[1.0; 2],
        0.04,
    );
}

#[test]
fn droplets_enter_with_an_inlet_s_flux_and_end_on_the_patches_that_they_meet() {
    let run = Case::new(&format!(
        "{UNIT_GAS}liquid water\nlaw drag free {{ factor = 0 }}
        droplets {{ drag = free, evaporation = none, coupling = one_way }}
        domain box {{ x {{ to = 1 m, cells = 3 }}, y {{ to = 1 m, cells = 5 }}, z {{ to = 1 m, cells = 5 }} }}
        boundary {{ x_min = inlet {{ velocity = (2 * z / (1 s), 0, 0) }} }}
        patch window {{ face = x_max, region = true, kind = open }}
        patch paper {{ face = x_max, region = z < 0.5 m, kind = wall {{ droplets = stick }} }}
        inject inflow {{ mass_loading = 0.1, diameter = 50 um, velocity = (50 m/s, 0, 0), parcel_rate = 1e5 / (1 s), until = 0.2 s }}
        time {{ end = 0.3 s }}
        series seen every 0.3 s {{ paper = stuck(drop.mass, on: paper), window = escaped(drop.mass, on: window), face = escaped(drop.mass, on: x_max) }}"
    ))
    .run(&["--ranks", "2"])
    .succeeds();
    assert_close(last(&run, "paper") + last(&run, "window"), 0.02, 1e-9);
    assert_close(last(&run, "paper"), 0.005, 0.04);
    assert_eq!(last(&run, "face"), last(&run, "window"));
}

#[test]
fn a_vent_that_shares_each_of_its_cells_with_an_inlet_is_refused() {
    let case = Case::new(
        "gas air
        domain box { x { to = 1 m, cells = 4 }, y { to = 1 m, cells = 4 }, z { to = 1 m, cells = 4 } }
        boundary { x_max = open }
        patch fan { face = x_max, region = abs(z - 0.5 m) < 0.4 m, kind = inlet { velocity = (-1 m/s, 0, 0) } }
        time { end = 0.1 s }",
    );
    case.run(&[]).exits(2).says("gas can't leave by `x_max`");
    let finer = case.run(&["--set", "domain.z.cells=12"]).succeeds();
    assert!(finer.number("/ledger/gas_mass/imbalance").abs() < 1e-12);
}
