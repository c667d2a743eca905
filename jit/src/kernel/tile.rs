//! The functions that run over a whole tile in Rust, at the processor's full vector width.

use pulp::{Arch, Simd, WithSimd};

use super::program::{Operation, degree};
use crate::ir::{Binary, Piecewise, Unary};
use crate::simd::Lanes;

/// The shortest tile: one vector of the widest kind. A longer one need not be a multiple of it, since its
/// last vector overlaps the one before.
pub(super) const WIDTH: usize = 8;

#[derive(Clone, Copy)]
pub(super) struct Operand {
    pub start: *const f64,
    /// All ones for a value for each element; 0 for `WIDTH` copies of one value.
    pub index_mask: usize,
}

pub(super) struct Call {
    pub length: usize,
    pub operands: [Operand; 2],
    pub result: *mut f64,
    /// Of a lookup.
    pub table: Option<Piecewise>,
}

/// Its caller must see to it that `length` is at least `WIDTH`, that each operand can be read and the
/// result written that far, and that the result overlaps neither operand.
pub(super) type TileFunction = unsafe fn(Arch, &Call);

/// The tile function for an operation, unless it is left to Cranelift.
pub(super) fn function_for(operation: Operation, architecture: Arch) -> Option<TileFunction> {
    let wide = !matches!(architecture, Arch::Scalar);
    Some(match operation {
        Operation::Unary(Unary::SquareRoot) if wide => run::<SquareRoot>,
        Operation::Binary(Binary::Divide) if wide => run::<Divide>,
        Operation::Unary(Unary::CubeRoot) => run::<CubeRoot>,
        Operation::Unary(Unary::Round) => run::<Round>,
        Operation::Unary(Unary::Floor) => run::<Floor>,
        Operation::Unary(Unary::Exp) => run::<Exp>,
        Operation::Unary(Unary::ExpMinusOne) => run::<ExpMinusOne>,
        Operation::Unary(Unary::Ln) => run::<Ln>,
        Operation::Unary(Unary::LnOnePlus) => run::<LnOnePlus>,
        Operation::Unary(Unary::Sin) => run::<Sin>,
        Operation::Unary(Unary::Cos) => run::<Cos>,
        Operation::Unary(Unary::Tan) => run::<Tan>,
        Operation::Unary(Unary::Tanh) => run::<Tanh>,
        Operation::Unary(Unary::Erf) => run::<Erf>,
        Operation::Unary(Unary::Gamma) => run::<Gamma>,
        Operation::Unary(Unary::Table(_)) => look_up,
        Operation::Binary(Binary::Power) => run::<Power>,
        Operation::Binary(Binary::Atan2) => run::<Atan2>,
        Operation::ExpOfProduct => run::<ExpOfProduct>,
        Operation::Polynomial(coefficients) => match degree(&coefficients) {
            ..=3 => run::<Polynomial<3>>,
            4 => run::<Polynomial<4>>,
            5 => run::<Polynomial<5>>,
            6 => run::<Polynomial<6>>,
            _ => run::<Polynomial<7>>,
        },
        _ => return None,
    })
}

pub(super) const COPY: TileFunction = run::<Identity>;

#[derive(PartialEq)]
enum Coverage {
    /// The vector form serves every argument.
    Whole,
    /// The vector form gives NaN for the arguments that it leaves to the scalar one.
    Partial,
    /// There is no vector form.
    None,
}

trait Function {
    const COVERAGE: Coverage;
    fn scalar(first: f64, second: f64) -> f64;
    /// `line` is the start of the second operand.
    fn vector<S: Simd>(first: Lanes<S>, second: Lanes<S>, line: &[f64; WIDTH]) -> Lanes<S>;
}

macro_rules! functions {
    ($($name:ident: $coverage:ident, $operation:expr, |$first:ident, $second:pat_param| $vector:expr;)*) => {$(
        struct $name;

        impl Function for $name {
            const COVERAGE: Coverage = Coverage::$coverage;

            #[inline(always)]
            fn scalar(first: f64, second: f64) -> f64 {
                $operation.apply([first, second, 0.0])
            }

            #[inline(always)]
            fn vector<S: Simd>($first: Lanes<S>, $second: Lanes<S>, _: &[f64; WIDTH]) -> Lanes<S> {
                $vector
            }
        }
    )*};
}

