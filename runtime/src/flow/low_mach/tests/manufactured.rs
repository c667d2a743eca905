//! A manufactured solution: a steady flow of varying temperature and vapour, with the forcing that sustains it.

use std::f64::consts::{PI, TAU};

use spray_compiler::case::{Boundary, Case, Formula, Wall};
use spray_compiler::ir::{Cartesian, Expression, GasField, Input};
use spray_compiler::kernel::{Column, Function};

use super::*;
use crate::physics::properties::GasProperties;

type Vector = [Expression; 3];

const MATERIALS: &str = "
    gas air {
      heat_capacity = 900 J/(kg*K) + 0.3 J/(kg*K^2) * T
      viscosity = 0.01 Pa s * (T / 300 K + Y)
      conductivity = 10 W/(m*K) * T / 300 K
    }
    liquid acetone { vapour_heat_capacity = 1300 J/(kg*K), diffusivity = 0.01 m^2/s * T / 300 K }
    ambient { gravity = (1 m/s^2, -2 m/s^2, 0) }
    initial { temperature = 400 K, vapour = 0.2 }
    forcing { heat = 1 W/m^3, vapour = 1 kg/(m^3*s) }
    time { end = 0.1 s }
    series pressure { highest = max(gas.p_dynamic) }";

fn position() -> Vector {
    Cartesian::ALL.map(|axis| Expression::input(Input::Position(axis)))
}

fn slope(value: &Expression, axis: usize) -> Expression {
    value.derivative(Input::Position(Cartesian::ALL[axis]))
}

fn vector(component: impl Fn(usize) -> Expression) -> Vector {
    [0, 1, 2].map(component)
}

fn sum(term: impl Fn(usize) -> Expression) -> Expression {
    term(0) + term(1) + term(2)
}

fn spread(flux: impl Fn(usize) -> Expression) -> Expression {
    sum(|axis| slope(&flux(axis), axis))
}

fn curl(field: &Vector) -> Vector {
    vector(|axis| {
        slope(&field[(axis + 2) % 3], (axis + 1) % 3) - slope(&field[(axis + 1) % 3], (axis + 2) % 3)
    })
}

struct Solution {
    velocity: Vector,
    temperature: Expression,
    vapour: Expression,
}

/// The dry gas has no source, so its flux is the curl of a `potential`.
fn manufacture(case: &mut Case, potential: Vector, temperature: Expression, vapour: Expression) -> Solution {
    let (mixture, ambient) = (GasProperties::new(case, &temperature, &vapour), case.ambient.clone());
    let fixed = |value: Expression| {
        value.substitute(|input| (input == Input::Pressure).then(|| ambient.pressure.into()))
    };
    let density = 1.0 / fixed(mixture.specific_volume());
    let diffused = vector(|axis| &density * fixed(mixture.diffusivity().value) * slope(&vapour, axis));
    let curl = curl(&potential);
    let flux = vector(|axis| (&curl[axis] - &diffused[axis]) / (1.0 - &vapour));
    let velocity = vector(|axis| &flux[axis] / &density);
    let (source, expansion) = (spread(|axis| flux[axis].clone()), spread(|axis| velocity[axis].clone()));
    let difference = mixture.vapour_enthalpy() - mixture.gas_enthalpy();
    let heat = spread(|axis| {
        &flux[axis] * mixture.enthalpy()
            - mixture.conductivity().value * slope(&temperature, axis)
            - &difference * &diffused[axis]
    }) - &source * mixture.vapour_enthalpy();
    let force = vector(|along| {
        let stress = |across: usize| {
            let strain = slope(&velocity[along], across) + slope(&velocity[across], along);
            mixture.viscosity().value
                * if along == across { strain - &expansion * (2.0 / 3.0) } else { strain }
        };
        sum(|axis| &flux[axis] * slope(&velocity[along], axis)) - spread(stress)
            + slope(&(&temperature * 0.01), along)
            - (&density - case.ambient_density()) * ambient.gravity[along]
    });
    (case.forcing.force, case.forcing.heat, case.forcing.vapour) =
        (Some(force.into()), Some(heat.into()), Some(source.into()));
    case.initial.velocity = velocity.clone().into();
    (case.initial.temperature, case.initial.vapour) = (temperature.clone().into(), vapour.clone().into());
    for end in case
        .domain
        .iter_mut()
        .flat_map(|domain| &mut domain.axes)
        .filter_map(|axis| axis.ends.as_mut())
        .flatten()
    {
        if let Boundary::Wall(wall) = end {
            let temperature = Some(Formula::from(temperature.clone()));
            *wall = Wall { velocity: Some(velocity.clone().into()), temperature, ..Wall::default() };
        }
    }
    Solution { velocity, temperature, vapour }
}

