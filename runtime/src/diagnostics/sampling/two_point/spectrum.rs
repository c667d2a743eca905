//! Spectra, by the Hartley transform along each axis. It is real, and has the Fourier transform's power per shell.

use std::f64::consts::TAU;
use std::sync::{Arc, Mutex};

use rayon::prelude::*;
use spray_compiler::case::{Population, TwoPoint};
use spray_compiler::ir::{Expression, GasField, Input, Node};

use super::lines::{Weights, fill_plane, gather_lines, share_of};
use super::{TwoPointSampler, sampled};
use crate::base::comm::Mail;
use crate::base::error::{Result, RunError};
use crate::base::simd::{transpose, vectorise};
use crate::diagnostics::sampling::scene::own;
use crate::diagnostics::sampling::{Pass, Scene, Setup};
use crate::mesh::field::{Buffer, WIDEST_LANES};
use crate::mesh::grid::Grid;
use crate::poisson::{Direction, Hartley};

/// The lines along z that are transformed together.
const STRIP: usize = 64;

enum Signal {
    /// A velocity component along a transformed axis, read on its faces to avoid smoothing by interpolation.
    Faces(usize),
    Formula(Pass),
}

pub struct Spectrum {
    signals: Vec<Signal>,
    plan: Transform,
    /// The slab, transformed along x and y. In a plane j runs fastest.
    values: Vec<f64>,
    /// The bins of each plane, or of each strip.
    parts: Vec<f64>,
    mail: Mail,
}

struct Transform {
    grid: Arc<Grid>,
    /// `None` along the axes that are only averaged.
    transforms: [Option<Hartley>; 3],
    /// The sizes along x and y, padded to whole SIMD vectors.
    sizes: [usize; 2],
    /// (k/Δk)²: by position in a plane, and by plane.
    squares: [Vec<f64>; 2],
    weights: Weights,
    /// The weights in one plane, used when all planes have the same.
    plane_weights: Vec<f64>,
    bins: usize,
    /// 1/(2 Δk N), for N cells along the transformed axes: from power to half the mean square per wavenumber.
    factor: f64,
    scratch: Vec<Mutex<[Buffer; 3]>>,
}

impl Spectrum {
    pub fn new(
        name: &str,
        statistics: &TwoPoint,
        over: [bool; 3],
        condition: &Expression,
        setup: &mut Setup,
    ) -> Result<Self> {
        let grid =
            setup.workspace.grid.clone().ok_or_else(|| RunError::Input(format!("`{name}` needs a grid")))?;
        let signal = |formula: Expression| match formula.node() {
            Node::Input(Input::Gas(GasField::Velocity(axis)))
                if over[*axis as usize] && (*axis as usize == 2 || !grid.is_cylinder()) =>
            {
                Ok(Signal::Faces(*axis as usize))
            }
            _ => Pass::new(name, Population::Gas, &[formula], &1.0.into(), setup).map(Signal::Formula),
        };
        let signals = sampled(statistics).map(signal).collect::<Result<_>>()?;
        let (cells, bins) = (grid.axes.each_ref().map(|axis| axis.cells()), statistics.axis.count);
        let step = (statistics.axis.upper - statistics.axis.lower) / bins as f64;
        let sizes = [0, 1].map(|axis| cells[axis].next_multiple_of(WIDEST_LANES));
        let square = |axis: usize, row: usize| match over[axis] && row < cells[axis] {
            true => (Hartley::wavenumber(row) as f64 * TAU / grid.axes[axis].length() / step).powi(2),
            false => 0.0,
        };
        let (plane, weights) = (sizes[0] * sizes[1], Weights::new(&grid, over, condition));
        let mut plane_weights = vec![0.0; plane];
        weights.fill(&grid, 0, [sizes[1], 1], &mut plane_weights);
        let lengths = [
            plane.max(STRIP * cells[2]),
            plane,
            Hartley::scratch_length(cells[0].max(cells[1]).max(cells[2])),
        ];
        let scratch = |_| {
            Ok(Mutex::new([
                Buffer::zeroed(lengths[0])?,
                Buffer::zeroed(lengths[1])?,
                Buffer::zeroed(lengths[2])?,
            ]))
        };
        let plan = Transform {
            transforms: [0, 1, 2]
                .map(|axis| (over[axis] && cells[axis] > 1).then(|| Hartley::new(cells[axis]))),
            squares: [
                (0..plane).map(|at| square(0, at / sizes[1]) + square(1, at % sizes[1])).collect(),
                (0..cells[2]).map(|k| square(2, k)).collect(),
            ],
            factor: 0.5
                / step
                / (0..3).filter(|axis| over[*axis]).map(|axis| cells[axis] as f64).product::<f64>(),
            scratch: (0..setup.workspace.threads()).map(scratch).collect::<Result<_>>()?,
            grid: grid.clone(),
            sizes,
            weights,
            plane_weights,
            bins,
        };
        let parts = vec![0.0; bins * grid.slab().len().max(plane.div_ceil(STRIP))];
        Ok(Self { signals, plan, values: Vec::new(), parts, mail: Mail::new(grid.ranks) })
    }
}

