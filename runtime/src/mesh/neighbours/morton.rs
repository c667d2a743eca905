//! The order of points along Morton's curve.

/// A pass of the sort looks at no more bits than this.
const DIGIT: u32 = 10;

/// Puts two zeros after each of 21 bits.
#[inline(always)]
pub fn spread(bits: u64) -> u64 {
    let steps = [
        (32, 0x001F_0000_0000_FFFF),
        (16, 0x001F_0000_FF00_00FF),
        (8, 0x100F_00F0_0F00_F00F),
        (4, 0x10C3_0C30_C30C_30C3),
        (2, 0x1249_2492_4924_9249),
    ];
    steps.into_iter().fold(bits, |bits, (shift, mask)| (bits | bits << shift) & mask)
}

/// An MSD radix sort that ignores the lowest `ignored` bits, and stops at buckets of at most `few` keys.
/// `spare` is as long as `keys`.
pub fn sort(keys: &mut [u64], spare: &mut [u64], ignored: u32, few: usize) {
    let differences = keys.iter().fold(0, |bits, key| bits | (key ^ keys[0]));
    let Some(highest) = (differences >> ignored).checked_ilog2() else { return };
    let width = DIGIT.min(highest + 1).min(keys.len().ilog2() - 1).max(1);
    let digit = |key: u64| (key >> (ignored + highest + 1 - width)) as usize & ((1 << width) - 1);
    let ends = &mut [0_u32; 1 << DIGIT][..1 << width];
    keys.iter().for_each(|key| ends[digit(*key)] += 1);
    ends.iter_mut().fold(0, |total, end| total + std::mem::replace(end, total));
    for key in keys.iter() {
        let end = &mut ends[digit(*key)];
        spare[*end as usize] = *key;
        *end += 1;
    }
    keys.copy_from_slice(spare);
    let mut start = 0;
    for end in ends.iter().map(|end| *end as usize) {
        if end - start > few {
            sort(&mut keys[start..end], &mut spare[start..end], ignored, few);
        }
        start = end;
    }
}
