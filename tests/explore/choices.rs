//! The choices that make a case. Each has a name, and depends on that and the seed alone, so one can be taken back
//! without changing the others.

use std::cell::RefCell;
use std::collections::BTreeSet;

#[derive(Clone)]
pub struct Choices {
    pub seed: u64,
    /// These take their first option, which is the simplest.
    plain: BTreeSet<String>,
    /// Those that have taken another, in order.
    made: RefCell<Vec<String>>,
}

impl Choices {
    pub fn new(seed: u64) -> Self {
        Self { seed, plain: BTreeSet::new(), made: RefCell::default() }
    }

    /// From 0 up to 1: FNV-1a of the name, mixed as in SplitMix64.
    fn draw(&self, name: &str) -> f64 {
        if self.plain.contains(name) {
            return 0.0;
        }
        let start = self.seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ 0xcbf2_9ce4_8422_2325;
        let hash =
            name.bytes().fold(start, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3));
        let hash = (hash ^ hash >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let hash = (hash ^ hash >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((hash ^ hash >> 31) >> 11) as f64 / (1u64 << 53) as f64
    }

    fn note(&self, name: &str, is_plain: bool) {
        let mut made = self.made.borrow_mut();
        if !is_plain && !made.iter().any(|other| other == name) {
            made.push(name.into());
        }
    }

    pub fn pick<T: Copy>(&self, name: &str, options: &[T]) -> T {
        let index = (self.draw(name) * options.len() as f64) as usize;
        self.note(name, index == 0);
        options[index]
    }

    pub fn chance(&self, name: &str, percent: u32) -> bool {
        let happens = self.draw(name) >= 1.0 - f64::from(percent) / 100.0;
        self.note(name, !happens);
        happens
    }

    /// Between two numbers, to three decimals. It is never taken back.
    pub fn between(&self, name: &str, lowest: f64, highest: f64) -> f64 {
        (1e3 * (lowest + (highest - lowest) * self.draw(name))).round() / 1e3
    }

    /// Takes back one choice after another while `still_fails`, until none can be.
    pub fn shrink(mut self, still_fails: impl Fn(&Self) -> bool) -> Self {
        loop {
            let before = self.plain.len();
            let names = self.made.borrow().clone();
            for name in names {
                if !self.made.borrow().contains(&name) {
                    continue;
                }
                let mut simpler = Self { made: RefCell::default(), ..self.clone() };
                simpler.plain.insert(name);
                if still_fails(&simpler) {
                    self = simpler;
                }
            }
            if self.plain.len() == before {
                return self;
            }
        }
    }
}
