//! Lines of one value over a field, by marching squares between the cells' centres.

use std::collections::BTreeMap;

use super::Field;
use super::scene::Point;

/// Between the centres of two cells, the lower index first.
type Edge = (usize, usize);

/// In the field's own coordinates.
pub fn trace(Field { axes, values }: &Field, level: f64) -> Vec<Vec<Point>> {
    let columns = axes[0].cells();
    let mut links: BTreeMap<Edge, Vec<Edge>> = BTreeMap::new();
    for first in (0..values.len().saturating_sub(columns)).filter(|cell| cell % columns + 1 < columns) {
        let corners = [first, first + 1, first + 1 + columns, first + columns];
        let is_above = corners.map(|corner| values[corner] >= level);
        if is_above == [is_above[0]; 4] || corners.iter().any(|corner| !values[*corner].is_finite()) {
            continue;
        }
        let crossed = (0..4).filter(|side| is_above[*side] != is_above[(side + 1) % 4]);
        let ends = crossed.map(|side| [corners[side], corners[(side + 1) % 4]]);
        let mut edges: Vec<Edge> = ends.map(|[one, other]| (one.min(other), one.max(other))).collect();
        // At a saddle, the middle decides which corners are joined.
        if (corners.iter().map(|corner| values[*corner]).sum::<f64>() >= 4.0 * level) != is_above[0] {
            edges.rotate_left(1);
        }
        for pair in edges.chunks(2) {
            links.entry(pair[0]).or_default().push(pair[1]);
            links.entry(pair[1]).or_default().push(pair[0]);
        }
    }
    let centre = |cell: usize| [axes[0].centre(cell % columns), axes[1].centre(cell / columns)];
    let place = |(from, to): Edge| {
        let share = (level - values[from]) / (values[to] - values[from]);
        [0, 1].map(|axis| centre(from)[axis] + share * (centre(to)[axis] - centre(from)[axis]))
    };
    // Open lines are followed from their ends, and what is left then is closed.
    let mut starts: Vec<_> = links.iter().map(|(edge, next)| (next.len(), *edge)).collect();
    starts.sort_unstable();
    let mut follow = |mut edge: Edge| {
        let mut line = vec![place(edge)];
        while let Some(next) = links.get_mut(&edge).and_then(Vec::pop) {
            links.entry(next).or_default().retain(|back| *back != edge);
            edge = next;
            line.push(place(edge));
        }
        line
    };
    starts.into_iter().map(|(_, edge)| follow(edge)).filter(|line| line.len() > 1).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::plot::Axis;

    #[test]
    fn the_isoline_of_a_cone_is_one_closed_circle() {
        let axis =
            Axis { faces: (0..=40).map(|face| f64::from(face) / 10.0 - 2.0).collect(), ..Axis::default() };
        let values = (0..1600).map(|cell| axis.centre(cell % 40).hypot(axis.centre(cell / 40))).collect();
        let field = Field { axes: [axis.clone(), axis], values };
        let [circle] = &trace(&field, 1.0)[..] else { panic!("not one line") };
        assert_eq!(circle.first(), circle.last());
        assert!(circle.iter().all(|[x, y]| (x.hypot(*y) - 1.0).abs() < 2e-3));
        assert_eq!(trace(&field, 2.4).len(), 4);
    }
}