fn in_box(cells: usize) -> (Case, Solution) {
    let mut case = case(&format!(
        "{MATERIALS}
        domain box {{
          x {{ to = 1 m, cells = {cells}, spacing = 1 + x / 1 m }}
          y {{ to = 1 m, cells = {cells}, periodic = true, spacing = 1 + 0.3 * sin(2 * pi * y / 1 m) }}
          z {{ to = 1 m, cells = {cells}, spacing = 2 - z / 1 m }}
        }}"
    ));
    let [x, y, z] = position();
    let (across, around, along) = ((&x * PI).sin(), &y * TAU, (&z * PI).sin());
    let potential = [
        &along * around.cos() * 0.1,
        &across * &along * (around.sin() * 0.1 + 0.2),
        &across * around.sin() * (&z * 0.1),
    ];
    let temperature = (&x * 2.0 + 1.0).sin() * (&around + 0.3).sin() * (&z * 2.0).cos() * 150.0 + 450.0;
    let vapour = (x * PI).cos() * around.cos() * (z * PI).cos() * 0.15 + 0.3;
    let solution = manufacture(&mut case, potential, temperature, vapour);
    (case, solution)
}

fn in_cylinder(cells: usize) -> (Case, Solution) {
    let mut case = case(&format!(
        "{MATERIALS}
        domain cylinder {{
          theta {{ cells = 2 * {cells} }}
          r {{ to = 1 m, cells = {cells} * 3 / 4, spacing = 1.5 - 0.5 * r / 1 m }}
          z {{ to = 2 m, cells = {cells}, periodic = true, spacing = 1 + 0.3 * sin(pi * z / 1 m) }}
        }}"
    ));
    let [x, y, z] = position();
    let (inside, phase) = (1.0 - &x * &x - &y * &y, z * PI);
    // It crosses the axis at about 1 m/s.
    let potential =
        [&inside * phase.sin() * 0.1, &inside * &x * 0.3, &inside * (&y * 0.6 + phase.cos() * 0.2)];
    let temperature = (&x + &y * 0.5).sin() * (phase.sin() * 50.0 + 100.0) + 450.0;
    let vapour = (y - &x * 0.5) * (inside + 2.0) * (phase.cos() * 0.02 + 0.04) + 0.3;
    let solution = manufacture(&mut case, potential, temperature, vapour);
    (case, solution)
}

fn solve(case: &Case) -> Gas {
    let mut gas = alone(|| try_start(case).unwrap());
    try_run(&mut gas, |_| ()).unwrap();
    gas
}

/// The volume-weighted L1 errors of fields at centres.
fn errors(gas: &Gas, fields: &[(Input, Expression)]) -> Vec<f64> {
    let places = Cartesian::ALL.map(|axis| sample(gas, Input::Position(axis)));
    let error = |(input, formula): &(Input, Expression)| {
        let mut exact = vec![0.0; places[0].len()];
        let kernel = Function::compile("exact", Input::POSITION, [formula.clone()]).unwrap();
        kernel.run(exact.len(), places.each_ref().map(|it| Column::Varying(it)), [&mut exact]);
        let errors = cells(gas).zip(sample(gas, *input)).zip(exact);
        errors.map(|((cell, value), exact)| (value - exact).abs() * gas.grid().volume(cell)).sum()
    };
    fields.iter().map(error).collect()
}

