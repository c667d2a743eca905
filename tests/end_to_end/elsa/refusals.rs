//! What the model has no closure for is refused before a run, with the reason.

use super::WATER_JET;
use crate::support::Case;

#[test]
fn each_unsupported_combination_is_refused() {
    let time = "time { end = 1 ms }";
    for (old, new, reason) in [
        ("turbulence k_epsilon", "", "needs `turbulence k_epsilon`"),
        ("turbulence k_epsilon", "turbulence wale", "needs `turbulence k_epsilon`"),
        ("theta { cells = 1 }", "theta { cells = 8 }", "is axisymmetric"),
        ("353 K }", "353 K, gravity = (9 m/s^2, 0, 0) }", "gravity must be along the axis"),
        ("353 K }", "353 K, velocity = (9 m/s, 0, 0) }", "can't cross the axis"),
        ("gas air", "gas air { density = 1 kg/m^3 }", "needs an ideal gas"),
        ("r_max = open", "r_max = wall { temperature = 300 K }", "no law for the heat"),
        ("r_max = open", "r_max = wall { droplets = stick }", "no film of liquid"),
        ("r_max = open", "r_max = wall { vapour = 0.01 }", "no law for the vapour"),
        ("r_max = open", "r_max = wall { velocity = (0, 0, 1 m/s) }", "walls that stand still"),
        ("r_max = open", "z_min = open", "can't be open"),
        ("temperature = 300 K", "temperature = 400 K", "flashing jet"),
        ("temperature = 300 K", "temperature = 700 K", "critical point"),
        ("5 MPa + 1 atm", "0.5 atm", "not above the ambient pressure"),
        ("injection_pressure = 5 MPa + 1 atm", "mass_rate = 1 g/s", "has no effect"),
        ("diameter = 0.2 mm", "diameter = 0.2 m", "wider than the domain"),
        ("0.7 ms }", "0.7 ms }, mist { volume_fraction = z / (1 mm) }", "must be from 0 to 1"),
        ("0.7 ms }", "0.7 ms }, interface = tab", "not of interface"),
        (time, "inject point { count = 1, diameter = 1 um }", "no use for `inject`"),
        (time, "forcing { heat = 1 W/m^3 }", "takes no `forcing`"),
        (time, "inflow profile { radius = 1 mm, velocity = (0, 0, 1 m/s) }", "has its nozzle where"),
        (time, "initial { velocity = cylindrical(0, 1 m/s, 0) }", "has no swirl"),
        (time, "series drops { n = count(drop) }", "follows none"),
        (
            time,
            "law evaporation unit_lewis { mass_rate = drop.mass / drop.age, heat_rate = 0 }",
            "can't give it",
        ),
    ] {
        assert!(WATER_JET.contains(old), "{old}");
        let new = if old == time { format!("{time}\n{new}") } else { new.into() };
        Case::new(&WATER_JET.replace(old, &new)).spray(&["check", "case.spray"]).exits(2).says(reason);
    }
}

#[test]
fn a_law_that_gives_no_number_is_named_with_its_cell() {
    let law =
        "law evaporation unit_lewis { mass_rate = drop.mass * sqrt(1 - t / (50 us)) / (1 s), heat_rate = 0 }";
    Case::new(&format!("{WATER_JET}\n{law}")).run(&[]).exits(1).says("`unit_lewis.mass_rate`").says("r = ");
}
