//! Numbers, units, operators, functions and names.

use std::f64::consts::PI;

use super::{assert_close, case, check, refusal};
use spray_compiler::case::{Tape, interpolation};
use spray_compiler::ir::{Cartesian, GasField, Input};

/// The value and the unit of a constant, among other definitions.
#[track_caller]
fn constant(definitions: &str, formula: &str) -> (f64, String) {
    let result = case(&format!("{definitions}\nresult answer = {formula}")).diagnostics.results.remove(0);
    (result.formula.value.as_constant().unwrap(), result.unit)
}

#[test]
fn quantities_are_read_as_people_write_them() {
    #[rustfmt::skip]
    let written = [
        ("5 mm", 0.005, "m"), ("8.1 m/s", 8.1, "m/s"), ("1038 J/(kg*K)", 1038.0, "J/(kg*K)"), ("1038 J/(kg K)", 1038.0, "J/(kg*K)"),
        ("1.75e-5 Pa s", 1.75e-5, "Pa*s"), ("800 kg/m³", 800.0, "kg/m^3"), ("1.2 kg m^-3", 1.2, "kg/m^3"), ("1.2 kg·m⁻³", 1.2, "kg/m^3"),
        ("12um", 12e-6, "m"), ("12 µm", 12e-6, "m"), ("12\u{a0}μm", 12e-6, "m"), ("22 %", 0.22, "1"), ("28.3 degC", 301.45, "K"),
        ("-5 °C", 268.15, "K"), ("−5 °C", 268.15, "K"), ("60 bar", 6e6, "Pa"), ("1 atm", 101_325.0, "Pa"), ("5. s", 5.0, "s"),
        (".5 h", 1800.0, "s"), ("2 min", 120.0, "s"), ("1 L", 1e-3, "m^3"), ("29 g/mol", 0.029, "kg/mol"), ("10 1/s", 10.0, "1/s"),
        ("1.5×10⁻³ s", 1.5e-3, "s"), ("1 / 4 K", 0.25, "1/K"), ("30 degC - 20 degC", 10.0, "K"), ("20 degC + 5 K", 298.15, "K"),
        ("sqrt(4 m)", 2.0, "m^(1/2)"), ("(8 m^3)^(1/3)", 2.0, "m"), ("4 m / s / 2", 2.0, "m/s"), ("2 s * min(3, 4)", 6.0, "s"),
    ];
    for (text, value, unit) in written {
        assert_eq!(constant("", text), (value, unit.into()), "{text}");
    }
    assert_close(constant("", "30 deg").0, PI / 6.0, 1e-15);
}

#[test]
fn a_spaced_operator_ends_a_unit_only_at_a_value_of_the_case() {
    assert_eq!(constant("", "7200 m / h"), (2.0, "m/s".into()));
    assert_eq!(constant("let h = 4 m", "7200 m / h"), (1800.0, "1".into()));
    assert_eq!(constant("let h = 4 m", "7200 m/h"), (2.0, "m/s".into()));
    assert_eq!(constant("fn f(s) = 6 m / s", "f(2)"), (3.0, "m".into()));
}

#[test]
fn operators_bind_as_in_mathematics() {
    #[rustfmt::skip]
    let written = [
        ("-3^2", -9.0), ("2^3^2", 512.0), ("2^-1", 0.5), ("8 / 4 / 2", 1.0), ("1 - 2 - 3", -4.0), ("1 + 2 * 3", 7.0),
        ("if 1 < 2 < 3 and not 2 == 3 then 1 else 0", 1.0), ("if false or 3 <= 2 then 1 else if 2 != 2 then 2 else 3", 3.0),
        ("log10(1000)", 3.0), ("clamp(5, 0, 2) + max(1, 4, 2) + floor(1.7) + round(1.7)", 9.0), ("norm((2, 3, 6))", 7.0),
        ("dot(cross((1, 0, 0), (0, 2, 0)), (0, 0, 3))", 6.0), ("(1 +\n 2) *\n 3", 9.0), ("if true\n then 1\n else 2", 1.0),
    ];
    for (text, value) in written {
        assert_eq!(constant("", text).0, value, "{text}");
    }
}

#[test]
fn a_bare_zero_has_any_dimension_but_a_named_one_has_none() {
    assert_eq!(constant("", "max(0, 2 m) + 0"), (2.0, "m".into()));
    assert!(refusal(check("let a = 0\nresult b = a + 2 m", &[], &[])).contains("dimensionless"));
}

#[test]
fn composed_functions_agree_with_the_system_library() {
    let functions = [
        ("asin", f64::asin as fn(f64) -> f64),
        ("acos", f64::acos),
        ("atan", f64::atan),
        ("sinh", f64::sinh),
        ("cosh", f64::cosh),
        ("ceil", f64::ceil),
    ];
    for (name, function) in functions {
        for argument in [-1.0, -0.3, 1e-9, 0.999_999] {
            assert_close(constant("", &format!("{name}({argument})")).0, function(argument), 1e-15);
        }
    }
}

#[test]
fn named_celsius_temperatures_may_be_averaged_but_not_just_added() {
    let names = "let cold = 10 degC\nlet warm = 30 degC";
    assert_close(constant(names, "(cold + warm) / 2").0, 293.15, 1e-15);
    assert_close(constant(names, "5 K + cold + 300 K").0, 588.15, 1e-15);
    for sum in ["warm + cold", "300 K + cold"] {
        assert!(refusal(check(&format!("{names}\nresult a = {sum}"), &[], &[])).contains("two absolute"));
    }
}

