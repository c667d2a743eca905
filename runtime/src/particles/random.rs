//! Counter-based random numbers. They depend only on the seed, the droplet and the purpose, not on threads or ranks.

use spray_compiler::random::{mix, uniform};

/// Injected particles have ids below this.
pub const FIRST_CHILD: f64 = (1_u64 << 52) as f64;

/// What a number is drawn for. The values are part of every result, so they never change.
#[derive(Clone, Copy)]
pub enum Purpose {
    Diameter = 0,
    Cell = 1,
    Position = 2,
    Direction = 3,
    Law = 4,
    Child = 5,
    Deposition = 6,
    Pairing = 7,
    Collision = 8,
    Splash = 9,
}

#[derive(Clone, Copy)]
pub struct Draws(u64);

impl Draws {
    #[inline(always)]
    pub fn new(seed: u64, id: u64) -> Self {
        Self(mix(mix(seed) ^ id))
    }

    #[inline(always)]
    pub fn in_step(self, step: u64) -> Self {
        Self(mix(self.0 ^ mix(!step)))
    }

    /// An id for a fragment, between `FIRST_CHILD` and twice that. Among 10⁷ fragments two ids coincide once in
    /// a hundred runs, and the two then merely share their random numbers.
    pub fn child(self) -> f64 {
        ((1.0 + self.uniform(Purpose::Child, 0)) * FIRST_CHILD).floor()
    }

    /// The `index`th number for a purpose, strictly between 0 and 1.
    #[inline(always)]
    pub fn uniform(self, purpose: Purpose, index: u64) -> f64 {
        uniform(self.bits(purpose, index))
    }

    /// The random bits behind `uniform`.
    #[inline(always)]
    pub fn bits(self, purpose: Purpose, index: u64) -> u64 {
        mix(self.0 ^ mix(index << 8 | purpose as u64))
    }
}
