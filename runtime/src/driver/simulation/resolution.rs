//! How well the grid of a direct simulation resolves its flow.
//!
//! The central scheme has no numerical dissipation, so on too coarse a grid energy piles up at the grid scale. The
//! flow then looks plausible, but mixes too slowly.

use spray_compiler::case::{Case, FEWEST_TURBULENT_CELLS};

use crate::coupling::CoupledGas;
use crate::flow::low_mach::Gas;
use crate::mesh::grid::Grid;

/// Steps between two measurements.
pub(super) const STRIDE: u64 = 256;
/// Above this, most of the shear is at wavelengths under four cells.
const MOST_AT_GRID_SCALE: f64 = 0.5;
/// Below this Δ/η, viscosity smooths a cell, and short waves come from a point force or a corner.
const MIN_CELL_OVER_KOLMOGOROV: f64 = 4.0;

const SUBJECT: &str = "resolution";

/// Both are means over the domain, weighted by the square of the shear.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub struct Resolution {
    /// sin²(kΔ/2): 0 for a smooth flow, ½ for waves of four cells, and ¾ for noise.
    #[serde(deserialize_with = "crate::io::json::real")]
    pub grid_scale_share: f64,
    /// Δ/η: the cube root of the cell volume, over the local Kolmogorov length η = (ν³/ε)^¼.
    #[serde(deserialize_with = "crate::io::json::real")]
    pub cell_over_kolmogorov: f64,
}

impl Resolution {
    /// `None` with a turbulence model, on a grid that is not 3-D, and for gas at rest. Collective.
    pub fn measure(case: &Case, gas: &Gas) -> Option<Self> {
        let (grid, viscosity) = (gas.grid(), case.ambient_viscosity() / case.ambient_density());
        let is_direct = !case.has_eddy_viscosity() && case.frozen.is_none();
        (is_direct && viscosity > 0.0 && grid.axes.iter().all(|axis| axis.cells() >= FEWEST_TURBULENT_CELLS))
            .then_some(())?;
        let ([columns, rows, planes], mut sums) = (grid.shape.cells, [0.0; 3]);
        for (k, j) in (0..planes).flat_map(|k| (0..rows).map(move |j| (k, j))) {
            for cell in (0..columns).map(|i| [i, j, k]).filter(|cell| is_interior(grid, *cell)) {
                let ([shear, rough], volume) = (squared_shear(gas, cell), grid.volume(cell));
                // In isotropic turbulence these six squared gradients sum to (4/5) ε/ν, and Δ/η = Δ (ε/ν³)^¼.
                let lengths = volume.cbrt() * ((1.25 * shear).sqrt() / viscosity).sqrt();
                sums.iter_mut()
                    .zip([shear, rough, shear * lengths])
                    .for_each(|(sum, term)| *sum += volume * term);
            }
        }
        grid.ranks.sum(&mut sums);
        (sums[0] > 0.0)
            .then(|| Self { grid_scale_share: sums[1] / sums[0], cell_over_kolmogorov: sums[2] / sums[0] })
    }

    /// Collective.
    pub(super) fn watch(case: &Case, time: f64, gas: &mut Gas) {
        let Some(Self { grid_scale_share: share, cell_over_kolmogorov: lengths }) =
            (!gas.warnings.has_warned_of(SUBJECT)).then(|| Self::measure(case, gas)).flatten()
        else {
            return;
        };
        if share > MOST_AT_GRID_SCALE && lengths > MIN_CELL_OVER_KOLMOGOROV {
            gas.warnings.once(SUBJECT, || {
                format!(
                    "the grid does not resolve this flow: at t = {time:.4e} s, {:.0} % of its shear is at the grid's own \
                     scale, on cells of {lengths:.1} Kolmogorov lengths. It will mix too slowly, and a jet can be 40 % \
                     too narrow. Refine the grid, first where its cells are longest, or add `turbulence vreman`",
                    100.0 * share
                )
            });
        }
    }
}

/// Whether a cell has gas on every side.
fn is_interior(grid: &Grid, [i, j, k]: [isize; 3]) -> bool {
    let mut places = grid.domain.axes.iter().zip([i, j, grid.global(k)]);
    let around = [-1, 1].into_iter().flat_map(|way| [[i + way, j, k], [i, j + way, k], [i, j, k + way]]);
    places.all(|(axis, cell)| axis.ends.is_none() || (1..axis.cells() as isize - 1).contains(&cell))
        && around.into_iter().all(|cell| grid.is_gas(cell))
}

/// Σ (g₊² + g₋²)/2 and Σ (g₊ − g₋)²/4, for the one-sided differences g± of the six ∂u_i/∂x_j with i ≠ j.
fn squared_shear(gas: &Gas, cell: [isize; 3]) -> [f64; 2] {
    let (grid, mut sums) = (gas.grid(), [0.0; 2]);
    for (component, field) in gas.state().velocity.components().into_iter().enumerate() {
        for axis in (0..3).filter(|axis| *axis != component) {
            let [mut below, mut above] = [cell; 2];
            below[axis] -= 1;
            above[axis] += 1;
            let lower = (field[cell] - field[below]) / grid.distance(axis, cell);
            let upper = (field[above] - field[cell]) / grid.distance(axis, above);
            sums[0] += 0.5 * (lower * lower + upper * upper);
            sums[1] += 0.25 * (upper - lower).powi(2);
        }
    }
    sums
}
