use super::{AIR, last, run};
use crate::support::assert_close;

#[test]
fn even_turbulence_decays_by_its_power_law() {
    let run = run(&format!(
        "{AIR}
        turbulence k_epsilon {{ energy = 2 m^2/s^2, dissipation = 8 m^2/s^3 }}
        domain box {{
          x {{ to = 1 m, cells = 2, periodic = true }}, y {{ to = 1 m, cells = 2, periodic = true }}
          z {{ to = 1 m, cells = 2, periodic = true }}
        }}
        time {{ end = 3 s }}
        series decay {{ energy = mean(gas.turbulent_energy), viscosity = mean(gas.eddy_viscosity) }}"
    ));
    let stretch: f64 = 1.0 + 0.92 * 3.0 / 0.25;
    let energy = 2.0 * stretch.powf(-1.0 / 0.92);
    assert_close(last(&run, "decay", "energy"), energy, 1e-12);
    assert_close(last(&run, "decay", "viscosity"), 0.09 * energy * 0.25 * stretch, 1e-12);
}

/// Dean (1978) for the channel, and Prandtl's law for the pipe, at a Reynolds number of 10⁵.
#[test]
fn walls_have_the_measured_friction() {
    let slab = |across: &str, along: &str| {
        let thin = ["x", "y", "z"].map(|axis| match axis == across {
            true => format!("{axis} {{ to = 1 m, cells = 24 }}"),
            false => format!("{axis} {{ to = 10 m, cells = 1, periodic = true }}"),
        });
        format!("domain box {{ {} }}\nlet U = {along} * 1 m/s", thin.join(", "))
    };
    let pipe = "domain cylinder { theta { cells = 1 }, r { to = 0.5 m, cells = 12 }, z { to = 10 m, cells = 1, periodic = true } }
        let U = (0, 0, 1 m/s)";
    let channel = 0.073 * 1e5_f64.powf(-0.25);
    let cases = [
        (slab("x", "(0, 1, 0)"), channel, 2.0),
        (slab("z", "(1, 0, 0)"), channel, 2.0),
        (pipe.into(), 0.0180 / 4.0, 4.0),
    ];
    for (domain, friction, walls) in cases {
        let run = run(&format!(
            "{AIR}{domain}
            turbulence k_epsilon {{ energy = 0.004 m^2/s^2, dissipation = 5e-4 m^2/s^3 }}
            forcing {{ bulk_velocity = U }}
            initial {{ velocity = U }}
            time {{ end = 150 s }}
            series work {{ loss = mean(gas.dissipation) }}"
        ));
        // The walls' drag works at the bulk speed.
        assert_close(2.0 * last(&run, "work", "loss") / walls, friction, 0.08);
    }
}

/// Wilcox gives 0.120 for the standard model, where experiments give 0.094.
#[test]
fn a_round_jet_spreads_at_the_model_s_known_rate() {
    let run = run(&format!(
        "{AIR}
        turbulence k_epsilon
        let R = 5 mm
        domain cylinder {{
          theta {{ cells = 1 }}, r {{ to = 30 * R, cells = 30, spacing = 1 + 0.4 * r / R }}
          z {{ to = 60 * R, cells = 36, spacing = 1 + z / (20 * R) }}
        }}
        boundary {{ r_max = open, z_max = outflow }}
        inflow pipe {{ radius = R, bulk_velocity = 50 m/s }}
        time {{ end = 60 ms }}
        average cuts over theta, z from 59 ms {{ near = at(gas.u.z, z: 30 * R), far = at(gas.u.z, z: 50 * R) }}
        result spread = (crossing(cuts.far, max(cuts.far) / 2) - crossing(cuts.near, max(cuts.near) / 2)) / (20 * R)"
    ));
    assert_close(run.result("spread"), 0.120, 0.06);
    assert_close(run.number("/ledger/gas_mass/inflow"), std::f64::consts::PI * 25e-6 * 50.0 * 0.06, 1e-10);
}
