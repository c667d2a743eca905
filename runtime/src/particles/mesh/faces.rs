//! The temperature and the vapour that droplets see between a face and the nearest cell centre.
//!
//! A droplet there takes its heat from that cell alone. If it saw a hot face whatever the cell's state, dense mist would cool
//! the cell below the droplets' temperature. So the slope toward a face is limited by the inner slope, as in a minmod scheme.

use spray_compiler::case::{Boundary, Case};

use super::{LinearStencil, Location, Mesh};
use crate::mesh::grid::Grid;
use crate::physics::state::State;

/// The slope toward a face is at most this many times the slope behind.
const STEEPEST: f64 = 2.0;

/// The entry of `limited_cells` for a face with no limiter.
pub const UNLIMITED: u32 = u32::MAX;

/// Along each axis, the index of the cells at its lower face and at its upper, if the droplets can cool them.
pub(super) fn limited_cells(case: &Case, grid: &Grid) -> [[u32; 2]; 3] {
    let exchanges = case.droplets.as_ref().is_some_and(|model| model.two_way && model.evaporation.is_some());
    let is_limited =
        |axis: usize, side: usize| match grid.domain.axes[axis].ends.as_ref().map(|ends| &ends[side]) {
            None | Some(Boundary::Centreline) => false,
            // A slip face has no normal gradient, unless gas enters through a part of it.
            Some(Boundary::Slip) => exchanges && (!grid.domain.patches.is_empty() || (axis, side) == (2, 0)),
            Some(_) => exchanges,
        };
    let cell = |axis: usize, side: usize| (side * (grid.axes[axis].cells() - 1)) as u32;
    [0, 1, 2].map(|axis| [0, 1].map(|side| if is_limited(axis, side) { cell(axis, side) } else { UNLIMITED }))
}

impl Mesh {
    #[inline(always)]
    pub fn is_at_limited_face(&self, cell: [u32; 3]) -> bool {
        let is_at = |axis: usize| {
            (self.limited_cells[axis][0] == cell[axis]) | (self.limited_cells[axis][1] == cell[axis])
        };
        is_at(0) | is_at(1) | is_at(2)
    }

    /// Replaces the temperature and the vapour of plain interpolation, where the limit acts.
    pub fn limit_at_faces(&self, state: &State, location: &Location, seen: [&mut f64; 2]) {
        let plain = self.stencil(location);
        let (mut inner, mut mirrored) = (plain, plain);
        for (axis, (stride, weight)) in plain.centres.into_iter().enumerate() {
            if self.limited_cells[axis][usize::from(stride > 0)] as usize == location.cell[axis] {
                (inner.centres[axis], mirrored.centres[axis]) = ((stride, 0.0), (-stride, weight));
            }
        }
        for (scalar, seen) in [&state.temperature, &state.vapour].into_iter().zip(seen) {
            let [plain, inner, mirrored] =
                [plain, inner, mirrored].map(|stencil: LinearStencil| stencil.scalar(scalar));
            let most = STEEPEST * (inner - mirrored);
            let rise = (plain - inner).max(most.min(0.0)).min(most.max(0.0));
            if rise != plain - inner {
                *seen = inner + rise;
            }
        }
    }
}
