//! What the gas holds, and what has crossed its borders.

use std::ops::{AddAssign, Mul};

use super::Gas;
use super::bounds::widen;
use super::stage::Stage;

/// kg, kg and J. Enthalpy is 0 at the ambient temperature, for gas and vapour alike.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Amounts {
    /// Of the mixture, vapour included.
    pub mass: f64,
    pub vapour: f64,
    pub enthalpy: f64,
}

/// Totals over the whole domain since t = 0: `present` is the sum of all the others.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Budget {
    pub present: Amounts,
    pub initial: Amounts,
    /// In through the orifice and the inlets.
    pub orifice: Amounts,
    /// In through open and outflow faces and vents, less what left.
    pub open_faces: Amounts,
    /// Heat and vapour from walls. The vapour adds to the mass of an ideal gas.
    pub walls: Amounts,
    pub forcing: Amounts,
    pub droplets: Amounts,
    /// In an incompressible gas, the dry gas that new vapour takes the place of. It is negative.
    /// Also the gas that resolved droplets take the place of, and see `Solids::shortfalls`.
    pub displaced: Amounts,
    /// V Δp₀ in a closed domain.
    pub compression: Amounts,
    /// See `Vent`. It is negative while droplets evaporate.
    pub vented: Amounts,
}

impl AddAssign for Amounts {
    fn add_assign(&mut self, other: Self) {
        *self = Self::from(std::array::from_fn(|index| self.values()[index] + other.values()[index]));
    }
}

impl Mul<f64> for Amounts {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self::from(self.values().map(|value| value * factor))
    }
}

impl From<[f64; 3]> for Amounts {
    fn from([mass, vapour, enthalpy]: [f64; 3]) -> Self {
        Self { mass, vapour, enthalpy }
    }
}

impl Amounts {
    pub(super) fn values(self) -> [f64; 3] {
        [self.mass, self.vapour, self.enthalpy]
    }
}

impl Budget {
    /// All but `present`, with their names in a checkpoint.
    pub(super) fn lines(&mut self) -> [(&'static str, &mut Amounts); 9] {
        [
            ("initial", &mut self.initial),
            ("orifice", &mut self.orifice),
            ("open_faces", &mut self.open_faces),
            ("walls", &mut self.walls),
            ("forcing", &mut self.forcing),
            ("droplets", &mut self.droplets),
            ("displaced", &mut self.displaced),
            ("compression", &mut self.compression),
            ("vented", &mut self.vented),
        ]
    }
}

impl Gas {
    /// Collective.
    pub fn budget(&self) -> Budget {
        let (grid, state) = (&*self.model.grid, &self.state);
        let mut present = Amounts::default();
        for k in 0..grid.shape.cells[2] {
            // Short sums lose less to round-off.
            let mut plane = Amounts::default();
            for j in 0..grid.shape.cells[1] {
                let mut row = Amounts::default();
                for cell in (0..grid.shape.cells[0]).map(|i| [i, j, k]).filter(|cell| grid.is_gas(*cell)) {
                    let per_mass = Amounts::from([1.0, state.vapour.at(cell), state.enthalpy.at(cell)]);
                    row += per_mass * (grid.volume(cell) / state.specific_volume.at(cell));
                }
                plane += row;
            }
            present += plane;
        }
        let mut totals = present.values();
        grid.ranks.sum(&mut totals);
        let mut present = Amounts::from(totals);
        self.spheres.iter().for_each(|spheres| present += spheres.hidden() * -1.0);
        Budget { present, ..self.budget }
    }

    /// Adds what a stage brought into this slab to the step's account.
    pub(super) fn count_crossings(&mut self, stage: &Stage) {
        for tally in &self.tallies {
            self.bounds.iter_mut().for_each(|bounds| widen(&mut bounds.forced, tally.forcing_ranges));
            self.crossed.orifice += tally.orifice * stage.weight;
            self.crossed.open_faces += tally.open_faces * stage.weight;
            self.crossed.vented += tally.vented * stage.weight;
            self.crossed.walls += tally.walls * stage.weight;
            self.crossed.forcing += tally.forcing * stage.weight;
            self.crossed.droplets += tally.droplets * stage.weight;
            self.crossed.displaced += tally.displaced * stage.weight;
            self.crossed.displaced += tally.displaced_by_forcing * stage.weight;
        }
    }

    /// Adds all ranks' accounts of the step to the budget.
    pub(super) fn close_accounts(&mut self) {
        let mut totals = std::mem::take(&mut self.crossed).lines().map(|(_, amounts)| amounts.values());
        self.model.grid.ranks.sum(totals.as_flattened_mut());
        for ((_, amounts), total) in self.budget.lines().into_iter().zip(totals) {
            *amounts += total.into();
        }
    }
}
