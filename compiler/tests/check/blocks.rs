//! The blocks of a case, and the numbers derived from them.

use super::{assert_close, case, check, meaning, refusal};
use spray_compiler::case::{Case, Drag};

pub(super) const JET: &str = r#"param Sw = 0.4
let R = 5 mm
fn film(B) = (1 + B)^0.7 * ln1p(B) / B
gas air { molar_mass = 29 g/mol, viscosity = 1.75e-5 Pa*s }
material fuel from acetone { molar_mass = 58.1 g/mol, density = 800 kg/m^3 }
liquid fuel { vapour_pressure = 10.33 kPa * exp(3704 K * (1 / (275.15 K) - 1 / T)) }
law drag mine { param a = 0.15, factor = film(1 + a * drop.Re) }
domain cylinder {
  theta { cells = 8 }
  r { to = 4 * R, cells = 12, spacing = if r < R then 2 - r / R else r / R }
  z { to = 10 * R, cells = 16 }
}
boundary { r_max = open, z_max = outflow, z_min = wall { temperature = 2 degC, droplets = stick } }
ambient { pressure = 101300 Pa, temperature = 275.15 K, gravity = (0, 0, -9.81 m/s^2) }
inflow swirl { radius = R, bulk_velocity = 8.1 m/s, swirl_number = Sw, saturation = 0.99 }
droplets { drag = mine { a = 0.2 }, evaporation = frossling }
inject inflow { diameter = 12 um, volume_fraction = 8e-5 }
inject point { diameter = normal { mean = 9 um, deviation = 1 um }, mass_rate = table("""
t [ms],rate [g/s]
0,0
1,0.001
""", t) }
time { end = 0.1 s }
series totals every 1 ms { liquid = sum(drop.mass), swirl = max(curl(gas.u).z) }
average maps over theta from 50 ms { speed = mean(gas.u.z) }
histogram sizes where z > R { d = bins(drop.d, 0, 12 um, 60) }
snapshot flow every 50 ms { vapour = gas.Y, diameter = drop.d }
result left = last(totals.liquid) / max(totals.liquid) * at(maps.speed, r: 0, z: R)
expect left == 1 m/s within 5 %
"#;

fn derived(case: &Case, name: &str) -> f64 {
    case.derived().iter().find(|number| number.name == name).unwrap().value
}

fn faces(axis: &str, rest: &str) -> Vec<f64> {
    let text = format!(
        "domain cylinder {{ theta {{ cells = 1 }}, r {{ {axis} }}, z {{ to = 1 m, cells = 2 }} }}\n{rest}"
    );
    case(&text).domain.unwrap().axes[1].faces.clone()
}

#[test]
fn a_linear_spacing_gives_a_geometric_grid() {
    // ∫dr/(a + r) is a logarithm, so a + r grows by one factor from face to face.
    let faces = faces("to = 999 mm, cells = 60, spacing = 1 mm + r", "");
    for (index, face) in (0..).zip(faces) {
        assert_close(face + 1e-3, 1e-3 * 1000_f64.powf(f64::from(index) / 60.0), 1e-7);
    }
}

#[test]
fn a_face_lies_exactly_on_the_rim() {
    let inflow = "inflow pipe { radius = 0.37 m, bulk_velocity = 1 m/s }\nboundary { z_max = outflow }";
    for axis in [
        "to = 1 m, cells = 2",
        "to = 1 m, cells = 31",
        "to = 9 m, cells = 17, spacing = 1 m + r",
        "to = 0.37 m, cells = 5",
    ] {
        let faces = faces(axis, inflow);
        assert!(
            faces.contains(&0.37)
                && faces.is_sorted()
                && axis.contains(&format!("cells = {}", faces.len() - 1)),
            "{faces:?}"
        );
    }
}

#[test]
fn only_what_can_change_is_transported() {
    let mist = |laws: &str| {
        format!("liquid water\ndroplets {{ {laws} }}\ninject volume {{ count = 1, diameter = 1 um }}")
    };
    let cases = [
        ("initial { temperature = 20 degC, vapour = 0 }\nforcing { heat = 0 }".into(), [false; 3]),
        ("boundary { x_min = wall { temperature = 293.15 K } }".into(), [false; 3]),
        ("liquid water\nambient { humidity = 50 % }\ninitial { humidity = 0.5 }".into(), [false; 3]),
        (mist("drag = stokes, evaporation = frossling, coupling = one_way"), [false; 3]),
        (mist("drag = stokes, evaporation = none"), [false; 3]),
        (mist("drag = tracer, evaporation = frossling"), [true; 3]),
        (
            mist("drag = stokes, evaporation = dry")
                + "\nlaw evaporation dry { mass_rate = 0, heat_rate = 1 W }",
            [true, false, true],
        ),
        ("boundary { x_min = wall { temperature = 300 K } }".into(), [true, false, true]),
        ("gas air { density = 1 kg/m^3 }\nforcing { heat = 1 W/m^3 }".into(), [true, false, false]),
        ("liquid water\nambient { humidity = 50 % }\ninitial { temperature = 300 K }".into(), [true; 3]),
    ];
    for (text, expected) in cases {
        let physics = case(&text).physics;
        assert_eq!([physics.enthalpy, physics.vapour, physics.variable_density], expected, "{text}");
    }
    assert!(!case("let unused = gas.p_dynamic").physics.dynamic_pressure);
    assert!(case("series s { p = max(gas.p_dynamic) }").physics.dynamic_pressure);
}

