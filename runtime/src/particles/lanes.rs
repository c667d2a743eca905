//! Structures of arrays, each a tile long, and loops over them that compile to vector instructions.

use spray_compiler::ir::Expression;

use super::TILE;

/// A cache line longer than a tile, so that the same lane of many columns does not fall in few cache sets.
pub type Lanes = [f64; TILE + 8];

/// A tile of values, stored field by field.
pub trait Columns {
    type Value;
    const ZERO: Self;
    fn at(&self, lane: usize) -> Self::Value;
    fn put(&mut self, lane: usize, value: Self::Value);
}

impl Columns for Lanes {
    type Value = f64;
    const ZERO: Self = [0.0; TILE + 8];

    #[inline(always)]
    fn at(&self, lane: usize) -> f64 {
        self[lane]
    }

    #[inline(always)]
    fn put(&mut self, lane: usize, value: f64) {
        self[lane] = value;
    }
}

impl Columns for [Lanes; 3] {
    type Value = [f64; 3];
    const ZERO: Self = [Lanes::ZERO; 3];

    #[inline(always)]
    fn at(&self, lane: usize) -> [f64; 3] {
        [self[0][lane], self[1][lane], self[2][lane]]
    }

    #[inline(always)]
    fn put(&mut self, lane: usize, value: [f64; 3]) {
        [self[0][lane], self[1][lane], self[2][lane]] = value;
    }
}

/// Declares a structure, and its `Columns` under a second name. Each field gives its type in both.
macro_rules! columns {
    ($(#[$doc:meta])* $one:ident, $many:ident {
        $($(#[$field_doc:meta])* $field:ident: $value:ty => $columns:ty,)*
    }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq)]
        pub struct $one {
            $($(#[$field_doc])* pub $field: $value,)*
        }

        #[repr(C, align(64))]
        pub struct $many {
            $(pub $field: $columns,)*
        }

        impl $crate::particles::lanes::Columns for $many {
            type Value = $one;
            const ZERO: Self = Self { $($field: <$columns as $crate::particles::lanes::Columns>::ZERO,)* };

            #[inline(always)]
            fn at(&self, lane: usize) -> $one {
                $one { $($field: $crate::particles::lanes::Columns::at(&self.$field, lane),)* }
            }

            #[inline(always)]
            fn put(&mut self, lane: usize, value: $one) {
                $($crate::particles::lanes::Columns::put(&mut self.$field, lane, value.$field);)*
            }
        }
    };
}

/// Columns that a kernel fills.
pub trait Outputs {
    /// An expression for each.
    type Formulas;
    /// `list` and `columns` have the same order.
    fn list(formulas: Self::Formulas) -> Vec<Expression>;
    fn columns(&mut self) -> impl Iterator<Item = &mut Lanes>;
}

impl Outputs for Lanes {
    type Formulas = Expression;

    fn list(formula: Expression) -> Vec<Expression> {
        vec![formula]
    }

    fn columns(&mut self) -> impl Iterator<Item = &mut Lanes> {
        std::iter::once(self)
    }
}

impl Outputs for [Lanes; 3] {
    type Formulas = [Expression; 3];

    fn list(formulas: Self::Formulas) -> Vec<Expression> {
        formulas.into()
    }

    fn columns(&mut self) -> impl Iterator<Item = &mut Lanes> {
        self.iter_mut()
    }
}

/// As `columns`, and implements `Outputs`. The third name is that of the structure of formulas.
macro_rules! outputs {
    ($(#[$doc:meta])* $one:ident, $many:ident, $formulas:ident {
        $($(#[$field_doc:meta])* $field:ident: $value:ty => $columns:ty,)*
    }) => {
        $crate::particles::lanes::columns! { $(#[$doc])* $one, $many { $($(#[$field_doc])* $field: $value => $columns,)* } }

        pub struct $formulas {
            $(pub $field: <$columns as Outputs>::Formulas,)*
        }

        impl Outputs for $many {
            type Formulas = $formulas;

            fn list(formulas: $formulas) -> Vec<Expression> {
                [$(<$columns>::list(formulas.$field)),*].concat()
            }

            #[inline]
            fn columns(&mut self) -> impl Iterator<Item = &mut Lanes> {
                std::iter::empty()$(.chain(self.$field.columns()))*
            }
        }
    };
}

pub(super) use {columns, outputs};

/// Runs a branchless body on at least `length` lanes. The lanes past `length` hold stale values.
#[inline(always)]
pub fn each_lane(length: usize, mut body: impl FnMut(usize)) {
    for lane in 0..length.next_multiple_of(8).min(TILE) {
        body(lane);
    }
}

/// Whether a test without branches holds in any of the first `length` lanes.
#[inline(always)]
pub fn any_lane(length: usize, test: impl Fn(usize) -> bool) -> bool {
    (0..length.min(TILE)).fold(false, |is_any, lane| is_any | test(lane))
}

#[inline(always)]
pub fn vector(component: impl Fn(usize) -> f64) -> [f64; 3] {
    [component(0), component(1), component(2)]
}

#[inline(always)]
pub fn norm([x, y, z]: [f64; 3]) -> f64 {
    (x * x + y * y + z * z).sqrt()
}

/// 0 up to the first of two values, 1 from the second, and linear between them.
#[inline(always)]
pub fn ramp(value: f64, [low, high]: [f64; 2]) -> f64 {
    at_most(at_least((value - low) / (high - low), 0.0), 1.0)
}

/// Unlike `f64::max` it keeps a NaN in `value`, and is one instruction.
#[inline(always)]
pub fn at_least(value: f64, least: f64) -> f64 {
    if value < least { least } else { value }
}

/// Unlike `f64::min` it keeps a NaN in `value`, and is one instruction.
#[inline(always)]
pub fn at_most(value: f64, most: f64) -> f64 {
    if value > most { most } else { value }
}
