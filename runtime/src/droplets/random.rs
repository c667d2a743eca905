//! Random numbers that depend only on the seed, the droplet and what they are for, and so on neither the
//! threads nor the ranks.

/// Injectors deal out the ids below this.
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
}

#[derive(Clone, Copy)]
pub struct Draws(u64);

/// The finaliser of Steele, Lea and Flood's SplitMix64.
fn mix(value: u64) -> u64 {
    let value = value.wrapping_add(0x9E37_79B9_7F4A_7C15);
    let value = (value ^ (value >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    value ^ (value >> 31)
}

impl Draws {
    pub fn new(seed: u64, id: u64) -> Self {
        Self(mix(mix(seed) ^ id))
    }

    pub fn in_step(self, step: u64) -> Self {
        Self(mix(self.0 ^ mix(!step)))
    }

    /// An id for a particle that splits off, from `FIRST_CHILD` up to twice that. Among ten million such,
    /// two are the same once in a hundred runs, and then merely draw the same numbers.
    pub fn child(self) -> f64 {
        ((1.0 + self.uniform(Purpose::Child, 0)) * FIRST_CHILD).floor()
    }

    /// The `index`th number for a purpose, strictly between 0 and 1.
    pub fn uniform(self, purpose: Purpose, index: u64) -> f64 {
        let bits = mix(self.0 ^ mix(index << 8 | purpose as u64));
        ((bits >> 12) as f64 + 0.5) / (1_u64 << 52) as f64
    }
}