impl Transform {
    /// Samples plane k, and transforms it along x and y.
    fn across(
        &self,
        signal: &Signal,
        scene: &Scene,
        k: usize,
        plane: &mut [f64],
        [first, second, scratch]: &mut [Buffer; 3],
    ) {
        let ([columns, rows], shape) = (self.sizes, self.grid.shape);
        let (mut source, mut target) = (&mut first[..plane.len()], &mut second[..]);
        source.fill(0.0);
        match (signal, scene.state()) {
            (Signal::Formula(pass), _) => fill_plane(pass, scene, k, [1, columns], source),
            (Signal::Faces(component), gas) => {
                let faces =
                    gas.map_or(&[][..], |gas| gas.velocity.components()[*component].plane(k as isize));
                for (j, row) in (0..shape.cells[1]).zip(source.chunks_mut(columns)) {
                    row[..shape.cells[0] as usize].copy_from_slice(&faces[shape.interior(j)]);
                }
            }
        }
        if let Some(transform) = &self.transforms[1] {
            target[shape.cells[1] as usize * columns..].fill(0.0);
            transform.apply(Direction::Forward, (source, columns), (target, columns), columns, scratch);
            std::mem::swap(&mut source, &mut target);
        }
        let Some(transform) = &self.transforms[0] else {
            return transpose((source, columns), (plane, rows), rows, columns);
        };
        transpose((source, columns), (target, rows), rows, columns);
        plane[shape.cells[0] as usize * rows..].fill(0.0);
        transform.apply(Direction::Forward, (target, rows), (plane, rows), rows, scratch);
    }

    /// Adds the power of the modes of plane k from position `first` on.
    fn add_power(&self, bins: &mut [f64], modes: &[f64], [first, k]: [usize; 2], weights: &[f64]) {
        let (mut shells, mut powers, axial) = ([0_u32; STRIP], [0.0; STRIP], self.squares[1][k]);
        for (start, modes) in (first..).step_by(STRIP).zip(modes.chunks(STRIP)) {
            let inputs = modes.iter().zip(&self.squares[0][start..]).zip(&weights[start..]);
            vectorise!(for (((mode, square), weight), (shell, power)) in
                inputs.zip(shells.iter_mut().zip(&mut powers))
            {
                // Adding 2⁵² leaves the nearest integer in the low bits.
                *shell = ((square + axial).sqrt() + (1_u64 << 52) as f64).to_bits() as u32;
                *power = weight * mode * mode;
            });
            for (shell, power) in shells.iter().zip(&powers[..modes.len()]) {
                bins[(*shell as usize).min(self.bins - 1)] += power;
            }
        }
    }
}

impl TwoPointSampler for Spectrum {
    fn sample(&mut self, scene: &Scene, layer: &mut [f64]) {
        let Self { signals, plan, values, parts, mail } = self;
        let (grid, plane) = (&*plan.grid, plan.plane_weights.len());
        for (index, signal) in signals.iter().enumerate() {
            values.resize(plane * grid.slab().len(), 0.0);
            parts.fill(0.0);
            values.par_chunks_mut(plane).zip(parts.par_chunks_mut(plan.bins)).enumerate().for_each(
                |(k, (values, bins))| {
                    let (scratch, global) = (&mut *own(&plan.scratch), grid.slab().start + k);
                    if plan.weights.has_any_in(global) {
                        plan.across(signal, scene, k, values, scratch);
                        if plan.transforms[2].is_none() {
                            scratch[1].fill(0.0);
                            plan.weights.fill(grid, global, [plan.sizes[1], 1], &mut scratch[1]);
                            plan.add_power(bins, values, [0, global], &scratch[1]);
                        }
                    }
                },
            );
            if let Some(transform) = &plan.transforms[2] {
                gather_lines(values, plane, mail, grid.ranks);
                let share = share_of(grid.ranks.index(), grid.ranks, plane);
                parts.par_chunks_mut(plan.bins).take(share.len().div_ceil(STRIP)).enumerate().for_each(
                    |(strip, bins)| {
                        let ([modes, _, scratch], start) = (&mut *own(&plan.scratch), strip * STRIP);
                        let width = STRIP.min(share.len() - start);
                        transform.apply(
                            Direction::Forward,
                            (&values[start..], share.len()),
                            (modes, width),
                            width,
                            scratch,
                        );
                        for (k, modes) in modes.chunks(width).take(grid.axes[2].cells()).enumerate() {
                            plan.add_power(bins, modes, [share.start + start, k], &plan.plane_weights);
                        }
                    },
                );
            }
            for bins in parts.chunks(plan.bins) {
                layer[index..]
                    .iter_mut()
                    .step_by(signals.len())
                    .zip(bins)
                    .for_each(|(sum, power)| *sum += plan.factor * power);
            }
        }
    }
}
