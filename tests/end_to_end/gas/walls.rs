//! Walls that are hot or wet.

use super::{assert_ledger_closes, greatest, last, run};
use crate::support::assert_close;

#[test]
fn still_air_beside_a_hot_wall_only_conducts_whatever_the_model_of_eddies() {
    let slab = "domain box { x { to = 5 mm, cells = 20 }, y { to = 5 cm, cells = 2, periodic = true }, z { to = 5 cm, cells = 2, periodic = true } }
        boundary { x_min = open, x_max = wall { temperature = 900 K } }";
    let heat = |model: &str| {
        let run = run(&format!("gas air\nturbulence {model}\n{slab}\ntime {{ end = 20 ms }}"));
        run.number("/ledger/energy/walls")
    };
    let conducted = heat("none");
    ["smagorinsky", "wale", "vreman"]
        .into_iter()
        .for_each(|model| assert_close(heat(model), conducted, 1e-3));
}

#[test]
fn a_stream_past_a_hot_wall_stays_between_its_temperatures() {
    let run = run("gas air
        turbulence smagorinsky
        domain cylinder { theta { cells = 1 }, r { to = 5 mm, cells = 16, spacing = 1 - 0.85 * r / 5 mm }, z { to = 4 cm, cells = 4, periodic = true } }
        boundary { r_max = wall { temperature = 700 K } }
        initial { velocity = (0, 0, 10 m/s) }
        time { end = 5 ms }
        series flow { hot = max(gas.T), speed = max(norm(gas.u)) }");
    assert!(greatest(&run, "flow", "hot") < 700.0 && greatest(&run, "flow", "speed") < 10.5);
}

/// R_g = 250 and R_v = 500 J/(kg K).
const MIXTURE: &str = "
gas air { molar_mass = R_universal / (250 J/(kg*K)), heat_capacity = 1000 J/(kg*K), conductivity = 0.1 W/(m*K) }
liquid water { molar_mass = R_universal / (500 J/(kg*K)), vapour_heat_capacity = 2000 J/(kg*K), diffusivity = 1e-4 m^2/s }
";

#[test]
fn a_wet_wall_keeps_the_dry_gas_of_a_jar() {
    let tube = "domain cylinder { theta { cells = 4 }, r { to = 1 cm, cells = 6 }, z { to = 1 cm, cells = 1, periodic = true } }";
    let slab = "domain box { x { to = 1 cm, cells = 1, periodic = true }, y { to = 1 cm, cells = 1, periodic = true }, z { to = 1 cm, cells = 8 } }";
    for (domain, face, before, after) in [(tube, "r_max", 0.0, 0.5), (slab, "z_max", 0.6, 0.1)] {
        let run = run(&format!(
            "{MIXTURE}{domain}
            ambient {{ temperature = 400 K, pressure = 1 bar, vapour = {before} }}
            boundary {{ {face} = wall {{ temperature = 400 K, vapour = {after} }} }}
            time {{ end = 8 s }}
            series jar {{ p = gas.p, dry = integral(gas.rho * (1 - gas.Y)) }}"
        ));
        // Dalton's law.
        let over_dry = |vapour: f64| 1.0 + 2.0 * vapour / (1.0 - vapour);
        assert_close(last(&run, "jar", "p"), 1e5 * over_dry(after) / over_dry(before), 1e-3);
        assert_close(last(&run, "jar", "dry"), run.csv("jar").column("dry")[0], 1e-10);
        assert_ledger_closes(&run);
    }
}

/// At one temperature and diffusivity the molar flux is c D/L ln((1 − X₂)/(1 − X₁)).
#[test]
fn stefan_s_tube_has_its_flux() {
    let run = run(&format!(
        "{MIXTURE}
        domain box {{ x {{ to = 1 cm, cells = 16 }}, y {{ to = 1 cm, cells = 1, periodic = true }}, z {{ to = 1 cm, cells = 1, periodic = true }} }}
        ambient {{ temperature = 400 K, pressure = 1 bar, vapour = 0.3 }}
        boundary {{ x_min = wall {{ temperature = 400 K, vapour = 0.8 }}, x_max = wall {{ temperature = 400 K, vapour = 0.1 }} }}
        time {{ end = 3 s }}
        series tube {{ p = gas.p, flux = at(gas.rho * gas.u.x, x: 5 mm), hot = max(gas.T), cold = min(gas.T) }}"
    ));
    let dry_moles = |vapour: f64| (1.0 - vapour) / (1.0 + vapour);
    let flux =
        last(&run, "tube", "p") / (500.0 * 400.0) * 1e-4 / 0.01 * (dry_moles(0.1) / dry_moles(0.8)).ln();
    assert_close(last(&run, "tube", "flux"), flux, 0.01);
    assert!(last(&run, "tube", "hot") - last(&run, "tube", "cold") < 0.01);
}
