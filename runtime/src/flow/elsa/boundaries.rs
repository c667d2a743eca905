//! Ghost cells, from the neighbouring blocks and from the boundary; and the velocity across the boundary.

use super::ElsaFlow;
use super::block::{Block, State};
use super::field_2d::{AXIAL, Fields2d, GHOST_PLANES, GHOST_ROWS, Layout, RADIAL};
use super::inlet::Inlet;
use super::model::{AMOUNTS, Contents, Model};

const DEPTH: usize = GHOST_PLANES as usize;

/// The number of values in a message to a neighbouring rank.
pub fn message_length(layout: Layout) -> usize {
    State::COUNT * (layout.rows as usize + 1) * DEPTH
}

impl ElsaFlow {
    /// Fills the ghost planes between blocks and between ranks. Collective.
    pub(super) fn exchange_ghost_planes(&mut self) {
        let (layout, grid) = (self.model.layout, &self.model.grid);
        let starts = |k: isize| (0..=layout.rows).map(move |j| layout.index(j, k));
        for upper in 1..self.blocks.len() {
            let [below, above] = &mut self.blocks[upper - 1..=upper] else { continue };
            let length = below.length();
            for (below, above) in below.state.all().into_iter().zip(above.state.all()) {
                for (end, start) in starts(length).zip(starts(0)) {
                    below[end..end + DEPTH].copy_from_slice(&above[start..start + DEPTH]);
                    above[start - DEPTH..start].copy_from_slice(&below[end - DEPTH..end]);
                }
            }
        }
        let ([outgoing, incoming], last) = (&mut self.messages, self.blocks.len() - 1);
        let length = self.blocks[last].length();
        // Downward, then upward: the block and the plane that are sent, and those that are filled.
        let ways = [((0, 0), (last, length)), ((last, length - GHOST_PLANES), (0, -GHOST_PLANES))];
        for (side, (source, target)) in ways.into_iter().enumerate().filter(|_| grid.ranks.count() > 1) {
            let mut parts = outgoing.chunks_mut(DEPTH);
            for field in self.blocks[source.0].state.all() {
                starts(source.1)
                    .zip(&mut parts)
                    .for_each(|(at, part)| part.copy_from_slice(&field[at..at + DEPTH]));
            }
            grid.ranks.shift(outgoing, grid.neighbour(side), incoming, grid.neighbour(1 - side));
            let mut parts = incoming.chunks(DEPTH);
            for field in
                self.blocks[target.0].state.all().into_iter().filter(|_| grid.neighbour(1 - side).is_some())
            {
                starts(target.1)
                    .zip(&mut parts)
                    .for_each(|(at, part)| field[at..at + DEPTH].copy_from_slice(part));
            }
        }
    }
}

