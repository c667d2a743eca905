//! The faces of an axis, from its spacing formula.
//!
//! Cell size is proportional to the spacing s(x), so faces lie at equal steps of ∫dx/s.

/// A position where the spacing is not a positive number, and the value there.
pub(super) struct BadSpacing(pub f64, pub f64);

/// Quadrature intervals for 1/s per cell. `LEAST_SLICES` is the minimum over an axis.
const SLICES: usize = 4;
const LEAST_SLICES: usize = 256;
const PASSES: usize = 8;

/// An upper bound on the evaluations of the spacing by `faces`.
pub(super) fn evaluations(cells: usize) -> usize {
    2 * (PASSES + 1) * (SLICES * cells + 3 * LEAST_SLICES)
}

/// `cells` cells from `from` to `to`, with a face exactly on `rim` if that lies between.
pub(super) fn faces(
    from: f64,
    to: f64,
    cells: usize,
    rim: Option<f64>,
    spacing: &mut Option<impl FnMut(f64) -> f64>,
) -> Result<Vec<f64>, BadSpacing> {
    let Some(rim) = rim.filter(|&rim| from < rim && rim < to && cells > 1) else {
        return stretch(from, to, cells, spacing);
    };
    let share = match spacing {
        Some(spacing) => {
            let mut total = |from, to| slices(&[from, to], spacing).map(|slices| slices[slices.len() - 1].1);
            let inner = total(from, rim)?;
            inner / (inner + total(rim, to)?)
        }
        None => (rim - from) / (to - from),
    };
    let inside = ((share * cells as f64).round() as usize).clamp(1, cells - 1);
    let mut faces = stretch(from, rim, inside, spacing)?;
    faces.extend(&stretch(rim, to, cells - inside, spacing)?[1..]);
    Ok(faces)
}

fn stretch(
    from: f64,
    to: f64,
    cells: usize,
    spacing: &mut Option<impl FnMut(f64) -> f64>,
) -> Result<Vec<f64>, BadSpacing> {
    let mut faces: Vec<f64> =
        (0..=cells).map(|index| from + (to - from) * (index as f64 / cells as f64)).collect();
    faces[cells] = to;
    let Some(spacing) = spacing else { return Ok(faces) };
    // Each pass subdivides the previous pass's cells, so the quadrature is fine where the cells are.
    for _ in 0..PASSES {
        let slices = slices(&faces, spacing)?;
        let (total, mut slice, mut settled) = (slices[slices.len() - 1].1, 0, true);
        for (index, face) in (1..).zip(&mut faces[1..cells]) {
            let level = total * (f64::from(index) / cells as f64);
            while slice + 2 < slices.len() && slices[slice + 1].1 < level {
                slice += 1;
            }
            let ((left, below), (right, above)) = (slices[slice], slices[slice + 1]);
            let moved = left + (right - left) * ((level - below) / (above - below));
            settled &= (moved - *face).abs() < 1e-7 * (right - left);
            *face = moved;
        }
        if settled {
            break;
        }
    }
    Ok(faces)
}

/// The ends of the quadrature intervals, with ∫dx/s up to each. The two-point Gauss rule avoids the ends, where s
/// may fall to 0.
fn slices(faces: &[f64], spacing: &mut impl FnMut(f64) -> f64) -> Result<Vec<(f64, f64)>, BadSpacing> {
    let count = SLICES.max(LEAST_SLICES.div_ceil(faces.len() - 1));
    let (mut ends, mut sum) = (vec![(faces[0], 0.0)], 0.0);
    for cell in faces.windows(2) {
        let width = (cell[1] - cell[0]) / count as f64;
        for slice in 0..count {
            for side in [-1.0, 1.0] {
                let place = cell[0] + width * (slice as f64 + 0.5 + side / 12_f64.sqrt());
                let value = spacing(place);
                if !(value > 0.0 && value.is_finite()) {
                    return Err(BadSpacing(place, value));
                }
                sum += 0.5 * width / value;
            }
            ends.push((cell[0] + width * (slice + 1) as f64, sum));
        }
    }
    Ok(ends)
}
