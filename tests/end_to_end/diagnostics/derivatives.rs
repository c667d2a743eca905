//! Velocities and gradients keep what the solver holds, down to eight cells in a wave.

use super::on_one_and_three;
use crate::support::{Case, assert_close};

/// In a periodic box the dissipation is the viscosity times the enstrophy.
#[test]
fn a_short_wave_keeps_its_energy_and_its_enstrophy() {
    let text = "
        gas air { density = 1 kg/m^3, viscosity = 1 Pa*s }
        let L = 2 * pi * 1 m
        domain box {
          x { to = L, cells = 8, periodic = true }
          y { to = L, cells = 8, periodic = true }
          z { to = L, cells = 8, periodic = true }
        }
        let a = x / (1 m) + 0.4
        let b = y / (1 m) + 0.2
        let c = z / (1 m) + 0.9
        initial { velocity = 1 m/s * (sin(a) * cos(b) * cos(c), cos(a) * sin(b) * cos(c), -2 * cos(a) * cos(b) * sin(c)) }
        scalar dye { start = sin(a) * sin(c) }
        time { end = 1 ns }
        series all {
          square = mean(dot(gas.u, gas.u))
          enstrophy = mean(dot(curl(gas.u), curl(gas.u)))
          dissipation = mean(gas.dissipation)
          dye = mean(dot(grad(gas.dye), grad(gas.dye)))
        }
    ";
    for run in on_one_and_three(text) {
        let first = |name: &str| run.csv("all").column(name)[0];
        assert_close(first("square"), 0.75, 0.03);
        assert_close(first("enstrophy"), first("dissipation"), 0.03);
        assert_close(first("dye"), 0.5, 0.03);
    }
}

/// The stream function is r³ (1 − r²)² sin 3θ.
#[test]
fn so_does_a_wave_around_a_cylinder() {
    let text = "
        gas air { density = 1 kg/m^3, viscosity = 1 Pa*s }
        domain cylinder {
          theta { cells = 24 }
          r { to = 1 m, cells = 32, spacing = 2 - r / (1 m) }
          z { to = 1 m, cells = 1, periodic = true }
        }
        let s = r / (1 m)
        let outward = 3 * s^2 * (1 - s^2)^2 * cos(3 * theta)
        let around = -s^2 * (1 - s^2) * (3 - 7 * s^2) * sin(3 * theta)
        initial { velocity = 1 m/s * cylindrical(outward, around, 0) }
        time { end = 1 ns }
        series all {
          kept = mean(dot(gas.u, gas.u)) / mean(outward^2 + around^2)
          enstrophy = mean(curl(gas.u).z^2) / mean(gas.dissipation)
        }
    ";
    let table = Case::new(text).run(&[]).succeeds().csv("all");
    assert_close(table.column("kept")[0], 1.0, 0.03);
    assert_close(table.column("enstrophy")[0], 1.0, 0.03);
}
