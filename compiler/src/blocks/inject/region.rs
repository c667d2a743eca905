//! The part of the domain in which a condition holds: its volume, and uniform random points in it.
//!
//! Interval arithmetic bisects the domain into boxes, and refines those that the region's boundary may cut. So a
//! region is found however small it is.

use std::collections::VecDeque;
use std::fmt;

use crate::case::pulses::interval::{Interval, enclose_over};
use crate::case::tape::steps;
use crate::case::{Domain, Formula, Geometry, Tape};
use crate::ir::{Cartesian, Expression, Input};
use crate::random::{mix, uniform};

/// The limit on boxes that the boundary may cut.
const MOST_CUT: usize = 8192;
const MOST_HALVINGS: usize = 16 * MOST_CUT;
/// Monte Carlo samples in each such box.
const TRIALS: u64 = 32;
/// Rejection sampling would be too slow for a region that fills less of its boxes.
const LEAST_SHARE: f64 = 1e-3;

type Bounds = [Interval; 3];

#[derive(Clone)]
pub struct Region {
    /// A condition on the Cartesian position.
    pub condition: Formula,
    pub volume: f64,
    /// Each box, with the cumulative volume up to and including it.
    boxes: Vec<(Bounds, f64)>,
}

impl fmt::Debug for Region {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.condition.fmt(formatter)
    }
}

fn volume(bounds: &Bounds) -> f64 {
    bounds.iter().map(|[lower, upper]| upper - lower).product()
}

fn within(bounds: &Bounds, share: impl Fn(u64) -> f64) -> [f64; 3] {
    [0, 1, 2].map(|axis| bounds[axis][0] + share(axis as u64) * (bounds[axis][1] - bounds[axis][0]))
}

impl Region {
    /// An upper bound on the evaluations of the condition by `new`.
    pub(crate) const EVALUATIONS: usize = 2 * MOST_HALVINGS + MOST_CUT * TRIALS as usize;

    /// `None` if the volume is negligible.
    pub(crate) fn new(mut condition: Formula, domain: &Domain) -> Option<Self> {
        let mut whole = domain.axes.each_ref().map(|axis| axis.extent());
        if domain.geometry == Geometry::Cylinder {
            let radius = whole[1][1];
            whole[..2].fill([-radius, radius]);
            condition.value = condition.value.and(Expression::input(Input::Radius).less(radius));
        }
        condition.value = condition.value.in_cartesian();
        let (formula, mut values) = (steps(std::slice::from_ref(&condition.value)).0, Vec::new());
        let (mut inside, mut cut) = (Vec::new(), VecDeque::from([whole]));
        for _ in 0..MOST_HALVINGS {
            let Some(bounds) = (cut.len() < MOST_CUT).then(|| cut.pop_front()).flatten() else { break };
            let length = |axis: &usize| bounds[*axis][1] - bounds[*axis][0];
            let axes = Cartesian::ALL.map(Input::Position);
            let read = (0..3).filter(|axis| formula.iter().any(|step| step.is_input(axes[*axis])));
            let axis = read.max_by(|one, other| length(one).total_cmp(&length(other))).unwrap_or(0);
            for side in 0..2 {
                let mut half = bounds;
                half[axis][side] = 0.5 * (bounds[axis][0] + bounds[axis][1]);
                let of_input = |input| half[axes.iter().position(|axis| *axis == input).unwrap_or(0)];
                match enclose_over(&formula, of_input, &mut values) {
                    [_, 0.0] => {}
                    [1.0, _] => inside.push(half),
                    _ => cut.push_back(half),
                }
            }
        }
        let (mut tape, mut filled) = (Tape::new(&condition.value), inside.iter().map(volume).sum::<f64>());
        for (bounds, index) in cut.iter().zip(0_u64..) {
            let place = |trial: u64| within(bounds, |axis| uniform(mix((index * TRIALS + trial) * 3 + axis)));
            let hits = (0..TRIALS).filter(|trial| tape.at(place(*trial), 0.0) != 0.0).count();
            filled += volume(bounds) * hits as f64 / TRIALS as f64;
        }
        let mut total = 0.0;
        let running = |bounds: Bounds| {
            total += volume(&bounds);
            (bounds, total)
        };
        let boxes = inside.into_iter().chain(cut).map(running).collect();
        (filled > LEAST_SHARE * total).then_some(Self { condition, volume: filled, boxes })
    }

    /// A uniform random point, by rejection. `tape` is the condition's, and `share` gives numbered draws.
    pub fn draw(&self, tape: &mut Tape, share: impl Fn(u64) -> f64) -> [f64; 3] {
        let (total, mut first) = (self.boxes[self.boxes.len() - 1].1, 0);
        loop {
            let index = self.boxes.partition_point(|(_, below)| *below < share(first + 3) * total);
            let place = within(&self.boxes[index].0, |axis| share(first + axis));
            if tape.at(place, 0.0) != 0.0 {
                return place;
            }
            first += 4;
        }
    }
}
