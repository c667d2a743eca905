//! The outer cells of solids, which interpolation reaches. Each takes the values of its host, the nearest gas cell.

use super::surface::is_within;
use super::{Solids, is_rim};
use crate::flow::low_mach::boundaries::{fill_plane, points};
use crate::flow::low_mach::model::Model;
use crate::flow::low_mach::stage::scalars;
use crate::flow::low_mach::transported::ScalarTransport;
use crate::mesh::field::Array;
use crate::mesh::grid::Grid;
use crate::physics::state::State;

/// In cells. A droplet may be in a solid cell, and its stencil reaches one more.
const DEPTH: isize = 2;

/// Pairs of positions within the slab: a solid's cell, and its host.
pub struct Hosts {
    /// The pairs whose solid cell is in this slab.
    of_own: Vec<[usize; 2]>,
    /// The pairs whose host is in this slab, each with the ratio of the two volumes.
    own: Vec<([usize; 2], f64)>,
}

impl Hosts {
    pub fn new(grid: &Grid) -> Self {
        let (shape, [columns, rows, planes]) = (grid.shape, grid.shape.cells);
        let reach = grid.axes.each_ref().map(|axis| if axis.cells() > 1 { -DEPTH..DEPTH + 1 } else { 0..1 });
        let mut offsets: Vec<_> = points(reach).collect();
        offsets.sort_by_key(|[i, j, k]| i * i + j * j + k * k);
        let around = |from: [isize; 3]| {
            let cells = offsets.iter().map(move |offset| [0, 1, 2].map(|axis| from[axis] + offset[axis]));
            cells
                .filter(|cell| (0..3).all(|axis| is_within(grid, axis, *cell)))
                .map(|[i, j, k]| [grid.axes[0].nearest(i, false), grid.axes[1].nearest(j, false), k])
        };
        let (near, mut is_seen) = (-DEPTH..planes + DEPTH, vec![false; shape.values()]);
        let mut hosts = Self { of_own: Vec::new(), own: Vec::new() };
        for rim in points([0..columns, 0..rows, near.clone()])
            .filter(|cell| is_within(grid, 2, *cell) && is_rim(grid, *cell))
        {
            for cell in around(rim).filter(|cell| near.contains(&cell[2]) && !grid.is_gas(*cell)) {
                if std::mem::replace(&mut is_seen[shape.index(cell)], true) {
                    continue;
                }
                let Some(host) =
                    around(cell).find(|host| grid.is_gas(*host)).filter(|host| near.contains(&host[2]))
                else {
                    continue;
                };
                let pair = [shape.index(cell), shape.index(host)];
                hosts.of_own.extend((0..planes).contains(&cell[2]).then_some(pair));
                hosts.own.extend(
                    (0..planes).contains(&host[2]).then(|| (pair, grid.volume(cell) / grid.volume(host))),
                );
            }
        }
        hosts.of_own.sort_unstable();
        hosts.own.sort_unstable_by_key(|(pair, _)| *pair);
        hosts
    }
}

impl Solids {
    /// Moves amounts per volume from the solids' cells to their hosts, and visits each plane that gains. Collective.
    pub fn move_to_hosts(&self, grid: &Grid, field: &mut Array, mut visit: impl FnMut(isize)) {
        field.exchange(grid, DEPTH);
        let values = field.values_mut();
        for &([cell, host], ratio) in self.hosts.own.iter() {
            if values[cell] != 0.0 {
                values[host] += ratio * values[cell];
                visit((host / grid.shape.plane) as isize - crate::mesh::field::GHOSTS);
            }
        }
        self.hosts.of_own.iter().for_each(|[cell, _]| values[*cell] = 0.0);
        let planes = grid.shape.cells[2];
        (-DEPTH..0).chain(planes..planes + DEPTH).for_each(|k| field.plane_mut(k).fill(0.0));
    }
}

/// Gives the solids' outer cells the scalars of their hosts.
pub fn extrapolate_into_solids(model: &Model, transport: &ScalarTransport, state: &mut State) {
    let (grid, Some(solids)) = (&*model.grid, &model.solids) else { return };
    let copy = |field: &mut Array| {
        let values = field.values_mut();
        solids.hosts.of_own.iter().for_each(|[cell, host]| values[*cell] = values[*host]);
    };
    state.transported.iter_mut().for_each(|(_, field)| copy(field));
    for (field, rules) in state.scalars().into_iter().zip(model.scalar_rules()) {
        let Some(field) = field else { continue };
        copy(field);
        (0..grid.shape.cells[2])
            .filter(|k| solids.section(*k).has_cells())
            .for_each(|k| fill_plane(grid, &rules, k, field.plane_mut(k)));
    }
    scalars::fill_ghosts(model, state);
    transport.fill_ghosts(model, state);
}
