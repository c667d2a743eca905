//! Droplets and gas that act on each other.

use super::{DENSITY, MATERIALS, assert_balanced, case, cube, last, order, run};
use crate::small_cases::assert_identical;
use crate::support::{Case, Run, assert_all_close, assert_close};

const TOTALS: &str = "
series totals {
  liquid = sum(drop.mass), vapour = integral(gas.rho * gas.Y), air = integral(gas.rho * (1 - gas.Y))
  pressure = gas.p, temperature = mean(gas.T), coldest = min(gas.T), drop_coldest = min(drop.T)
  saturation = max(gas.Y / liquid.saturated(gas.T))
  gas_momentum = integral(gas.rho * gas.u.x), liquid_momentum = sum(drop.mass * drop.u.x)
  fastest = max(gas.u.x), drop_speed = mean(drop.u.x)
}
";

/// The temperature and the vapour's mass in a closed vessel at equilibrium, from its internal energy.
fn equilibrium(run: &Run, volume: f64, liquid_temperature: f64) -> (f64, f64) {
    let totals = run.csv("totals");
    let [air, fuel, start] = ["air", "liquid", "temperature"].map(|name| totals.column(name)[0]);
    let [dry, wet] = [0.02897, 0.1002].map(|molar_mass| 8.314_462_618_153_24 / molar_mass);
    let energy = |temperature: f64, vapour: f64| {
        let latent_heat = 365e3 - 600.0 * (temperature - 298.15);
        fuel * 2250.0 * temperature + vapour * (latent_heat - wet * temperature)
    };
    let vapour = |temperature: f64| {
        let pressure = 1e5 * 10.0_f64.powf(4.02832 - 1268.636 / (temperature - 56.199));
        fuel.min(pressure * volume / (wet * temperature))
    };
    let (mut low, mut high) = (200.0, 1000.0);
    for _ in 0..60 {
        let middle = 0.5 * (low + high);
        let gain = air * (1010.0 - dry) * (middle - start) + energy(middle, vapour(middle))
            - energy(liquid_temperature, 0.0);
        *(if gain < 0.0 { &mut low } else { &mut high }) = middle;
    }
    (low, vapour(low))
}

#[test]
fn a_closed_box_of_mist_keeps_its_fuel_and_settles_at_the_exact_equilibrium() {
    // The first evaporates altogether.
    for (fraction, parcel_size) in [(1e-4, 1), (1e-3, 10)] {
        let run = run(&format!(
            "{}ambient {{ temperature = 600 K }}
            droplets {{ drag = schiller_naumann, evaporation = abramzon_sirignano }}
            inject volume {{ volume_fraction = {fraction}, diameter = 10 um, temperature = 288 K, parcel_size = {parcel_size} }}
            time {{ end = 0.2 s, step = 0.1 ms }}{TOTALS}",
            cube("1 mm", 3)
        ));
        assert_balanced(&run);
        let (totals, (temperature, vapour)) = (run.csv("totals"), equilibrium(&run, 1e-9, 288.0));
        let (liquid, vapours) = (totals.column("liquid"), totals.column("vapour"));
        assert_close(liquid[0], fraction * 1e-9 * DENSITY, 0.003);
        liquid.iter().zip(&vapours).for_each(|(left, vapour)| assert_close(left + vapour, liquid[0], 1e-10));
        assert_close(last(totals.column("temperature")), temperature, 1e-6);
        assert_close(last(vapours), vapour, 1e-5);
    }
}

/// The droplets relax in 2 µs, and the gas among them in 40 ns.
fn dense_mist(gas: &str, cells: usize, step: f64, steps: f64) -> Run {
    let text = format!(
        "{}ambient {{ temperature = 500 K }}
        droplets {{ drag = schiller_naumann, evaporation = abramzon_sirignano }}
        inject volume {{
          mass_loading = 50, temperature = 290 K, parcel_size = 5e7
          diameter = normal {{ mean = 1 um, deviation = 0.2 um }}
        }}
        time {{ end = {} s, step = {step} s }}{TOTALS}",
        cube("8 mm", cells),
        step * steps
    );
    let run = Case::new(&(MATERIALS.replace("gas air {", gas) + &text)).run(&[]).succeeds();
    assert_balanced(&run);
    run
}

