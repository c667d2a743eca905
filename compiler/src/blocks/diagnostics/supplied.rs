//! Inputs of diagnostics' formulas other than position, time, gas and droplet.

use std::ops::Range;

use crate::ir::{Expression, Input};

/// The inputs that are encoded as an `Input::Slot` in `Supplied::SLOTS`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Supplied {
    /// The cell's extent in the coordinate of one of the domain's axes.
    Width(usize),
    /// The cell's volume, or the number of droplets in a parcel.
    Size,
    /// The number density in a droplet's cell, excluding its own parcel.
    Crowding,
    /// The same, of the droplets that the `where` chooses.
    ChosenCrowding,
    /// Σ dᵖ per area, with p = 2 or 3, over the droplets on the line of sight through the cell along x or y.
    Projection { power: u8, along: usize },
    /// A column in one bin: of a running average in the sampled cell, or of a `Lookup`'s diagnostic. The indices
    /// are into `Diagnostics::items` and its columns.
    Column { diagnostic: u16, column: u16 },
}

const FIRST_COLUMN: u32 = 10;
/// Slots per diagnostic: each column may be a vector.
const COLUMNS: u32 = 3 * crate::limits::MAX_COLUMNS as u32;

impl Supplied {
    /// Lower slots are lookups.
    pub(crate) const SLOTS: Range<u32> = 1 << 30..1 << 31;

    pub fn of(input: Input) -> Option<Self> {
        let Input::Slot(slot) = input else { return None };
        Some(match Self::SLOTS.contains(&slot).then(|| slot - Self::SLOTS.start)? {
            axis @ 0..3 => Self::Width(axis as usize),
            3 => Self::Size,
            4 => Self::Crowding,
            9 => Self::ChosenCrowding,
            index @ 5..9 => {
                Self::Projection { power: 2 + (index as u8 - 5) / 2, along: (index as usize - 5) % 2 }
            }
            other => {
                let index = other - FIRST_COLUMN;
                Self::Column { diagnostic: (index / COLUMNS) as u16, column: (index % COLUMNS) as u16 }
            }
        })
    }

    pub(crate) fn input(self) -> Input {
        let index = match self {
            Self::Width(axis) => axis as u32,
            Self::Size => 3,
            Self::Crowding => 4,
            Self::ChosenCrowding => 9,
            Self::Projection { power, along } => 1 + 2 * u32::from(power) + along as u32,
            Self::Column { diagnostic, column } => {
                FIRST_COLUMN + u32::from(diagnostic) * COLUMNS + u32::from(column)
            }
        };
        Input::Slot(Self::SLOTS.start + index)
    }
}

impl From<Supplied> for Expression {
    fn from(supplied: Supplied) -> Self {
        supplied.input().into()
    }
}
