//! The budgets of each phase: its present content, and the totals that have crossed the boundaries.

use std::ops::{AddAssign, Mul};

use spray_compiler::case::Mixtures;

/// kg, kg and J. Enthalpy is 0 at the ambient temperature, for gas and vapour alike.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Amounts {
    /// The mass of gas and vapour together.
    pub mass: f64,
    pub vapour: f64,
    pub enthalpy: f64,
}

/// Totals over the whole domain since t = 0: `present` is the sum of all the others.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct GasBudget {
    pub present: Amounts,
    pub initial: Amounts,
    /// Inflow through the orifice and the inlets.
    pub orifice: Amounts,
    /// Net inflow through open faces, outflow faces and vents.
    pub open_faces: Amounts,
    /// Heat and vapour from walls. The vapour adds to the mass of an ideal gas.
    pub walls: Amounts,
    pub forcing: Amounts,
    pub droplets: Amounts,
    /// The dry gas that new vapour displaces from an incompressible gas (negative), the gas that resolved droplets
    /// displace, and `Solids::mass_corrections`.
    pub displaced: Amounts,
    /// V Δp₀ in a closed domain.
    pub compression: Amounts,
    /// Inflow through the `Vent`; negative while droplets evaporate.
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
    pub fn values(self) -> [f64; 3] {
        [self.mass, self.vapour, self.enthalpy]
    }
}

impl GasBudget {
    /// Every term but `present`, with its name in a checkpoint.
    pub fn lines(&mut self) -> [(&'static str, &mut Amounts); 9] {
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

/// kg of one vapour since t = 0, as in `GasBudget`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct VapourBudget {
    pub present: f64,
    pub initial: f64,
    pub orifice: f64,
    pub open_faces: f64,
    pub walls: f64,
    pub forcing: f64,
    pub displaced: f64,
}

/// kg of one component of the mixtures: injected + reacted = airborne + evaporated + stuck + escaped.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Component {
    pub injected: f64,
    pub reacted: f64,
    pub airborne: f64,
    pub evaporated: f64,
    pub stuck: f64,
    pub escaped: f64,
}

/// kg of liquid, and its enthalpy in J on the scale of `Case::vapour_enthalpy`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Liquid {
    pub mass: f64,
    pub enthalpy: f64,
}

/// Totals over all ranks since t = 0. In mass, `injected` is the sum of the next four; in enthalpy,
/// `injected` and `created` together are.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LiquidBudget {
    pub injected: Liquid,
    pub airborne: Liquid,
    /// Mass and heat transferred from the droplets. The gas receives them only with two-way coupling.
    pub evaporated: Liquid,
    pub stuck: Liquid,
    pub escaped: Liquid,
    /// The spurious energy from a material whose properties violate dL/dT = c_p,v − c_l.
    pub created: f64,
    pub components: [Component; Mixtures::MOST_COMPONENTS],
}

impl Liquid {
    #[inline(always)]
    pub fn add(&mut self, factor: f64, other: Self) {
        self.mass += factor * other.mass;
        self.enthalpy += factor * other.enthalpy;
    }
}

impl LiquidBudget {
    /// The running totals: all but `airborne`.
    pub fn totals(&mut self) -> [&mut f64; 9] {
        [
            &mut self.injected.mass,
            &mut self.injected.enthalpy,
            &mut self.evaporated.mass,
            &mut self.evaporated.enthalpy,
            &mut self.stuck.mass,
            &mut self.stuck.enthalpy,
            &mut self.escaped.mass,
            &mut self.escaped.enthalpy,
            &mut self.created,
        ]
    }

    /// The running totals of each component in turn.
    pub fn component_totals(&mut self) -> impl Iterator<Item = &mut f64> {
        self.components.iter_mut().flat_map(|it| {
            [&mut it.injected, &mut it.reacted, &mut it.evaporated, &mut it.stuck, &mut it.escaped]
        })
    }

    pub fn add(&mut self, mut other: Self) {
        self.component_totals().zip(other.component_totals()).for_each(|(total, more)| *total += *more);
        self.totals().into_iter().zip(other.totals()).for_each(|(total, more)| *total += *more);
    }
}
