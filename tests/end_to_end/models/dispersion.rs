use std::f64::consts::PI;

use super::{AIR, last, run};
use crate::support::{Case, assert_close};

const TRACERS: &str = "liquid water\ndroplets { drag = tracer, evaporation = none, dispersion = langevin }\n";

/// Taylor (1921), for steps far shorter and far longer than the eddies' memory.
#[test]
fn tracers_spread_as_taylor_found() {
    let (variance, memory) = (2.0 / 3.0 * 6.0, 0.2 * 6.0 / 120.0);
    for (end, step) in [(0.02, 0.001), (3.0, 0.1)] {
        let run = run(&format!(
            "{AIR}{TRACERS}
            domain unbounded
            turbulence k_epsilon {{ energy = 6 m^2/s^2, dissipation = 120 m^2/s^3 }}
            inject point {{ count = 10000, diameter = 1 um }}
            time {{ end = {end} s, step = {step} s }}
            series cloud every 1 s {{ square = mean(dot(drop.position, drop.position)) / 3 }}"
        ));
        let exact = 2.0 * variance * memory * (end + memory * f64::exp_m1(-end / memory));
        assert_close(last(&run, "cloud", "square"), exact, 0.03);
    }
}

/// Tracers without the drift would dense mist tenfold where k is least.
#[test]
fn even_tracers_stay_even_where_k_is_not() {
    let slab = "domain box { x { to = 1 m, cells = 1, periodic = true }, y { to = 1 m, cells = 1, periodic = true }, z { to = 1 m, cells = 16 } }
        boundary { z_min = slip, z_max = slip }
        let s = z / (1 m)";
    let tube = "domain cylinder { theta { cells = 1 }, r { to = 1 m, cells = 16 }, z { to = 1 m, cells = 1, periodic = true } }
        boundary { r_max = slip }
        let s = (r / (1 m))^2";
    // The eddies' memory is long in the first and short in the second.
    for (domain, constants) in [(slab, "lifetime = 0.2"), (tube, "lifetime = 0.004")] {
        let run = run(&format!(
            "{AIR}{domain}
            liquid water
            droplets {{ drag = tracer, evaporation = none, dispersion = langevin {{ {constants} }}, state {{ home {{ start = s }} }} }}
            let k = 1 m^2/s^2 * 100^s
            turbulence k_epsilon {{ energy = k, dissipation = k / (1 s), c_mu = 1e-6 }}
            inject volume {{ count = 8000, diameter = 1 um }}
            time {{ end = 1 s, step = 4 ms }}
            series cloud every 1 s {{ middle = mean(s + 0 * drop.id), spread = std(s + 0 * drop.id), moved = std(s - drop.home) }}"
        ));
        assert!(last(&run, "cloud", "moved") > 0.2, "{}", last(&run, "cloud", "moved"));
        // Three standard errors.
        assert_close(last(&run, "cloud", "middle"), 0.5, 0.02);
        assert_close(last(&run, "cloud", "spread"), 12_f64.sqrt().recip(), 0.015);
    }
}

#[test]
fn large_eddies_leave_a_share_to_dispersion() {
    let run = run(&format!(
        "{AIR}{TRACERS}
        domain box {{
          x {{ to = 1 m, cells = 4, periodic = true }}, y {{ to = 1 m, cells = 4, periodic = true }}, z {{ to = 1 m, cells = 4 }}
        }}
        boundary {{ z_max = wall {{ velocity = (2 m/s, 0, 0) }} }}
        initial {{ velocity = (2 * z / (1 s), 0, 0) }}
        turbulence smagorinsky {{ constant = 0.2 }}
        inject point {{ count = 100, diameter = 1 um, position = (0.5 m, 0.5 m, 0.5 m) }}
        time {{ end = 0.1 s }}
        series all {{ energy = mean(gas.turbulent_energy), loss = mean(gas.turbulent_dissipation), spread = std(drop.position.y) }}"
    ));
    let viscosity = (0.2_f64 * 0.25).powi(2) * 2.0;
    assert_close(last(&run, "all", "energy"), (viscosity / (0.094 * 0.25)).powi(2), 1e-9);
    assert_close(last(&run, "all", "loss"), (viscosity + 1e-5) * 4.0, 1e-9);
    assert!(last(&run, "all", "spread") > 0.01);
}

#[test]
fn lupo_s_gain_follows_the_damkohler_number_and_ends_with_the_turbulence() {
    let case = Case::new(
        "gas air { density = 1 kg/m^3, viscosity = 2e-5 Pa s, conductivity = 0.03 W/(m*K) }
        liquid heptane { diffusivity = 1e-5 m^2/s, density = 700 kg/m^3 }
        param loss = 1e5 m^2/s^3
        domain unbounded
        turbulence k_epsilon { energy = 1 m^2/s^2, dissipation = loss }
        droplets { drag = stokes, evaporation = lupo }
        inject point { count = 1, diameter = 100 um, velocity = (4 m/s, 0, 0) }
        time { end = 0 s }
        series rates { rate = sum(drop.mass_rate), surface = mean(liquid.saturated(drop.T)) }",
    );
    let rate = |out: &str, setting: &str| case.run(&["--out", out, "--set", setting]).succeeds();
    let plain = rate("plain", "droplets.evaporation=frossling");
    let (laminar, surface) = (last(&plain, "rates", "rate"), last(&plain, "rates", "surface"));
    let sherwood = laminar / (PI * 1e-4 * 1e-5 * -(1.0 - surface).ln());
    let shrinking = laminar / (700.0 * PI * 1e-8);
    let vapour_time = 1e-4 / (sherwood - 2.0) / (699.0 * shrinking);
    let damkohler = (1e-8_f64 / 1e5).cbrt() / vapour_time;
    assert!((0.0054..0.16).contains(&damkohler), "{damkohler}");
    let gain = last(&rate("stirred", "loss=1e5 m^2/s^3"), "rates", "rate") / laminar;
    assert_close(gain, 0.970 * damkohler.powf(-0.1), 1e-9);
    assert_close(last(&rate("calm", "loss=1e-6 m^2/s^3"), "rates", "rate"), laminar, 1e-12);
}
