//! Conduction and diffusion inside a droplet.
//!
//! The profile is a polynomial in r², which Galerkin's method splits into modes. Each mode's part θ of (surface −
//! mean) follows dθ/dt = −`decay` × (α/R²) θ + `gain` × d(mean)/dt. In the quasi-steady limit they sum to R²/(15α)
//! × d(mean)/dt, as the exact modes do.

use super::{Mixtures, sum, variable};
use crate::case::Formula;
use crate::ir::{Expression, Input};

/// The diffusivities of heat and of composition: formulas of a droplet, in m²/s.
#[derive(Clone, Debug)]
pub struct Interior {
    pub of_heat: Formula,
    pub of_composition: Formula,
}

#[derive(Clone, Copy, Debug)]
pub struct Mode {
    pub decay: f64,
    pub gain: f64,
    /// The mode's value at the centre, divided by that at the surface.
    centre: f64,
}

impl Interior {
    pub const HEAT: [Mode; 4] = [
        Mode { decay: 20.190_748_12, gain: 0.666_672_786_6, centre: -4.599_186_718 },
        Mode { decay: 60.017_333_65, gain: 0.693_533_898_8, centre: 6.973_480_965 },
        Mode { decay: 150.124_036_2, gain: 1.506_240_099, centre: -3.866_098_356 },
        Mode { decay: 1_199.667_882, gain: 14.466_886_55, centre: 0.834_769_596_8 },
    ];
    pub const COMPOSITION: [Mode; 2] = [
        Mode { decay: 20.572_670_82, gain: 0.727_498_046_3, centre: -3.866_840_768 },
        Mode { decay: 168.427_329_2, gain: 5.272_501_954, centre: 1.173_658_949 },
    ];
}

impl Mixtures {
    /// Each mode, with the index of its variable and its component. `None` is the temperature.
    pub fn each_mode(&self) -> impl Iterator<Item = (usize, Mode, Option<usize>)> {
        let of_components = (0..self.components.len())
            .flat_map(|component| Interior::COMPOSITION.map(|mode| (mode, Some(component))));
        let modes = Interior::HEAT.map(|mode| (mode, None)).into_iter().chain(of_components);
        self.modes().zip(modes).map(|(index, (mode, component))| (index, mode, component))
    }

    fn excess(&self, of: Option<usize>, weight: impl Fn(Mode) -> f64) -> Expression {
        sum(self
            .each_mode()
            .filter(|mode| mode.2 == of)
            .map(|(index, mode, _)| weight(mode) * variable(index)))
    }

    pub fn surface_temperature(&self) -> Expression {
        self.excess(None, |_| 1.0) + Input::DropTemperature
    }

    pub(crate) fn centre_temperature(&self) -> Expression {
        self.excess(None, |mode| mode.centre) + Input::DropTemperature
    }

    /// The mass fraction at the surface. The sum is only approximately 1 once a component has run out there.
    pub(crate) fn surface_fraction(&self, component: usize) -> Expression {
        (self.fraction(component) + self.excess(Some(component), |_| 1.0)).max(0.0)
    }
}
