//! The mixture's budget of mass and enthalpy.

use super::ElsaFlow;
use super::block::Block;
use super::model::Model;
use crate::physics::budget::{Amounts, GasBudget, Liquid, LiquidBudget};
use crate::physics::ledger::Ledger;

/// Gas, its vapour and its enthalpy, then liquid and its enthalpy.
type Lines = [f64; 5];

#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub initial: Lines,
    /// Inflow through `z_min`, where the velocity is given.
    pub inlet: Lines,
    /// Net inflow through open and outflow faces.
    pub open_faces: Lines,
    pub evaporated: f64,
    pub compression: f64,
}

impl Tally {
    pub const COUNT: usize = 17;

    pub fn entries(&mut self) -> impl Iterator<Item = &mut f64> {
        let lines = [&mut self.initial, &mut self.inlet, &mut self.open_faces];
        lines.into_iter().flatten().chain([&mut self.evaporated, &mut self.compression])
    }

    pub fn values(mut self) -> [f64; Self::COUNT] {
        let mut entries = self.entries();
        std::array::from_fn(|_| entries.next().map_or(0.0, |entry| *entry))
    }
}

fn add<const N: usize>(sums: [f64; N], terms: [f64; N]) -> [f64; N] {
    std::array::from_fn(|index| sums[index] + terms[index])
}

impl ElsaFlow {
    /// Sums over all cells of the domain. Collective.
    pub(super) fn sum_cells<const N: usize>(
        &self,
        terms: impl Fn(&Block, &Model, usize) -> [f64; N],
    ) -> [f64; N] {
        let of_block = |block| {
            let rows = Block::rows(block, &self.model);
            rows.map(|row| row.map(|at| terms(block, &self.model, at)).fold([0.0; N], add))
                .fold([0.0; N], add)
        };
        let mut sums = self.blocks.iter().map(of_block).fold([0.0; N], add);
        self.model.grid.ranks.sum(&mut sums);
        sums
    }

    /// Collective.
    pub(super) fn present(&self) -> Lines {
        self.sum_cells(|Block { state, .. }, _, at| {
            [&state.gas, &state.vapour, &state.gas_enthalpy, &state.liquid, &state.liquid_enthalpy]
                .map(|field| field[at])
        })
    }

    /// Adds all blocks' tallies of the step to the totals. Collective.
    pub(super) fn close_accounts(&mut self) {
        let tallies = self.blocks.iter_mut().map(|block| std::mem::take(&mut block.tally).values());
        let mut step = tallies.fold([0.0; Tally::COUNT], add);
        self.model.grid.ranks.sum(&mut step);
        self.totals.entries().zip(step).for_each(|(total, term)| *total += term);
    }

    /// The budget in the terms of the gas and of point droplets. Collective.
    pub fn ledger(&self) -> Ledger {
        let (Tally { initial, inlet, open_faces, evaporated, compression }, present) =
            (self.totals, self.present());
        let gas = |[mass, vapour, enthalpy, ..]: Lines| Amounts { mass, vapour, enthalpy };
        let liquid = |[.., mass, enthalpy]: Lines| Liquid { mass, enthalpy };
        let of_gas = GasBudget {
            present: gas(present),
            initial: gas(initial),
            orifice: gas(inlet),
            open_faces: gas(open_faces),
            compression: Amounts { enthalpy: compression, ..Default::default() },
            ..Default::default()
        };
        let of_liquid = LiquidBudget {
            injected: liquid(add(initial, inlet)),
            airborne: liquid(present),
            evaporated: Liquid { mass: evaporated, enthalpy: 0.0 },
            escaped: liquid(open_faces.map(|line| 0.0 - line)),
            ..Default::default()
        };
        let work = self.model.phases.pressure * self.model.grid.total_volume();
        Ledger::new(Some(of_gas), Some(of_liquid), true, work)
    }
}
