//! Forcing of the lowest wavenumbers of a periodic box at constant power, after Ghosal et al. (1995).
//!
//! The force is P w/⟨w·w⟩, where w is the solenoidal part of the velocity in those modes. Alone it multiplies w by √(1
//! + 2PΔt/⟨w·w⟩) in a time Δt. It is applied in that form, so the work is exact.

use std::f64::consts::{PI, SQRT_2, TAU};

use spray_compiler::case::Case;
use spray_compiler::random::gaussians;

use super::boundaries::{BoundaryConditions, fill_plane};
use crate::base::simd::vectorise;
use crate::mesh::field::{Array, Planes, sweep};
use crate::mesh::grid::Grid;
use crate::physics::state::State;

/// The basis along each axis: 1, and the cosine and the sine of wavenumbers 1 and 2.
const FUNCTIONS: usize = 5;
const MODES: usize = FUNCTIONS.pow(3);
/// The largest n_x² + n_y² + n_z² of a forced mode.
const SHELL: usize = 6;
/// If the forced modes hold less than this fraction of a step's energy input, the force is random.
const REST: f64 = 1e-12;

/// By component, and then by function along z, y and x.
type Amplitudes = [[f64; MODES]; 3];
/// One plane's sums: of momentum, by component and then by function along y and x; and of the density.
type PlaneSums = ([[f64; FUNCTIONS * FUNCTIONS]; 3], f64);

pub struct Stirring {
    power: f64,
    seed: u64,
    /// By axis, at centres and on lower faces: each basis function by cell. Orthonormal, or 0 if unresolved.
    functions: [[[Vec<f64>; FUNCTIONS]; 2]; 3],
    /// The modified wavenumber 2 sin(kΔ/2)/Δ, by axis and wavenumber.
    wavenumbers: [[f64; 3]; 3],
    sums: Vec<PlaneSums>,
    /// For each thread, a row for each function along y, and a row of momentum.
    rows: Vec<[Vec<f64>; FUNCTIONS + 1]>,
}

fn count(function: usize) -> usize {
    function.div_ceil(2)
}

fn digits(mode: usize) -> [usize; 3] {
    [mode % FUNCTIONS, mode / FUNCTIONS % FUNCTIONS, mode / FUNCTIONS / FUNCTIONS]
}

#[inline(always)]
fn add_scaled(sums: &mut [f64], factor: f64, values: &[f64]) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value);
}

impl Stirring {
    pub fn new(case: &Case, grid: &Grid) -> Option<Self> {
        let functions = grid.axes.each_ref().map(|axis| {
            let cells = axis.cells();
            let value = |function: usize, place: f64| {
                let angle = TAU * count(function) as f64 * place / cells as f64;
                match function {
                    0 => 1.0,
                    _ if 2 * count(function) >= cells => 0.0,
                    1 | 3 => SQRT_2 * angle.cos(),
                    _ => SQRT_2 * angle.sin(),
                }
            };
            [0.5, 0.0].map(|shift| {
                std::array::from_fn(|n| (0..cells).map(|i| value(n, i as f64 + shift)).collect())
            })
        });
        let wavenumbers = grid.axes.each_ref().map(|axis| {
            [0.0, 1.0, 2.0].map(|count| 2.0 * (PI * count / axis.cells() as f64).sin() / axis.width(0))
        });
        Some(Self {
            power: case.forcing.stirring?,
            seed: case.time.seed,
            functions,
            wavenumbers,
            sums: vec![PlaneSums::default(); grid.slab().len()],
            rows: vec![
                std::array::from_fn(|_| vec![0.0; grid.axes[0].cells()]);
                rayon::current_num_threads()
            ],
        })
    }

    /// Does the work of a time `step` on the gas. The ghosts along z are left to the caller. Collective.
    pub fn stir(&mut self, grid: &Grid, boundaries: &BoundaryConditions, state: &mut State, step: f64) {
        let mut amplitudes = self.analyse(grid, state);
        let (gain, square) = (2.0 * self.power * step, self.project(grid, &mut amplitudes));
        let factor = if square > REST * gain {
            // √(1 + x) − 1, without cancellation.
            gain / square / (1.0 + (1.0 + gain / square).sqrt())
        } else {
            amplitudes.as_flattened_mut().fill_with(gaussians(self.seed));
            (gain / self.project(grid, &mut amplitudes)).sqrt()
        };
        amplitudes.as_flattened_mut().iter_mut().for_each(|amplitude| *amplitude *= factor);
        let (functions, shape) = (&self.functions, grid.shape);
        let planes = state.velocity.components_mut().map(Array::planes);
        sweep(0..shape.cells[2], &mut self.rows, planes, &|planes, rows, mut velocity| {
            for (k, component) in planes.flat_map(|k| (0..3).map(move |component| (k, component))) {
                let [along_x, along_y, along_z] =
                    [0, 1, 2].map(|axis| &functions[axis][usize::from(axis == component)]);
                rows.iter_mut().for_each(|row| row.fill(0.0));
                for (mode, amplitude) in amplitudes[component].iter().enumerate().filter(|it| *it.1 != 0.0) {
                    let [x, y, z] = digits(mode);
                    add_scaled(&mut rows[y], amplitude * along_z[z][grid.global(k) as usize], &along_x[x]);
                }
                let plane = velocity[component].get_mut(k);
                vectorise!(for j in 0..shape.cells[1] {
                    for (row, function) in rows.iter().zip(along_y) {
                        add_scaled(&mut plane[shape.interior(j)], function[j as usize], row);
                    }
                });
                fill_plane(grid, &boundaries.velocity_rules(grid, component), k, plane);
            }
        });
    }