functions! {
    Identity: Whole, Operation::Input(crate::ir::Input::Time), |x, _| x;
    SquareRoot: Whole, Operation::Unary(Unary::SquareRoot), |x, _| x.sqrt();
    Divide: Whole, Operation::Binary(Binary::Divide), |x, y| x / y;
    CubeRoot: Whole, Operation::Unary(Unary::CubeRoot), |x, _| x.cbrt();
    Exp: Whole, Operation::Unary(Unary::Exp), |x, _| x.exp();
    ExpOfProduct: Whole, Operation::ExpOfProduct, |x, y| x.exp_of_product(y);
    ExpMinusOne: Whole, Operation::Unary(Unary::ExpMinusOne), |x, _| x.exp_m1();
    Ln: Whole, Operation::Unary(Unary::Ln), |x, _| x.ln();
    LnOnePlus: Whole, Operation::Unary(Unary::LnOnePlus), |x, _| x.ln_1p();
    Tanh: Whole, Operation::Unary(Unary::Tanh), |x, _| x.tanh();
    Sin: Partial, Operation::Unary(Unary::Sin), |x, _| x.moderate_sin(0);
    Cos: Partial, Operation::Unary(Unary::Cos), |x, _| x.moderate_sin(1);
    Tan: Partial, Operation::Unary(Unary::Tan), |x, _| x.moderate_sin(0) / x.moderate_sin(1);
    Power: Partial, Operation::Binary(Binary::Power), |x, y| x.moderate_power(y);
    Round: None, Operation::Unary(Unary::Round), |x, _| x;
    Floor: None, Operation::Unary(Unary::Floor), |x, _| x;
    Erf: None, Operation::Unary(Unary::Erf), |x, _| x;
    Gamma: None, Operation::Unary(Unary::Gamma), |x, _| x;
    Atan2: None, Operation::Binary(Binary::Atan2), |x, _| x;
}

/// Its second operand holds the coefficients. The portable path has none.
struct Polynomial<const DEGREE: usize>;

impl<const DEGREE: usize> Function for Polynomial<DEGREE> {
    const COVERAGE: Coverage = Coverage::Whole;

    fn scalar(_: f64, _: f64) -> f64 {
        unreachable!("polynomials are collected only for vectors")
    }

    #[inline(always)]
    fn vector<S: Simd>(variable: Lanes<S>, _: Lanes<S>, line: &[f64; WIDTH]) -> Lanes<S> {
        let mut sum = variable.splat(line[DEGREE]);
        for power in (0..DEGREE).rev() {
            sum = sum.mul_add(variable, variable.splat(line[power]));
        }
        sum
    }
}

/// The exponentials of at least eight numbers, with the bits that a kernel gives.
pub fn exponentials(arguments: &[f64], results: &mut [f64]) {
    map::<Exp>(arguments, results);
}

/// As `exponentials`.
pub fn logarithms(arguments: &[f64], results: &mut [f64]) {
    map::<Ln>(arguments, results);
}

fn map<F: Function>(arguments: &[f64], results: &mut [f64]) {
    let length = arguments.len();
    assert!(length >= WIDTH && length == results.len());
    let operand = Operand { start: arguments.as_ptr(), index_mask: usize::MAX };
    let call = Call { length, operands: [operand; 2], result: results.as_mut_ptr(), table: None };
    // SAFETY: the lengths have been checked, and the two borrows can't overlap.
    unsafe { run::<F>(crate::simd::architecture(), &call) }
}

unsafe fn run<F: Function>(architecture: Arch, call: &Call) {
    architecture.dispatch(Sweep::<F>(call, std::marker::PhantomData));
}

unsafe fn look_up(_: Arch, &Call { length, operands: [argument, _], result, table }: &Call) {
    let Some(table) = table else { unreachable!("a lookup's call has its table") };
    // A uniform argument, such as the time, is looked up once.
    let mut last = (f64::NAN, f64::NAN);
    for index in 0..length {
        // SAFETY: the index is within the tile.
        let place: f64 = unsafe { argument.read(index) };
        if place != last.0 {
            last = (place, table.at(place));
        }
        // SAFETY: the same.
        unsafe { result.add(index).write(last.1) }
    }
}

/// Made only by `run`, so its call meets the terms of `TileFunction`.
struct Sweep<'a, F>(&'a Call, std::marker::PhantomData<F>);

impl Operand {
    /// The caller must see to it that a `T` fits in the tile at `index`.
    #[inline(always)]
    unsafe fn read<T>(self, index: usize) -> T {
        // SAFETY: the caller's promise covers a varying operand, and a uniform one is as long as any `T`.
        unsafe { self.start.add(index & self.index_mask).cast::<T>().read_unaligned() }
    }
}

impl<F: Function> WithSimd for Sweep<'_, F> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Call { length, operands: [left, right], result, .. } = *self.0;
        // Without fused multiply-add the vector forms are slower than the system's scalar ones.
        let vectorised = !S::IS_SCALAR && F::COVERAGE != Coverage::None;
        let last = length - S::F64_LANES;
        // SAFETY: every operand is at least this long.
        let line: [f64; WIDTH] = unsafe { right.read(0) };
        let mut start = 0;
        while vectorised && start < length {
            let (first, second) = (start.min(last), (start + S::F64_LANES).min(last));
            // SAFETY: both vectors end within the tile.
            unsafe {
                let values = F::vector(
                    Lanes { simd, first: left.read(first), second: left.read(second) },
                    Lanes { simd, first: right.read(first), second: right.read(second) },
                    &line,
                );
                result.add(first).cast::<S::f64s>().write_unaligned(values.first);
                result.add(second).cast::<S::f64s>().write_unaligned(values.second);
            }
            start += 2 * S::F64_LANES;
        }
        if !vectorised || F::COVERAGE == Coverage::Partial {
            for index in 0..length {
                // SAFETY: the index is within the tile.
                unsafe {
                    if !vectorised || result.add(index).read().is_nan() {
                        result.add(index).write(F::scalar(left.read(index), right.read(index)));
                    }
                }
            }
        }
    }
}
