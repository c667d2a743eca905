//! The cells along one axis, continued past its ends.

use spray_compiler::case::Axis;

/// Cells kept beyond each end: enough for the ghosts and the padding of a row.
const MARGIN: isize = 16;

/// Indices are global. Face n is the lower face of cell n. Past an end the cells repeat on a periodic
/// axis, and are mirrored on any other.
#[derive(Clone, Debug)]
pub struct Coordinates {
    cells: usize,
    periodic: bool,
    uniform: bool,
    faces: Vec<f64>,
    widths: Vec<f64>,
}

impl Coordinates {
    pub(super) fn new(axis: &Axis) -> Self {
        let cells = axis.cells() as isize;
        let periodic = axis.ends.is_none();
        let mean = (axis.faces[cells as usize] - axis.faces[0]) / cells as f64;
        let given = |index: isize| axis.faces[index as usize + 1] - axis.faces[index as usize];
        let uniform = (0..cells).all(|index| (given(index) - mean).abs() <= 1e-10 * mean);
        let width = |index: isize| {
            let folded = index.rem_euclid(2 * cells);
            match (uniform, periodic) {
                (true, _) => mean,
                (_, true) => given(index.rem_euclid(cells)),
                _ => given(folded.min(2 * cells - 1 - folded)),
            }
        };
        let face = |index: isize| match index {
            ..0 => axis.faces[0] - (index..0).map(width).sum::<f64>(),
            _ if index > cells => axis.faces[cells as usize] + (cells..index).map(width).sum::<f64>(),
            _ => axis.faces[index as usize],
        };
        Self {
            cells: cells as usize,
            periodic,
            uniform,
            faces: (-MARGIN..=cells + MARGIN).map(face).collect(),
            widths: (-MARGIN..cells + MARGIN).map(width).collect(),
        }
    }

    pub fn cells(&self) -> usize {
        self.cells
    }

    pub fn is_periodic(&self) -> bool {
        self.periodic
    }

    pub fn is_uniform(&self) -> bool {
        self.uniform
    }

    /// The faces within the domain, both ends included.
    pub fn faces(&self) -> &[f64] {
        &self.faces[MARGIN as usize..][..=self.cells]
    }

    pub fn length(&self) -> f64 {
        self.face(self.cells as isize) - self.face(0)
    }

    #[inline]
    pub fn face(&self, index: isize) -> f64 {
        self.faces[(index + MARGIN) as usize]
    }

    #[inline]
    pub fn centre(&self, index: isize) -> f64 {
        0.5 * (self.face(index) + self.face(index + 1))
    }

    #[inline]
    pub fn width(&self, index: isize) -> f64 {
        self.widths[(index + MARGIN) as usize]
    }

    /// The distance between the centres on the two sides of a face.
    #[inline]
    pub fn gap(&self, index: isize) -> f64 {
        0.5 * (self.width(index - 1) + self.width(index))
    }

    /// The cell that holds a coordinate; the end cell for one beyond an end.
    pub fn cell_of(&self, coordinate: f64) -> usize {
        self.faces()[1..self.cells].partition_point(|face| *face <= coordinate)
    }

    /// The cell or face within the domain that stands for a ghost.
    #[inline]
    pub fn nearest(&self, index: isize, is_face: bool) -> isize {
        let cells = self.cells as isize;
        match index {
            _ if (0..cells).contains(&index) => index,
            _ if self.periodic => index.rem_euclid(cells),
            _ => index.clamp(0, cells - isize::from(!is_face)),
        }
    }
}