#[test]
fn keywords_are_contextual() {
    let text = "let every = 1 ms\nlet from = 2 ms\nseries from every every from from { from = 1, liquid = 2 }\nresult result = last(from.from)";
    let series = &case(text).diagnostics.items[0];
    assert_eq!((series.name.as_str(), series.every, series.from), ("from", Some(1e-3), 2e-3));
}

#[test]
fn a_fixed_point_converges_to_the_root() {
    assert_close(constant("", "fixed_point(a: 1 m, (a + 2 m^2 / a) / 2, steps: 6)").0, 2_f64.sqrt(), 1e-15);
}

#[test]
fn a_name_of_the_case_shadows_a_standard_one_but_not_in_the_library() {
    assert_eq!(constant("let pi = 3\nfn sqrt(a) = a", "sqrt(pi)").0, 3.0);
    let droplet = "liquid water\ndroplets { drag = stokes, evaporation = frossling }";
    let law = |text: &str| format!("{:?}", case(text).droplets.unwrap().evaporation.unwrap().mass_rate.value);
    assert_eq!(
        law(droplet),
        law(&format!("{droplet}\nlet pi = 3\nlet Sh = 1 m\nfn sqrt(a) = a\nseries gas {{ T = 1 }}"))
    );
}

#[test]
fn local_components_turn_with_the_place() {
    let velocity =
        case("initial { velocity = cylindrical(1 m/s, 2 m/s, 3 m/s) + (0, 0, (5 m/s, 0, 0).theta) }")
            .initial
            .velocity;
    let found = velocity.components.map(|part| Tape::new(&part).at([0.0, 1.0, 0.0], 0.0));
    found
        .into_iter()
        .zip([-2.0, 1.0, -2.0])
        .for_each(|(found, expected)| assert_close(found, expected, 1e-15));
}

#[test]
fn derivatives_follow_the_chain_rule() {
    // Solid rotation at 3 rad/s has a vorticity of 6, and ∇·(r e_r) is 2.
    let text = "initial { velocity = 1 m * curl(cylindrical(0, 3 * r, 0) / (1 s)) + (div(cylindrical(r, 0, 0)) * 1 m/s, 0, 0) }";
    let [x, _, z] =
        case(text).initial.velocity.components.map(|part| Tape::new(&part).at([0.3, 0.4, 0.0], 0.0));
    assert_close(x, 2.0, 1e-14);
    assert_close(z, 6.0, 1e-14);
    let diagnostics = case("snapshot s { a = grad(gas.T^2 * y).y }").diagnostics;
    let value = diagnostics.items[0].sampled()[0].value.evaluate(|input| match input {
        Input::Gas(GasField::Temperature) => 3.0,
        Input::Gradient(GasField::Temperature, Cartesian::Y) => 5.0,
        Input::Position(Cartesian::Y) => 7.0,
        _ => f64::NAN,
    });
    assert_eq!(value, 2.0 * 3.0 * 5.0 * 7.0 + 9.0);
}

#[test]
fn a_property_is_called_at_the_ambient_state_unless_another_is_given() {
    let materials = "gas air { viscosity = 1 Pa*s * (1 + Y) * p / (1 bar) * T / (100 K) }\nliquid water\nambient { pressure = 2 bar, vapor = 0.5 }";
    assert_close(constant(materials, "gas.viscosity(300 K)").0, 9.0, 1e-15);
    assert_close(constant(materials, "gas.viscosity(300 K, p: 1 bar, Y: 0)").0, 3.0, 1e-15);
    assert_close(constant("", "gas.density(273.15 K)").0, 1.2923, 1e-4);
    // The psychrometric tables give 14.7 g of water to a kilogram of dry air at 20 °C.
    assert_close(constant("liquid water", "liquid.saturated(20 degC)").0, 14.7 / 1014.7, 0.01);
    assert_eq!(constant("liquid water", "liquid.saturated(400 K)").0, 1.0);
}

#[test]
fn a_material_takes_what_it_lacks_from_its_base() {
    let materials = "material heavy from heptane { density = 700 kg/m^3 }\nmaterial heavier from heavy { molar_mass = 1 kg/mol }\nliquid heavier";
    assert_eq!(constant(materials, "liquid.density * liquid.molar_mass").0, 700.0);
    assert_eq!(
        constant(materials, "liquid.latent_heat(300 K)"),
        constant("liquid heptane", "liquid.latent_heat(300 K)")
    );
}

#[test]
fn an_interpolation_at_an_end_is_wrapped_continued_or_level() {
    let centres = [1.0, 2.5, 5.0];
    assert_eq!(interpolation(&centres, Some(7.0), false, -0.5), [(2, 0.5), (0, 0.5)]);
    assert_eq!(interpolation(&centres, Some(7.0), false, 8.75), [(0, 0.5), (1, 0.5)]);
    assert_eq!(interpolation(&centres, None, false, 0.25), [(0, 1.5), (1, -0.5)]);
    assert_eq!(interpolation(&centres, None, true, 0.25), [(0, 1.0), (0, 0.0)]);
}
