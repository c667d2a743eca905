//! A block's volumes, areas and distances. An array of two is by axis, on the lower faces.

use std::f64::consts::TAU;
use std::ops::Range;

use super::field_2d::{AXIAL, Field2d, Fields2d, GHOST_PLANES, GHOST_ROWS, RADIAL, each, fields_2d};
use super::model::Model;
use crate::base::error::Result;

fields_2d! {
    /// A ghost cell has the size of the nearest cell within the domain.
    pub struct Metrics {
        volume: Field2d,
        area: [Field2d; 2],
        inverse_width: [Field2d; 2],
        /// 1/distance between the centres on the two sides of a face.
        inverse_gap: [Field2d; 2],
        inverse_radius: Field2d,
        /// Area over gap, and 0 on the boundary, where nothing diffuses.
        reach: [Field2d; 2],
        /// The same between the control volumes of each velocity, doubled for a normal stress.
        momentum_reach: [[Field2d; 2]; 2],
        /// The fraction of a cell that belongs to the control volume of its upper face.
        upper_share: [Field2d; 2],
        /// The area on which the pressure acts: 0 where the velocity is given, and doubled on an open
        /// boundary, whose control volume is half a cell.
        exposure: [Field2d; 2],
    }
}

impl Metrics {
    /// `planes` are global indices along z.
    pub fn of(model: &Model, planes: &Range<usize>) -> Result<Self> {
        let (layout, [_, r, z]) = (model.layout, &model.grid.axes);
        let (rows, last) = (layout.rows, z.cells() as isize);
        let mut metrics = Self::new(layout)?;
        let (row, plane) = (|j| r.nearest(j, false), |k| z.nearest(k, false));
        let ring = |j| TAU * r.centre(row(j)) * r.width(row(j));
        let (width, height) = (|j| r.width(row(j)), |k| z.width(plane(k)));
        // All of the first cell moves with its upper face, so that no momentum that enters is lost.
        let share = |k| if k == 0 && model.inlet_rows > 0 { 1.0 } else { 0.5 };
        let within = |index, end, value: f64| if 0 < index && index < end { value } else { 0.0 };
        let exposed = |index, end, ends: [bool; 2]| match index {
            _ if (index == 0 && ends[0]) || (index == end && ends[1]) => 2.0,
            _ => within(index, end, 1.0),
        };
        for j in -GHOST_ROWS..rows + GHOST_ROWS {
            for column in -GHOST_PLANES..layout.width as isize - GHOST_PLANES {
                let (at, k) = (layout.index(j, column), planes.start as isize + column);
                let around = TAU * r.face(r.nearest(j, true));
                let areas = [around * height(k), ring(j)];
                let gaps = [0.5 * (width(j - 1) + width(j)), 0.5 * (height(k - 1) + height(k))];
                let ends = [(j, rows), (k, last)];
                metrics.volume[at] = ring(j) * height(k);
                metrics.inverse_radius[at] = 1.0 / r.centre(row(j));
                for (axis, (index, end)) in ends.into_iter().enumerate() {
                    metrics.area[axis][at] = areas[axis];
                    metrics.inverse_width[axis][at] = 1.0 / [width(j), height(k)][axis];
                    metrics.inverse_gap[axis][at] = 1.0 / gaps[axis];
                    metrics.reach[axis][at] = within(index, end, areas[axis] / gaps[axis]);
                    metrics.upper_share[axis][at] = [0.5, share(k)][axis];
                    metrics.exposure[axis][at] = areas[axis] * exposed(index, end, model.is_open[axis]);
                }
                let length = share(k - 1) * height(k - 1) + (1.0 - share(k)) * height(k);
                let [radial, axial] = &mut metrics.momentum_reach;
                radial[RADIAL][at] =
                    within(j, rows + 1, 2.0 * ring(j - 1) * height(k) / width(j - 1).powi(2));
                radial[AXIAL][at] = within(k, last, 0.5 * (ring(j - 1) + ring(j)) / gaps[AXIAL]);
                axial[RADIAL][at] = within(j, rows, around * length / gaps[RADIAL]);
                axial[AXIAL][at] = within(k, last + 1, 4.0 * (1.0 - share(k - 1)) * ring(j) / height(k - 1));
            }
        }
        Ok(metrics)
    }

    /// Distributes the cells' amounts to the control volumes of one velocity component.
    pub fn stagger(&self, model: &Model, axis: usize, cells: &[f64], faces: &mut [f64]) {
        let share: &[f64] = &self.upper_share[axis];
        each!(model.layout, model.layout.wide(), |at| {
            let below = at.below(axis);
            at.set(faces, below.get(share) * below.get(cells) + (1.0 - at.get(share)) * at.get(cells));
        });
    }

    /// The flux through the lower sides of those control volumes, consistent with the cells' continuity equation.
    pub fn stagger_flux(&self, model: &Model, axis: usize, cells: &[Field2d; 2], faces: &mut [Field2d; 2]) {
        self.stagger(model, axis, &cells[1 - axis], &mut faces[1 - axis]);
        let (share, cells, faces) = (&self.upper_share[axis][..], &cells[axis][..], &mut faces[axis][..]);
        each!(model.layout, model.layout.wide(), |at| {
            let below = at.below(axis);
            at.set(faces, below.get(share) * below.get(cells) + (1.0 - below.get(share)) * at.get(cells));
        });
    }
}
