//! `boundary`: the boundary conditions at the ends of each axis.

pub(crate) mod coflow;
pub(crate) mod inlet;
pub(crate) mod keys;
pub(crate) mod read;

use crate::case::{Formula, VectorFormula};
use crate::ir::Expression;
use crate::schema::Bound;

/// A face of the domain, a patch on it, or a solid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BoundaryPart {
    /// 2 × axis + side. Solids are numbered from `FACES` on.
    pub face: usize,
    /// An index into `Domain::patches`.
    pub patch: Option<usize>,
}

impl BoundaryPart {
    pub const FACES: usize = 6;
    pub const MOST_PATCHES: usize = 4095;

    /// A face's number is followed by those of its patches.
    pub fn number(self) -> usize {
        self.face * (Self::MOST_PATCHES + 1) + self.patch.map_or(0, |index| index + 1)
    }

    /// The first and last number of this part. A face's range includes its patches.
    pub fn numbers(self) -> [usize; 2] {
        [self.number(), self.number() + if self.patch.is_some() { 0 } else { Self::MOST_PATCHES }]
    }
}

/// The values that a wall or an inlet imposes, as formulas of position and time.
#[derive(Clone, Copy)]
pub struct Imposed<'a> {
    pub velocity: Option<&'a VectorFormula>,
    pub temperature: Option<&'a Formula>,
    pub vapour: Option<&'a Formula>,
    pub heat_flux: Option<&'a Formula>,
}

impl<'a> Imposed<'a> {
    pub fn scalars(self) -> [Option<&'a Formula>; 3] {
        [self.temperature, self.vapour, self.heat_flux]
    }

    /// Each formula of the gas's state, with its key and the bound that it must keep.
    pub(crate) fn bounds(self) -> impl Iterator<Item = (&'a Expression, &'static str, Bound)> {
        let velocity = self.velocity.into_iter().flat_map(|it| &it.components);
        let temperature = self.temperature.map(|it| (&it.value, "temperature", Bound::Positive));
        let vapour = self.vapour.map(|it| (&it.value, "vapour", Bound::Fraction));
        velocity.map(|part| (part, "velocity", Bound::Any)).chain(temperature).chain(vapour)
    }
}

#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "a case has six at most")]
pub enum Boundary {
    Wall(Wall),
    Slip,
    Open,
    Outflow,
    /// r = 0 in a cylinder.
    Centreline,
}

#[derive(Clone, Debug, Default)]
pub struct Wall {
    /// Tangential: a formula of position and time. `None` is at rest.
    pub velocity: Option<VectorFormula>,
    /// A formula of position and time. `None` is adiabatic.
    pub temperature: Option<Formula>,
    /// The mass fraction, a formula of position and time. `None` is zero flux.
    pub vapour: Option<Formula>,
    /// Into the gas, instead of a temperature: a formula of position and time.
    pub heat_flux: Option<Formula>,
    /// The equivalent sand-grain roughness.
    pub roughness: f64,
    pub droplets_stick: bool,
}

impl Wall {
    pub fn imposed(&self) -> Imposed<'_> {
        Imposed {
            velocity: self.velocity.as_ref(),
            temperature: self.temperature.as_ref(),
            vapour: self.vapour.as_ref(),
            heat_flux: self.heat_flux.as_ref(),
        }
    }
}

/// Gas that enters through all of the `z_min` face but the orifice. `Domain` lists that face as a wall. The
/// formulas are of position and time.
#[derive(Clone, Debug)]
pub struct Coflow {
    pub velocity: VectorFormula,
    pub temperature: Formula,
    pub vapour: Formula,
    pub species: Vec<Formula>,
}
