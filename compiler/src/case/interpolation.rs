//! Linear interpolation between the centres of cells, for probes and for `at` in a result.

/// A weight this close to 0 or 1 is snapped to it, so that a NaN neighbour does no harm.
const ROUND_OFF: f64 = 1e-9;

/// The two cells and weights for the value at a coordinate. Beyond the outermost centres it extrapolates linearly,
/// unless the axis is periodic, or has zero slope towards 0 as a radius does.
pub fn interpolation(
    centres: &[f64],
    period: Option<f64>,
    is_level_at_0: bool,
    coordinate: f64,
) -> [(usize, f64); 2] {
    let last = centres.len() - 1;
    let coordinate =
        period.map_or(coordinate, |period| centres[0] + (coordinate - centres[0]).rem_euclid(period));
    let (first, second, gap) = match period {
        _ if last == 0 || (is_level_at_0 && coordinate < centres[0]) => return [(0, 1.0), (0, 0.0)],
        Some(period) if coordinate > centres[last] => (last, 0, centres[0] + period - centres[last]),
        _ => {
            let first = centres[1..last].partition_point(|centre| *centre <= coordinate);
            (first, first + 1, centres[first + 1] - centres[first])
        }
    };
    let share = (coordinate - centres[first]) / gap;
    let share = [0.0, 1.0].into_iter().find(|end| (share - end).abs() < ROUND_OFF).unwrap_or(share);
    [(first, 1.0 - share), (second, share)]
}
