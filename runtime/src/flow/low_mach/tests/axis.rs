//! The flow is regular across the axis of a cylinder.

use super::energy::energy;
use super::*;

/// Inviscid, with waves of a few cells that cross the axis in every direction.
fn rough(around: usize, rings: usize, time: &str) -> String {
    format!(
        "gas air {{ density = 1 kg/m^3, viscosity = 0 Pa s }}
        domain cylinder {{
          theta {{ cells = {around} }}
          r {{ to = 1 m, cells = {rings}, spacing = 1 + r / 2 m }}
          z {{ to = 1 m, cells = 6, spacing = 2 - z / 1 m }}
        }}
        boundary {{ r_max = slip, z_min = slip, z_max = slip }}
        let a = 7 / 1 m
        initial {{
          velocity = 1 m/s * (cos(a * z + 2 * a * y) + 0.5, sin(a * x - a * z + 1), cos(1.5 * a * x + a * y + 2))
        }}
        time {{ {time} }}"
    )
}

#[test]
fn a_rough_flow_never_gains_energy() {
    // 48 × 3 lacks some modes in every ring, and 24 × 64 uses the pressure solver's cyclic reduction.
    for (around, rings, end) in
        [(3, 6, 20.0), (8, 8, 20.0), (21, 8, 20.0), (32, 8, 20.0), (48, 3, 20.0), (24, 64, 0.5)]
    {
        let mut gas = start(&rough(around, rings, &format!("end = {end} s, cfl = 0.5")));
        let (first, mut last) = (energy(&gas), energy(&gas));
        try_run(&mut gas, |gas| {
            let now = energy(gas);
            assert!(now < last * (1.0 + 1e-6), "{around} × {rings} at {} s: {last} to {now}", gas.time);
            last = now;
        })
        .unwrap();
        assert!(last > 0.95 * first, "{around} × {rings}: {first} to {last}");
        let worst = greatest(cells(&gas).map(|cell| divergence(&gas, cell).abs()));
        assert!(worst < 1e-9, "{around} × {rings}: {worst}");
    }
}

#[test]
fn the_energy_of_a_rough_flow_changes_only_by_the_time_error() {
    for around in [3, 8, 32] {
        let [long, short] = [0.002, 0.001].map(|step| {
            let mut gas = start(&rough(around, 8, &format!("end = 1 s, step = {step} s")));
            let before = energy(&gas);
            try_run(&mut gas, |_| ()).unwrap();
            energy(&gas) / before - 1.0
        });
        assert!((long / short).log2() > 2.8, "{around} cells: {long:e}, {short:e}");
    }
}

#[test]
fn a_uniform_force_moves_nothing() {
    let drives = [
        "ambient { temperature = 300 K, gravity = (3 m/s^2, -9 m/s^2, 1 m/s^2) }\ninitial { temperature = 500 K }",
        "forcing { force = (4 N/m^3, 7 N/m^3, 0) * cos(t / 1 s) }",
    ];
    for (drive, around) in drives.into_iter().flat_map(|drive| [3, 8, 21].map(|around| (drive, around))) {
        let gas = finish(&format!(
            "gas air
            domain cylinder {{ theta {{ cells = {around} }}, r {{ to = 1 m, cells = 6, spacing = 1 + r / 1 m }}, z {{ to = 1 m, cells = 3 }} }}
            {drive}
            time {{ end = 2 s }}"
        ));
        let speeds =
            cells(&gas).flat_map(|cell| gas.state.velocity.components().map(|field| field[cell].abs()));
        let fastest = greatest(speeds);
        assert!(fastest < 1e-12, "{around} cells, {drive}: {fastest}");
    }
}
