//! `droplets`: the laws of point droplets, and what those read.
//!
//! A law's formulas may use place, time, `Input::Pressure`, `Input::Gas` (not the dynamic pressure),
//! the `Input::Drop…` values and those of `OfDroplet`.

pub(crate) mod collision;
pub(crate) mod keys;
pub(crate) mod read;

use std::ops::Range;

use crate::case::{Formula, Measure, Mixtures, Origin, Resolved, VectorFormula};
use crate::ir::{Expression, Input};

#[derive(Clone, Debug)]
pub struct DropletModel {
    pub drag: Drag,
    /// `None` for `evaporation = none`: no mass and no heat.
    pub evaporation: Option<Evaporation>,
    pub two_way: bool,
    /// They read the gas by parabolas, not by straight lines.
    pub is_quadratic: bool,
    /// N on one droplet, from outside the flow.
    pub force: Option<VectorFormula>,
    pub breakup: Option<Breakup>,
    /// At the walls where droplets don't all stick; `None` is an elastic bounce.
    pub wall: Option<Impact>,
    /// With it, the last three `variables` are the eddy's velocity over `Dispersion::speed`.
    pub dispersion: Option<Dispersion>,
    pub collision: Option<Collision>,
    /// Those of `Mixtures`, those of `state`, the anchors, and then those of dispersion.
    pub variables: Vec<Variable>,
    /// The variables that are places on a droplet's path, three to each. They move with it through a periodic face.
    /// The first is its birthplace, if a formula reads `drop.displacement`. With `Search::Paths`, the last is where
    /// its step began.
    pub anchors: Range<usize>,
    /// With it, only droplets that are too small for the grid follow the laws.
    pub resolved: Option<Resolved>,
}

/// The eddies that the gas's velocity leaves out, as a droplet meets them.
#[derive(Clone, Debug)]
pub struct Dispersion {
    /// The root mean square of each component of their velocity.
    pub speed: Formula,
    /// The time in which the droplet forgets that velocity.
    pub memory: Formula,
    /// Independent draws from the standard normal distribution.
    pub noise: [Expression; 3],
}

#[derive(Clone, Debug)]
pub enum Drag {
    Tracer,
    /// The factor on Stokes drag.
    Law(Formula),
}

#[derive(Clone, Debug)]
pub struct Evaporation {
    /// kg/s leaving the droplet.
    pub mass_rate: Formula,
    /// W reaching the droplet.
    pub heat_rate: Formula,
}

/// It happens at the moment when `share` is above 0.
#[derive(Clone, Debug)]
pub struct Breakup {
    /// Of its mass, that breaks off.
    pub share: Formula,
    /// Of the fragments.
    pub diameter: Formula,
    /// Of the fragments, across the slip.
    pub speed: Formula,
    /// A truth value. Where it is false the variables need no substeps.
    pub unstable: Formula,
    /// With this many tracked particles, break-up makes no more.
    pub most_particles: f64,
}

#[derive(Clone, Debug)]
pub struct Impact {
    /// A truth value.
    pub sticks: Formula,
    /// The shares of its velocity across and along the wall that a droplet keeps.
    pub restitution: Formula,
    pub tangential_restitution: Formula,
    pub splash: Option<Splash>,
}

/// What else becomes of a droplet that does not stick whole.
#[derive(Clone, Debug)]
pub struct Splash {
    /// The share of its mass that stays on the wall.
    pub deposit: Formula,
    /// Of the droplets that leave.
    pub diameter: Formula,
    /// What they gain along the wall, in a random direction.
    pub speed: Formula,
}

impl Impact {
    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        let splash = self.splash.iter().flat_map(|it| [&it.deposit, &it.diameter, &it.speed]);
        [&self.sticks, &self.restitution, &self.tangential_restitution].into_iter().chain(splash)
    }
}

/// Its formulas may also use `OfPair::Other`. `drop` is the heavier of the two.
#[derive(Clone, Debug)]
pub struct Collision {
    pub search: Search,
    /// m³/s. `None` for the volume that the pair sweeps.
    pub kernel: Option<Formula>,
    /// Truth values.
    pub coalesces: Formula,
    pub bounces: Formula,
    /// The share of their relative speed that two droplets keep.
    pub restitution: Formula,
}

/// How the droplets that collide are found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Search {
    /// They touch.
    Paths,
    /// By chance, among those in a cell.
    Cells,
}

/// A value that each droplet carries.
#[derive(Clone, Debug)]
pub struct Variable {
    /// After `drop.`.
    pub member: String,
    pub start: Formula,
    pub rate: Formula,
    pub after_breakup: Option<Formula>,
    pub after_coalescence: Option<Formula>,
}

