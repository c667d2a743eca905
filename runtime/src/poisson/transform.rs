//! The transform of a plane to the modes of its two axes, and its inverse.

use std::f64::consts::PI;

use super::hartley::Hartley;
use super::matrix::{Direction, PANEL, Rows, RowsMut, multiply, next_rows};
use super::operator::Operator;
use super::radial::UNCOUPLING;
use crate::base::error::Result;
use crate::base::simd::{transpose, vectorise};
use crate::mesh::field::{Buffer, Shape, WIDEST_LANES};
use crate::mesh::grid::Grid;

/// A transform down the columns of a matrix.
pub struct AxisTransform {
    pub eigenvalues: Vec<f64>,
    method: Method,
}

enum Method {
    /// The identity: the tridiagonal systems run along this axis.
    None,
    Hartley(Hartley),
    /// Forward and backward matrices, as panels.
    Dense([Vec<[f64; PANEL]>; 2]),
}

impl AxisTransform {
    pub(super) fn new(grid: &Grid, axis: usize) -> Result<Self> {
        let coordinates = &grid.axes[axis];
        let cells = coordinates.cells();
        if coordinates.is_periodic() && coordinates.is_uniform() {
            let sine = |row: usize| (PI * Hartley::wavenumber(row) as f64 / cells as f64).sin();
            let eigenvalues =
                (0..cells).map(|row| -(2.0 * sine(row) / coordinates.width(0)).powi(2)).collect();
            return Ok(Self { eigenvalues, method: Method::Hartley(Hartley::new(cells)) });
        }
        let modes = Operator::new(grid, axis).modes()?;
        let panels = |entry: &dyn Fn(usize, usize) -> f64| {
            let columns =
                (0..cells).step_by(PANEL).flat_map(|first| (0..cells).map(move |column| (first, column)));
            columns
                .map(|(first, column)| std::array::from_fn(|row| entry((first + row).min(cells - 1), column)))
                .collect()
        };
        let matrices = [
            panels(&|row, column| modes.forward(row, column)),
            panels(&|row, column| modes.backward(row, column)),
        ];
        Ok(Self { eigenvalues: modes.eigenvalues, method: Method::Dense(matrices) })
    }

    pub(super) fn apply(
        &self,
        direction: Direction,
        source: Rows,
        (target, stride): RowsMut,
        width: usize,
        scratch: &mut [f64],
    ) {
        let cells = self.eigenvalues.len();
        match &self.method {
            Method::None => {
                for (target, source) in target.chunks_mut(stride).zip(source.0.chunks(source.1)).take(cells) {
                    target[..width].copy_from_slice(&source[..width]);
                }
            }
            Method::Hartley(plan) => plan.apply(direction, source, (target, stride), width, scratch),
            Method::Dense(matrices) => {
                // A narrow strip of the data stays in the L1 cache while the matrix streams past.
                const STRIP: usize = 3 * WIDEST_LANES;
                for column in (0..width).step_by(STRIP) {
                    for (first, panel) in (0..).step_by(PANEL).zip(matrices[direction as usize].chunks(cells))
                    {
                        let target = next_rows(
                            target[first * stride + column..].chunks_mut(stride).take(cells - first),
                        );
                        multiply(panel, (&source.0[column..], source.1), target, STRIP.min(width - column));
                    }
                }
            }
        }
    }
}

/// A spectral plane has one row for each mode of the first axis, `widths[1]` long. In a cylinder the
/// second axis is left alone here, since its modes differ from row to row.
pub struct PlaneTransform {
    shape: Shape,
    pub first: AxisTransform,
    pub second: Option<AxisTransform>,
    /// The cell counts, rounded up to whole vectors.
    pub widths: [usize; 2],
    /// For each spectral row of a cylinder, the rings that lack its wavenumber.
    uncoupled: Vec<usize>,
}

/// One thread's scratch. Each direction has its own, so that their padding never carries round-off
/// from one plane to the next.
pub struct PlaneScratch {
    halfway: [Buffer; 2],
    transposed: [Buffer; 2],
    strip: Buffer,
}

/// The row stride of scratch planes: an odd number of cache lines, so that a column spreads over the cache sets.
fn stride(width: usize) -> usize {
    width | WIDEST_LANES
}

impl PlaneTransform {
    /// `long_axis` is not transformed.
    pub fn new(grid: &Grid, long_axis: Option<usize>) -> Result<Self> {
        let along = |axis: usize| match long_axis == Some(axis) {
            true => {
                Ok(AxisTransform { eigenvalues: vec![0.0; grid.axes[axis].cells()], method: Method::None })
            }
            false => AxisTransform::new(grid, axis),
        };
        Ok(Self {
            shape: grid.shape,
            first: along(0)?,
            second: (!grid.is_cylinder()).then(|| along(1)).transpose()?,
            widths: [0, 1].map(|axis| grid.axes[axis].cells().next_multiple_of(WIDEST_LANES)),
            uncoupled: (0..if grid.is_cylinder() { grid.axes[0].cells() } else { 0 })
                .map(|row| grid.rings_without(Hartley::wavenumber(row)))
                .collect(),
        })
    }

    pub fn scratch(&self) -> Result<PlaneScratch> {
        let plane = || Buffer::zeroed(stride(self.widths[0]) * stride(self.widths[1]));
        let strip = Buffer::zeroed(Hartley::scratch_length(self.widths[0].max(self.widths[1])))?;
        Ok(PlaneScratch { halfway: [plane()?, plane()?], transposed: [plane()?, plane()?], strip })
    }

    /// `physical` is a `scratch_plane` that is zero outside its own cells.
    pub fn forward(&self, physical: &[f64], spectral: &mut [f64], scratch: &mut PlaneScratch) {
        let [across, down] = self.widths;
        let mut source = (&physical[self.shape.offset(0, 0)..], self.shape.row);
        if let Some(second) = &self.second {
            second.apply(
                Direction::Forward,
                source,
                (&mut scratch.halfway[0], stride(across)),
                across,
                &mut scratch.strip,
            );
            source = (&scratch.halfway[0], stride(across));
        }
        transpose(source, (&mut scratch.transposed[0], stride(down)), down, across);
        self.first.apply(
            Direction::Forward,
            (&scratch.transposed[0], stride(down)),
            (spectral, down),
            down,
            &mut scratch.strip,
        );
        vectorise!(for (row, rings) in spectral.chunks_mut(down).zip(&self.uncoupled) {
            row[..*rings].iter_mut().for_each(|side| *side *= UNCOUPLING);
        });
    }

    /// The ghosts of `physical` are undefined afterwards.
    pub fn backward(&self, spectral: &[f64], physical: &mut [f64], scratch: &mut PlaneScratch) {
        let [across, down] = self.widths;
        self.first.apply(
            Direction::Backward,
            (spectral, down),
            (&mut scratch.transposed[1], stride(down)),
            down,
            &mut scratch.strip,
        );
        let target = (&mut physical[self.shape.offset(0, 0)..], self.shape.row);
        match &self.second {
            Some(second) => {
                transpose(
                    (&scratch.transposed[1], stride(down)),
                    (&mut scratch.halfway[1], stride(across)),
                    across,
                    down,
                );
                second.apply(
                    Direction::Backward,
                    (&scratch.halfway[1], stride(across)),
                    target,
                    across,
                    &mut scratch.strip,
                );
            }
            None => transpose((&scratch.transposed[1], stride(down)), target, across, down),
        }
    }
}
