//! The equations that a case needs.

/// Which equations the gas needs. What is not transported keeps its ambient value everywhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Physics {
    /// Something can move the temperature or the vapour from its ambient value, or gas enters a
    /// closed domain, so that enthalpy is transported.
    pub enthalpy: bool,
    /// Something can move the vapour from its ambient value, or enthalpy is transported in a gas
    /// that holds vapour. It implies `enthalpy`.
    pub vapour: bool,
    /// `enthalpy`, in a gas that was not given a density.
    pub variable_density: bool,
    /// Some diagnostic reads `gas.p_dynamic`, or the domain has vents.
    pub dynamic_pressure: bool,
}

/// Above this the low-Mach equations are a poor model.
pub const MACH_LIMIT: f64 = 0.3;
