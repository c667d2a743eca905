//! Inlets, vents and solids where they meet each other, a seam or the axis.

use std::f64::consts::PI;

use super::{last, run};
use crate::support::{Case, assert_close};

#[test]
fn an_orifice_and_an_inlet_that_share_cells_each_bring_their_own_gas() {
    let run = run("gas air { density = 1.2 kg/m^3 }
        domain box { x { from = -5 mm, to = 5 mm, cells = 7 }, y { from = -5 mm, to = 5 mm, cells = 6 }, z { to = 6 mm, cells = 4 } }
        boundary { z_min = inlet { velocity = (0, 0, 0.5 m/s), intensity = 5 % }, z_max = outflow }
        inflow profile { radius = 2 mm, velocity = (0, 0, 2 m/s) }
        turbulence k_epsilon\nscalar dye { inflow = 1 }\ntime { end = 1 ms }
        series seen { dye = flux(gas.dye * gas.u, z: 0) }");
    assert_close(last(&run, "seen", "dye"), PI * 2e-3 * 2e-3 * 2.0, 0.02);
}

#[test]
fn a_vent_lets_in_a_profile_of_turbulence() {
    let run = run("gas air
        turbulence k_epsilon { energy = 0.1 m^2/s^2 * (1 + z / (1 km)), dissipation = 1e-4 m^2/s^3 }
        domain box { x { to = 1 m, cells = 6 }, y { to = 1 m, cells = 1, periodic = true }, z { to = 1 m, cells = 6 } }
        boundary { x_min = open, x_max = inlet { velocity = (1 m/s, 0, 0) }, z_min = slip, z_max = slip }
        patch sill { face = x_min, region = z < 2 mm, kind = slip }\ntime { end = 4 s }
        series seen where z > 0.3 m { energy = mean(gas.turbulent_energy) }");
    assert_close(last(&run, "seen", "energy"), 0.1, 0.02);
}

#[test]
fn a_body_of_revolution_feels_no_force_across_its_axis() {
    let run = run("gas air\ndomain cylinder { theta { cells = 1 }, r { to = 1 cm, cells = 10 }, z { to = 3 cm, cells = 24 } }
        boundary { z_min = inlet { velocity = (0, 0, 0.1 m/s) }, z_max = outflow, r_max = slip }
        solid ball { distance = norm((r, 0, z - 12 mm)) - 4 mm }\ntime { end = 20 ms }
        series seen { across = force(ball).x, along = force(ball).z }");
    assert!(last(&run, "seen", "across") == 0.0 && last(&run, "seen", "along") > 0.0);
}

/// Stokes flow is linear, so the drag over the speed is the same whatever drives it.
#[test]
fn a_solid_s_drag_includes_the_force_that_holds_the_bulk_velocity() {
    let [forced, held] = ["force = (1 N/m^3, 0, 0)", "bulk_velocity = (1 mm/s, 0, 0)"].map(|drive| {
        let side = "{ to = 12 mm, cells = 12, periodic = true }";
        let run = run(&format!(
            "gas air {{ density = 1 kg/m^3, viscosity = 1e-3 Pa*s }}\nforcing {{ {drive} }}\ntime {{ end = 60 ms }}
            domain box {{ x {side}, y {side}, z {{ to = 1 mm, cells = 1, periodic = true }} }}
            solid rod {{ distance = norm((x - 6 mm, y - 6 mm, 0)) - 3.2 mm }}
            series seen {{ resistance = force(rod).x / mean(gas.u.x) }}"
        ));
        last(&run, "seen", "resistance")
    });
    assert_close(held, forced, 2e-3);
}

#[test]
fn a_fin_gives_its_whole_heat_flux_on_a_periodic_seam_and_off_it() {
    for start in [0, 3] {
        let run = run(&format!(
            "gas air {{ density = 1 kg/m^3 }}\ntime {{ end = 1 ms }}\nseries seen {{ given = heat(fin) }}
            domain box {{ x {{ to = 9 mm, cells = 9, periodic = true }}, y {{ from = -1 mm, to = 5 mm, cells = 12 }}, z {{ to = 1 mm, cells = 1, periodic = true }} }}
            solid fin {{ distance = min(y, max(abs(x - {start} mm - 1.5 mm) - 1.5 mm, y - 3 mm)), heat_flux = 1 kW/m^2 }}"
        ));
        assert_close(last(&run, "seen", "given"), 1e3 * (9.0 + 2.0 * 3.0) * 1e-6, 1e-6);
    }
}

#[test]
fn gas_that_moves_with_a_belt_has_no_eddy_viscosity() {
    let side = "{ to = 4 cm, cells = 4, periodic = true }";
    let run = run(&format!(
        "gas air\nturbulence smagorinsky\ndomain box {{ x {side}, y {side}, z {{ from = -2 cm, to = 6 cm, cells = 8 }} }}
        initial {{ velocity = (5 m/s, 0, 0) }}\nboundary {{ z_max = slip }}\ntime {{ end = 10 ms }}
        solid belt {{ distance = z, velocity = (5 m/s, 0, 0) }}\nseries seen {{ most = max(gas.eddy_viscosity) }}"
    ));
    assert!(last(&run, "seen", "most") < 1e-12);
}

#[test]
fn a_solid_pipe_within_an_open_face_keeps_its_flow() {
    let run = run("gas air\ndomain cylinder { theta { cells = 1 }, r { to = 1 cm, cells = 8 }, z { to = 3 cm, cells = 12 } }
        boundary { z_min = inlet { velocity = (0, 0, 0.1 m/s) }, z_max = outflow, r_max = open }
        solid pipe { distance = 7.5 mm - r }\ntime { end = 0.5 s }\nseries seen { flow = flux(gas.u, z: 3 cm) }");
    assert_close(last(&run, "seen", "flow"), 0.1 * PI * 7.5e-3 * 7.5e-3, 1e-6);
}

#[test]
fn a_frozen_average_keeps_its_temperature_beside_a_solid_and_is_not_swapped_at_a_resume() {
    let rig = "param n = 1\ngas air\nliquid water\nsolid block { distance = max(y - 4 mm, abs(z - 1 cm) - 4 mm) }
        domain box { x { to = 1 mm, cells = 1, periodic = true }, y { to = 1 cm, cells = 5 * n }, z { to = 2 cm, cells = 10 * n } }
        time { end = 1 ms }\nseries seen { least = min(gas.T) }\n";
    let solved = Case::new(&format!(
        "{rig}initial {{ temperature = 500 K }}
        average kept over x {{ u_x = mean(gas.u.x), u_y = mean(gas.u.y), u_z = mean(gas.u.z), temperature = mean(gas.T), vapour = mean(gas.Y) }}"
    ));
    solved.run(&[]).succeeds();
    let frozen = Case::new(&format!(
        "{rig}frozen {{ average = {:?} }}\ndroplets {{ drag = stokes, evaporation = frossling }}
        inject point {{ count = 1, diameter = 10 um, position = (0.5 mm, 8 mm, 1 mm) }}",
        solved.path("case.out/kept.h5")
    ));
    assert_close(last(&frozen.run(&["--set", "n=2"]).succeeds(), "seen", "least"), 500.0, 1e-9);

    solved.run(&["--set", "initial.temperature=400 K", "--out", "other"]).succeeds();
    let other = format!("frozen.average={:?}", solved.path("other/kept.h5"));
    frozen
        .run(&["--resume", "--set", "n=2", "--set", "time.end=2 ms", "--set", &other])
        .exits(2)
        .says("`frozen` changed");
}

#[test]
fn a_start_from_another_run_says_what_it_drops() {
    let cube = "gas air\ndomain box { x { to = 1 m, cells = 2 }, y { to = 1 m, cells = 2 }, z { to = 1 m, cells = 2 } }\ntime { end = 1 s }\n";
    let hot = Case::new(&format!("{cube}initial {{ temperature = 400 K }}"));
    hot.run(&[]).succeeds();
    Case::new(cube)
        .run(&["--from", hot.path("case.out").to_str().unwrap()])
        .succeeds()
        .says("temperature is dropped");
}
