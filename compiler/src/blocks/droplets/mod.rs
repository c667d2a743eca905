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
    /// The gas is interpolated quadratically, not linearly.
    pub is_quadratic: bool,
    /// The external force on one droplet, in N.
    pub force: Option<VectorFormula>,
    pub breakup: Option<Breakup>,
    /// The law at walls where droplets don't all stick; `None` is an elastic bounce.
    pub wall: Option<Impact>,
    /// If set, the last three `variables` are the fluctuating velocity u′ divided by `Dispersion::speed`.
    pub dispersion: Option<Dispersion>,
    pub collision: Option<Collision>,
    /// Those of `Mixtures`, those of `state`, the anchors, and then those of dispersion.
    pub variables: Vec<Variable>,
    /// The variables that are positions on a droplet's path, three to each. They shift with it at a periodic face.
    /// The first is its injection point, if a formula reads `drop.displacement`. With `Search::Paths`, the last is
    /// its position at the start of the step.
    pub anchors: Range<usize>,
    /// If set, only droplets too small for the grid follow the laws.
    pub resolved: Option<Resolved>,
}

/// The unresolved velocity fluctuation u′ that a droplet sees.
#[derive(Clone, Debug)]
pub struct Dispersion {
    /// The root mean square of each component of u′.
    pub speed: Formula,
    /// The correlation time of u′ along the droplet's path.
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

/// Break-up occurs as soon as `share` is above 0.
#[derive(Clone, Debug)]
pub struct Breakup {
    /// The fraction of the mass that breaks off.
    pub share: Formula,
    pub diameter: Formula,
    /// The fragments' speed, normal to the slip.
    pub speed: Formula,
    /// A truth value. Where it is false the variables need no substeps.
    pub unstable: Formula,
    /// At this many parcels, break-up creates no more.
    pub most_particles: f64,
}

#[derive(Clone, Debug)]
pub struct Impact {
    /// A truth value.
    pub sticks: Formula,
    /// The coefficients of restitution, normal and tangential to the wall.
    pub restitution: Formula,
    pub tangential_restitution: Formula,
    pub splash: Option<Splash>,
}

/// The splash of a droplet that does not stick entirely.
#[derive(Clone, Debug)]
pub struct Splash {
    /// The fraction of its mass that stays on the wall.
    pub deposit: Formula,
    /// The diameter of the secondary droplets.
    pub diameter: Formula,
    /// The speed that they gain along the wall, in a random direction.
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
    /// The collision kernel, in m³/s. `None` is the geometric kernel: the volume that the pair sweeps.
    pub kernel: Option<Formula>,
    /// Truth values.
    pub coalesces: Formula,
    pub bounces: Formula,
    pub restitution: Formula,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Search {
    /// Deterministically, where their paths bring them into contact.
    Paths,
    /// Stochastically, among the parcels of a cell.
    Cells,
}

/// A value that each droplet carries.
#[derive(Clone, Debug)]
pub struct Variable {
    /// Its name after `drop.`.
    pub member: String,
    pub start: Formula,
    pub rate: Formula,
    pub after_breakup: Option<Formula>,
    pub after_coalescence: Option<Formula>,
}

impl Variable {
    /// The three components of a vector variable that only the solver changes.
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

/// The inputs that are encoded as an `Input::Slot` in `OfDroplet::SLOTS`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OfDroplet {
    ParcelSize,
    /// The length of its current step, or else of its last.
    Step,
    /// Its speed normal to the wall that it hits.
    ImpactSpeed,
    /// The `BoundaryPart::number` of the wall that it meets.
    BoundaryPart,
    /// The angle at which it leaves a nozzle.
    Angle,
    /// Its diameter at injection, before it has a mass.
    FirstDiameter,
    /// An index into `DropletModel::variables`.
    Variable(u32),
    Measure(Measure),
    /// A numbered uniform random number between 0 and 1, new in each step.
    Draw(u32),
}

impl OfDroplet {
    /// The limit on variables of `state` and dispersion.
    pub const MOST_VARIABLES: usize = 8;
    /// The limit including the anchors and the composition.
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

    pub fn collision_formulas(&self) -> impl Iterator<Item = &Formula> {
        let of_law = self
            .collision
            .iter()
            .flat_map(|law| law.kernel.iter().chain([&law.coalesces, &law.bounces, &law.restitution]));
        of_law.chain(self.variables.iter().flat_map(|variable| &variable.after_coalescence))
    }

    /// The formulas of break-up, walls, dispersion and variables.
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
