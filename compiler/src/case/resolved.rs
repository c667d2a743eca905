//! Droplets that the grid resolves. Once they have shrunk below that, the rest of `DropletModel` holds.

use super::{Case, Formula};
use crate::ir::{Cartesian, Input};

#[derive(Clone, Debug)]
pub struct Resolved {
    pub motion: Motion,
    pub restitution: f64,
    pub friction: f64,
    pub lubricates: bool,
    /// In radii, the gap below which lubrication grows no further.
    pub roughness: f64,
    /// Of the liquid. `None` gives a droplet one temperature.
    pub conductivity: Option<Formula>,
    /// The widest cells across a droplet, below which it is a point.
    pub handover_cells: f64,
    /// In diameters, from the surface to the shell on which diagnostics read a droplet's gas.
    pub sampling_distance: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Motion {
    Free,
    Fixed,
    Towed,
}

/// In a diagnostic: the share of a cell that lies inside resolved droplets.
pub const LIQUID_FRACTION: Input = Input::Slot(1 << 28);

/// What is measured of a resolved droplet. All are 0 for a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    /// A truth value.
    IsResolved,
    MassRate,
    HeatRate,
    SurfaceTemperature,
    /// The dissipation around it, over the kinematic viscosity.
    Strain,
    Force(Cartesian),
    Spin(Cartesian),
}

impl Measure {
    pub const ALL: [Self; 11] = [
        Self::IsResolved,
        Self::MassRate,
        Self::HeatRate,
        Self::SurfaceTemperature,
        Self::Strain,
        Self::Force(Cartesian::X),
        Self::Force(Cartesian::Y),
        Self::Force(Cartesian::Z),
        Self::Spin(Cartesian::X),
        Self::Spin(Cartesian::Y),
        Self::Spin(Cartesian::Z),
    ];

    /// Its place in `ALL`.
    pub fn index(self) -> usize {
        Self::ALL.iter().take_while(|other| **other != self).count()
    }
}

impl Case {
    pub fn resolved(&self) -> Option<&Resolved> {
        self.droplets.as_ref()?.resolved.as_ref()
    }

    /// The greatest width of any cell; NaN without a grid.
    pub fn widest_cell(&self) -> f64 {
        self.domain
            .iter()
            .flat_map(|domain| &domain.axes)
            .flat_map(|axis| axis.widths())
            .fold(f64::NAN, f64::max)
    }
}
