//! The temperature and the vapour that droplets see between a face and the nearest cell centre.
//!
//! A droplet there takes its heat from the cell alone. If it saw a hot face whatever the cell's state, dense mist would cool the
//! cell below its own temperature. So the slope toward a face is limited by the slope behind, as in a minmod scheme.

use super::{LinearStencil, Location, Mesh};
use crate::physics::state::State;

/// The slope toward a face is at most this many times the slope behind.
const STEEPEST: f64 = 2.0;

impl Mesh {
    /// Whether a cell lies at a face along an axis, on the lower side and on the upper.
    #[inline(always)]
    fn faces_of(&self, axis: usize, index: usize) -> [bool; 2] {
        let span = &self.axes[axis].spans[index];
        [0, 1].map(|side| self.limited_faces[axis][side] && span.neighbours[side] as usize == index)
    }

    #[inline(always)]
    pub fn is_at_limited_face(&self, cell: [usize; 3]) -> bool {
        (0..3).any(|axis| self.faces_of(axis, cell[axis]) != [false; 2])
    }

    /// Replaces the temperature and the vapour of plain interpolation, where the limit acts.
    pub fn limit_at_faces(&self, state: &State, location: &Location, seen: [&mut f64; 2]) {
        let plain = self.reach(location);
        let (mut inner, mut mirrored) = (plain, plain);
        for (axis, (stride, weight)) in plain.centres.into_iter().enumerate() {
            if self.faces_of(axis, location.cell[axis])[usize::from(stride > 0)] {
                (inner.centres[axis], mirrored.centres[axis]) = ((stride, 0.0), (-stride, weight));
            }
        }
        for (scalar, seen) in [&state.temperature, &state.vapour].into_iter().zip(seen) {
            let [plain, inner, mirrored] =
                [plain, inner, mirrored].map(|reach: LinearStencil| reach.scalar(scalar));
            let most = STEEPEST * (inner - mirrored);
            let rise = (plain - inner).max(most.min(0.0)).min(most.max(0.0));
            if rise != plain - inner {
                *seen = inner + rise;
            }
        }
    }
}
