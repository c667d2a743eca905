//! What the formulas of diagnostics can read, beyond place, time, gas and droplet.

use std::ops::Range;

use crate::ir::{Expression, Input};

/// The meaning of some of the `Input::Slot`s.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Supplied {
    /// The cell's extent in the coordinate of one of the domain's axes.
    Width(usize),
    /// The cell's volume, or the droplets that a tracked particle stands for.
    Size,
    /// The droplets per volume in a droplet's cell, without its own parcel.
    Crowding,
    /// The sum of a power of the diameter, 2 or 3, per area, over the droplets on the line through the cell along x or y.
    Projection { power: u8, along: usize },
    /// A column in one bin: of an average as it stands in the cell that is sampled, or of a `Lookup`'s
    /// diagnostic. The indices are into `Diagnostics::items` and its columns.
    Column { diagnostic: u16, column: u16 },
}

const FIRST_COLUMN: u32 = 9;
/// Each may be a vector.
const COLUMNS: u32 = 3 * crate::limits::MAX_COLUMNS as u32;

impl Supplied {
    /// Those below are lookups.
    pub(crate) const SLOTS: Range<u32> = 1 << 30..1 << 31;

    pub fn of(input: Input) -> Option<Self> {
        let Input::Slot(slot) = input else { return None };
        Some(match Self::SLOTS.contains(&slot).then(|| slot - Self::SLOTS.start)? {
            axis @ 0..3 => Self::Width(axis as usize),
            3 => Self::Size,
            4 => Self::Crowding,
            index @ 5..FIRST_COLUMN => {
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
