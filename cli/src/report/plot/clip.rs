//! The parts of lines and polygons that lie within a frame, whose top left corner is the origin.

use super::scene::Point;

/// So that a line along the frame's edge stays, whatever its round-off.
const MARGIN: f64 = 0.01;

pub fn is_inside(point: Point, size: Point) -> bool {
    sides(size).iter().all(|side| depth(point, *side) >= 0.0)
}

pub fn line(points: &[Point], size: Point) -> Vec<Vec<Point>> {
    let cut = |line: &Vec<Point>, side: Side| {
        let mut parts =
            vec![Vec::from_iter(line.first().copied().filter(|first| depth(*first, side) >= 0.0))];
        for pair in line.windows(2) {
            let is_kept = depth(pair[1], side) >= 0.0;
            let last = parts.len() - 1;
            parts[last]
                .extend(crossing(pair[0], pair[1], side).into_iter().chain(is_kept.then_some(pair[1])));
            if !is_kept && !parts[last].is_empty() {
                parts.push(Vec::new());
            }
        }
        parts.into_iter().filter(|part| part.len() > 1)
    };
    sides(size)
        .into_iter()
        .fold(vec![points.into()], |lines, side| lines.iter().flat_map(|line| cut(line, side)).collect())
}

/// Sutherland and Hodgman's method.
pub fn polygon(corners: Vec<Point>, size: Point) -> Vec<Point> {
    sides(size).into_iter().fold(corners, |corners, side| {
        let edges = corners.iter().zip(corners.iter().cycle().skip(1));
        let kept =
            edges.map(|(from, to)| [crossing(*from, *to, side), (depth(*to, side) >= 0.0).then_some(*to)]);
        kept.flatten().flatten().collect()
    })
}

/// An axis, a place on it, and the sign of the way in.
type Side = (usize, f64, f64);

fn sides([width, height]: Point) -> [Side; 4] {
    [(0, -MARGIN, 1.0), (0, width + MARGIN, -1.0), (1, -MARGIN, 1.0), (1, height + MARGIN, -1.0)]
}

fn depth(point: Point, (axis, place, inwards): Side) -> f64 {
    inwards * (point[axis] - place)
}

fn crossing(from: Point, to: Point, side: Side) -> Option<Point> {
    let [start, end] = [from, to].map(|point| depth(point, side));
    ((start >= 0.0) != (end >= 0.0))
        .then(|| [0, 1].map(|axis| from[axis] + start / (start - end) * (to[axis] - from[axis])))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_that_leaves_and_comes_back_is_cut_at_the_edge() {
        let parts = line(&[[0.0, 5.0], [2.0, 15.0], [4.0, 5.0], [14.0, 5.0]], [10.0, 10.0]);
        let rounded = |part: &Vec<Point>| part.iter().map(|point| point.map(f64::round)).collect::<Vec<_>>();
        let expected = [vec![[0.0, 5.0], [1.0, 10.0]], vec![[3.0, 10.0], [4.0, 5.0], [10.0, 5.0]]];
        assert_eq!(parts.iter().map(rounded).collect::<Vec<_>>(), expected);
    }
}
