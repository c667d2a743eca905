//! The time-step limit from time-dependent formulas. A step ends on each discontinuity and on each row of a short
//! table, and resolves the variation between them. Interval arithmetic finds a pulse however short it is.

pub(crate) mod interval;

use std::collections::VecDeque;

use interval::{Interval, IntervalTape, hull, magnitude};

use super::survey::Point;
use super::tape::{Step, is_place};
use super::{Case, Formula, InflowKind, VectorFormula};
use crate::ir::{Binary, Expression, Input, Unary};

/// The fraction of its range by which a formula may change in a step.
const SMOOTH_CHANGE: f64 = 0.1;
/// The same for a subexpression of a formula that is also tracked as a whole.
const PART_CHANGE: f64 = 0.25;
/// The same in a step that passes switches or rows.
const ROUGH_CHANGE: f64 = 0.005;
/// In a step a formula may grow by this factor, plus `ONSET` of its range, so the gas's own limits react in time.
const GROWTH: f64 = 1.5;
const ONSET: f64 = 1e-4;
/// A range counts as at least this fraction of the formula's magnitude, since the bounds are never quite tight.
const LEAST_RANGE: f64 = 0.1;
/// An imminent switch is overshot by this fraction of the step after it.
const SLIVER: f64 = 1e-3;
/// As a fraction of the end time.
const SHORTEST_STEP: f64 = 1e-11;
const MOST_SWITCHES: usize = 200;
const BISECTIONS: usize = 60;
/// The limit on intervals tried in the search for a formula's range.
const SEARCH: usize = 20_000;
/// A formula of position and time is tracked at every n-th of its sample points.
const PLACE_STRIDE: usize = 4;

const TIME: u8 = 1;
const PLACE: u8 = 2;
const STATE: u8 = 4;

pub struct Pulses {
    tape: IntervalTape,
    signals: Vec<Signal>,
    end: f64,
}

pub struct PulseStep {
    pub length: f64,
    /// A smooth change limits the step, so the next must not be much longer: a pulse's tail is still to come.
    pub is_resolving: bool,
}

/// A subexpression that depends on time, and not on the gas.
struct Signal {
    root: usize,
    places: Vec<[f64; 3]>,
    /// Its range of values over the run.
    range: f64,
    /// The fraction of the range by which it may change in a step.
    share: f64,
}

impl Case {
    /// The time-dependent formulas that drive the gas, each with sample points where it applies.
    fn unsteady_formulas(&self) -> Vec<(Expression, Vec<Point>)> {
        let (mut found, Some(domain)) = (Vec::new(), &self.domain) else { return Vec::new() };
        let mut add = |vector: Option<&VectorFormula>, scalars: &[Option<&Formula>], points: &[Point]| {
            let scalars = scalars.iter().flatten().map(|formula| &formula.value);
            let formulas = vector.into_iter().flat_map(|vector| &vector.components).chain(scalars);
            let unsteady = formulas.filter(|formula| formula.inputs().contains(&Input::Time));
            found.extend(unsteady.map(|formula| (formula.clone(), points.to_vec())));
        };
        let (forcing, cells, orifice) = (&self.forcing, domain.cell_points(), self.orifice_points());
        add(forcing.force.as_ref(), &[forcing.heat.as_ref(), forcing.vapour.as_ref()], &cells);
        add(
            Some(&self.initial.velocity),
            &[Some(&self.initial.temperature), Some(&self.initial.vapour)],
            &cells,
        );
        for scalar in &self.scalars {
            add(None, &[Some(&scalar.rate), scalar.diffusivity.as_ref()], &cells);
            add(None, &[Some(&scalar.inflow)], &orifice);
        }
        if let Some(inflow) = &self.inflow {
            let velocity =
                if let InflowKind::Profile(velocity) = &inflow.kind { Some(velocity) } else { None };
            add(velocity, &[Some(&inflow.temperature), Some(&inflow.vapour)], &orifice);
        }
        add(None, &[self.nozzle().map(|nozzle| &nozzle.speed)], &[]);
        for (wall, axis, side, points) in domain.wall_points(0.0) {
            add(wall.velocity.as_ref(), &wall.imposed().scalars(), &points);
            if let Some(coflow) = self.coflow.as_ref().filter(|_| (axis, side) == (2, 0)) {
                add(Some(&coflow.velocity), &[Some(&coflow.temperature), Some(&coflow.vapour)], &points);
            }
        }
        for (part, points) in domain.part_points(0.0) {
            add(part.velocity, &part.scalars(), &points);
            if part.velocity.is_some() && self.inflow.is_none() {
                self.scalars.iter().for_each(|scalar| add(None, &[Some(&scalar.inflow)], &points));
            }
        }
        found
    }
}

