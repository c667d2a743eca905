//! k and ε enter as they are stated, and then decay by their law.

use super::{AIR, last, run};
use crate::support::assert_close;

const ACROSS: &str = "x { to = 1 m, cells = 1, periodic = true }";

/// The turbulence lives for 1000 s and has almost no viscosity, so it is only carried. It starts ten times weaker a
/// little way from the face.
#[test]
fn a_profile_of_turbulence_enters_by_any_face() {
    let along_z = format!("{ACROSS}, y {{ to = 1 m, cells = 4 }}, z {{ to = 1 m, cells = 8 }}");
    let along_y = format!("{ACROSS}, y {{ to = 1 m, cells = 8 }}, z {{ to = 1 m, cells = 4 }}");
    let tube = "theta { cells = 4 }, r { to = 1 m, cells = 4 }, z { to = 1 m, cells = 8 }";
    let cases = [
        (
            "box",
            &*along_z,
            "z_min = coflow, z_max = outflow, y_min = slip, y_max = slip",
            "(0, 0, 1)",
            "y",
            "z",
        ),
        (
            "box",
            &along_y,
            "y_min = open, y_max = open, z_min = slip, z_max = slip",
            "(0, -1, 0)",
            "z",
            "(1 m - y)",
        ),
        ("cylinder", tube, "z_min = open, z_max = outflow, r_max = slip", "(0, 0, 1)", "r", "z"),
    ];
    for (geometry, axes, faces, direction, across, depth) in cases {
        let run = run(&format!(
            "{AIR}
            domain {geometry} {{ {axes} }}
            boundary {{ {faces} }}
            ambient {{ velocity = {direction} * 1 m/s }}
            let stated = 1e-8 m^2/s^2 * (1 + {across} / 1 m)
            let start = stated * (if {depth} < 1 cm then 1 else 0.1)
            turbulence k_epsilon {{ energy = start, dissipation = start / 1000 s }}
            time {{ end = 4 s }}
            series gap {{
              energy = max(abs(gas.turbulent_energy / stated - 1))
              loss = max(abs(gas.turbulent_dissipation * 1000 s / stated - 1))
            }}"
        ));
        assert!(last(&run, "gap", "energy") < 0.01 && last(&run, "gap", "loss") < 0.01, "{faces}");
    }
}

#[test]
fn an_orifice_has_its_own_turbulence_whatever_the_ambient_s() {
    let run = run(&format!(
        "{AIR}
        domain cylinder {{ theta {{ cells = 1 }}, r {{ to = 1 m, cells = 2 }}, z {{ to = 0.1 m, cells = 4 }} }}
        boundary {{ r_max = slip, z_max = outflow }}
        inflow profile {{ radius = 1 m, velocity = (0, 0, 10 m/s) }}
        turbulence k_epsilon {{ energy = 0.1 m^2/s^2, inflow_intensity = 1 %, inflow_length = 0.1 m }}
        time {{ end = 0.1 s }}
        series inside {{ energy = mean(gas.turbulent_energy), loss = mean(gas.turbulent_dissipation) }}"
    ));
    assert_close(last(&run, "inside", "energy"), 0.015, 0.01);
    assert_close(last(&run, "inside", "loss"), 0.09_f64.powf(0.75) * 0.015_f64.powf(1.5) / 0.1, 0.01);
}

/// A cell is crossed in 0.1 s.
#[test]
fn a_stream_decays_by_its_law_on_cells_that_outlast_its_turbulence() {
    for (life, face, gas) in
        [(0.1, "coflow", AIR), (1e-3, "open", AIR), (1e-5, "coflow { temperature = 400 K }", "gas air")]
    {
        let run = run(&format!(
            "{gas}
            domain box {{ {ACROSS}, y {{ to = 1 m, cells = 1, periodic = true }}, z {{ to = 4 m, cells = 20 }} }}
            boundary {{ z_min = {face}, z_max = outflow }}
            ambient {{ velocity = (0, 0, 2 m/s) }}
            turbulence k_epsilon {{ energy = 0.01 m^2/s^2, dissipation = 0.01 m^2/s^2 / {life:e} s }}
            time {{ end = 4 s }}
            series stream {{ energy = at(gas.turbulent_energy, z: 2.1 m), viscosity = max(gas.eddy_viscosity) }}"
        ));
        let exact = 0.01 * (1.0 + 0.92 * 1.05_f64 / life).powf(-1.0 / 0.92);
        assert_close(last(&run, "stream", "energy"), exact, 0.05);
        assert!(run.csv("stream").column("viscosity").iter().all(|it| *it < 1.001 * 0.09 * 0.01 * life));
    }
}
