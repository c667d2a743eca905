//! Where the liquid and its energy have gone.

use spray_compiler::case::Mixtures;

/// kg of one component of the mixtures. `injected` and `reacted` together are the sum of the others.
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
pub struct Budget {
    pub injected: Liquid,
    pub airborne: Liquid,
    /// What droplets gave the gas, heat included. The gas receives it only if the coupling is two-way.
    pub evaporated: Liquid,
    pub stuck: Liquid,
    pub escaped: Liquid,
    /// The energy that a material creates where it breaks dL/dT = c_p,v − c_l.
    pub created: f64,
    pub components: [Component; Mixtures::MOST_COMPONENTS],
}