/// What each step depends on.
fn dependences(steps: &[Step]) -> Vec<u8> {
    let mut kinds: Vec<u8> = Vec::with_capacity(steps.len());
    for step in steps {
        kinds.push(match *step {
            Step::Input(Input::Time) => TIME,
            Step::Input(input) if is_place(input) => PLACE,
            Step::Input(_) => STATE,
            _ => step.operands().fold(0, |kind, operand| kind | kinds[operand]),
        });
    }
    kinds
}

/// The signals of a formula: its largest subexpressions that do not read the gas, the largest within those that do
/// not read the position, and the terms of each, so that a weak pulse is not lost beside a strong one. Each comes
/// with its `share`.
fn signals(steps: &[Step], kinds: &[u8], root: usize) -> Vec<(usize, f64)> {
    let (mut found, mut visited) = (Vec::new(), vec![[false; 2]; steps.len()]);
    let mut pending = vec![(root, true, SMOOTH_CHANGE)];
    while let Some((index, is_term, mut share)) = pending.pop() {
        let (step, kind) = (&steps[index], kinds[index]);
        if kind & TIME == 0 || std::mem::replace(&mut visited[index][usize::from(is_term)], true) {
            continue;
        }
        let is_steady = |operand: usize| kinds[operand] & TIME == 0;
        let is_scaled = match *step {
            Step::Binary(Binary::Multiply, left, right) => is_steady(left) || is_steady(right),
            Step::Binary(Binary::Divide, _, right) => is_steady(right),
            Step::Unary(Unary::Negate, _) | Step::Input(_) => true,
            _ => false,
        };
        if is_term && !is_scaled && kind & STATE == 0 {
            found.push((index, std::mem::replace(&mut share, PART_CHANGE)));
        }
        let is_linear = is_scaled || matches!(step, Step::Binary(Binary::Add | Binary::Subtract, ..));
        if is_linear || kind != TIME {
            let is_new_part = |operand: usize| kinds[operand] != kind;
            pending.extend(
                step.operands().map(|operand| (operand, is_term && is_linear || is_new_part(operand), share)),
            );
        }
    }
    found
}

impl Pulses {
    pub fn new(case: &Case) -> Self {
        Self::following(case.unsteady_formulas(), case.time.end)
    }

    /// The pulses in the droplets' laws, such as a field that is switched on.
    pub fn of_laws(case: &Case) -> Self {
        let laws = case.droplets.iter().flat_map(|model| {
            let force = model.force.iter().flat_map(|force| &force.components);
            force.chain(model.formulas().into_iter().map(|formula| &formula.value))
        });
        Self::of(laws, case.time.end)
    }

