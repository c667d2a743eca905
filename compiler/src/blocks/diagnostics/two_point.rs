//! Two-point and two-time statistics, and the inputs that refer to the second point.

use std::ops::Range;

use crate::case::{Bins, Formula, NamedFormula, OfDroplet};
use crate::ir::{Cartesian, Expression, Input};

#[derive(Clone, Debug)]
pub struct TwoPoint {
    pub kind: TwoPointKind,
    /// The wavenumbers, separations, distances or lags.
    pub axis: Bins,
    /// The formulas that are sampled at both points.
    pub sampled: Vec<Formula>,
    /// Formulas of `first` and `second`, which are averaged. In a spectrum `first(n)` is the power of `sampled[n]`.
    pub columns: Vec<NamedFormula>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TwoPointKind {
    /// Along these axes of the domain, which are periodic and uniform.
    Spectrum([bool; 3]),
    /// Two cells along one such axis.
    Structure(usize),
    /// Two droplets. The first three of `sampled` are the position.
    Pairs,
    /// One droplet at two times.
    Paths,
}

impl TwoPoint {
    /// The whole formula of a column that is `radial_distribution()`.
    pub const RADIAL_DISTRIBUTION: Input = Input::Slot(OfPair::SLOTS.start - 1);

    pub fn first(sampled: usize) -> Input {
        Input::Slot(2 * sampled as u32)
    }

    pub fn second(sampled: usize) -> Input {
        Input::Slot(2 * sampled as u32 + 1)
    }

    /// The index in `sampled` of an input of a column, and 0 for the first point or 1 for the second.
    pub fn source(input: Input) -> Option<[usize; 2]> {
        let Input::Slot(slot) = input else { return None };
        Some([slot as usize / 2, slot as usize % 2])
    }
}

impl TwoPointKind {
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Spectrum(_) => "spectrum",
            Self::Structure(_) => "structure",
            Self::Pairs => "pairs",
            Self::Paths => "paths",
        }
    }
}

/// The inputs that are encoded as an `Input::Slot` in `OfPair::SLOTS`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OfPair {
    /// An input of `other`, the partner of `drop`.
    Other(Input),
    /// An argument of `shifted` or `increment`, by its index: at the first point (0) or the second (1).
    Shifted(u32, u32),
}

impl OfPair {
    const SLOTS: Range<u32> = 1 << 25..1 << 26;
    const FIRST_SHIFTED: u32 = 128;

    /// The inputs that differ between two nearby droplets.
    fn own_inputs() -> impl Iterator<Item = Input> {
        let vectors =
            [Input::Position, Input::DropVelocity].into_iter().flat_map(|it| Cartesian::ALL.map(it));
        let scalars = [
            Input::DropDiameter,
            Input::DropMass,
            Input::DropTemperature,
            Input::DropAge,
            Input::DropId,
            Input::DropSlip,
        ];
        let variables = (0..OfDroplet::MOST_CARRIED as u32).map(OfDroplet::Variable);
        vectors
            .chain(scalars)
            .chain([OfDroplet::ParcelSize].into_iter().chain(variables).map(OfDroplet::input))
    }

    pub fn of(input: Input) -> Option<Self> {
        let Input::Slot(slot) = input else { return None };
        match Self::SLOTS.contains(&slot).then(|| slot - Self::SLOTS.start)? {
            index @ ..Self::FIRST_SHIFTED => Self::own_inputs().nth(index as usize).map(Self::Other),
            index => Some(Self::Shifted((index - Self::FIRST_SHIFTED) / 2, index % 2)),
        }
    }

    pub fn shifted(number: usize, point: u32) -> Input {
        Input::Slot(Self::SLOTS.start + Self::FIRST_SHIFTED + 2 * number as u32 + point)
    }

    /// Rewrites a formula of `drop` as one of `other`. Both see the same gas.
    pub fn of_other(formula: &Expression) -> Expression {
        formula.substitute(|input| {
            let index = Self::own_inputs().position(|own| own == input)?;
            Some(Input::Slot(Self::SLOTS.start + index as u32).into())
        })
    }
}
