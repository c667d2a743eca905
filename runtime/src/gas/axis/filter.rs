//! Drops the azimuthal modes that would be finer on their ring than the innermost cell is in r.

use crate::error::Result;
use crate::field::{Buffer, Shape, WIDEST_LANES};
use crate::grid::Grid;
use crate::pressure::{Direction, Hartley};
use crate::simd::transpose;

/// Modes up to 2 make up a uniform flow and a uniform strain, so every ring keeps them.
const FEWEST_MODES: usize = 2;

/// The highest mode that a ring of some radius keeps.
pub(super) fn highest_mode(grid: &Grid, radius: f64) -> usize {
    let (angle, all) = (grid.axes[0].width(0), grid.axes[0].cells() / 2);
    let narrowness = radius * angle / grid.axes[1].width(0);
    // The difference of mode m is 2 sin(m Δθ/2)/(r Δθ), and may be as large as 2/Δr.
    if narrowness >= 1.0 {
        all
    } else {
        ((2.0 / angle * narrowness.asin()) as usize).max(FEWEST_MODES).min(all)
    }
}

pub struct Filter {
    shape: Shape,
    transform: Hartley,
    /// The rows that lose some modes.
    rows: usize,
    /// `rows`, rounded up to whole vectors.
    width: usize,
    /// For rings through centres and through faces: 1 or 0, by spectral row and then by ring.
    kept: [Vec<f64>; 2],
}

pub struct FilterScratch {
    rings: Buffer,
    turned: Buffer,
    modes: Buffer,
    strip: Buffer,
}

impl Filter {
    /// `None` if no ring loses a mode.
    pub fn new(grid: &Grid) -> Option<Self> {
        let cells = grid.axes[0].cells();
        let loses = |j: &isize| grid.is_cylinder() && highest_mode(grid, grid.face_scale(*j)) < cells / 2;
        let rows = (0..grid.shape.cells[1]).take_while(loses).count();
        let width = rows.next_multiple_of(WIDEST_LANES);
        let kept = [Grid::scale, Grid::face_scale].map(|radius| {
            let is_kept =
                |row, j| j < rows && Hartley::wavenumber(row) <= highest_mode(grid, radius(grid, j as isize));
            (0..cells * width).map(|index| f64::from(is_kept(index / width, index % width))).collect()
        });
        (rows > 0).then(|| Self { shape: grid.shape, transform: Hartley::new(cells), rows, width, kept })
    }

    pub fn scratch(&self) -> Result<FilterScratch> {
        let block = || Buffer::zeroed(self.shape.row * self.width);
        let strip = Buffer::zeroed(Hartley::scratch_length(self.shape.row))?;
        Ok(FilterScratch { rings: block()?, turned: block()?, modes: block()?, strip })
    }

    /// Filters a plane of one velocity component, or of its rate.
    pub fn apply(&self, component: usize, plane: &mut [f64], scratch: &mut FilterScratch) {
        let (cells, width) = (self.shape.cells[0] as usize, self.width);
        let length = cells.next_multiple_of(WIDEST_LANES);
        let FilterScratch { rings, turned, modes, strip } = scratch;
        // Two rings share a complex transform, so unused ones must hold no round-off from another plane.
        rings[self.rows * length..].fill(0.0);
        for (j, ring) in (0..).zip(rings.chunks_mut(length).take(self.rows)) {
            ring[..cells].copy_from_slice(&plane[self.shape.interior(j)]);
        }
        transpose((rings, length), (turned, width), width, length);
        self.transform.apply(Direction::Forward, (turned, width), (modes, width), width, strip);
        modes.iter_mut().zip(&self.kept[usize::from(component == 1)]).for_each(|(mode, kept)| *mode *= kept);
        self.transform.apply(Direction::Backward, (modes, width), (turned, width), width, strip);
        transpose((turned, width), (rings, length), length, width);
        for (j, ring) in (0..).zip(rings.chunks(length).take(self.rows)).skip(usize::from(component == 1)) {
            plane[self.shape.interior(j)].copy_from_slice(&ring[..cells]);
        }
    }
}
