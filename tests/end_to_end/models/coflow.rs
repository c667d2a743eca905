use std::f64::consts::PI;

use super::{AIR, last, run};
use crate::support::assert_close;

#[test]
fn a_jet_as_quick_as_its_coflow_leaves_the_stream_even() {
    let cylinder =
        "domain cylinder { theta { cells = 8 }, r { to = 1 m, cells = 6 }, z { to = 1 m, cells = 6 } }
        boundary { z_min = coflow, r_max = open, z_max = outflow }";
    let duct = "domain box { x { from = -1 m, to = 1 m, cells = 7 }, y { from = -1 m, to = 1 m, cells = 6, periodic = true }, z { to = 1 m, cells = 6 } }
        boundary { z_min = coflow, x_min = slip, x_max = slip, z_max = outflow }";
    for domain in [cylinder, duct] {
        let run = run(&format!(
            "{AIR}{domain}
            ambient {{ velocity = (0, 0, 2 m/s) }}
            inflow profile {{ radius = 0.4 m, velocity = (0, 0, 2 m/s) }}
            scalar dye {{ inflow = 1 }}
            time {{ end = 0.05 s, step = 0.025 s }}
            series flow {{ gap = max(norm(gas.u - (0, 0, 2 m/s))), dye = integral(gas.dye) }}"
        ));
        assert!(last(&run, "flow", "gap") < 1e-12);
        assert_close(last(&run, "flow", "dye"), PI * 0.16 * 2.0 * 0.05, 1e-3);
    }
}

#[test]
fn a_hot_coflow_around_a_pipe_brings_its_own_mass() {
    let run = run("
        gas air { molar_mass = 29 g/mol }
        domain cylinder { theta { cells = 4 }, r { to = 3 mm, cells = 9 }, z { to = 6 mm, cells = 8 } }
        boundary { z_min = coflow { velocity = (0, 0, 1 m/s), temperature = 600 K }, z_max = outflow }
        ambient { pressure = 1 bar, temperature = 300 K }
        inflow pipe { radius = 1 mm, bulk_velocity = 3 m/s, spin_up = 0.1 ms }
        time { end = 2 ms }");
    let density = 1e5 * 0.029 / (8.314_462_618 * 300.0);
    assert_close(run.number("/ledger/gas_mass/inflow"), density * PI * 1e-6 * (3.0 + 8.0 / 2.0) * 2e-3, 1e-9);
    assert!(run.number("/ledger/energy/imbalance").abs() < 1e-10);
}