impl Block {
    /// Sets the ghosts to the nearest cell's values, or to the inflow's. Then it updates `derived`.
    pub fn close(&mut self, model: &Model, inlet: &Inlet) {
        let (layout, length, rows) = (model.layout, self.length(), model.layout.rows);
        let state = &mut self.state;
        for (end, face) in [(0, 0), (1, length)].into_iter().filter(|(end, _)| self.is_last[*end]) {
            for at in (0..rows).map(|j| layout.index(j, face)) {
                state.momentum[AXIAL][at] = state.velocity[AXIAL][at];
            }
            for (name, field) in State::NAMES.iter().zip(state.all()) {
                let is_normal = name.ends_with("_z");
                for at in (0..=rows).map(|j| layout.index(j, face)) {
                    let (nearest, ghosts) = match end {
                        0 => (at, at - DEPTH..at),
                        _ => (at - usize::from(!is_normal), at..at + DEPTH),
                    };
                    let value = field[nearest];
                    field[ghosts].fill(value);
                }
            }
        }
        let side = layout.span(rows..rows + 1);
        state.momentum[RADIAL][side.clone()].copy_from_slice(&state.velocity[RADIAL][side.clone()]);
        for (name, field) in State::NAMES.iter().zip(state.all()) {
            let is_normal = name.ends_with("_r");
            for ghost in 0..GHOST_ROWS {
                field.copy_within(layout.span(0..1), layout.index(-1 - ghost, -GHOST_PLANES));
                let nearest = rows - isize::from(!is_normal);
                field.copy_within(
                    layout.span(nearest..nearest + 1),
                    layout.index(rows + ghost, -GHOST_PLANES),
                );
            }
        }
        for at in layout.span(-1..0) {
            state.momentum[RADIAL][at] = -state.momentum[RADIAL][at + 2 * layout.width];
        }

        let [beside, below, above] = &model.surroundings;
        for (k, at) in (self.planes.start as isize - GHOST_PLANES..).zip(side) {
            if self.state.velocity[RADIAL][at] < 0.0 {
                let contents = &beside[model.grid.axes[2].nearest(k, false) as usize];
                self.admit([at, at + layout.width], contents, AXIAL, model.ambient_speed);
            }
        }
        for j in 0..rows {
            let [floor, top] = [0, length].map(|k| layout.index(j, k));
            if self.is_last[0] && self.state.velocity[AXIAL][floor] > 0.0 {
                let contents = inlet.contents.get(j as usize).unwrap_or(&below[j as usize]);
                self.admit([floor - 1, floor - 2], contents, RADIAL, 0.0);
            }
            if self.is_last[1] && self.state.velocity[AXIAL][top] < 0.0 {
                self.admit([top, top + 1], &above[j as usize], RADIAL, 0.0);
            }
        }
        self.divide(model);
        self.measure(model);
    }

    /// Sets both ghosts to the entering state, so that it has no slope.
    fn admit(&mut self, ghosts: [usize; 2], contents: &Contents, along: usize, speed: f64) {
        let volume = self.metrics.volume[ghosts[0]];
        for (index, (field, value)) in self.state.all().into_iter().zip(contents).enumerate() {
            ghosts.iter().for_each(|at| field[*at] = if index < AMOUNTS { value * volume } else { *value });
        }
        ghosts.iter().for_each(|at| self.state.momentum[along][*at] = speed);
    }

    /// Sets the normal momentum on the boundary, before the projection.
    pub fn set_boundary_momentum(&mut self, model: &Model, inlet: &Inlet, step: f64) {
        let (layout, length, is_last) = (model.layout, self.length(), self.is_last);
        let side = (0..length).map(|k| (RADIAL, 1, layout.index(layout.rows, k), 0.0));
        let ends = (0..layout.rows).flat_map(|j| {
            let given = inlet.speeds().get(j as usize).copied().unwrap_or(0.0);
            [(AXIAL, 0, layout.index(j, 0), given), (AXIAL, 1, layout.index(j, length), 0.0)]
        });
        for (axis, end, at, given) in side.chain(ends.filter(|face| is_last[face.1])) {
            if !model.is_open[axis][end] {
                self.state.momentum[axis][at] = given;
                continue;
            }
            let (velocity, stride) = (&self.state.velocity[axis], layout.stride(axis));
            let (outward, inner, cell) =
                if end == 0 { (-1.0, at + stride, at) } else { (1.0, at - stride, at - stride) };
            let (own, ambient_density) = (velocity[at], model.ambient[0]);
            let mut change = match outward * own > 0.0 {
                true => {
                    (outward * own * step * self.metrics.inverse_width[axis][cell]).min(1.0)
                        * (velocity[inner] - own)
                }
                // Entering gas has the ambient's total pressure.
                false => {
                    let stream = if axis == AXIAL { (-outward * model.ambient_speed).max(0.0) } else { 0.0 };
                    let suction = 0.5 * ambient_density * (own * own - stream * stream);
                    outward * step * self.derived.mobility[axis][at] * suction
                }
            };
            if axis == AXIAL {
                change += step
                    * model.gravity
                    * (1.0 - ambient_density * self.metrics.volume[cell] / self.derived.mass[cell]);
            }
            self.state.momentum[axis][at] = own + change;
        }
    }
}
