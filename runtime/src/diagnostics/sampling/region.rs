//! The fraction of each cell in which a condition on position and time holds.
//!
//! Interval arithmetic classifies whole blocks of cells at once. A cut cell is bisected recursively where the
//! condition is undecided, so a region far smaller than a cell is found too.

use std::f64::consts::TAU;
use std::ops::Range;

use spray_compiler::ir::{Binary, Cartesian, Expression, Input, Unary};

use super::intervals::{ANY, Bounds, Interval, truth};
use super::reach::coordinate;
use crate::mesh::grid::Grid;

/// A boundary within this fraction of a cell from a face is taken to lie on the face.
pub const INSET: f64 = 1e-9;
/// The budget of undecided pieces over all cut cells: for a fixed region, and for a moving one.
const PIECES: [usize; 2] = [1_000_000, 20_000];
/// The bounds on that budget per cell.
const PIECES_IN_CELL: [usize; 2] = [4, 16_384];
const MAX_BISECTIONS: u8 = 30;
/// The powers of 1/φ, where φ⁴ = φ + 1: their multiples are a low-discrepancy sequence in 3-D.
const STRIDES: [f64; 3] = [0.819_172_513_396_164_4, 0.671_043_606_703_789_2, 0.549_700_477_901_970_3];

type Cells = [Range<usize>; 3];

#[derive(Clone, Copy)]
struct Piece {
    sides: [Interval; 3],
    halvings: [u8; 3],
}

pub struct Region {
    bounds: Bounds,
    is_moving: bool,
    /// The time of the fractions; NaN before the first update.
    time: f64,
    /// This slab's blocks that are not wholly outside, with their fractions. `planes` indexes them by plane.
    blocks: Vec<(Cells, f64)>,
    planes: Vec<Vec<u32>>,
    pieces: [Vec<Piece>; 2],
}

impl Region {
    /// With a `surface` (axis, coordinate), the fractions are of its area.
    pub fn new(condition: &Expression, surface: Option<(usize, f64)>, grid: &Grid) -> Self {
        let pinned =
            |input| surface.filter(|(axis, _)| coordinate(grid, *axis) == input).map(|(_, at)| at.into());
        Self {
            bounds: Bounds::new(&along_axes(condition, grid).substitute(pinned)),
            is_moving: condition.inputs().contains(&Input::Time),
            time: f64::NAN,
            blocks: Vec::new(),
            planes: vec![Vec::new(); grid.slab().len()],
            pieces: Default::default(),
        }
    }

    pub fn update(&mut self, grid: &Grid, time: f64) {
        if !self.time.is_nan() && (!self.is_moving || self.time == time) {
            return;
        }
        self.time = time;
        self.blocks.clear();
        let cut = self.divide(grid, grid.axes.each_ref().map(|axis| 0..axis.cells()));
        let most =
            (PIECES[usize::from(self.is_moving)] / cut.max(1)).clamp(PIECES_IN_CELL[0], PIECES_IN_CELL[1]);
        self.planes.iter_mut().for_each(Vec::clear);
        for index in 0..self.blocks.len() {
            let (cells, share) = self.blocks[index].clone();
            if share.is_nan() {
                self.blocks[index].1 = self.share(grid, &cells, most);
            }
            for plane in cells[2].start.max(grid.slab().start)..cells[2].end.min(grid.slab().end) {
                self.planes[plane - grid.slab().start].push(index as u32);
            }
        }
    }

    /// Writes the fractions in this rank's plane k, row-major.
    pub fn fill(&self, grid: &Grid, k: usize, shares: &mut [f64]) {
        shares.fill(0.0);
        for ([columns, rows, _], share) in self.planes[k].iter().map(|index| &self.blocks[*index as usize]) {
            rows.clone().for_each(|j| shares[j * grid.axes[0].cells()..][columns.clone()].fill(*share));
        }
    }

    /// Lists the blocks, with a NaN fraction for cut ones. Returns the number of cut blocks over all ranks.
    fn divide(&mut self, grid: &Grid, cells: Cells) -> usize {
        let (holds, axes) = self.classify(grid, extent(grid, &cells));
        let undecided = (0..3).filter(|axis| axes & 1 << axis != 0 && cells[*axis].len() > 1);
        if let Some(axis) = undecided.max_by_key(|axis| cells[*axis].len()).filter(|_| holds.is_none()) {
            let (mut halves, middle) =
                ([cells.clone(), cells.clone()], cells[axis].start + cells[axis].len() / 2);
            (halves[0][axis].end, halves[1][axis].start) = (middle, middle);
            return halves.into_iter().map(|half| self.divide(grid, half)).sum();
        }
        if holds != Some(false) && cells[2].start < grid.slab().end && cells[2].end > grid.slab().start {
            self.blocks.push((cells, if holds.is_some() { 1.0 } else { f64::NAN }));
        }
        usize::from(holds.is_none())
    }