#[test]
fn a_property_is_required_only_where_it_is_used() {
    let beads = "material bare { density = 1 kg/m^3, viscosity = 1 Pa*s }\ngas bare\nmaterial glass { density = 2.5 kg/L }\nliquid glass";
    let spare = "law evaporation spare { mass_rate = gas.rho * gas.D * drop.d, heat_rate = 0 }";
    case(&format!("{beads}\n{spare}\ndroplets {{ drag = schiller_naumann, evaporation = none }}"));
    let refused = refusal(check(&format!("{beads}\nforcing {{ heat = 1 W/m^3 }}"), &[], &[]));
    assert!(refused.contains("no `heat_capacity`") && refused.contains("no `conductivity`"), "{refused}");
}

#[test]
fn humidity_is_of_pressure_and_saturation_of_mass() {
    let materials = "gas air { molar_mass = 30 g/mol }\nliquid water { molar_mass = 60 g/mol, vapour_pressure = 0.5 atm }";
    let vapour = |key: &str| case(&format!("{materials}\nambient {{ {key} = 50 % }}")).ambient.vapour;
    assert_close(vapour("humidity"), 0.4, 1e-15);
    assert_close(vapour("saturation"), 1.0 / 3.0, 1e-15);
}

#[test]
fn one_case_in_two_systems_of_units_is_the_same_to_the_bit() {
    let other = JET
        .replace("5 mm", "0.005 m")
        .replace("101300 Pa", "1.013 bar")
        .replace("275.15 K", "2 degC")
        .replace("12 um", "0.012 mm");
    let other = other
        .replace("800 kg/m^3", "0.8 g/cm^3")
        .replace("50 ms", "0.05 s")
        .replace("10.33 kPa", "10330 N/m^2");
    assert_eq!(meaning(&case(&other)), meaning(&case(JET)));
}

#[test]
fn settings_change_parameters_keys_and_kinds_and_stay_in_the_text() {
    let settings = [
        "Sw=0.5 + 0.45",
        "droplets.drag=tracer",
        "domain.z.cells=20",
        "time.step=1 us",
        "inflow.vapor=0.1",
        "inject.2.parcel_size=3",
        "gas=nitrogen",
    ];
    let set = check(JET, &settings, &[]).unwrap().case;
    assert!(
        format!("{:?}", set.inflow).contains("swirl_number: 0.95")
            && matches!(set.droplets.as_ref().unwrap().drag, Drag::Tracer)
    );
    assert_eq!(
        (set.domain.as_ref().unwrap().axes[2].cells(), set.injectors[1].parcels, set.gas.name.as_str()),
        (20, spray_compiler::case::Parcels::Size(3.0), "nitrogen")
    );
    assert_eq!(set.inflow.as_ref().unwrap().vapour.value.as_constant(), Some(0.1));
    assert_eq!(meaning(&case(&set.text)), meaning(&set));

    let still = check(
        "param U = 1 m/s\nambient { velocity = (U, 1 m/s, 0) }",
        &["U=0", "forcing.force=0", "boundary.x_min.temperature=300 K"],
        &[],
    )
    .unwrap()
    .case;
    assert_eq!(meaning(&case(&still.text)), meaning(&still));
    for (setting, cause) in [
        ("Sw=2 m", "needs a dimensionless"),
        ("sw=1", "`Sw`"),
        ("R=1 m", "make it a `param`"),
        ("Sw", "NAME=VALUE"),
        ("time.ed=1 s", "`end`"),
        ("inject.diameter=1 um", "by number"),
        ("Sw=t / (1 s)", "constant"),
    ] {
        assert!(refusal(check(JET, &[setting], &[])).contains(cause), "{setting}");
    }
}

#[test]
fn the_derived_numbers_are_those_worked_out_by_hand() {
    // Ciottoli et al.'s jet: 0.2828 kg of vapour to 1 kg of air, at 1.414 kg/m³.
    let jet = case(JET);
    assert_close(derived(&jet, "reynolds"), 1.414 * 8.1 * 0.01 / 1.75e-5, 1e-3);
    assert_close(derived(&jet, "stokes"), 800.0 * 144e-12 / (18.0 * 1.75e-5) * 8.1 / 0.01, 1e-12);
    assert_close(
        derived(&jet, "liquid_mass_rate"),
        1e-6 + 8e-5 * 800.0 * 8.1 * std::f64::consts::PI * 25e-6,
        1e-3,
    );

    // Sound goes at 343.2 m/s in dry air at 20 °C.
    assert_close(derived(&case("ambient { velocity = (34.32 m/s, 0, 0) }"), "mach"), 0.1, 1e-3);

    let mist = case(
        "liquid water { density = 1000 kg/m^3 }\ngas air { density = 1 kg/m^3, viscosity = 2e-5 Pa*s }
ambient { gravity = (0, 0, -10 m/s^2) }\ndroplets { drag = stokes, evaporation = none }
inject volume { volume_fraction = pi / 6 * 1e-6, diameter = 0.1 mm, parcel_size = 100 }",
    );
    assert_close(derived(&mist, "droplets"), 1e4, 1e-12);
    assert_close(derived(&mist, "settling_speed"), 999.0 * 10.0 * 1e-8 / (18.0 * 2e-5), 1e-9);
}
