//! Tables of many rows, with their slopes and integrals: polynomials between knots.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, Mutex, PoisonError};

use super::{Expression, Unary};

/// A table of up to this many rows is written out as comparisons, which vectorise.
const FEW_ROWS: usize = 16;

/// It lasts as long as the process, so that operations stay plain values. Equal ones are the same one.
#[derive(Clone, Copy)]
pub struct Piecewise(&'static Pieces);

#[derive(PartialEq)]
struct Pieces {
    checksum: u32,
    knots: Arc<Knots>,
    /// Of the piece below the first knot, and of the piece above each, in powers of the distance from that knot.
    coefficients: Vec<f64>,
    terms: usize,
}

#[derive(PartialEq)]
struct Knots {
    places: Vec<f64>,
    /// How many knots lie in the even buckets below each, so that a search is mostly of one or two.
    below: Vec<u32>,
    buckets_per_unit: f64,
}

impl Knots {
    fn new(places: Vec<f64>) -> Self {
        let buckets_per_unit = places.len() as f64 / (places[places.len() - 1] - places[0]);
        let mut knots = Self { below: vec![0; places.len() + 1], places, buckets_per_unit };
        for index in 0..knots.places.len() {
            let bucket = knots.bucket(knots.places[index]);
            knots.below[bucket + 1] += 1;
        }
        (1..knots.below.len()).for_each(|bucket| knots.below[bucket] += knots.below[bucket - 1]);
        knots
    }

    #[inline]
    fn bucket(&self, place: f64) -> usize {
        (((place - self.places[0]) * self.buckets_per_unit) as usize).min(self.places.len() - 1)
    }

    /// The number of knots at or below a place.
    #[inline]
    fn piece(&self, place: f64) -> usize {
        let bucket = self.bucket(place);
        let [first, end] = [bucket, bucket + 1].map(|bucket| self.below[bucket] as usize);
        first + self.places[first..end].partition_point(|knot| *knot <= place)
    }
}

impl Piecewise {
    fn new(knots: Arc<Knots>, coefficients: Vec<f64>, terms: usize) -> Self {
        static KNOWN: Mutex<Vec<&'static Pieces>> = Mutex::new(Vec::new());
        let mut checksum = crc32fast::Hasher::new();
        knots.places.iter().chain(&coefficients).for_each(|number| checksum.update(&number.to_le_bytes()));
        let pieces = Pieces { checksum: checksum.finalize(), knots, coefficients, terms };
        let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        Self(known.iter().copied().find(|old| **old == pieces).unwrap_or_else(|| {
            known.push(Box::leak(Box::new(pieces)));
            known[known.len() - 1]
        }))
    }

    /// Straight between the rows, and level beyond them.
    fn through(rows: &[[f64; 2]]) -> Self {
        let lines = rows.windows(2).flat_map(|pair| {
            let ([from, start], [to, end]) = (pair[0], pair[1]);
            [start, (end - start) / (to - from)]
        });
        let coefficients = [rows[0][1], 0.0].into_iter().chain(lines).chain([rows[rows.len() - 1][1], 0.0]);
        Self::new(Arc::new(Knots::new(rows.iter().map(|row| row[0]).collect())), coefficients.collect(), 2)
    }

    #[inline]
    pub fn at(self, place: f64) -> f64 {
        let Pieces { knots, coefficients, terms, .. } = self.0;
        let piece = knots.piece(place);
        // An infinite distance would make a level piece NaN.
        let distance = (place - knots.places[piece.max(1) - 1]).clamp(f64::MIN, f64::MAX);
        coefficients[piece * terms..][..*terms].iter().rfold(0.0, |sum, next| sum * distance + next)
    }

    /// The least and the greatest value over a span, of one that is monotonic between knots.
    pub fn bounds(self, [from, to]: [f64; 2]) -> [f64; 2] {
        let Pieces { knots, coefficients, terms, .. } = self.0;
        let at_knots = (knots.piece(from)..knots.piece(to)).map(|knot| coefficients[(knot + 1) * terms]);
        let widen = |[low, high]: [f64; 2], value: f64| [low.min(value), high.max(value)];
        at_knots.fold(widen([self.at(from); 2], self.at(to)), widen)
    }

    pub(super) fn derivative(self) -> Option<Self> {
        let Pieces { knots, coefficients, terms, .. } = self.0;
        let pieces = coefficients.chunks(*terms);
        let lowered = pieces.flat_map(|piece| (1..piece.len()).map(|power| power as f64 * piece[power]));
        (*terms > 1).then(|| Self::new(knots.clone(), lowered.collect(), terms - 1))
    }

    /// From the first knot.
    pub(super) fn integral(self) -> Self {
        let Pieces { knots, coefficients, terms, .. } = self.0;
        let (mut raised, mut sum) = (Vec::with_capacity(coefficients.len() / terms * (terms + 1)), 0.0);
        for (index, piece) in coefficients.chunks(*terms).enumerate() {
            let first = raised.len();
            raised.push(sum);
            raised.extend(piece.iter().zip(1..).map(|(coefficient, power)| coefficient / f64::from(power)));
            let width = knots.places.get(index).map_or(0.0, |end| end - knots.places[index.max(1) - 1]);
            sum = raised[first..].iter().rfold(0.0, |sum, next| sum * width + next);
        }
        Self::new(knots.clone(), raised, terms + 1)
    }

    /// Of a table as it was read.
    pub(super) fn rows(self) -> Option<Vec<[f64; 2]>> {
        let rows = self.0.knots.places.iter().map(|knot| [*knot, self.at(*knot)]);
        (self.0.terms == 2).then(|| rows.collect())
    }
}

impl PartialEq for Piecewise {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Piecewise {}

impl Hash for Piecewise {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.checksum.hash(state);
    }
}

/// It differs wherever the numbers do, since a resume compares cases by it.
impl fmt::Debug for Piecewise {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} rows, {:08x}", self.0.knots.places.len(), self.0.checksum)
    }
}

