//! Vortices and backflow at the faces that gas leaves by.

use super::{greatest, last, run};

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