    fn share(&mut self, grid: &Grid, cells: &Cells, most: usize) -> f64 {
        let volume = |[first, second, third]: [Interval; 3]| {
            let arm = if grid.is_cylinder() { second[0] + second[1] } else { 1.0 };
            arm * (first[1] - first[0]) * (second[1] - second[0]) * (third[1] - third[0])
        };
        let (whole, [mut undecided, mut next], mut inside) =
            (extent(grid, cells), std::mem::take(&mut self.pieces), 0.0);
        // Each undecided piece is tested at one point, which varies from piece to piece to avoid bias.
        let mut serial = cells[0].start + 61 * cells[1].start + 3721 * cells[2].start;
        undecided.push(Piece { sides: whole, halvings: [0; 3] });
        while !undecided.is_empty() {
            let is_last = undecided.len() > most;
            for piece in undecided.drain(..) {
                let (holds, axes) = self.classify(grid, piece.sides);
                let divisible =
                    (0..3).filter(|axis| axes & 1 << axis != 0 && piece.halvings[*axis] < MAX_BISECTIONS);
                let holds = match (holds, divisible.min_by_key(|axis| piece.halvings[*axis])) {
                    (Some(holds), _) => holds,
                    (None, Some(axis)) if !is_last => {
                        next.extend(piece.halves(axis));
                        false
                    }
                    _ => {
                        serial += 1;
                        self.classify(grid, piece.point(serial)).0 == Some(true)
                    }
                };
                inside += if holds { volume(piece.sides) } else { 0.0 };
            }
            std::mem::swap(&mut undecided, &mut next);
        }
        self.pieces = [undecided, next];
        inside / volume(whole)
    }

    /// Whether the condition holds everywhere or nowhere in a box; if undecided, the axes on which it depends.
    fn classify(&mut self, grid: &Grid, sides: [Interval; 3]) -> (Option<bool>, u8) {
        let time = self.time;
        let (interval, axes) =
            self.bounds.evaluate(|input| match (0..3).find(|axis| coordinate(grid, *axis) == input) {
                Some(axis) => (sides[axis], 1 << axis),
                None => (if input == Input::Time { [time; 2] } else { ANY }, 0),
            });
        let [surely, possibly] = truth(interval);
        ((surely == possibly).then_some(surely == 1.0), axes)
    }
}

impl Piece {
    fn halves(mut self, axis: usize) -> [Self; 2] {
        self.halvings[axis] += 1;
        [1, 0].map(|end| {
            let mut half = self;
            half.sides[axis][end] = 0.5 * (self.sides[axis][0] + self.sides[axis][1]);
            half
        })
    }

    fn point(self, serial: usize) -> [Interval; 3] {
        std::array::from_fn(|axis| {
            let [low, high] = self.sides[axis];
            [low + (high - low) * (STRIDES[axis] * serial as f64).fract(); 2]
        })
    }
}

fn extent(grid: &Grid, cells: &Cells) -> [Interval; 3] {
    std::array::from_fn(|index| {
        let (axis, [first, end]) =
            (&grid.axes[index], [cells[index].start, cells[index].end].map(|cell| cell as isize));
        [axis.face(first) + INSET * axis.width(first), axis.face(end) - INSET * axis.width(end - 1)]
    })
}

/// Rewrites a formula of position in the grid's own coordinates.
pub fn along_axes(formula: &Expression, grid: &Grid) -> Expression {
    let [first, second] = [0, 1].map(|axis| Expression::input(coordinate(grid, axis)));
    if grid.is_cylinder() {
        let (cosine, sine) = (first.unary(Unary::Cos), first.unary(Unary::Sin));
        return formula.substitute(|input| match input {
            Input::Position(Cartesian::X) => Some(&second * &cosine),
            Input::Position(Cartesian::Y) => Some(&second * &sine),
            Input::AngleCosine => Some(cosine.clone()),
            Input::AngleSine => Some(sine.clone()),
            _ => None,
        });
    }
    let (radius, angle) =
        ((&first * &first + &second * &second).sqrt(), second.binary(Binary::Atan2, &first));
    formula.substitute(|input| match input {
        Input::Radius => Some(radius.clone()),
        Input::Angle => Some(second.less(0.0).select(&angle + TAU, &angle)),
        Input::AngleCosine => Some(radius.greater(0.0).select(&first / &radius, 1.0)),
        Input::AngleSine => Some(radius.greater(0.0).select(&second / &radius, 0.0)),
        _ => None,
    })
}
