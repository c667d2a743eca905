//! Pairing the particles of each cell at random, in a way that does not depend on the order of their records.

use crate::base::simd::vectorise;
use crate::particles::mesh::Mesh;
use crate::particles::particle::Particle;
use crate::particles::physics::extras::DrawKey;
use crate::particles::random::Purpose;
use crate::particles::step::sort::Order;
use crate::particles::store::List;

/// Most cells hold at most this many particles, and are sorted without a branch.
const FEW: usize = 8;

/// One thread's memory.
pub struct Pairing {
    order: Order,
    /// Sort keys, with a random number in the high bits and the record's index in the low: by record, then by cell.
    draws: Vec<u64>,
    shuffled: Vec<u64>,
    /// Indices in the plane's list, and the number of pairs that each represents, per volume.
    pub pairs: Vec<([u32; 2], f64)>,
}

/// Batcher's odd-even merge sort of the first `length` keys. The padding sorts last, with distinct upper halves.
#[inline(always)]
fn sort_few(keys: &[u64], length: usize) -> [u64; FEW] {
    let mut sorted = [0; FEW];
    for (index, key) in keys[..FEW].iter().enumerate() {
        sorted[index] =
            std::hint::select_unpredictable(index < length, *key, u64::MAX - ((index as u64) << 32));
    }
    let mut compare = |pairs: &[[usize; 2]]| {
        for [low, high] in pairs.iter().copied() {
            (sorted[low], sorted[high]) = (sorted[low].min(sorted[high]), sorted[low].max(sorted[high]));
        }
    };
    compare(&[[0, 1], [2, 3], [4, 5], [6, 7]]);
    compare(&[[0, 2], [1, 3], [4, 6], [5, 7], [1, 2], [5, 6]]);
    compare(&[[0, 4], [1, 5], [2, 6], [3, 7]]);
    compare(&[[2, 4], [3, 5], [1, 2], [3, 4], [5, 6]]);
    sorted
}

#[inline(always)]
fn has_tie(sorted: &[u64]) -> bool {
    sorted.array_windows().fold(false, |is_any, [first, second]| is_any | (first >> 32 == second >> 32))
}

impl Pairing {
    pub fn new(mesh: &Mesh) -> Self {
        Self { order: Order::new(Some(mesh)), draws: Vec::new(), shuffled: Vec::new(), pairs: Vec::new() }
    }

    /// Pairs the particles of plane k, and returns its number of droplets.
    pub fn pair(&mut self, draw_key: DrawKey, mesh: &Mesh, list: &List, k: usize) -> f64 {
        let (Self { order, draws, shuffled, pairs }, mut droplets) = (self, 0.0);
        draws.clear();
        order.sort_and_visit(
            Some(mesh),
            list,
            #[inline(always)]
            |Particle { id, parcel_size, .. }| {
                droplets += parcel_size;
                draws.push(id.to_bits());
            },
        );
        // The highest bit is reserved for the padding in `sort_few`.
        vectorise!(for (index, draw) in draws.iter_mut().enumerate() {
            *draw =
                draw_key.draws(f64::from_bits(*draw)).bits(Purpose::Pairing, 0) >> 33 << 32 | index as u64;
        });
        shuffled.clear();
        shuffled.extend(order.indices.iter().map(|index| draws[*index as usize]));
        shuffled.extend([0; FEW]);
        pairs.resize(list.len() / 2 + FEW, ([0; 2], 0.0));
        let (inverse_height, mut count) = (mesh.inverse_height(k), 0);
        order.visit_cells(mesh, |cell, members| {
            let length = members.len();
            if length < 2 {
                return;
            }
            let share = (length * (length - 1) / 2) as f64 / (length / 2) as f64;
            let weight = share * mesh.inverse_areas[cell] * inverse_height;
            let mut write = |keys: &[u64]| {
                for (pair, [first, second]) in
                    pairs[count..][..keys.len() / 2].iter_mut().zip(keys.as_chunks().0)
                {
                    *pair = ([*first as u32, *second as u32], weight);
                }
            };
            match (length <= FEW)
                .then(|| sort_few(&shuffled[members.start..], length))
                .filter(|keys| !has_tie(keys))
            {
                Some(keys) => write(&keys),
                None => {
                    let keys = &mut shuffled[members];
                    keys.sort_unstable();
                    if has_tie(keys) {
                        let id = |key: u64| Particle::read(list.record(key as u32 as usize)).id.to_bits();
                        keys.sort_unstable_by_key(|key| (key >> 32, id(*key)));
                    }
                    write(keys);
                }
            }
            count += length / 2;
        });
        pairs.truncate(count);
        droplets
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A network that sorts all rows of zeros and ones sorts any row.
    #[test]
    fn the_network_sorts_any_few() {
        for (bits, length) in (0..1_u64 << FEW).flat_map(|bits| (0..=FEW).map(move |length| (bits, length))) {
            let mut keys: [u64; FEW] = std::array::from_fn(|index| bits >> index & 1);
            let sorted = sort_few(&keys, length);
            keys[..length].sort_unstable();
            assert_eq!(sorted[..length], keys[..length]);
        }
    }
}
