//! Solids in the flow.

use std::f64::consts::PI;

use crate::support::{Case, Run, assert_close};

const VISCOUS: &str = "gas air { density = 1 kg/m^3, viscosity = 1 Pa*s, conductivity = 1 W/(m*K), heat_capacity = 1 J/(kg*K) }\n";
const FLAT: &str = "z { to = 1 m, cells = 1, periodic = true }";

fn last(run: &Run, column: &str) -> f64 {
    *run.csv("seen").column(column).last().unwrap()
}

/// A cube as binary STL, with its corners at 0 and 1.
fn cube() -> Vec<u8> {
    let mut bytes = [vec![0; 80], 12_u32.to_le_bytes().to_vec()].concat();
    for (axis, side, half) in (0..12).map(|facet| (facet / 4, facet / 2 % 2, facet % 2)) {
        let mut corners = [[[0, 0], [1, 0], [1, 1]], [[0, 0], [1, 1], [0, 1]]][half];
        if side == 0 {
            corners.reverse();
        }
        bytes.extend([0; 12]);
        for [first, second] in corners {
            bytes.extend(
                (0..3).flat_map(|other| ([side, first, second][(other + 3 - axis) % 3] as f32).to_le_bytes()),
            );
        }
        bytes.extend([0; 2]);
    }
    bytes
}

#[test]
fn poiseuille_s_flow_and_conduction_in_a_pipe_cut_from_a_box_converge_at_second_order() {
    let case = Case::new(&format!(
        "param n = 16\n{VISCOUS}domain box {{ x {{ from = -1.1 m, to = 1.2 m, cells = n }}, y {{ from = -1.15 m, to = 1.1 m, cells = n }}, {FLAT} }}
        solid pipe {{ distance = 1 m - r, temperature = 300 K }}
        ambient {{ temperature = 300 K }}
        forcing {{ force = (0, 0, 4 N/m^3), heat = 4 W/m^3 }}
        time {{ end = 2.5 s }}
        let exact = 1 - (r / (1 m))^2
        series seen every 2.5 s {{
          speed = sqrt(mean((gas.u.z / (1 m/s) - exact)^2)), warmth = sqrt(mean(((gas.T - 300 K) / (1 K) - exact)^2))
          force = force(pipe).z / integral(4 N/m^3), heat = heat(pipe) / integral(4 W/m^3), area = integral(1)
        }}"
    ));
    let [coarse, fine] =
        ["n=28", "n=56"].map(|cells| case.run(&["--set", cells, "--force"]).succeeds().csv("seen"));
    for column in ["speed", "warmth"] {
        let [coarse, fine] = [&coarse, &fine].map(|seen| seen.column(column)[1]);
        assert!(fine < 1e-3 && fine < coarse / 3.0, "{column}: {coarse}, {fine}");
    }
    assert_close(fine.column("force")[1], 1.0, 1e-5);
    assert_close(fine.column("heat")[1], -1.0, 1e-5);
    assert_close(fine.column("area")[1], PI, 0.01);
}

#[test]
fn a_turning_cylinder_drives_couette_s_flow_in_both_geometries() {
    for (domain, tolerance) in [
        (
            "box { x { from = -1.1 m, to = 1.1 m, cells = 48 }, y { from = -1.1 m, to = 1.1 m, cells = 48 }",
            0.01,
        ),
        ("cylinder { theta { cells = 1 }, r { to = 1.07 m, cells = 36 }", 0.003),
    ] {
        let run = Case::new(&format!(
            "{VISCOUS}domain {domain}, {FLAT} }}
            solid rotor {{ distance = r - 0.5 m, velocity = (-y, x, 0) / (1 s) }}
            solid stator {{ distance = 1 m - r }}
            time {{ end = 0.3 s }}
            series seen every 0.3 s where r > 0.6 m {{ error = sqrt(mean(norm(gas.u - cylindrical(0, (1 m^2 / r - r) / (3 s), 0))^2)) / (0.5 m/s) }}"
        ))
        .run(&[])
        .succeeds();
        assert!(last(&run, "error") < tolerance, "{}", last(&run, "error"));
    }
}