impl Variable {
    /// The three components of one that only the solver changes.
    pub(crate) fn vector(name: &str, starts: [Expression; 3], origin: &Origin) -> impl Iterator<Item = Self> {
        ["x", "y", "z"].into_iter().zip(starts).map(move |(axis, value)| Self {
            member: format!("{name}.{axis}"),
            start: Formula { value, origin: origin.clone() },
            rate: 0.0.into(),
            after_breakup: None,
            after_coalescence: None,
        })
    }
}

/// The meaning of some of the `Input::Slot`s.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OfDroplet {
    ParcelSize,
    /// The length of its last step, or of the one that it is taking.
    Step,
    /// Across the wall that it meets.
    ImpactSpeed,
    /// The `BoundaryPart::number` of the wall that it meets.
    BoundaryPart,
    /// At which it leaves a nozzle.
    Angle,
    /// Its diameter at injection, before it has a mass.
    FirstDiameter,
    /// An index into `DropletModel::variables`.
    Variable(u32),
    Measure(Measure),
    /// A numbered draw between 0 and 1, new in each step.
    Draw(u32),
}

impl OfDroplet {
    /// Of `state` and dispersion.
    pub const MOST_VARIABLES: usize = 8;
    /// With the anchors and the composition.
    pub const MOST_CARRIED: usize = Self::MOST_VARIABLES + 6 + Mixtures::MOST_VARIABLES;
    const SLOTS: Range<u32> = 1 << 29..1 << 30;
    const FIRST_VARIABLE: u32 = 8;
    const FIRST_MEASURE: u32 = 96;
    const FIRST_DRAW: u32 = 128;

    pub fn of(input: Input) -> Option<Self> {
        let Input::Slot(slot) = input else { return None };
        Some(match Self::SLOTS.contains(&slot).then(|| slot - Self::SLOTS.start)? {
            0 => Self::ParcelSize,
            1 => Self::Step,
            2 => Self::ImpactSpeed,
            3 => Self::BoundaryPart,
            4 => Self::Angle,
            5 => Self::FirstDiameter,
            index @ ..Self::FIRST_MEASURE => Self::Variable(index.checked_sub(Self::FIRST_VARIABLE)?),
            index @ ..Self::FIRST_DRAW => {
                Self::Measure(*Measure::ALL.get((index - Self::FIRST_MEASURE) as usize)?)
            }
            index => Self::Draw(index - Self::FIRST_DRAW),
        })
    }

    pub fn input(self) -> Input {
        let index = match self {
            Self::ParcelSize => 0,
            Self::Step => 1,
            Self::ImpactSpeed => 2,
            Self::BoundaryPart => 3,
            Self::Angle => 4,
            Self::FirstDiameter => 5,
            Self::Variable(index) => Self::FIRST_VARIABLE + index,
            Self::Measure(measure) => Self::FIRST_MEASURE + measure.index() as u32,
            Self::Draw(index) => Self::FIRST_DRAW + index,
        };
        Input::Slot(Self::SLOTS.start + index)
    }
}

impl From<OfDroplet> for Expression {
    fn from(value: OfDroplet) -> Self {
        value.input().into()
    }
}

impl DropletModel {
    /// All the formulas of its laws, and its variables' rates.
    pub fn formulas(&self) -> Vec<&Formula> {
        let drag = if let Drag::Law(factor) = &self.drag { Some(factor) } else { None };
        let evaporation = self.evaporation.iter().flat_map(|law| [&law.mass_rate, &law.heat_rate]);
        drag.into_iter().chain(evaporation).chain(self.other_formulas()).collect()
    }

    /// Those of a pair.
    pub fn collision_formulas(&self) -> impl Iterator<Item = &Formula> {
        let of_law = self
            .collision
            .iter()
            .flat_map(|law| law.kernel.iter().chain([&law.coalesces, &law.bounces, &law.restitution]));
        of_law.chain(self.variables.iter().flat_map(|variable| &variable.after_coalescence))
    }

    /// Those of break-up, walls, dispersion and variables.
    pub fn other_formulas(&self) -> impl Iterator<Item = &Formula> {
        let breakup =
            self.breakup.iter().flat_map(|law| [&law.share, &law.diameter, &law.speed, &law.unstable]);
        let wall = self.wall.iter().flat_map(Impact::formulas);
        let variables = self.variables.iter();
        breakup
            .chain(wall)
            .chain(self.dispersion.iter().flat_map(|law| [&law.speed, &law.memory]))
            .chain(variables.flat_map(|it| [&it.start, &it.rate].into_iter().chain(&it.after_breakup)))
    }
}