fn assert_second_order(setting: fn(usize) -> (Case, Solution)) {
    let [coarse, fine] = [16, 32].map(|cells| {
        let (case, Solution { velocity, temperature, vapour }) = setting(cells);
        let gas = solve(&case);
        assert!(imbalance(&gas) < 1e-13, "{}", imbalance(&gas));
        let mut fields = vec![
            (Input::Gas(GasField::Temperature), temperature.clone()),
            (Input::Gas(GasField::Vapour), vapour),
        ];
        for (component, value) in Cartesian::ALL.into_iter().zip(&velocity) {
            fields.push((Input::Gas(GasField::Velocity(component)), value.clone()));
        }
        fields.push((Input::Gradient(GasField::Temperature, Cartesian::X), slope(&temperature, 0)));
        fields
            .push((Input::Gradient(GasField::Velocity(Cartesian::X), Cartesian::Y), slope(&velocity[0], 1)));
        errors(&gas, &fields)
    });
    let orders: Vec<f64> = coarse.iter().zip(&fine).map(|(coarse, fine)| (coarse / fine).log2()).collect();
    println!("orders of T, Y, u and two gradients: {orders:.2?}");
    assert!(orders[..5].iter().all(|order| *order >= 1.8), "{orders:?}");
    // A difference loses an order in the cells beside a wall or the axis.
    assert!(orders[5..].iter().all(|order| *order >= 1.5), "{orders:?}");
}

#[test]
fn second_order_in_a_stretched_box() {
    assert_second_order(in_box);
}

#[test]
fn second_order_across_the_axis() {
    assert_second_order(in_cylinder);
}

/// The error of the acceleration is Δ²/r, so of first order in the first rings. A norm over the whole domain would hide
/// an error that did not converge there.
#[test]
fn the_axis_is_consistent_where_it_is_crossed_turned_and_stretched() {
    let [coarse, fine] = [16, 32].map(|rings| {
        let mut case = case(&format!(
            "gas air {{ density = 1 kg/m^3, viscosity = 0 Pa s }}
            domain cylinder {{
              theta {{ cells = 2 * {rings} }}
              r {{ to = 1 m, cells = {rings} }}
              z {{ to = 4 m, cells = {rings}, periodic = true }}
            }}
            boundary {{ r_max = slip }}
            time {{ end = 1 ms }}"
        ));
        let [x, y, z] = position();
        let (inside, phase) = (1.0 - &x * &x - &y * &y, z * (0.5 * PI));
        let velocity = curl(&[0.0.into(), &inside * x * phase.sin(), inside * (y * 0.8 + 0.4)]);
        let force = vector(|along| sum(|axis| &velocity[axis] * slope(&velocity[along], axis)));
        (case.forcing.force, case.initial.velocity) = (Some(force.into()), velocity.into());
        let (before, after) = (alone(|| try_start(&case).unwrap()), solve(&case));
        let components =
            before.state.velocity.components().into_iter().zip(after.state.velocity.components());
        let near = || cells(&after).filter(|cell| cell[1] < 3);
        greatest(components.flat_map(|(before, after)| near().map(|cell| (after[cell] - before[cell]).abs())))
    });
    println!("greatest errors beside the axis: {coarse:e}, {fine:e}");
    assert!((coarse / fine).log2() >= 0.9, "{coarse:e}, {fine:e}");
}

#[test]
fn second_order_in_time_under_variable_density() {
    // With one heat capacity and no vapour, the drift from the equation of state has no part from the grid.
    let runs = [16, 32, 64].map(|steps| {
        finish(&format!(
            "gas air {{ heat_capacity = 1000 J/(kg*K), viscosity = 0.01 Pa s, conductivity = 10 W/(m*K) * T / 300 K }}
            domain box {{ x {{ to = 1 m, cells = 12 }}, y {{ to = 1 m, cells = 1, periodic = true }}, z {{ to = 1 m, cells = 12 }} }}
            boundary {{ x_min = wall {{ temperature = 500 K + 100 K * sin(10 * t / 1 s) }} }}
            ambient {{ gravity = (0, 0, -10 m/s^2), temperature = 500 K }}
            initial {{ temperature = 500 K + 250 K * sin(3 * x / 1 m) * cos(4 * z / 1 m) }}
            forcing {{ heat = 1e5 W/m^3 * x / 1 m }}
            time {{ end = 0.4 s, step = 0.4 s / {steps} }}"
        ))
    });
    for field in [GasField::Temperature, GasField::Velocity(Cartesian::X)] {
        let values = runs.each_ref().map(|gas| sample(gas, Input::Gas(field)));
        let change =
            |run: usize| values[run].iter().zip(&values[run + 1]).map(|(a, b)| (a - b).abs()).sum::<f64>();
        let order = (change(0) / change(1)).log2();
        println!("order in time of {field:?}: {order:.2}");
        assert!(order >= 1.8, "{field:?}: {order}");
    }
}