#[test]
fn cold_dense_mist_in_hot_dry_gas_neither_undershoots_nor_supersaturates_at_any_step() {
    // Cells differ by up to 2 K, as their loadings do, and saturation by 5 % for each kelvin.
    let fixed_density =
        [(1, 2e-3, 10.0), (4, 2e-3, 10.0), (4, 2e-6, 20.0), (4, 5e-8, 40.0), (4, 5e-9, 200.0)];
    // An ideal gas only in steps longer than its pressure takes to fall: until then it is a cloud chamber.
    let ideal = [(4, 2e-3, 10.0), (4, 1e-4, 10.0), (4, 2e-6, 20.0)];
    for (gas, cases) in [("gas air { density = 0.7 kg/m^3", &fixed_density[..]), ("gas air {", &ideal)] {
        for &(cells, step, steps) in cases {
            let totals = dense_mist(gas, cells, step, steps).csv("totals");
            let (coldest, saturations) = (totals.column("coldest"), totals.column("saturation"));
            assert!(coldest.iter().all(|coldest| *coldest > 290.0), "{gas} {step}: {coldest:?}");
            assert!(
                saturations.iter().all(|saturation| *saturation < 1.002),
                "{gas} {step}: {saturations:?}"
            );
            assert!(last(saturations) > 0.99);
        }
    }
}

/// The gas comes close to the mist's 290 K, and never passes it, nor the given saturation.
#[track_caller]
fn assert_cools_without_overshoot(run: &Run, most_saturation: f64, what: &str) {
    assert_balanced(run);
    let [coldest, saturations] = ["coldest", "saturation"].map(|name| run.csv("totals").column(name));
    assert!(coldest.iter().all(|coldest| *coldest > 290.0), "{what}: {coldest:?}");
    assert!(saturations.iter().all(|saturation| *saturation < most_saturation), "{what}: {saturations:?}");
    assert!(last(coldest) < 300.0);
}

/// The mist more than halves the volume of its gas, in much less than a step.
fn mist_by_an_open_face(from: &str, step: &str) -> Case {
    case(&format!(
        "domain box {{ x {{ to = 4 mm, cells = 2 }}, y {{ to = 4 mm, cells = 2 }}, z {{ to = 24 mm, cells = 12 }} }}
        boundary {{ z_max = open }}
        ambient {{ temperature = 700 K }}
        droplets {{ drag = schiller_naumann, evaporation = abramzon_sirignano }}
        inject volume {{ mass_loading = 50, temperature = 290 K, parcels = 1000, diameter = 1 um, from = {from} }}
        series mist where z < 6 mm {{ saturation = max(gas.Y / liquid.saturated(gas.T)) }}
        time {{ end = 2 ms{step} }}{TOTALS}"
    ))
}

#[test]
fn dense_mist_that_draws_hot_gas_through_an_open_face_neither_undershoots_nor_supersaturates() {
    for (from, step) in [("0", ""), ("1 ms", ""), ("0", ", step = 10 us")] {
        let run = mist_by_an_open_face(from, step).run(&[]).succeeds();
        // Saturated gases mix to an excess in cells that the mist has left, by up to 1.2 % among seeds.
        assert_cools_without_overshoot(&run, 1.02, &format!("{from}{step}"));
        assert!(run.csv("mist").column("saturation").iter().all(|saturation| *saturation < 1.003));
    }
}

#[test]
fn a_fixed_step_that_a_sudden_contraction_outruns_is_named() {
    mist_by_an_open_face("0", ", step = 1 ms").run(&[]).exits(1).says("The likely cause: the fixed `step`");
}

#[test]
fn the_head_of_a_jet_of_dense_mist_in_hot_gas_neither_undershoots_nor_supersaturates() {
    let run = run(&format!(
        "domain cylinder {{ theta {{ cells = 8 }}, r {{ to = 5 mm, cells = 6 }}, z {{ to = 15 mm, cells = 12 }} }}
        boundary {{ r_max = open, z_max = outflow }}
        ambient {{ temperature = 700 K }}
        inflow profile {{ radius = 2 mm, velocity = (0, 0, 5 m/s) }}
        droplets {{ drag = schiller_naumann, evaporation = abramzon_sirignano }}
        inject inflow {{ mass_loading = 50, diameter = 0.5 um, temperature = 290 K, parcel_rate = 1e6 / (1 s) }}
        series mist {{ excess = mean(max(gas.Y / liquid.saturated(gas.T) - 1, 0) * drop.mass) / mean(drop.mass) }}
        time {{ end = 4 ms }}{TOTALS}"
    ));
    // Saturated gases mix to an excess in cells that the mist has left, by up to 7 % among seeds.
    assert_cools_without_overshoot(&run, 1.1, "the jet");
    assert!(run.csv("mist").column("excess").iter().skip(1).all(|excess| *excess < 0.01));
}