    /// The Fourier amplitudes of ρu/⟨ρ⟩.
    fn analyse(&mut self, grid: &Grid, state: &State) -> Amplitudes {
        let (functions, shape, volumes) = (&self.functions, grid.shape, state.specific_volume.field());
        let sums = Planes::new(&mut self.sums, 0, 1);
        sweep(0..shape.cells[2], &mut self.rows, sums, &|planes, rows, mut sums| {
            let [rows @ .., momentum] = rows;
            for (k, component) in planes.flat_map(|k| (0..3).map(move |component| (k, component))) {
                let [along_x, along_y] = [0, 1].map(|axis| &functions[axis][usize::from(axis == component)]);
                let (plane, behind) =
                    (state.velocity.components()[component].plane(k), [1, shape.row, shape.plane][component]);
                rows.iter_mut().for_each(|row| row.fill(0.0));
                vectorise!(for j in 0..shape.cells[1] {
                    momentum.copy_from_slice(&plane[shape.interior(j)]);
                    if let Some(volumes) = volumes {
                        let [own, other] =
                            [0, behind].map(|back| &volumes.values()[shape.index([0, j, k]) - back..]);
                        for (value, (own, other)) in momentum.iter_mut().zip(own.iter().zip(other)) {
                            *value *= 0.5 * (own + other) / (own * other);
                        }
                    }
                    for (row, function) in rows.iter_mut().zip(along_y) {
                        add_scaled(row, function[j as usize], momentum);
                    }
                });
                for (mode, sum) in sums.get_mut(k)[0].0[component].iter_mut().enumerate() {
                    let [x, y, _] = digits(mode);
                    *sum = rows[y].iter().zip(&along_x[x]).map(|(value, function)| value * function).sum();
                }
                if component == 0 {
                    let cells = |volumes: &Array| {
                        (0..shape.cells[1])
                            .flat_map(|j| &volumes.plane(k)[shape.interior(j)])
                            .map(|it| it.recip())
                            .sum()
                    };
                    sums.get_mut(k)[0].1 =
                        volumes.map_or((shape.cells[0] * shape.cells[1]) as f64, |it| cells(it));
                }
            }
        });
        let mut totals = [0.0; 3 * MODES + 1];
        for ((sums, mass), k) in self.sums.iter().zip(grid.slab()) {
            for (component, totals) in totals.chunks_exact_mut(MODES).enumerate() {
                for (totals, function) in
                    totals.chunks_mut(sums[0].len()).zip(&functions[2][usize::from(component == 2)])
                {
                    add_scaled(totals, function[k], &sums[component]);
                }
            }
            totals[3 * MODES] += mass;
        }
        grid.ranks.sum(&mut totals);
        std::array::from_fn(|component| {
            std::array::from_fn(|mode| totals[component * MODES + mode] / totals[3 * MODES])
        })
    }

    /// Keeps the solenoidal part of the forced modes, and returns its ⟨w·w⟩.
    fn project(&self, grid: &Grid, amplitudes: &mut Amplitudes) -> f64 {
        let is_stirred = |mode: usize| {
            let counts = digits(mode).map(count);
            (1..=SHELL).contains(&counts.iter().map(|count| count * count).sum())
                && counts.iter().zip(&grid.axes).all(|(count, axis)| 2 * count < axis.cells())
        };
        // A difference turns a sine into a cosine, and a cosine into minus a sine.
        let slope = |field: &[f64; MODES], mode: usize, axis: usize| {
            let (function, stride) = (digits(mode)[axis], FUNCTIONS.pow(axis as u32));
            self.wavenumbers[axis][count(function)]
                * match function {
                    0 => 0.0,
                    1 | 3 => field[mode + stride],
                    _ => -field[mode - stride],
                }
        };
        let potential: [f64; MODES] = std::array::from_fn(|mode| {
            let square: f64 =
                (0..3).map(|axis| self.wavenumbers[axis][count(digits(mode)[axis])].powi(2)).sum();
            (0..3).map(|axis| slope(&amplitudes[axis], mode, axis)).sum::<f64>() / square
        });
        for (axis, amplitudes) in amplitudes.iter_mut().enumerate() {
            for (mode, amplitude) in amplitudes.iter_mut().enumerate() {
                *amplitude = if is_stirred(mode) { *amplitude + slope(&potential, mode, axis) } else { 0.0 };
            }
        }
        amplitudes.as_flattened().iter().map(|amplitude| amplitude * amplitude).sum()
    }
}
