//! `random_field`: a sum of random transverse waves.

use super::Call;
use crate::case::{Geometry, Wave, waves};
use crate::check::{Checker, Value, amount};
use crate::ir::{Cartesian, Expression, Input};
use crate::random::mix;
use crate::report::{Fallible, error};
use crate::schema::{Bound, Dependencies};
use crate::units::Dimension;

/// The minimum cells per integral scale. With fewer, the grid would alias the spectrum's tail.
const FEWEST_CELLS: f64 = 2.0;

impl Checker<'_> {
    pub(super) fn random_field(&mut self, call: Call) -> Fallible<Value> {
        let ([], [speed, length, number]) = self.labelled(call, ["speed", "length", "seed"])?;
        let (Some(speed), Some(length)) = (speed, length) else {
            return self.fail(call.misuse(call.span, "`random_field` needs `speed:` and `length:`".into()));
        };
        let span = length.span;
        let speed = self.constant_of(&speed, Dimension::SPEED, Bound::NotNegative, "`speed:`");
        let length = self.constant_of(&length, Dimension::LENGTH, Bound::Positive, "`length:`");
        let number = number.map(|it| self.constant_of(&it, Dimension::NONE, Bound::NotNegative, "`seed:`"));
        let (speed, length, number) = (speed?, length?, number.transpose()?.unwrap_or(0.0));
        let Some(setting) = self.known.domain_and_seed.clone() else {
            let report = error(
                call.span,
                "`random_field` follows from the domain, so it can't help to define that or its faces",
            );
            return self.fail(report.help("use it in `initial`, `forcing`, an injector or a law"));
        };
        let (domain, seed) = setting?;
        let axes = domain.iter().flat_map(|it| &it.axes[usize::from(it.geometry == Geometry::Cylinder)..]);
        let widths = axes.filter(|axis| axis.cells() > 1).map(|axis| axis.length() / axis.cells() as f64);
        let least = FEWEST_CELLS * widths.fold(0.0, f64::max);
        if length < least * (1.0 - 1e-9) {
            let help = format!("make it {} or more, or the grid finer", amount(least, Dimension::LENGTH));
            return self.fail(error(span, "the cells are too wide for eddies of this `length`").help(help));
        }
        let Some(waves) = waves(length, domain.as_deref(), mix(seed) ^ number.to_bits()) else {
            let report = error(call.span, "too few waves fit this domain for a field without divergence");
            return self.fail(report.help("give two axes more than one cell, or shorten `length`"));
        };
        let mut field = [0.0; 3].map(Expression::constant);
        for Wave { vector, cosine, sine } in waves {
            let terms =
                Cartesian::ALL.map(|axis| vector[axis as usize] * Expression::input(Input::Position(axis)));
            let phase = terms.into_iter().fold(Expression::constant(0.0), |sum, term| sum + term);
            for (axis, sum) in field.iter_mut().enumerate() {
                let (size, lag) = (cosine[axis].hypot(sine[axis]), sine[axis].atan2(cosine[axis]));
                *sum = &*sum + speed * size * (&phase - lag).cos();
            }
        }
        self.spend(3 * field[0].size(), call.span)?;
        Ok(Value::vector(field, Dimension::SPEED, Dependencies::PLACE))
    }
}