/// Clift, Grace and Weber's curve has 1.087.
#[test]
fn a_sphere_has_its_drag_at_a_reynolds_number_of_100() {
    let run = Case::new(
        "gas air { density = 1 kg/m^3, viscosity = 0.01 Pa*s }
        domain cylinder {
          theta { cells = 1 }
          r { to = 8 m, cells = 36, spacing = max(1, r / (0.7 m))^1.3 }
          z { from = -6 m, to = 10 m, cells = 80, spacing = max(1, abs(z) / (0.7 m))^1.2 }
        }
        boundary { z_min = inlet { velocity = (0, 0, 1 m/s) }, r_max = slip, z_max = outflow }
        solid ball { distance = norm((x, y, z)) - 0.5 m }
        time { end = 12 s }
        series seen every 12 s { drag = force(ball).z / (pi / 8 * 1 N), flow = flux(gas.u, z: 0) }",
    )
    .run(&["--ranks", "2"])
    .succeeds();
    assert_close(last(&run, "drag"), 1.087, 0.05);
    assert_close(last(&run, "flow"), 64.0 * PI, 1e-7);
}

#[test]
fn a_uniform_force_moves_nothing_around_a_solid_and_gives_it_archimedes_s() {
    let run = Case::new(&format!(
        "{VISCOUS}domain box {{ x {{ to = 1 m, cells = 10 }}, y {{ to = 1 m, cells = 10 }}, z {{ to = 1 m, cells = 10 }} }}
        solid block {{ file = \"cube.stl\", unit = 0.4 m, position = (0.2 m, 0.3 m, 0.4 m) }}
        forcing {{ force = (0, 0, -1e3 N/m^3) }}
        time {{ end = 0.01 s }}
        series seen every 0.01 s {{ speed = max(norm(gas.u)), lift = force(block).z, room = integral(1) }}
        snapshot view {{ speed = norm(gas.u) }}"
    ))
    .with_file("cube.stl", cube())
    .run(&["--ranks", "2"])
    .succeeds();
    assert!(last(&run, "speed") < 1e-7);
    assert_close(last(&run, "room"), 1.0 - 0.064, 1e-12);
    assert_close(last(&run, "lift"), 64.0, 1e-6);
    assert_eq!(run.dataset("view", "cell.solid").iter().sum::<f64>(), 64.0);
    assert_eq!(run.dataset("view", "speed").iter().filter(|value| value.is_nan()).count(), 64);
}

/// The heated side gains just what its wall gives, as the gas of a vessel of its own.
#[test]
fn nothing_leaks_through_a_slanted_plate() {
    for density in ["", ", density = 1.2 kg/m^3"] {
        let run = Case::new(&format!(
            "gas air {{ heat_capacity = 1000 J/(kg*K), molar_mass = 29 g/mol{density} }}\nliquid water
            domain box {{ x {{ to = 0.1 m, cells = 20 }}, y {{ to = 0.1 m, cells = 16 }}, {FLAT} }}
            let side = 0.96 * (x - 0.05 m) + 0.28 * (y - 0.05 m)
            solid plate {{ distance = abs(side) - 4 mm }}
            boundary {{ x_min = wall {{ heat_flux = 200 W/m^2, velocity = (0, 0.5 m/s, 0) }} }}
            initial {{ vapour = if side < 0 then 1e-9 else 0 }}
            scalar dye {{ start = if side < 0 then 1 else 0 }}
            time {{ end = 1 s }}
            series far every 1 s where side > 0 {{ warmth = max(abs(gas.T - 293.15 K)), vapour = max(gas.Y), dye = max(gas.dye), speed = max(norm(gas.u)) }}
            series seen every 1 s where side < 0 {{ heat = mean(gas.rho * 1000 J/(kg*K) * (gas.T - 293.15 K)), dye = min(gas.dye) }}
            series all every 1 s {{ volume = integral(if side < 0 then 1 else 0) }}"
        ))
        .run(&[])
        .succeeds();
        let far = ["warmth", "vapour", "dye", "speed"].map(|column| run.csv("far").column(column)[1]);
        assert!(far[0] < 0.01 && far[1] == 0.0 && far[2] == 0.0 && far[3] < 1e-3, "{far:?}");
        let ratio = if density.is_empty() { 1.0 / (1.0 - 8.314_462_618 / 29.0) } else { 1.0 };
        assert_close(last(&run, "heat") * run.csv("all").column("volume")[1], ratio * 20.0, 0.01);
        assert_close(last(&run, "dye"), 1.0, 1e-10);
        assert!(run.number("/ledger/energy/imbalance").abs() < 1e-10);
    }
}

#[test]
fn each_of_two_ducts_leaves_by_its_own_part_of_an_outflow_face() {
    let run = Case::new(&format!(
        "{VISCOUS}domain box {{ x {{ to = 4 m, cells = 16 }}, y {{ from = -1 m, to = 1 m, cells = 16 }}, {FLAT} }}
        solid wall {{ distance = abs(y) - 0.125 m }}
        boundary {{ x_min = inlet {{ velocity = (if y > 0 then 3 m/s * sin(t / (0.1 s)) else 1 m/s, 0, 0) }}, x_max = outflow }}
        time {{ end = 0.2 s }}
        series seen every 0.2 s where y < 0 {{ middle = flux(gas.u, x: 2 m), end = flux(gas.u, x: 4 m) }}"
    ))
    .run(&[])
    .succeeds();
    assert_close(last(&run, "end"), 0.875, 1e-9);
    assert_close(last(&run, "middle"), 0.875, 1e-3);
}

#[test]
fn droplets_meet_the_true_surface_and_are_never_within_it() {
    let case = Case::new(
        "gas air\nliquid water\nlaw drag free { factor = 0 }\nfrozen { }
        droplets { drag = free, evaporation = none }
        domain box { x { from = -1 m, to = 1 m, cells = 8 }, y { from = -1 m, to = 1 m, cells = 8 }, z { from = -1 m, to = 1 m, cells = 8 } }
        boundary { x_min = open, x_max = open, y_min = open, y_max = open, z_min = open, z_max = open }
        let depth = 0.45 m - norm((x, y, z))
        solid ball { distance = -depth }
        inject cone { position = (0, 0, -1 m), angle = 0, radius = 0.9 m, speed = 1 m/s, mass_rate = 1 g/s, diameter = 1 mm, parcel_rate = 1e4 / (1 s), until = 1 s }
        time { end = 4 s }
        series seen every 0.25 s { deepest = max(depth), push = escaped(drop.mass * drop.u.z), landed = stuck(drop.mass, on: ball), off = stuck(abs(depth) * drop.mass) }",
    );
    // A sphere scatters evenly in all directions, so it takes all the momentum of what meets it.
    let bounced = case.run(&["--ranks", "2"]).succeeds();
    assert_close(last(&bounced, "push"), 0.75e-3, 0.02);
    assert!(bounced.csv("seen").column("deepest").iter().all(|depth| *depth < 1e-9 || depth.is_nan()));
    let stuck = case.run(&["--force", "--set", "solid.droplets=stick"]).succeeds();
    assert_close(last(&stuck, "landed"), 0.25e-3, 0.05);
    assert!(last(&stuck, "off") < 1e-6 * last(&stuck, "landed"));
}

#[test]
fn a_droplet_slides_down_a_slope_and_a_cloud_fills_only_the_gas() {
    let run = Case::new(
        "gas air\nliquid water\nlaw drag free { factor = 0 }\nfrozen { }
        droplets { drag = free, evaporation = none }
        domain box { x { to = 1 m, cells = 8 }, y { to = 1 m, cells = 1 }, z { to = 1 m, cells = 8 } }
        solid slope { distance = 0.8 * z - 0.6 * x }
        ambient { gravity = (0, 0, -10 m/s^2) }
        inject point { count = 1, position = (0.8 m, 0.5 m, 0.6 m), diameter = 1 mm }
        inject volume { count = 4000, diameter = 0.1 mm, from = 0.4 s }
        time { end = 0.4 s }
        series seen every 0.4 s { reached = max(if drop.d > 0.5 mm then x else 0), height = mean(z + 0 * drop.d), lowest = min(0.8 * z - 0.6 * x + 0 * drop.d) }",
    )
    .run(&[])
    .succeeds();
    let buoyed = 1.0 - 1.204 / 998.2;
    assert_close(last(&run, "reached"), 0.8 - 0.8 * 0.5 * 6.0 * buoyed * 0.16, 1e-4);
    assert_close(last(&run, "height"), (0.5 - 0.75 * 0.75 / 6.0) / 0.625, 0.02);
    assert!(last(&run, "lowest") > -1e-9);
}

#[test]
fn a_room_with_all_of_it_keeps_its_ledgers_on_any_ranks_and_across_a_resume() {
    for model in ["vreman { wall_model = true }", "k_epsilon"] {
        let case = Case::new(&format!(
            "gas air\nliquid water\nturbulence {model}
            domain box {{ x {{ to = 3 m, cells = 12 }}, y {{ to = 2 m, cells = 8 }}, z {{ to = 2.5 m, cells = 10 }} }}
            ambient {{ gravity = (0, 0, -9.81 m/s^2), humidity = 30 % }}
            patch supply {{ face = x_min, region = (y - 1 m)^2 + (z - 1.3 m)^2 < (0.4 m)^2, kind = inlet {{ velocity = (2 m/s, 0, 0), temperature = 285 K }} }}
            patch door {{ face = x_max, region = y < 0.7 m and z < 1.3 m, kind = open }}
            patch radiator {{ face = y_min, region = z < 0.6 m, kind = wall {{ heat_flux = 100 W/m^2 }} }}
            solid person {{ distance = max(norm((x - 1 m, y - 1 m, 0)) - 0.4 m, z - 1.4 m), temperature = 305 K, vapour = 1 %, roughness = 1 mm, droplets = stick }}
            droplets {{ drag = schiller_naumann, evaporation = abramzon_sirignano }}
            inject inflow {{ mass_loading = 1 %, diameter = 80 um, parcel_rate = 300 / (1 s) }}
            time {{ end = 2 s }}
            series seen every 1 s {{ force = force(person).x, heat = heat(person), landed = stuck(drop.mass, on: person), vapour = mean(gas.Y) }}"
        ));
        let one = case.run(&["--out", "one"]).succeeds();
        for account in ["gas_mass", "fuel", "energy"] {
            assert!(one.number(&format!("/ledger/{account}/imbalance")).abs() < 1e-10, "{account}");
        }
        case.run(&["--out", "again", "--steps", "12"]).succeeds();
        assert_eq!(
            case.run(&["--out", "again", "--resume"]).succeeds().text("seen.csv"),
            one.text("seen.csv")
        );
        let three = case.run(&["--ranks", "3"]).succeeds();
        for column in ["force", "heat", "landed", "vapour"] {
            assert!(last(&one, column) > 0.0, "{column}");
            assert_close(last(&three, column), last(&one, column), 1e-7);
        }
    }
}

#[test]
fn a_damaged_stl_file_is_named_and_never_a_panic() {
    let check = |bytes: Vec<u8>, unit: &str| {
        let case = Case::new(&format!(
            "gas air\ntime {{ end = 1 s }}\nsolid block {{ file = \"cube.stl\", unit = {unit} }}
            domain box {{ x {{ to = 2 m, cells = 4 }}, y {{ to = 2 m, cells = 4 }}, z {{ to = 2 m, cells = 4 }} }}"
        ));
        case.with_file("cube.stl", bytes).spray(&["check", "case.spray"])
    };
    let flipped = |facets: usize| {
        let mut bytes = cube();
        bytes[84..].chunks_mut(50).take(facets).for_each(|facet| facet[12..36].rotate_left(12));
        bytes
    };
    let mut open = cube()[..84 + 550].to_vec();
    open[80] = 11;
    check(open, "1 m").exits(2).says("is open");
    check(flipped(12), "1 m").exits(2).says("inside out");
    check(flipped(1), "1 m").exits(2).says("opposite ways");
    check(cube(), "1 mm").exits(2).says("is its `unit` right?");
    check(b"solid a\nfacet normal 0 0".to_vec(), "1 m").exits(2).says("cube.stl");
    for place in (80..684).step_by(23) {
        let mut bytes = cube();
        bytes[place] ^= 0xff;
        assert!(!check(bytes, "1 m").stderr.contains("panick"));
    }
}

/// The droplets beside a slanted wall lie in several of its cells, which all draw on one cell of gas.
#[test]
fn dense_mist_in_a_narrow_gap_keeps_its_gas_between_dry_and_saturated() {
    let run = Case::new(
        "gas air\nliquid water
        domain box { x { to = 1 m, cells = 4, periodic = true }, y { to = 1 m, cells = 1, periodic = true }, z { to = 1 m, cells = 6 } }
        boundary { z_min = coflow { velocity = (0, 0, 0.3 m/s) }, z_max = open }
        solid rod { distance = norm((x - 0.6 m, 0, z - 0.97 m)) - 0.36 m }
        ambient { temperature = 300 K, pressure = 100 kPa }
        droplets { drag = stokes, evaporation = abramzon_sirignano }
        inject volume { temperature = 285 K, diameter = 2 um, mass_loading = 0.3, parcels = 400 }
        time { end = 0.5 s }
        series all { hottest = max(gas.T), driest = min(gas.Y) }
        result hottest = max(all.hottest)
        result driest = min(all.driest)",
    );
    let run = run.run(&[]).succeeds();
    assert!(run.result("hottest") < 300.1 && run.result("driest") > -1e-6, "{}", run.result("hottest"));
}