impl Expression {
    /// The value of a table here: straight between its rows, which ascend, and level beyond them.
    pub fn interpolate(&self, rows: &[[f64; 2]]) -> Self {
        match rows.len() {
            ..=FEW_ROWS => self.search(rows),
            _ => self.unary(Unary::Table(Piecewise::through(rows))),
        }
    }

    /// The same, as a tree of comparisons.
    pub(super) fn search(&self, rows: &[[f64; 2]]) -> Self {
        let (first, last) = (rows[0], rows[rows.len() - 1]);
        self.less(first[0])
            .select(first[1], self.greater_or_equal(last[0]).select(last[1], self.bisect(rows)))
    }

    fn bisect(&self, rows: &[[f64; 2]]) -> Self {
        if let [[from, start], [to, end]] = *rows {
            return start + (self - from) * ((end - start) / (to - from));
        }
        let middle = rows.len() / 2;
        self.less(rows[middle][0]).select(self.bisect(&rows[..=middle]), self.bisect(&rows[middle..]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::Input;

    #[test]
    fn a_long_table_has_the_values_slopes_and_integrals_of_its_rows() {
        let rows: Vec<_> =
            (0..300).map(|row| [f64::from(row).powi(3) * 1e-4 + 250.0, 2.0 + f64::from(row).sin()]).collect();
        let t = Expression::input(Input::Temperature);
        let formulas = |table: Expression| {
            let scaled = 3.0 * &table + &t;
            let of_temperature = |formula: &Expression| formula.integral(Input::Temperature, 300.0);
            [
                table.derivative(Input::Temperature),
                of_temperature(&scaled),
                of_temperature(&(&table * &t)),
                table,
            ]
        };
        let argument = 2.0 * &t - 100.0;
        for (found, exact) in
            formulas(argument.interpolate(&rows)).iter().zip(formulas(argument.search(&rows)))
        {
            for place in (0..400).map(|index| 100.0 + 4.37 * f64::from(index)) {
                let [found, exact] = [found, &exact].map(|formula| formula.evaluate(|_| place));
                assert!((found - exact).abs() <= 1e-9 * exact.abs(), "at {place}: {found}, not {exact}");
            }
        }
        assert!((3.0 * t.interpolate(&rows)).integral(Input::Temperature, 300.0).size() < 20);
        let table = Piecewise::through(&rows);
        assert!(table.at(f64::NAN).is_nan() && table.at(f64::INFINITY) == rows[299][1]);
        assert_eq!(table.bounds([rows[1][0], rows[4][0]]), [rows[4][1], rows[2][1]]);
    }
}
