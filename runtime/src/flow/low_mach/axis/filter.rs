//! The azimuthal filter: removes from u_r and u_z the modes above `Grid::highest_mode`.
//!
//! The pressure equation omits the same fluxes, so the two together are an orthogonal projection, which creates no
//! energy. In those modes of u_θ, continuity then leaves only what expansion and the boundaries require.

use crate::base::error::Result;
use crate::base::simd::{transpose, vectorise};
use crate::mesh::field::{Buffer, Shape, WIDEST_LANES};
use crate::mesh::grid::Grid;
use crate::poisson::{Direction, Hartley};

pub struct Filter {
    shape: Shape,
    transform: Hartley,
    /// The number of rings that lack some modes.
    rings: usize,
    /// `rings`, rounded up to whole vectors.
    width: usize,
    /// The last face along r whose velocity is not given.
    last_free: isize,
    /// 1 or 0, by spectral row and then by ring.
    is_dropped: Vec<f64>,
}

pub struct FilterScratch {
    rings: Buffer,
    transposed: Buffer,
    modes: Buffer,
    strip: Buffer,
}

impl Filter {
    /// `None` if no ring lacks a mode.
    pub fn new(grid: &Grid, last_free: isize) -> Option<Self> {
        let cells = grid.axes[0].cells();
        let rings = grid.rings_without(cells / 2);
        let width = rings.next_multiple_of(WIDEST_LANES);
        let lacking = (0..cells).map(|row| grid.rings_without(Hartley::wavenumber(row)));
        let is_dropped = lacking.flat_map(|count| (0..width).map(move |j| f64::from(j < count))).collect();
        let transform = || Hartley::new(cells);
        (rings > 0).then(|| Self {
            shape: grid.shape,
            transform: transform(),
            rings,
            width,
            last_free,
            is_dropped,
        })
    }

    pub fn scratch(&self) -> Result<FilterScratch> {
        let block = || Buffer::zeroed(self.shape.row * self.width);
        let strip = Buffer::zeroed(Hartley::scratch_length(self.shape.row))?;
        Ok(FilterScratch { rings: block()?, transposed: block()?, modes: block()?, strip })
    }

    /// Filters a plane of u_r (component 1) or of u_z (2).
    pub fn apply(&self, component: usize, plane: &mut [f64], scratch: &mut FilterScratch) {
        self.subtract_dropped(component, None, plane, scratch);
    }

    /// Changes a plane of rates so that `velocity + length × rate` is filtered.
    pub fn apply_to_rate(
        &self,
        component: usize,
        (velocity, length): (&[f64], f64),
        rate: &mut [f64],
        scratch: &mut FilterScratch,
    ) {
        self.subtract_dropped(component, Some((velocity, 1.0 / length)), rate, scratch);
    }

    /// Subtracts from `plane` the dropped modes of plane + factor × other.
    fn subtract_dropped(
        &self,
        component: usize,
        other: Option<(&[f64], f64)>,
        plane: &mut [f64],
        FilterScratch { rings, transposed, modes, strip }: &mut FilterScratch,
    ) {
        let (width, length) = (self.width, (self.shape.cells[0] as usize).next_multiple_of(WIDEST_LANES));
        let rows = match component {
            1 => 1..self.last_free.min(self.rings as isize) + 1,
            _ => 0..self.rings as isize,
        };
        // Two rings share a complex transform, so unused ones must hold no round-off from another plane.
        rings[rows.len() * length..].fill(0.0);
        let rows = rows.map(|j| self.shape.interior(j));
        vectorise!(for (row, ring) in rows.clone().zip(rings.chunks_mut(length)) {
            match other {
                None => ring[..row.len()].copy_from_slice(&plane[row]),
                Some((other, factor)) => {
                    let values = ring.iter_mut().zip(&plane[row.clone()]).zip(&other[row]);
                    values.for_each(|((sum, own), other)| *sum = own + factor * other);
                }
            }
        });
        transpose((rings, length), (transposed, width), width, length);
        self.transform.apply(Direction::Forward, (transposed, width), (modes, width), width, strip);
        vectorise!(modes.iter_mut().zip(&self.is_dropped).for_each(|(mode, is_dropped)| *mode *= is_dropped));
        self.transform.apply(Direction::Backward, (modes, width), (transposed, width), width, strip);
        transpose((transposed, width), (rings, length), length, width);
        vectorise!(for (row, ring) in rows.zip(rings.chunks(length)) {
            plane[row].iter_mut().zip(ring).for_each(|(value, dropped)| *value -= dropped);
        });
    }
}
