//! What a run says of its own resolution.

use std::f64::consts::PI;

use crate::support::{Case, assert_close};

/// A steady wave of shear, but for its slow decay.
const WAVE: &str = "
param waves = 1
param viscosity = 1e-5 Pa s
gas air { density = 1 kg/m^3, viscosity = viscosity }
domain box {
  x { to = 1 m, cells = 12, periodic = true }
  y { to = 1 m, cells = 12, periodic = true }
  z { to = 1 m, cells = 12, periodic = true }
}
initial { velocity = (1 m/s * sin(2 * pi * waves * z / 1 m), 0, 0) }
time { end = 0.26 s, step = 1 ms }
";

#[test]
fn shear_at_the_scale_of_the_grid_is_measured_and_warned_of() {
    let case = Case::new(WAVE);
    let run = |flags: &[&str]| case.run(&[flags, &["--force"]].concat()).succeeds();
    let smooth = run(&[]);
    assert_close(smooth.number("/resolution/grid_scale_share"), (PI / 12.0).sin().powi(2), 1e-9);
    assert_eq!(smooth.stderr, "");
    let rough = run(&["--set", "waves=4", "--ranks", "2"]).says("does not resolve").says("turbulence vreman");
    assert_close(rough.number("/resolution/grid_scale_share"), 0.75, 1e-9);
    assert!(rough.text("report.html").contains("where the shear is"));
    run(&["--set", "waves=4", "--set", "turbulence=vreman", "--set", "turbulence.constant=0"])
        .says("does not resolve");
    for remedy in ["viscosity=0.02 Pa s", "turbulence=vreman"] {
        assert_eq!(run(&["--set", "waves=4", "--set", remedy]).stderr, "", "{remedy}");
    }
}
