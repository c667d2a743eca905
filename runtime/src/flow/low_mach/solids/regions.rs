//! Regions of gas that solids separate. Each has its own compatibility condition for the pressure equation.
//!
//! A region with outflow faces or vents meets it through those. A sealed one has its own pressure, whose rate
//! compresses its gas, though `gas.p` remains that of the whole domain.

use super::points_of;
use crate::flow::low_mach::boundaries::Passage;
use crate::flow::low_mach::model::Model;
use crate::flow::low_mach::sample::moved;
use crate::flow::low_mach::stage::{Rates, Worker};
use crate::flow::low_mach::transported::Species;
use crate::mesh::field::FaceVector;
use crate::mesh::grid::Grid;
use crate::physics::budget::{Amounts, GasBudget};
use crate::physics::formulas::GasView;
use crate::poisson::Poisson;

/// The indices of a region's totals: the outflow less the expansion, the areas of its exits and of its open faces, ∫(1
/// − R/c_p)/p₀, and ∫(ρRT/p₀ − 1).
const EXCESS: usize = 0;
const EXIT_AREA: usize = 1;
const OPEN_AREA: usize = 2;
const COMPLIANCE: usize = 3;
const DRIFT: usize = 4;

/// Each list is indexed by the region's label, from 1.
pub struct Regions {
    totals: Vec<[f64; 5]>,
    /// The correction to the speed of the exits, or the rate of compression of a sealed region.
    pub speeds: Vec<f64>,
    pub compressions: Vec<f64>,
    /// By how much a sealed region's dp/dt exceeds that of the whole.
    pub pressure_rates: Vec<f64>,
}

impl Regions {
    pub fn new(grid: &Grid) -> Option<Self> {
        let count = grid.domain.solids.regions.len() + 1;
        let zeros = || vec![0.0; count];
        (count > 2).then(|| Self {
            totals: vec![[0.0; 5]; count],
            speeds: zeros(),
            compressions: zeros(),
            pressure_rates: zeros(),
        })
    }

    /// The index of a cell's region; 0 in a solid.
    pub fn of(grid: &Grid, cell: [isize; 3]) -> usize {
        grid.label(cell).max(0) as usize
    }

    /// Finds the totals, from the residual of the pressure equation and the velocity's rates over a stage's length.
    /// Collective.
    pub fn measure(
        &mut self,
        model: &Model,
        view: GasView,
        species: Option<&Species>,
        (rates, length): (&FaceVector, f64),
        poisson: &Poisson,
        worker: &mut Worker,
    ) {
        let (GasView { grid, state, .. }, Some(solids)) = (view, &model.solids) else { return };
        let (totals, (dry, wet)) = (&mut self.totals, model.gas_constants);
        totals.fill([0.0; 5]);
        for k in 0..grid.shape.cells[2] {
            let compliance = model.thermal.as_ref().and_then(|thermal| thermal.compliance.as_ref());
            compliance
                .iter()
                .for_each(|it| it.evaluate(view, k, [&mut worker.spare[0]], &mut worker.evaluator));
            species.iter().for_each(|it| it.excess_constant(state, k, &mut worker.excess_constant));
            for cell in points_of(grid, k, None) {
                let (own, volume) = (&mut totals[Regions::of(grid, cell)], grid.volume(cell));
                own[EXCESS] += volume * poisson.spectrum.plane(k)[grid.shape.offset(cell[0], cell[1])];
                if compliance.is_some() {
                    let excess = worker.excess_constant[grid.shape.offset(cell[0], cell[1])];
                    let pressure = (dry + state.vapour.at(cell) * (wet - dry) + excess)
                        * state.temperature.at(cell)
                        / state.specific_volume.at(cell);
                    own[COMPLIANCE] += volume * worker.spare[0][grid.shape.offset(cell[0], cell[1])];
                    own[DRIFT] += volume * (pressure / state.pressure - 1.0);
                }
            }
            // The projection will remove the velocity predicted on the blocked faces.
            for (_, wall) in solids.faces.iter().flat_map(|wall| wall.in_plane(k)) {
                let (axis, way) = (wall.difference.axis, wall.difference.way);
                let rate = rates.components()[axis][moved(wall.beside.cell, axis, way.max(0))];
                totals[Regions::of(grid, wall.beside.cell)][EXCESS] -= way as f64 * wall.area * length * rate;
            }
        }
        for (side, k) in
            model.boundaries.sides.iter().flat_map(|side| model.velocity_planes().map(move |k| (side, k)))
        {
            side.exits(grid, k).for_each(|(face, cell, share)| {
                totals[Regions::of(grid, cell)][EXIT_AREA] += share * grid.area(side.axis, face)
            });
            let open = side.faces(grid, k).filter(|_| side.passage == Passage::Open);
            open.for_each(|(face, cell)| {
                totals[Regions::of(grid, cell)][OPEN_AREA] += grid.area(side.axis, face)
            });
        }
        grid.ranks.sum(totals.as_flattened_mut());
    }

    /// Balances each region's excess by its exits or by compression. `pressure_rate` is the whole domain's dp₀/dt.
    pub fn balance(&mut self, relaxation: f64, pressure_rate: f64) {
        for (index, own) in self.totals.iter().enumerate().skip(1).filter(|(_, own)| own[OPEN_AREA] == 0.0) {
            if own[EXIT_AREA] > 0.0 {
                self.speeds[index] = -own[EXCESS] / own[EXIT_AREA];
            } else if own[COMPLIANCE] > 0.0 {
                self.compressions[index] = -own[EXCESS] / own[COMPLIANCE];
                self.pressure_rates[index] =
                    -(own[EXCESS] + relaxation * own[DRIFT]) / own[COMPLIANCE] - pressure_rate;
            }
        }
    }

    /// Adds the sealed regions' excess dp/dt to the rate of ρh.
    pub fn compress(&self, grid: &Grid, weight: f64, rates: &mut Rates, crossed: &mut GasBudget) {
        let Some(rate) = &mut rates.enthalpy else { return };
        let planes =
            0..if self.pressure_rates.iter().any(|rate| *rate != 0.0) { grid.shape.cells[2] } else { 0 };
        for cell in planes.flat_map(|k| points_of(grid, k, None)) {
            let enthalpy = self.pressure_rates[Regions::of(grid, cell)];
            rate[cell] += enthalpy;
            crossed.compression += Amounts { enthalpy, ..Amounts::default() } * (grid.volume(cell) * weight);
        }
    }
}
