//! What a formula depends on, and what its context allows it to depend on.

use std::ops::BitOr;

/// A set of the things that are known only during or after a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Dependencies(u16);

impl Dependencies {
    pub const NOTHING: Self = Self(0);
    pub const PLACE: Self = Self(1);
    pub const TIME: Self = Self(1 << 1);
    /// `gas.p`, which is the same everywhere.
    pub const PRESSURE: Self = Self(1 << 2);
    pub const GAS: Self = Self(1 << 3);
    pub const GRADIENTS: Self = Self(1 << 14);
    /// The dynamic pressure, the dissipation, and other quantities computed only for diagnostics.
    pub const DERIVATIVES: Self = Self(1 << 4);
    pub const DROPLET: Self = Self(1 << 5);
    /// `T` and `p` in a material's property.
    pub const STATE: Self = Self(1 << 6);
    /// `Y` in the gas's viscosity and conductivity.
    pub const COMPOSITION: Self = Self(1 << 7);
    pub const REDUCTIONS: Self = Self(1 << 8);
    /// Finished diagnostics.
    pub const RECORDS: Self = Self(1 << 9);
    /// The second droplet of a pair.
    pub const OTHER: Self = Self(1 << 12);
    /// The second place or time of a `structure` or of `paths`.
    pub const SHIFTED: Self = Self(1 << 13);
    /// `cell.size`, in a law of eddy viscosity.
    pub const CELL: Self = Self(1 << 15);
    /// A property's `p:` or `Y:` was left out: it is the local gas's where that is available, else the ambient one.
    pub(crate) const DEFAULT_PRESSURE: Self = Self(1 << 10);
    pub(crate) const DEFAULT_VAPOUR: Self = Self(1 << 11);
    pub(crate) const DEFAULTS: Self = Self::DEFAULT_PRESSURE.and(Self::DEFAULT_VAPOUR);

    pub const PLACE_AND_TIME: Self = Self::PLACE.and(Self::TIME);
    pub const LOCAL_GAS: Self = Self::PLACE_AND_TIME.and(Self::PRESSURE).and(Self::GAS);
    pub const DROPLET_IN_GAS: Self = Self::LOCAL_GAS.and(Self::DROPLET);
    pub const LAW: Self = Self::DROPLET_IN_GAS.and(Self::GRADIENTS);
    pub const PAIR: Self = Self::DROPLET_IN_GAS.and(Self::OTHER);
    /// What a diagnostic samples.
    pub const SAMPLE: Self = Self::LAW.and(Self::DERIVATIVES);

    const WORDS: [(Self, &str); 14] = [
        (Self::PLACE, "place"),
        (Self::TIME, "time"),
        (Self::PRESSURE, "`gas.p`"),
        (Self::GAS, "the local gas"),
        (Self::GRADIENTS, "the gas's gradients"),
        (Self::DERIVATIVES, "what only diagnostics see, such as the dynamic pressure"),
        (Self::DROPLET, "a droplet"),
        (Self::OTHER, "a second droplet"),
        (Self::SHIFTED, "a second place or time"),
        (Self::STATE, "a property's `T` and `p`"),
        (Self::COMPOSITION, "a property's `Y`"),
        (Self::CELL, "`cell.size`"),
        (Self::REDUCTIONS, "reductions"),
        (Self::RECORDS, "finished diagnostics"),
    ];

    pub const fn and(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub const fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub const fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// `place, time and the local gas`.
    pub fn in_words(self) -> String {
        let shown = if self.meets(Self::GAS) { self.without(Self::PRESSURE) } else { self };
        let words: Vec<&str> =
            Self::WORDS.iter().filter(|word| shown.meets(word.0)).map(|word| word.1).collect();
        match words.split_last() {
            Some((last, [])) => (*last).into(),
            Some((last, others)) => format!("{} and {last}", others.join(", ")),
            None => "nothing".into(),
        }
    }
}

impl BitOr for Dependencies {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        self.and(other)
    }
}
