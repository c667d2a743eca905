//! The balances of mass, fuel and energy. Inputs are summed step by step and the content is integrated from the state,
//! so their agreement tests the solver.

use std::fmt;

use spray_compiler::case::{Case, Mixtures};

use super::budget::{GasBudget, Liquid, LiquidBudget, VapourBudget};

/// The lower limit on the scale of a component's imbalance, as a fraction of the injected liquid.
const SMALLEST_SHARE: f64 = 1e-3;

/// The lower limit on the scale of the energy imbalance, as a fraction of pV. Enthalpies are 0 at the ambient
/// temperature, so their totals may be 0.
const SMALLEST_ENERGY: f64 = 1e-6;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Ledger {
    pub accounts: Vec<Account>,
}

/// One conserved quantity, with totals since t = 0.
#[derive(Clone, Debug, PartialEq)]
pub struct Account {
    pub name: String,
    pub unit: &'static str,
    /// The initial content and the inputs; an output is negative.
    pub given: Vec<(&'static str, f64)>,
    /// The present content, by where it is.
    pub found: Vec<(&'static str, f64)>,
    /// The largest `imbalance` that counts as conserved.
    pub tolerance: f64,
    smallest_scale: f64,
}

impl Account {
    /// (Σ found − Σ given) / max(Σ |found|, Σ |given|, smallest_scale).
    pub fn imbalance(&self) -> f64 {
        let sum = |terms: &[(&str, f64)]| terms.iter().map(|term| term.1).sum::<f64>();
        let size = |terms: &[(&str, f64)]| terms.iter().map(|term| term.1.abs()).sum::<f64>();
        let scale = size(&self.given).max(size(&self.found)).max(self.smallest_scale);
        (sum(&self.found) - sum(&self.given)) / scale.max(f64::MIN_POSITIVE)
    }

    pub fn is_closed(&self) -> bool {
        self.imbalance().abs() <= self.tolerance
    }
}

impl Ledger {
    /// As `new`, plus an account for each component of a mixture. `gas` includes the budgets of its vapours.
    pub(crate) fn of_case(
        case: &Case,
        gas: Option<(GasBudget, &[VapourBudget])>,
        liquid: Option<LiquidBudget>,
        work: f64,
    ) -> Self {
        let ((gas, vapours), two_way) =
            (gas.unzip(), case.droplets.as_ref().is_some_and(|model| model.two_way));
        let mut ledger = Self::new(gas, liquid, two_way, work);
        if let Some(mixtures) = &case.mixtures {
            ledger.add_components(
                mixtures,
                vapours.unwrap_or_default(),
                &liquid.unwrap_or_default(),
                two_way,
            );
        }
        ledger
    }

    /// `work` is the gas's pressure times its volume.
    pub(crate) fn new(
        gas: Option<GasBudget>,
        liquid: Option<LiquidBudget>,
        two_way: bool,
        work: f64,
    ) -> Self {
        let is_coupled = two_way && gas.is_some();
        let (gas, liquid) = (gas.unwrap_or_default(), liquid.unwrap_or_default());
        // With one-way coupling the gas never receives the vapour.
        let (received, uncoupled) = match is_coupled {
            true => (liquid.evaporated, Liquid::default()),
            false => (Liquid::default(), liquid.evaporated),
        };
        let gas_mass = Account {
            name: "gas_mass".into(),
            unit: "kg",
            given: vec![
                ("initial", gas.initial.mass),
                ("inflow", gas.orifice.mass),
                ("open_faces", gas.open_faces.mass),
                ("walls", gas.walls.mass),
                ("forcing", gas.forcing.mass),
                ("evaporated", received.mass),
                ("displaced", gas.displaced.mass),
                ("vented", gas.vented.mass),
            ],
            found: vec![("present", gas.present.mass)],
            tolerance: 1e-10,
            smallest_scale: 0.0,
        };
        let fuel = Account {
            name: "fuel".into(),
            unit: "kg",
            given: vec![
                ("injected", liquid.injected.mass),
                ("initial", gas.initial.vapour),
                ("inflow", gas.orifice.vapour),
                ("open_faces", gas.open_faces.vapour),
                ("walls", gas.walls.vapour),
                ("forcing", gas.forcing.vapour),
                ("displaced", gas.displaced.vapour),
                ("vented", gas.vented.vapour),
            ],
            found: vec![
                ("airborne", liquid.airborne.mass),
                ("vapour", gas.present.vapour),
                ("stuck", liquid.stuck.mass),
                ("escaped", liquid.escaped.mass),
                ("uncoupled", uncoupled.mass),
            ],
            tolerance: 1e-10,
            smallest_scale: 0.0,
        };
        let energy = Account {
            name: "energy".into(),
            unit: "J",
            given: vec![
                ("injected", liquid.injected.enthalpy),
                ("initial", gas.initial.enthalpy),
                ("inflow", gas.orifice.enthalpy),
                ("open_faces", gas.open_faces.enthalpy),
                ("walls", gas.walls.enthalpy),
                ("forcing", gas.forcing.enthalpy),
                ("displaced", gas.displaced.enthalpy),
                ("vented", gas.vented.enthalpy),
                ("compression", gas.compression.enthalpy),
                ("created", liquid.created),
            ],
            found: vec![
                ("gas", gas.present.enthalpy),
                ("airborne", liquid.airborne.enthalpy),
                ("stuck", liquid.stuck.enthalpy),
                ("escaped", liquid.escaped.enthalpy),
                ("uncoupled", uncoupled.enthalpy),
            ],
            tolerance: 1e-6,
            smallest_scale: SMALLEST_ENERGY * work,
        };
        Self { accounts: vec![gas_mass, fuel, energy] }
    }

    /// Adds an account per component, if there are several. `vapours` are the budgets of the first components.
    fn add_components(
        &mut self,
        mixtures: &Mixtures,
        vapours: &[VapourBudget],
        liquid: &LiquidBudget,
        is_coupled: bool,
    ) {
        for (index, component) in
            mixtures.components.iter().enumerate().filter(|_| mixtures.components.len() > 1)
        {
            let (vapour, own) = (vapours.get(index).copied().unwrap_or_default(), liquid.components[index]);
            let is_taken = self.accounts.iter().any(|account| account.name == component.name);
            self.accounts.push(Account {
                name: format!("{}{}", component.name, if is_taken { "_component" } else { "" }),
                unit: "kg",
                given: vec![
                    ("injected", own.injected),
                    ("initial", vapour.initial),
                    ("inflow", vapour.orifice),
                    ("open_faces", vapour.open_faces),
                    ("walls", vapour.walls),
                    ("forcing", vapour.forcing),
                    ("displaced", vapour.displaced),
                    ("reacted", own.reacted),
                ],
                found: vec![
                    ("airborne", own.airborne),
                    ("vapour", vapour.present),
                    ("stuck", own.stuck),
                    ("escaped", own.escaped),
                    ("uncoupled", if is_coupled { 0.0 } else { own.evaporated }),
                ],
                tolerance: 1e-10,
                // A droplet's loss of a component is computed from its whole mass, which sets the round-off.
                smallest_scale: SMALLEST_SHARE * liquid.injected.mass,
            });
        }
    }
}

/// Terms that are 0 are left out, and so are accounts with no others.
impl fmt::Display for Ledger {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for account in &self.accounts {
            let [given, found] = [&account.given, &account.found].map(|terms| {
                let terms = terms.iter().filter(|(_, value)| *value != 0.0);
                terms
                    .map(|(name, value)| format!("{} {value:.4e}", name.replace('_', " ")))
                    .collect::<Vec<_>>()
            });
            if !(given.is_empty() && found.is_empty()) {
                let (name, imbalance) = (account.name.replace('_', " "), account.imbalance());
                writeln!(formatter, "  {name} [{}]: imbalance {imbalance:.1e}", account.unit)?;
                writeln!(formatter, "    given  {}\n    found  {}", given.join(", "), found.join(", "))?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vapour_that_the_gas_never_received_shows_unless_the_coupling_is_one_way() {
        let mass = |mass| Liquid { mass, enthalpy: 0.0 };
        let liquid = LiquidBudget {
            injected: mass(4.0),
            airborne: mass(3.0),
            evaporated: mass(1.0),
            ..Default::default()
        };
        let imbalance = |two_way| {
            Ledger::new(Some(Default::default()), Some(liquid), two_way, 1.0).accounts[1].imbalance()
        };
        assert_eq!((imbalance(true), imbalance(false)), (-0.25, 0.0));
    }
}
