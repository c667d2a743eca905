//! The state of the gas in a cell of dense mist.

use crate::mesh::field::Array;
use crate::particles::lanes::vector;
use crate::particles::mesh::Mesh;
use crate::particles::physics::dense::{CellGas, Member};
use crate::physics::state::State;

/// The cells of a merged cell.
fn cells(mesh: &Mesh, merged_cell: usize, k: isize) -> impl Iterator<Item = [isize; 3]> {
    let (first, j) = (merged_cell % mesh.columns, merged_cell / mesh.columns);
    let columns = (first..mesh.columns)
        .take_while(move |i| mesh.merged_cells[j * mesh.columns + i] as usize == merged_cell);
    columns.map(move |i| [i as isize, j as isize, k])
}

/// The gas in a merged cell, and its volume.
pub(super) fn cell_gas(mesh: &Mesh, state: &State, merged_cell: usize, k: isize) -> (CellGas, f64) {
    let (mut gas, mut volume) = (CellGas::default(), 0.0);
    for cell in cells(mesh, merged_cell, k) {
        let velocity = vector(|axis| {
            let (faces, mut next) = (state.velocity.components()[axis], cell);
            next[axis] += 1;
            0.5 * (faces[cell] + faces[next])
        });
        let is_merged = mesh.is_merged(cell[1] as usize);
        let velocity = if is_merged { mesh.frames[cell[0] as usize].turn(velocity) } else { velocity };
        let own = mesh.gas_share(cell) * mesh.grid.volume(cell);
        let mass = own / state.specific_volume.at(cell);
        volume += own;
        gas.mass += mass;
        let share = mass / gas.mass;
        gas.temperature += share * (state.temperature.at(cell) - gas.temperature);
        gas.vapour += share * (state.vapour.at(cell) - gas.vapour);
        gas.velocity = vector(|axis| gas.velocity[axis] + share * (velocity[axis] - gas.velocity[axis]));
    }
    (CellGas { pressure: state.pressure, ..gas }, volume)
}

/// The mass-weighted mean over a merged cell.
pub fn cell_mean(mesh: &Mesh, state: &State, merged_cell: usize, k: isize, field: &Array) -> f64 {
    let [amount, mass] = cells(mesh, merged_cell, k).fold([0.0; 2], |[amount, all], cell| {
        let mass = mesh.grid.volume(cell) / state.specific_volume.at(cell);
        [amount + mass * field[cell], all + mass]
    });
    amount / mass
}

/// Corrects for inflow, during the step, of gas that is already nearer to the mist's state.
///
/// The gas takes the sources at a constant rate, while the flow replaces a fraction C of it. Sources that would reach
/// equilibrium in still gas then overshoot, unless the driving difference is scaled by C/(e^C − 1). The limiter may double C.
pub(super) fn allow_for_inflow(
    gas: CellGas,
    (mesh, state): (&Mesh, &State),
    (merged_cell, k): (usize, isize),
    mist: &[Member],
    step: f64,
) -> CellGas {
    let mass = |member: &Member| member.parcel_size * member.segment.body.mass;
    let mean = |value: fn(&Member) -> f64| {
        mist.iter().map(|member| mass(member) * value(member)).sum::<f64>()
            / mist.iter().map(mass).sum::<f64>()
    };
    let gaps = [
        mean(|member| member.segment.body.temperature) - gas.temperature,
        mean(|member| member.saturated) - gas.vapour,
    ];
    let (mut replaced, mut changes) = (0.0, [0.0; 2]);
    let last = cells(mesh, merged_cell, k).last().map_or(0, |cell| cell[0]);
    for (cell, axis, side) in
        cells(mesh, merged_cell, k).flat_map(|cell| (0..6).map(move |n| (cell, n / 2, n % 2)))
    {
        if axis == 0 && cell[0] != [(merged_cell % mesh.columns) as isize, last][side] {
            continue;
        }
        let (mut face, mut beyond, outward) = (cell, cell, 2 * side as isize - 1);
        face[axis] += side as isize;
        beyond[axis] += outward;
        let flow = -outward as f64 * state.velocity.components()[axis][face] * mesh.grid.area(axis, face);
        let share = flow.max(0.0) * step / (state.specific_volume.at(beyond) * gas.mass);
        let differences =
            [state.temperature.at(beyond) - gas.temperature, state.vapour.at(beyond) - gas.vapour];
        replaced += share;
        for ((change, difference), gap) in changes.iter_mut().zip(differences).zip(gaps) {
            *change += share * difference.max(gap.min(0.0)).min(gap.max(0.0));
        }
    }
    let weight = if replaced > 1e-6 { 1.0 / replaced - 2.0 / (2.0 * replaced).exp_m1() } else { 1.0 };
    CellGas {
        temperature: gas.temperature + weight * changes[0],
        vapour: gas.vapour + weight * changes[1],
        ..gas
    }
}
