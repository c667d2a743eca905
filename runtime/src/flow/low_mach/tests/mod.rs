//! The gas solver against exact solutions and conservation laws.

mod axis;
mod boundaries;
mod eddy_viscosity;
mod energy;
mod exact;
mod manufactured;
mod scalars;
mod steps;

use std::sync::Arc;

use spray_compiler::case::Case;

use super::Gas;
use crate::base::comm::Ranks;
use crate::base::error::Result;
use crate::flow::{Carrier, Quantity};
use crate::mesh::grid::Grid;

fn case(text: &str) -> Case {
    match spray_compiler::check_text("case.spray", text, &[]) {
        Ok(checked) => checked.case,
        Err(problems) => panic!("{problems:?}"),
    }
}

fn try_start(case: &Case) -> Result<Gas> {
    let grid = Grid::new(case.domain.as_ref().unwrap(), Ranks::ALONE)?;
    let mut gas = Gas::new(case, Arc::new(grid))?;
    gas.initialise(case)?;
    Ok(gas)
}

/// Tests run in parallel, so each uses one thread.
fn alone<T: Send>(body: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(body)
}

fn start(text: &str) -> Gas {
    alone(|| try_start(&case(text)).unwrap())
}

/// Runs to the case's end, and calls `look` after each step.
fn try_run(gas: &mut Gas, mut look: impl FnMut(&Gas)) -> Result<()> {
    let end = gas.case.time.end;
    while gas.time < end * (1.0 - 1e-12) {
        let step = gas.choose_step(gas.time).min(end - gas.time);
        gas.advance(gas.time, step)?;
        look(gas);
    }
    Ok(())
}

fn finish(text: &str) -> Gas {
    let mut gas = start(text);
    try_run(&mut gas, |_| ()).unwrap();
    gas
}

fn cells(gas: &Gas) -> impl Iterator<Item = [isize; 3]> + use<> {
    super::boundaries::cells(gas.grid())
}

fn greatest(values: impl Iterator<Item = f64>) -> f64 {
    values.inspect(|value| assert!(!value.is_nan())).fold(f64::MIN, f64::max)
}

/// An input at all centres, in the order of `cells`.
fn sample(gas: &Gas, input: spray_compiler::ir::Input) -> Vec<f64> {
    let ([columns, rows, planes], mut sampler) = (gas.grid().shape.cells, gas.sampler().unwrap());
    let mut values = vec![0.0; (columns * rows * planes) as usize];
    for (k, plane) in (0..).zip(values.chunks_mut((columns * rows) as usize)) {
        gas.sample(Quantity::AtCentre(input), k, Some(&mut sampler), plane);
    }
    values
}

fn divergence(gas: &Gas, cell: [isize; 3]) -> f64 {
    let (grid, velocity) = (gas.grid(), gas.state.velocity.components());
    let outward = |axis: usize| {
        let mut upper = cell;
        upper[axis] += 1;
        velocity[axis][upper] * grid.area(axis, upper) - velocity[axis][cell] * grid.area(axis, cell)
    };
    (0..3).map(outward).sum::<f64>() / grid.volume(cell)
}

/// The worst imbalance of mass, vapour and enthalpy, over the sum of its terms' sizes or the mass.
fn imbalance(gas: &Gas) -> f64 {
    let mut budget = gas.budget();
    let (present, lines) = (budget.present.values(), budget.lines().map(|(_, amounts)| amounts.values()));
    greatest((0..3).map(|index| {
        let terms = lines.map(|line| line[index]);
        (terms.iter().sum::<f64>() - present[index]).abs()
            / terms.iter().map(|term| term.abs()).sum::<f64>().max(present[0])
    }))
}