#[test]
fn dense_mist_that_settles_is_the_same_on_any_threads_and_ranks_and_after_a_resume() {
    let case = case(&format!(
        "domain cylinder {{ theta {{ cells = 12 }}, r {{ to = 4 mm, cells = 4 }}, z {{ to = 14 mm, cells = 7 }} }}
        ambient {{ temperature = 500 K }}
        droplets {{ drag = schiller_naumann, evaporation = abramzon_sirignano }}
        inject volume {{ mass_loading = 20, temperature = 290 K, parcels = 3000, diameter = 1 um }}
        time {{ end = 6 ms, step = 1 ms }}{TOTALS}"
    ));
    let whole = case.run(&["--out", "whole"]).succeeds();
    assert_balanced(&whole);
    assert!(whole.number("/timing/droplet_phases/settle") > 0.0);
    case.run(&["--steps", "3", "--threads", "2"]).succeeds();
    assert_identical(&case.run(&["--resume"]).succeeds(), &whole);
    let shared = case.run(&["--ranks", "3", "--out", "shared"]).succeeds().csv("totals");
    for column in ["liquid", "pressure", "coldest", "saturation"] {
        assert_all_close(&shared.column(column), &whole.csv("totals").column(column), 1e-10);
    }
}

#[test]
fn dense_mist_that_halves_a_vessel_s_pressure_in_one_step_settles_at_the_exact_equilibrium() {
    let run = dense_mist("gas air {", 4, 2e-3, 20.0);
    let (totals, (temperature, vapour)) = (run.csv("totals"), equilibrium(&run, 512e-9, 290.0));
    assert!((last(totals.column("temperature")) - temperature).abs() < 0.2);
    assert_close(last(totals.column("vapour")), vapour, 0.01);
}

#[test]
fn dense_fine_mist_and_its_gas_come_to_one_velocity_at_the_gas_s_own_step() {
    let run = run(&format!(
        "{}droplets {{ drag = schiller_naumann, evaporation = none }}
        inject volume {{ mass_loading = 50, diameter = 1 um, velocity = (0.1 m/s, 0, 0), parcel_size = 4e7 }}
        time {{ end = 0.5 s }}{TOTALS}",
        cube("8 mm", 4)
    ));
    assert!(run.number("/time") / run.number("/steps") > 2e-3, "a thousand relaxation times");
    let totals = run.csv("totals");
    let (of_gas, of_liquid) = (totals.column("gas_momentum"), totals.column("liquid_momentum"));
    of_gas.iter().zip(&of_liquid).for_each(|(gas, liquid)| assert_close(gas + liquid, of_liquid[0], 1e-11));
    assert!(totals.column("fastest").iter().all(|speed| *speed <= 0.1));
    assert_close(last(totals.column("drop_speed")), 0.1 * 50.0 / 51.0, 2e-3);
}

#[test]
fn gas_and_droplets_together_converge_at_second_order_in_time() {
    let case = case(&format!(
        "{}let wave = 2 * pi / (2 mm)
        ambient {{ temperature = 400 K }}
        initial {{
          velocity = 0.2 m/s * (sin(wave * x) * cos(wave * y), -cos(wave * x) * sin(wave * y), 1)
          temperature = 400 K + 20 K * sin(wave * z)
        }}
        droplets {{ drag = schiller_naumann, evaporation = frossling }}
        inject volume {{ mass_loading = 0.3, diameter = 15 um, temperature = 300 K, velocity = (0.1 m/s, 0, 0) }}
        time {{ end = 1 ms, step = 1 ms }}
        series totals {{
          liquid = sum(drop.mass), temperature = mean(gas.T), drop_temperature = mean(drop.T)
          speed = mean(drop.u.x), energy = mean(dot(gas.u, gas.u))
        }}",
        cube("2 mm", 6)
    ));
    let runs = [25.0, 12.5, 6.25].map(|step| {
        case.run(&["--force", "--set", &format!("time.step={step} us")]).succeeds().csv("totals")
    });
    for name in ["liquid", "temperature", "drop_temperature", "speed", "energy"] {
        let order = order(runs.each_ref().map(|totals| last(totals.column(name))));
        assert!(order > 1.8, "{name}: {order}");
    }
}