    /// The pulses in an injector's formulas, over a run that ends at `end`.
    pub fn of<'a>(formulas: impl IntoIterator<Item = &'a Expression>, end: f64) -> Self {
        let unsteady = formulas.into_iter().filter(|formula| formula.inputs().contains(&Input::Time));
        Self::following(unsteady.map(|formula| (formula.clone(), Vec::new())).collect(), end)
    }

    fn following(formulas: Vec<(Expression, Vec<Point>)>, end: f64) -> Self {
        let (formulas, points): (Vec<_>, Vec<_>) = formulas.into_iter().unzip();
        let (tape, roots) = IntervalTape::new(&formulas);
        let (kinds, mut pulses) = (dependences(&tape.steps), Self { tape, signals: Vec::new(), end });
        for (formula, points) in roots.into_iter().zip(points) {
            for (root, share) in signals(&pulses.tape.steps, &kinds, formula) {
                let places = match kinds[root] {
                    TIME => vec![[0.0; 3]],
                    _ => points.iter().step_by(PLACE_STRIDE).map(|trial| trial.0).collect(),
                };
                if !pulses
                    .signals
                    .iter()
                    .any(|known| known.root == root && known.share <= share && known.places == places)
                {
                    let range = pulses.range(root, &places);
                    pulses.signals.push(Signal { root, places, range, share });
                }
            }
        }
        pulses
    }

    /// Estimates a signal's range from sampled values. Intervals are bisected while their bounds are much wider.
    fn range(&mut self, root: usize, places: &[[f64; 3]]) -> f64 {
        let mut spans: VecDeque<_> = places.iter().map(|place| (*place, [0.0, self.end])).collect();
        let mut seen = [f64::NAN; 2];
        for _ in 0..SEARCH {
            let Some((place, span @ [from, to])) = spans.pop_front() else { break };
            let middle = 0.5 * (from + to);
            let values = [from, middle, to].map(|time| self.tape.enclose(root, place, [time; 2]));
            seen = values.into_iter().flatten().filter(|value| value[0].is_finite()).fold(seen, hull);
            let is_known = |bounds| width(hull(seen, bounds)) <= 1.25 * width(seen);
            if !self.tape.enclose(root, place, span).is_some_and(is_known)
                && to - from > SHORTEST_STEP * self.end
            {
                spans.extend([(place, [from, middle]), (place, [middle, to])]);
            }
        }
        width(seen).max(LEAST_RANGE * magnitude(seen))
    }

    /// The longest step from `time`, up to `longest`.
    pub fn step(&mut self, time: f64, longest: f64) -> PulseStep {
        let goal = (time + 2.0 * longest).min(self.end);
        let (stop, is_switch) = self.reach(time, goal);
        if stop - time > longest || stop >= goal {
            // Two equal steps to a switch are better than a full one and a tiny one.
            let length =
                if is_switch && stop - time > longest { longest.min(0.5 * (stop - time)) } else { longest };
            return PulseStep { length, is_resolving: false };
        }
        let next = self.reach(stop, (stop + longest).min(self.end)).0 - stop;
        // Round-off in the clock's sum must not leave it short of a switch.
        let step = stop - time + 4.0 * f64::EPSILON * stop;
        let length = step.max(SLIVER * next).max(SHORTEST_STEP * self.end);
        PulseStep { length: length.min(longest), is_resolving: !is_switch }
    }

    /// The latest time, up to `goal`, that a step may reach, and whether a switch lies there.
    fn reach(&mut self, time: f64, mut goal: f64) -> (f64, bool) {
        let mut is_switch = false;
        for Signal { root, places, range, share } in &self.signals {
            // A wave that passes through 0 is not an onset, so its recent magnitude counts too.
            let earlier = (2.0 * time - goal).max(0.0);
            let points = places.iter().flat_map(|place| [(*place, time), (*place, earlier)]);
            let values = points.filter_map(|(place, time)| self.tape.enclose(*root, place, [time; 2]));
            let size = values.map(magnitude).fold(0.0, f64::max);
            let range = range.max(LEAST_RANGE * size);
            for place in places {
                let enclose = |span| self.tape.enclose(*root, *place, span);
                if let Some(stop) =
                    follow(enclose, [time, goal], (range, *share), GROWTH * size + ONSET * range)
                {
                    (goal, is_switch) = stop;
                }
            }
        }
        (goal, is_switch)
    }
}

fn width([low, high]: Interval) -> f64 {
    high - low
}

/// How far a step may go over one signal, whose magnitude must stay within `ceiling`, and whether a switch lies
/// there. `None` if it may reach the goal.
fn follow(
    mut enclose: impl FnMut(Interval) -> Option<Interval>,
    [time, goal]: Interval,
    (range, mut share): (f64, f64),
    ceiling: f64,
) -> Option<(f64, bool)> {
    // A NaN formula sets no limit here: the solver reports it.
    let exceeds = |bounds, share: f64| width(bounds) > share * range || magnitude(bounds) > ceiling;
    let (mut start, mut seen) = (time, [f64::NAN; 2]);
    for _ in 0..MOST_SWITCHES {
        let mut fits =
            |to: f64| enclose([start, to]).is_some_and(|bounds| !exceeds(hull(seen, bounds), share));
        if fits(goal) {
            return None;
        }
        let [mut before, mut after] = [start, goal];
        for _ in 0..BISECTIONS {
            let middle = 0.5 * (before + after);
            *if fits(middle) { &mut before } else { &mut after } = middle;
        }
        if enclose([start, after]).is_some() {
            return Some(if start == time { (after, false) } else { (start, true) });
        }
        seen = [[start, before], [after; 2]].into_iter().filter_map(&mut enclose).fold(seen, hull);
        (start, share) = (after, ROUGH_CHANGE);
        if exceeds(seen, share) {
            return Some((start, true));
        }
    }
    // The bounds can't decide a condition whose two sides are always equal.
    (start - time > SLIVER * SLIVER * (goal - time)).then_some((start, true))
}
