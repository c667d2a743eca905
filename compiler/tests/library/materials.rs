//! The materials against reference values.

use std::collections::BTreeSet;

use spray_compiler::library;

use super::{Laws, State, assert_close};

const LIQUIDS: &str = include_str!("liquids.csv");
const GASES: &str = include_str!("gases.csv");

/// A property as a function of temperature, at 1 atm.
fn property(owner: &str, material: &str, name: &str) -> impl Fn(f64) -> f64 + use<> {
    let unit = match name {
        "molar_mass" => "kg/mol",
        "critical_temperature" => "K",
        "vapour_pressure" => "Pa",
        "density" => "kg/m^3",
        "conductivity" => "W/(m*K)",
        "viscosity" => "Pa*s",
        "surface_tension" => "N/m",
        "latent_heat" => "J/kg",
        "diffusivity" => "m^2/s",
        _ => "J/(kg*K)",
    };
    let other = if owner == "gas" { "liquid water" } else { "gas air" };
    let items = format!(
        "{owner} {material}\n{other}\nlaw drag probe {{ factor = {owner}.{name}(drop.T) / (1 {unit}) }}"
    );
    let laws = Laws::new(&items, "probe", "none");
    move |temperature| {
        laws.at(State {
            pressure: 101_325.0,
            gas_temperature: 300.0,
            vapour: 0.0,
            temperature,
            diameter: 1e-3,
            slip: 0.0,
        })[0]
    }
}

fn rows(table: &'static str) -> Vec<Vec<&'static str>> {
    table.lines().filter(|line| !line.starts_with('#')).map(|line| line.split(',').collect()).collect()
}

fn materials(table: &'static str) -> BTreeSet<&'static str> {
    rows(table)[1..].iter().map(|row| row[0]).collect()
}

#[test]
fn properties_are_within_2_percent_and_transport_within_5() {
    for (owner, table) in [("liquid", LIQUIDS), ("gas", GASES)] {
        let rows = rows(table);
        for sample in rows[1..].chunk_by(|above, below| above[0] == below[0]) {
            for (column, &name) in rows[0].iter().enumerate().skip(2) {
                let share = if ["viscosity", "conductivity"].contains(&name) { 0.05 } else { 0.02 };
                let property = property(owner, sample[0][0], name);
                for row in sample.iter().filter(|row| !row[column].is_empty()) {
                    assert_close(
                        property(row[1].parse().unwrap()),
                        row[column].parse().unwrap(),
                        share,
                        (name, &row[..2]),
                    );
                }
            }
        }
    }
}

/// Acetone is fitted to the VDI Heat Atlas. These are the DIPPR correlations, each within its own range, from
/// tables 2-313 and 2-315 of Perry's Chemical Engineers' Handbook, as the Python package `chemicals` 1.5.2 lists them.
#[test]
fn acetones_transport_properties_are_within_5_percent_of_another_source() {
    let [viscosity, conductivity] =
        ["viscosity", "conductivity"].map(|name| property("liquid", "acetone", name));
    for temperature in (190..=329).map(f64::from) {
        let wanted = (-14.918 + 1023.4 / temperature + 0.5961 * temperature.ln()).exp();
        assert_close(viscosity(temperature), wanted, 0.05, temperature);
    }
    for temperature in (179..=343).map(f64::from) {
        assert_close(conductivity(temperature), 0.2878 - 0.000_427 * temperature, 0.05, temperature);
    }
}

#[test]
fn every_fluid_has_reference_values() {
    let standard =
        library::definitions().iter().filter(|it| it.kind == "material" && it.name != "sodium_chloride");
    assert_eq!(
        standard.map(|material| material.name).collect::<BTreeSet<_>>(),
        &materials(LIQUIDS) | &materials(GASES)
    );
}

/// D = 1e-7 T^1.75 √(1/M₁ + 1/M₂) / (V₁^⅓ + V₂^⅓)² m²/s at 1 atm, with M in g/mol. The volumes V are
/// summed over the atoms.
#[test]
fn diffusivities_follow_fullers_method() {
    let volume = |carbon: f64, hydrogen: f64, oxygen: f64| 15.9 * carbon + 2.31 * hydrogen + 6.11 * oxygen;
    let vapours = [
        ("water", 18.015, 13.1),
        ("ammonia", 17.031, 20.7),
        ("acetone", 58.079, volume(3.0, 6.0, 1.0)),
        ("ethanol", 46.068, volume(2.0, 6.0, 1.0)),
        ("methanol", 32.042, volume(1.0, 4.0, 1.0)),
        ("heptane", 100.2, volume(7.0, 16.0, 0.0)),
        ("decane", 142.28, volume(10.0, 22.0, 0.0)),
        ("dodecane", 170.33, volume(12.0, 26.0, 0.0)),
        ("pentane", 72.149, volume(5.0, 12.0, 0.0)),
        ("hexane", 86.175, volume(6.0, 14.0, 0.0)),
        ("iso_octane", 114.23, volume(8.0, 18.0, 0.0)),
        ("hexadecane", 226.44, volume(16.0, 34.0, 0.0)),
        ("toluene", 92.138, volume(7.0, 8.0, 0.0) - 18.3),
        ("isopropanol", 60.095, volume(3.0, 8.0, 1.0)),
        ("r134a", 102.03, volume(2.0, 2.0, 0.0) + 4.0 * 14.7),
        ("methane", 16.043, volume(1.0, 4.0, 0.0)),
        ("hydrogen", 2.0159, 6.12),
        ("nitrogen", 28.013, 18.5),
    ];
    for (material, mass, volume) in vapours {
        let wanted = 1e-7 * 400f64.powf(1.75) * f64::sqrt(1.0 / mass + 1.0 / 28.965)
            / (volume.cbrt() + 19.7f64.cbrt()).powi(2);
        assert_close(property("liquid", material, "diffusivity")(400.0), wanted, 0.005, material);
    }
}

/// An integrator's trial step may overshoot, and must find no NaN there.
#[test]
fn properties_stay_positive_past_the_critical_point() {
    let rows = rows(LIQUIDS);
    for sample in rows[1..].chunk_by(|above, below| above[0] == below[0]) {
        let [coldest, critical] = [1, 3].map(|column| sample[0][column].parse::<f64>().unwrap());
        for name in &rows[0][4..] {
            let property = property("liquid", sample[0][0], name);
            for temperature in (0..=100)
                .map(|step| 0.9 * coldest + (1.2 * critical - 0.9 * coldest) * f64::from(step) / 100.0)
            {
                let value = property(temperature);
                assert!(
                    value > 0.0 && value.is_finite(),
                    "{}'s {name} is {value} at {temperature} K",
                    sample[0][0]
                );
            }
        }
    }
}
