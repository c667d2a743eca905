//! The exact solution of a small linear system of ODEs.

type Matrix<const SIZE: usize> = [[f64; SIZE]; SIZE];

/// Enough for 1e-12 where the matrix's powers fall like 4⁻ⁿ.
const TERMS: [f64; 9] = [10.0, 9.0, 8.0, 7.0, 6.0, 5.0, 4.0, 3.0, 2.0];

const MOST_DOUBLINGS: u32 = 200;

/// `term + factor × left × right`.
#[inline(always)]
fn product<const SIZE: usize>(
    mut term: Matrix<SIZE>,
    factor: f64,
    left: &Matrix<SIZE>,
    right: &Matrix<SIZE>,
) -> Matrix<SIZE> {
    for row in 0..SIZE {
        for inner in 0..SIZE {
            for column in 0..SIZE {
                term[row][column] += factor * left[row][inner] * right[inner][column];
            }
        }
    }
    term
}

/// `term + matrix × vector`.
#[inline(always)]
fn applied<const SIZE: usize>(
    mut term: [f64; SIZE],
    matrix: &Matrix<SIZE>,
    vector: &[f64; SIZE],
) -> [f64; SIZE] {
    for row in 0..SIZE {
        for column in 0..SIZE {
            term[row] += matrix[row][column] * vector[column];
        }
    }
    term
}

/// Calls `add` with each row of v(1), where dv/dt = A v + b and v(0) = 0, for `count` equations, by scaling and squaring.
pub fn exponential_step<const SIZE: usize>(
    count: usize,
    entry: impl Fn(usize, usize) -> f64,
    rate: impl Fn(usize) -> f64,
    mut add: impl FnMut(usize, f64),
) {
    let zero = [[0.0; SIZE]; SIZE];
    let (mut matrix, mut identity, mut rates) = (zero, zero, [0.0; SIZE]);
    for row in 0..count.min(SIZE) {
        (identity[row][row], rates[row]) = (1.0, rate(row));
        for (column, value) in matrix[row].iter_mut().enumerate().take(count) {
            *value = entry(row, column);
        }
    }
    if matrix == zero {
        return (0..count).for_each(|row| add(row, rates[row]));
    }
    // The norm of A², unlike that of A, does not depend on the units of an oscillator's two variables.
    let (mut size, mut time, mut doublings) = (0.0, 1.0, 0);
    for entry in product(zero, 1.0, &matrix, &matrix).as_flattened() {
        size += entry.abs();
    }
    while size * time * time > 1.0 / 16.0 && doublings < MOST_DOUBLINGS {
        (time, doublings) = (0.5 * time, doublings + 1);
    }
    let mut series = product(zero, time, &identity, &identity);
    let first = series;
    for term in TERMS {
        series = product(first, time / term, &matrix, &series);
    }
    let mut change = applied([0.0; SIZE], &series, &rates);
    // e^A − 1, which keeps its digits while it is small.
    let mut growth = product(zero, 1.0, &matrix, &series);
    for _ in 0..doublings {
        change = applied(applied(change, &identity, &change), &growth, &change);
        growth = product(product(zero, 2.0, &identity, &growth), 1.0, &growth, &growth);
    }
    (0..count).for_each(|row| add(row, change[row]));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spring_and_a_stiff_decay_are_exact() {
        for (frequency, time) in [(1e6, 1e-9), (1e6, 2e-6), (1e6, 1e-3), (1e-3, 500.0)] {
            let matrix = [[0.0, 1.0, 0.0], [-frequency * frequency, 0.0, 0.0], [0.0, 0.0, -1e4 * frequency]];
            let (rates, mut found) = ([0.0, frequency * frequency, 1e4 * frequency], [0.0; 3]);
            let entry = |row: usize, column: usize| time * matrix[row][column];
            exponential_step::<4>(3, entry, |row| time * rates[row], |row, change| found[row] = change);
            let phase: f64 = frequency * time;
            let errors = [
                found[0] - 1.0 + phase.cos(),
                found[1] / frequency - phase.sin(),
                found[2] + (-1e4 * phase).exp_m1(),
            ];
            assert!(errors.iter().all(|error| error.abs() < 1e-10), "{errors:?}");
        }
    }
}