#[test]
fn tracers_follow_a_vortex_and_leave_the_gas_alone() {
    let run = run("
        domain cylinder { theta { cells = 12 }, r { to = 10 mm, cells = 10 }, z { to = 4 mm, cells = 2, periodic = true } }
        let spin = 10 / (1 s)
        boundary { r_max = wall { velocity = cylindrical(0, spin * 10 mm, 0) } }
        initial { velocity = cylindrical(0, spin * r, 0) }
        droplets { drag = tracer, evaporation = none }
        inject point { count = 1, diameter = 100 um, position = (0.3 mm, 0, 1 mm) }
        inject point { count = 1, diameter = 100 um, position = (6.2 mm, 0, 1 mm) }
        time { end = 0.5 s, step = 1 ms }
        series path {
          inner = min(drop.position.r), outer = max(drop.position.r), slip = max(drop.Re)
          least = min(theta + 0 * drop.id), most = max(theta + 0 * drop.id)
        }");
    let path = run.csv("path");
    for (name, exact) in [("inner", 0.3e-3), ("outer", 6.2e-3), ("least", 5.0), ("most", 5.0)] {
        assert_close(last(path.column(name)), exact, 1e-3);
    }
    assert_eq!(last(path.column("slip")), 0.0);
}

#[test]
fn cold_mist_beside_dry_cells_takes_only_the_vapour_that_there_is() {
    let run = run(&format!(
        "{}ambient {{ temperature = 400 K }}
        initial {{ vapour = if x < 0.5 m then 0.4 else 0 }}
        droplets {{ drag = stokes, evaporation = abramzon_sirignano }}
        inject volume {{ mass_loading = 0.01, parcels = 300, diameter = 2 um, temperature = 260 K }}
        series vapour {{ least = min(gas.Y) }}
        time {{ end = 10 ms }}",
        cube("1 m", 4)
    ));
    assert_balanced(&run);
    assert!(run.csv("vapour").column("least").iter().all(|least| *least > -1e-12));
}

#[test]
fn a_dense_clump_that_meets_a_wall_gains_no_energy_at_any_step() {
    for step in ["200 us", "20 us"] {
        let run = run(&format!(
            "domain box {{ x {{ to = 1 cm, cells = 4 }}, y {{ to = 1 cm, cells = 4 }}, z {{ to = 1 cm, cells = 4 }} }}
            droplets {{ drag = stokes, evaporation = none }}
            inject point {{ count = 2e7, parcels = 10, diameter = 2 um, position = (6, 4, 7) * 1 mm, velocity = (0, 0, 1 m/s) }}
            series flow {{ energy = integral(gas.rho * dot(gas.u, gas.u)) + sum(drop.mass * dot(drop.u, drop.u)) }}
            time {{ end = 15 ms, step = {step} }}"
        ));
        let energies = run.csv("flow").column("energy");
        assert!(energies[energies.len() / 2..].is_sorted_by(|one, next| next < one), "{step}: {energies:?}");
    }
}

#[test]
fn a_run_says_how_much_was_dense_and_warns_of_coarse_parcels() {
    let case = case(&format!(
        "{}droplets {{ drag = stokes, evaporation = frossling }}
        inject volume {{ mass_loading = 2, parcels = 20, diameter = 5 um }}
        time {{ end = 0.1 s }}",
        cube("3 cm", 3)
    ));
    let [coarse, fine] = ["20", "600"].map(|parcels| {
        case.run(&["--force", "--set", &format!("inject.parcels={parcels}")]).succeeds().summary()
    });
    assert!(coarse["warnings"].to_string().contains("number of parcels"));
    assert!(fine["warnings"].as_array().unwrap().is_empty() && fine["dense_mist"].as_f64().unwrap() > 0.9);
}

#[test]
fn dense_mist_beside_a_hot_face_does_not_cool_the_gas_below_its_liquid() {
    let faces = ["wall { temperature = 600 K }", "inlet { velocity = (0, 0, 0.5 m/s), temperature = 600 K }"];
    for (face, interpolation) in faces.into_iter().zip(["quadratic", "linear"]) {
        let run = run(&format!(
            "domain box {{ x {{ to = 1 cm, cells = 4 }}, y {{ to = 1 cm, cells = 4 }}, z {{ to = 1 cm, cells = 4 }} }}
            boundary {{ z_min = {face}, z_max = open }}
            ambient {{ temperature = 300 K }}
            droplets {{ drag = stokes, evaporation = abramzon_sirignano, interpolation = {interpolation} }}
            inject volume {{ temperature = 285 K, diameter = 20 um, mass_loading = 3, parcels = 2000 }}
            time {{ end = 3 ms }}{TOTALS}"
        ));
        let least = |name| run.csv("totals").column(name).into_iter().fold(f64::INFINITY, f64::min);
        assert!(least("coldest") > least("drop_coldest") - 1.0, "{face}: {} K", least("coldest"));
    }
}
