//! The velocity on and beside open and outflow faces.

use super::{BoundaryConditions, Passage, Side};
use crate::mesh::field::FaceVector;
use crate::mesh::grid::Grid;

/// The fraction of a backflow that an outflow face suppresses. Copying all of it would bring in kinetic energy with no
/// pressure work. The outflow is reduced by as much, so the net flow is unchanged.
const BACKFLOW_LOSS: f64 = 0.5;

impl Side {
    /// The outward velocity one cell inside a face, scaled to the face's area.
    #[inline]
    fn upstream(&self, grid: &Grid, velocity: &FaceVector, face: [isize; 3]) -> f64 {
        let mut inner = face;
        inner[self.axis] -= self.outward() as isize;
        let spreading =
            if self.axis == 1 { grid.face_scale(inner[1]) / grid.face_scale(face[1]) } else { 1.0 };
        self.outward() * velocity.components()[self.axis][inner] * spreading
    }
}

impl BoundaryConditions {
    /// The inward speed in excess of the ambient's, one cell inside a face.
    #[inline]
    fn backflow(&self, grid: &Grid, side: &Side, face: [isize; 3], upstream: f64) -> f64 {
        if upstream >= 0.0 {
            return 0.0;
        }
        ((side.outward() * self.ambient_along(grid, side.axis, face)).min(0.0) - upstream).max(0.0)
    }

    /// Finds each outflow face's `mean_speed` and `return_share`. Collective.
    pub fn check_outflows(&mut self, grid: &Grid, velocity: &FaceVector) {
        if self.outflow_area == 0.0 {
            return;
        }
        let mut totals = [[0.0; 3]; 6];
        for side in self.sides.iter().filter(|side| side.passage == Passage::Outflow) {
            let [area, outward, inward] = &mut totals[2 * side.axis + side.end];
            for (face, ..) in (0..=grid.shape.cells[2]).flat_map(|k| side.exits(grid, k)) {
                let (part, upstream) = (grid.area(side.axis, face), side.upstream(grid, velocity, face));
                *area += part;
                *outward += part * upstream.max(0.0);
                *inward += part * self.backflow(grid, side, face, upstream);
            }
        }
        grid.ranks.sum(totals.as_flattened_mut());
        for side in self.sides.iter_mut().filter(|side| side.passage == Passage::Outflow) {
            let [area, outward, inward] = totals[2 * side.axis + side.end];
            side.mean_speed = outward / area.max(f64::MIN_POSITIVE);
            side.return_share = if inward < outward { inward / outward } else { 1.0 };
        }
    }

    #[inline]
    pub(super) fn ambient_along(&self, grid: &Grid, axis: usize, face: [isize; 3]) -> f64 {
        match self.ambient.velocity {
            [0.0, 0.0, _] if axis < 2 => 0.0,
            velocity => grid.place(face, [0, 1, 2].map(|other| other == axis)).local(velocity)[axis],
        }
    }

    /// Completes plane k of the velocity's rates, where rate ← keep × rate + acceleration.
    pub fn accelerate(
        &self,
        grid: &Grid,
        velocity: &FaceVector,
        k: isize,
        keep: f64,
        rates: &mut [&mut [f64]; 3],
    ) {
        self.damping.accelerate(grid, velocity, k, rates);
        let position = |[i, j, _]: [isize; 3]| grid.shape.offset(i, j);
        let is_free = |side: &&Side| side.passage != Passage::Closed;
        for side in
            self.sides.iter().filter(|side| is_free(side) || (self.has_vents && side.patches.is_some()))
        {
            let (axis, outward) = (side.axis, side.outward());
            let normal = velocity.components()[axis];
            for (face, _) in is_free(&side).then(|| side.faces(grid, k)).into_iter().flatten() {
                let (speed, rate) = (outward * normal[face], &mut rates[axis][position(face)]);
                let scale = outward / grid.distance(axis, face);
                if side.passage == Passage::Outflow {
                    let upstream = side.upstream(grid, velocity, face);
                    let backflow = self.backflow(grid, side, face, upstream);
                    let target =
                        upstream + BACKFLOW_LOSS * (backflow - side.return_share * upstream.max(0.0));
                    let carrier = speed.abs().max(upstream.abs()).max(side.mean_speed);
                    *rate = keep * *rate - scale * carrier * (speed - target);
                } else if speed < 0.0 {
                    // Entering gas has the ambient's total pressure: P = −½ρ (u² − U²), half a cell away.
                    let ambient = (outward * self.ambient_along(grid, axis, face)).min(0.0);
                    *rate += scale * (speed * speed - ambient * ambient);
                }
            }
            // Entering gas brings the ambient velocity along the face.
            let plane = if axis == 2 { k + side.end as isize } else { k };
            for (face, cell) in
                side.faces(grid, plane).filter(|(_, cell)| is_free(&side) || side.vent(grid, *cell) > 0.0)
            {
                for along in (0..3).filter(|along| *along != axis) {
                    let mut before = face;
                    before[along] -= 1;
                    let entering = -0.5 * outward * (normal[face] + normal[before]);
                    if entering > 0.0 && (cell[along] > 0 || grid.boundary(along, 0).is_none()) {
                        let lag = self.ambient_along(grid, along, cell) - velocity.components()[along][cell];
                        rates[along][position(cell)] += entering * lag / grid.distance(axis, face);
                    }
                }
            }
        }
    }
}
