//! LU factors of small matrices, one for each lane, without pivoting.

use crate::base::simd::vectorise;
use crate::particles::lanes::{Lanes, each_lane};

/// target −= first × second.
fn subtract_product(length: usize, target: &mut Lanes, first: &Lanes, second: &Lanes) {
    vectorise!(each_lane(
        length,
        #[inline(always)]
        |lane| target[lane] -= first[lane] * second[lane]
    ));
}

fn multiply(length: usize, target: &mut Lanes, factors: &Lanes) {
    vectorise!(each_lane(length, |lane| target[lane] *= factors[lane]));
}

pub fn factorise(matrix: &mut [Lanes], size: usize, length: usize) {
    for pivot in 0..size {
        let (above, below) = matrix.split_at_mut((pivot + 1) * size);
        let own = &mut above[pivot * size..];
        let diagonal = &mut own[pivot];
        vectorise!(each_lane(length, |lane| diagonal[lane] = 1.0 / diagonal[lane]));
        for row in below.chunks_mut(size) {
            let (left, right) = row.split_at_mut(pivot + 1);
            multiply(length, &mut left[pivot], &own[pivot]);
            right
                .iter_mut()
                .zip(&own[pivot + 1..])
                .for_each(|(entry, own)| subtract_product(length, entry, &left[pivot], own));
        }
    }
}

pub fn solve(factors: &[Lanes], length: usize, values: &mut [Lanes]) {
    let size = values.len();
    for row in 0..size {
        let (known, rest) = values.split_at_mut(row);
        factors[row * size..]
            .iter()
            .zip(&*known)
            .for_each(|(entry, known)| subtract_product(length, &mut rest[0], entry, known));
    }
    for row in (0..size).rev() {
        let ((rest, known), entries) = (values.split_at_mut(row + 1), &factors[row * size + row..]);
        entries[1..]
            .iter()
            .zip(&*known)
            .for_each(|(entry, known)| subtract_product(length, &mut rest[row], entry, known));
        multiply(length, &mut rest[row], &entries[0]);
    }
}
