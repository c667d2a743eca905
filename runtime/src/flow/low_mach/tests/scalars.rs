//! Bounds, conservation and the equation of state.

use super::*;

fn drifts(gas: &Gas) -> impl Iterator<Item = f64> {
    let (state, (dry, wet)) = (&gas.state, gas.model.gas_constants);
    cells(gas).map(move |cell| {
        let constant = dry + state.vapour.at(cell) * (wet - dry);
        (constant * state.temperature.at(cell) / (state.specific_volume.at(cell) * state.pressure) - 1.0)
            .abs()
    })
}

#[test]
fn sharp_and_rough_clouds_of_vapour_keep_their_bounds() {
    let periodic_box = "domain box {
        x { from = -1 m, to = 1 m, cells = 24, periodic = true }
        y { from = -1 m, to = 1 m, cells = 21, periodic = true }
        z { to = 1 m, cells = 1, periodic = true }
    }";
    let across_the_axis = "domain cylinder { theta { cells = 50 }, r { to = 1 m, cells = 20 }, z { to = 1 m, cells = 1, periodic = true } }
        boundary { r_max = slip }";
    let sharp = "if abs(x + 0.4 m) < 0.25 m and abs(y - 0.1 m) < 0.3 m then 0.5 else 0";
    let rough = "clamp(0.25 + 3 * sin(1e4 * (x^2 + 7 * x * y + y * 1 m) / 1 m^2), 0, 0.5)";
    let swirling = "1 m/s * (1 - (x^2 + 3 * y^2) / 1 m^2, 2 * x * y / 1 m^2, 0)";
    for (domain, velocity, vapour) in [
        (periodic_box, "(1 m/s, 0, 0)", sharp),
        (periodic_box, "(1 m/s, 0, 0)", rough),
        (periodic_box, "(1 m/s, -0.7 m/s, 0)", sharp),
        (across_the_axis, swirling, sharp),
        (across_the_axis, swirling, rough),
    ] {
        let mut gas = start(&format!(
            "gas air
            liquid acetone
            {domain}
            initial {{ velocity = {velocity}, vapour = {vapour} }}
            time {{ end = 1 s }}"
        ));
        let mut excess = 0.0_f64;
        try_run(&mut gas, |gas| {
            excess =
                excess.max(greatest(cells(gas).map(|cell| (gas.state.vapour.at(cell) - 0.25).abs() - 0.25)))
        })
        .unwrap();
        assert!(excess < 1e-12, "{velocity}, {vapour}: {excess:e}");
        assert!(imbalance(&gas) < 1e-13);
    }
}

fn jet(states: &str, fineness: usize, sectors: usize) -> Gas {
    start(&format!(
        "let R = 1 mm
        let U = 5 m/s
        gas air
        liquid acetone
        domain cylinder {{
          theta {{ cells = {sectors} }}
          r {{ to = 5 * R, cells = 20 * {fineness}, spacing = 1 + abs(r / R - 1) }}
          z {{ to = 10 * R, cells = 32 * {fineness} }}
        }}
        boundary {{ r_max = open, z_max = outflow }}
        let profile = U * (1 - (r / R)^4) * (if {sectors} > 1 then 0.1 * sin(t * U / R) else 0, 0, 1)
        {states}
        time {{ end = 20 * R / U }}"
    ))
}

fn worst_drift(mut gas: Gas) -> f64 {
    let mut worst = 0.0_f64;
    try_run(&mut gas, |gas| worst = worst.max(greatest(drifts(gas)))).unwrap();
    assert!(imbalance(&gas) < 1e-13);
    println!("drift: {worst:e}");
    worst
}

#[test]
fn the_drift_of_a_smooth_flow_falls_at_second_order() {
    let [coarse, fine] = [32, 64].map(|cells| {
        let gas = finish(&format!(
            "let L = 10 mm
            let k = 2 * pi / L
            gas air
            liquid acetone
            domain box {{
              x {{ to = L, cells = {cells}, periodic = true }}, y {{ to = L, cells = {cells}, periodic = true }}
              z {{ to = L, cells = 1, periodic = true }}
            }}
            initial {{
              velocity = 1 m/s * (1 + sin(k * x) * cos(k * y), -cos(k * x) * sin(k * y), 0)
              temperature = 600 K + 300 K * sin(k * x), vapour = 0.2 + 0.2 * cos(k * (x + y))
            }}
            time {{ end = 2.5 ms }}"
        ));
        [drifts(&gas).sum::<f64>() / f64::from(cells * cells), greatest(drifts(&gas))]
    });
    println!("mean and greatest drift: {coarse:?}, {fine:?}");
    assert!((coarse[0] / fine[0]).log2() > 1.8 && coarse[1] / fine[1] > 2.0, "{coarse:?}, {fine:?}");
}

/// The worst drift is that of the first step, in which the front is one cell thick on any grid.
#[test]
fn jets_keep_to_the_equation_of_state_and_closer_on_a_finer_grid() {
    let cold = "ambient { temperature = 900 K }; inflow profile { radius = R, velocity = profile, temperature = 300 K }";
    let acetone = "ambient { temperature = 275 K }; inflow profile { radius = R, velocity = profile, temperature = 265 K, saturation = 0.99 }";
    for (states, limit) in [(cold, 0.02), (acetone, 1e-3)] {
        let states = states.replace(';', "\n");
        let [flapping, coarse, fine] =
            [(1, 12), (1, 1), (2, 1)].map(|(fineness, sectors)| worst_drift(jet(&states, fineness, sectors)));
        assert!(
            flapping < limit && coarse < limit && fine < coarse,
            "{states}: {flapping}, {coarse}, {fine}"
        );
    }
}
