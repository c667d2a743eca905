//! Vortices and backflow at the faces that gas leaves by.

use super::{greatest, last, run};
use crate::support::{Case, assert_all_close};

/// The starting vortex is about twice as quick as the jet, and nothing else may be.
#[test]
fn a_starting_vortex_leaves_a_short_duct() {
    let tube =
        "domain cylinder { theta { cells = 1 }, r { to = 4 cm, cells = 16 }, z { to = 8 cm, cells = 28 } }";
    let slot = "domain box {
      x { from = -4 cm, to = 4 cm, cells = 24 }, y { from = -1 mm, to = 1 mm, cells = 1, periodic = true }, z { to = 8 cm, cells = 24 }
    }";
    let faces = [
        (tube, "z_max = outflow"),
        (tube, "z_max = outflow, r_max = open"),
        (tube, "z_max = outflow, r_max = outflow"),
        (slot, "z_max = outflow"),
        (slot, "z_max = open"),
        (slot, "z_max = outflow, x_max = outflow, x_min = open"),
    ];
    for (domain, faces) in faces {
        let run = run(&format!(
            "gas air\n{domain}
            boundary {{ {faces} }}
            inflow profile {{ radius = 1 cm, velocity = (0, 0, 5 m/s) }}
            time {{ end = 0.5 s }}
            series flow {{ speed = max(norm(gas.u)), energy = mean(norm(gas.u)^2) }}"
        ));
        assert!(
            greatest(&run, "flow", "speed") < 15.0 && last(&run, "flow", "energy") < 25.0,
            "{domain}\n{faces}"
        );
    }
}

#[test]
fn a_laminar_jet_settles_once_its_starting_vortex_has_left() {
    let run = run("gas air
        domain cylinder { theta { cells = 1 }, r { to = 15 mm, cells = 12 }, z { to = 45 mm, cells = 24 } }
        boundary { z_max = outflow }
        inflow profile { radius = 5 mm, velocity = (0, 0, 4 m/s) }
        time { end = 0.4 s }
        series flow { speed = max(norm(gas.u)) }");
    assert!((4.0..4.4).contains(&last(&run, "flow", "speed")));
}

/// The pressure is solved along the long axis, whichever that is.
#[test]
fn a_long_duct_flows_alike_along_any_axis() {
    let duct = |[long, walled, periodic]: [&str; 3], end: &str, flags: &[&str]| {
        let along = ["x", "y", "z"].map(|axis| if axis == long { "1" } else { "0" }).join(", ");
        let case = Case::new(&format!(
            "gas air\nlet along = ({along})
            domain box {{
              {long} {{ to = 1 m, cells = 141, spacing = 1 + {long} / (1 m) }}
              {walled} {{ to = 5 cm, cells = 5 }}, {periodic} {{ to = 5 cm, cells = 6, periodic = true }}
            }}
            boundary {{ {long}_max = {end} }}
            let wave = sin(9 * {long} / (1 m) + 70 * {walled} / (1 m)) * (1 + cos(2 * pi * {periodic} / (5 cm)))
            initial {{ velocity = along * wave * 1 m/s, temperature = 400 K + 40 K * wave }}
            time {{ end = 20 ms, step = 1 ms }}
            series seen {{ energy = mean(dot(gas.u, gas.u)), pressure = std(gas.p_dynamic), moment = mean({long} * gas.T) }}"
        ));
        let run = case.run(flags).succeeds();
        ["energy", "pressure", "moment"].map(|column| last(&run, "seen", column))
    };
    for end in ["wall", "open"] {
        let expected = duct(["z", "x", "y"], end, &[]);
        assert_all_close(&duct(["x", "y", "z"], end, &[]), &expected, 1e-9);
        assert_all_close(&duct(["y", "z", "x"], end, &["--threads", "2"]), &expected, 1e-9);
        if cfg!(feature = "mpi") {
            let axes = if end == "wall" { ["y", "x", "z"] } else { ["x", "z", "y"] };
            assert_all_close(&duct(axes, end, &["--ranks", "2"]), &expected, 1e-9);
        }
    }
}
