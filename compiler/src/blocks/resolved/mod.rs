//! Droplets that the grid resolves. Once they are too small for it, the rest of `DropletModel` applies.

pub(crate) mod read;

use crate::case::{Case, Formula};
use crate::ir::{Cartesian, Input};
use crate::schema::{Bound, Form, Key, Takes, scalar};
use crate::units::Dimension as D;

#[rustfmt::skip]
pub(super) const RESOLVED: Form = Form::new("resolved", "Rigid spheres that the grid resolves. It needs a box of uniform cells.", &[
    Key::new("motion", Takes::Choice(&[
        Form::new("free", "The gas, gravity and contacts move and turn them.", &[]),
        Form::new("fixed", "They stay where they were injected.", &[]),
        Form::new("towed", "They keep the velocity that they were injected with, and don't turn.", &[]),
    ]), "How they move.").or("free"),
    scalar("restitution", D::NONE, "The share of their closing speed that a dry contact gives back.").within(Bound::Fraction).or("0.97"),
    scalar("friction", D::NONE, "Coulomb's coefficient, between droplets and at walls.").within(Bound::NotNegative).or("0.15"),
    Key::new("lubrication", Takes::Truth, "Whether the film in a gap too thin for the grid resists.").or("true"),
    scalar("roughness", D::NONE, "In radii, the gap below which that resistance grows no further.").positive().or("0.001"),
    Key::new("conduction", Takes::Truth, "Whether heat takes time to get from the surface to the core.").implied("if the liquid has a `conductivity`"),
    scalar("sampling_distance", D::NONE, "In diameters, from a droplet's surface to the shell on which diagnostics read its gas.").positive().or("1"),
    scalar("handover_cells", D::NONE, "A droplet with fewer cells across it becomes a point.").positive().or("2"),
    Key::new("drag", Takes::Law(&[]), "Of droplets that have become points.").or("schiller_naumann"),
    Key::new("evaporation", Takes::Law(&[Form::new("none", "No mass and no heat, resolved or not.", &[])]), "Of droplets that have become points. Without a `vapour_pressure` it is `none`.").or("abramzon_sirignano"),
]);

#[derive(Clone, Debug)]
pub struct Resolved {
    pub motion: Motion,
    pub restitution: f64,
    pub friction: f64,
    pub lubricates: bool,
    /// The gap, in radii, below which the lubrication force is capped.
    pub roughness: f64,
    /// The liquid's conductivity. `None` gives a droplet a uniform temperature.
    pub conductivity: Option<Formula>,
    /// A droplet becomes a point when its diameter is below this many of the widest cells.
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

/// In a diagnostic: the volume fraction of a cell inside resolved droplets.
pub const LIQUID_FRACTION: Input = Input::Slot(1 << 28);

/// The quantities measured on a resolved droplet. All are 0 for a point droplet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    /// A truth value.
    IsResolved,
    MassRate,
    HeatRate,
    SurfaceTemperature,
    /// ε/ν around the droplet.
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
