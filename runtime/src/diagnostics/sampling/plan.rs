//! Lowers reductions to running statistics, and to the formulas that read them.

use spray_compiler::case::{
    Bins, BoundaryPart, Ending, Formula, IS_GAS, Population, Reduced, Reduction, ReductionKind, Spacing,
    Supplied, Surface,
};
use spray_compiler::ir::{Cartesian, Expression, Input};

use super::extras::Extras;
use super::quantile::Quantile;
use super::statistics::Statistic;
use super::{Layout, Setup, region};
use crate::mesh::grid::Grid;
use crate::particles::{CROSSED, ending_number};

/// A placeholder for the slot of a region's volume, which is allocated last.
const VOLUME: Input = Input::Slot(u32::MAX - 2);

/// The number of bins in a quantile's histograms, indexed by the number of axes kept.
const QUANTILE_BINS: [usize; 4] = [2048, 512, 128, 64];

/// What a diagnostic's reductions have in common.
struct Context<'a> {
    condition: &'a Expression,
    /// Crossings outside this time window are ignored.
    window: Option<[f64; 2]>,
    /// The axes that are reduced.
    over: [bool; 3],
    grid: Option<&'a Grid>,
    surfaces: &'a [(Surface, [f64; 2])],
    collision_sums: &'a [(&'a Formula, [f64; 2])],
}

/// The statistics gathered from one population.
pub struct Part {
    pub outputs: Vec<Expression>,
    /// Each statistic, with its first slot.
    pub statistics: Vec<(Statistic, usize)>,
    /// Zero where nothing contributes.
    pub reach: Expression,
    /// The slot of the total weight, shared by all reductions without a weight of their own.
    plain_total: Option<usize>,
}

pub struct Plan {
    pub layout: Layout,
    /// The gas's, then the droplets'.
    pub parts: [Part; 2],
    /// Sums over the droplets that cross a surface.
    pub crossings: Part,
    /// Sums over the droplets that stick or escape: totals, not rates.
    pub endings: Part,
    pub extras: Extras,
    /// The terms of the `where` that choose among droplets.
    pub selection: Expression,
    /// A histogram's number of bins. Each part's last output is then a bin index.
    pub histogram_bins: Option<usize>,
    /// `Input::Slot(n)` is a bin's slot n, or else `DURATION` or `TOTAL`.
    pub columns: Vec<Expression>,
}

impl Plan {
    /// The time over which the slots were summed; 1 for an instant.
    pub const DURATION: Input = Input::Slot(u32::MAX);
    /// The sum over all the bins of a histogram.
    pub const TOTAL: Input = Input::Slot(u32::MAX - 1);
    /// 1, or NaN while a batch is left out: the scatter of a total in time is not its error.
    pub const WHOLE: Input = Input::Slot(u32::MAX - 3);

    fn empty(condition: &Expression) -> Self {
        let part = || Part { outputs: vec![], statistics: vec![], reach: 0.0.into(), plain_total: None };
        Self {
            layout: Layout::default(),
            parts: [part(), part()],
            crossings: part(),
            endings: part(),
            extras: Extras::new(&region(condition)),
            selection: super::conditions::selection(condition),
            histogram_bins: None,
            columns: Vec::new(),
        }
    }

    pub fn reduced(
        reduced: &Reduced,
        condition: &Expression,
        window: Option<[f64; 2]>,
        over: [bool; 3],
        setup: &Setup,
    ) -> Self {
        let diagnostics = &setup.case.diagnostics;
        let (surfaces, collision_sums) = (&diagnostics.crossed_surfaces(), &diagnostics.collision_sums());
        Self::of(
            reduced,
            &Context {
                condition,
                window,
                over,
                grid: setup.workspace.grid.as_deref(),
                surfaces,
                collision_sums,
            },
        )
    }

    /// A plan of `width` sums that the caller fills.
    pub fn of_sums(width: usize, columns: Vec<Expression>) -> Self {
        let mut plan = Self { columns, ..Self::empty(&1.0.into()) };
        (0..width).for_each(|_| _ = plan.layout.push(Statistic::Sum(0)));
        plan
    }

    /// The estimated number of slots per bin.
    pub fn width(reduced: &Reduced, condition: &Expression, over: [bool; 3]) -> usize {
        Self::of(
            reduced,
            &Context { condition, window: None, over, grid: None, surfaces: &[], collision_sums: &[] },
        )
        .layout
        .width()
    }

    fn of(reduced: &Reduced, context: &Context) -> Self {
        let condition = context.condition;
        let mut plan = Self::empty(condition);
        let mut values: Vec<_> = reduced.reductions.iter().map(|one| plan.reduce(one, context)).collect();
        if plan.layout.volume_fallback.is_some() {
            let volume = plan.volume(context);
            values.iter_mut().for_each(|value| {
                *value = value.substitute(|input| (input == VOLUME).then(|| volume.clone()))
            });
        }
        let value =
            |input| if let Input::Slot(index) = input { values.get(index as usize).cloned() } else { None };
        plan.columns = reduced.columns.iter().map(|column| column.formula.value.substitute(value)).collect();
        if plan.layout.width() == 0 {
            // A bin needs at least one slot, since bins are counted from a layer's length.
            plan.layout.push(Statistic::Sum(0));
        }
        plan
    }

    /// The last axis runs fastest. A final overflow bin takes the values out of range.
    pub fn histogram(
        population: Population,
        axes: &[Bins],
        weight: Expression,
        condition: &Expression,
        ending: Option<(Ending, Option<[f64; 2]>)>,
    ) -> Self {
        // A value on an edge belongs to the bin above, even if round-off has put it just below.
        const SLACK: f64 = 1e-9;
        let bins: usize = axes.iter().map(|axis| axis.count).product();
        let [mut index, mut is_inside, mut size] = [0.0, 1.0, 1.0].map(Expression::constant);
        for (Bins { quantity, lower, upper, count, spacing }, direction) in axes.iter().zip(Cartesian::ALL) {
            let (value, count) = (&quantity.formula.value, *count as f64);
            let (position, width) = match spacing {
                Spacing::Even => {
                    ((value - *lower) / ((upper - lower) / count), ((upper - lower) / count).into())
                }
                Spacing::Logarithmic => {
                    let (step, centre) =
                        ((upper / lower).ln() / count, Expression::input(Input::Position(direction)));
                    ((value / *lower).ln() / step, 2.0 * (0.5 * step).sinh() * centre)
                }
                Spacing::Times(times) | Spacing::Points(times) => {
                    let reached = times
                        .iter()
                        .map(|time| (value * (1.0 + SLACK)).greater_or_equal(*time).select(1.0, 0.0));
                    (reached.fold(Expression::constant(-1.0), |sum, next| sum + next), 1.0.into())
                }
            };
            let position = position + SLACK;
            is_inside = is_inside.and(position.greater_or_equal(0.0)).and(position.less(count + 2.0 * SLACK));
            index = index * count + position.floor().min(count - 1.0);
            size = size * width;
        }
        let mut plan = Self::empty(condition);
        plan.layout.push(Statistic::Sum(0));
        plan.histogram_bins = Some(bins + 1);
        let (part, counts, whole) = match ending {
            Some((ending, window)) => {
                (&mut plan.endings, has_ended(ending, condition, window), Self::WHOLE.into())
            }
            None => (&mut plan.parts[population as usize], condition.clone(), Expression::constant(1.0)),
        };
        part.outputs =
            vec![counts.select(weight * Supplied::Size, 0.0), is_inside.select(index, bins as f64)];
        part.reach = condition.clone();
        plan.columns = vec![whole * slot(0) / (Expression::input(Self::TOTAL) * size)];
        plan
    }

    /// Returns the formula of the slots that gives the reduction's value.
    fn reduce(&mut self, reduction: &Reduction, context: &Context) -> Expression {
        if let Some((surface, grid)) = reduction.per_area.zip(context.grid) {
            let total = self.reduce(&Reduction { per_area: None, ..reduction.clone() }, context);
            let rate = if grid.is_cylinder() && surface.axis == 0 {
                1.0 / Expression::input(Input::Radius)
            } else {
                1.0.into()
            };
            let unit = Reduction {
                population: Population::Gas,
                argument: rate.into(),
                weight: None,
                ..reduction.clone()
            };
            return total * Self::DURATION / self.flux(&unit, surface, grid, context);
        }
        if let ReductionKind::Ended(ending) = reduction.kind {
            let counts = has_ended(ending, context.condition, context.window);
            let term = counts.select(&reduction.argument.value * Supplied::Size, 0.0);
            return self.endings.sum(term, context.condition, &mut self.layout) * Self::WHOLE;
        }
        if let Some((surface, grid)) = reduction.surface.zip(context.grid) {
            let weight = Some(is_gas(context.grid) * reduction.weight.clone().unwrap_or(1.0.into()));
            return self.flux(&Reduction { weight, ..reduction.clone() }, surface, grid, context)
                / Self::DURATION;
        }
        if reduction.kind == ReductionKind::Collisions {
            let before = context
                .collision_sums
                .iter()
                .take_while(|(known, _)| !known.value.is_same(&reduction.argument.value));
            return self.signed_event_sum(1 + context.surfaces.len() + before.count(), &1.0.into(), context)
                / Self::DURATION;
        }
        let (population, condition) = (reduction.population, context.condition);
        let condition = if population == Population::Gas {
            in_gas(&region(condition), context.grid)
        } else {
            condition.clone()
        };
        let own_weight = &reduction.weight;
        let counts = match own_weight {
            Some(weight) => condition.and(!weight.equal(0.0)),
            None => condition,
        };
        let size = own_weight.clone().unwrap_or(1.0.into()) * Supplied::Size;
        let is_sum =
            matches!(reduction.kind, ReductionKind::Mean | ReductionKind::Integral) && own_weight.is_none();
        let is_whole = population == Population::Gas && is_sum && context.condition.as_constant().is_some();
        let argument = &match context.grid.filter(|_| is_whole) {
            Some(grid) => self.extras.conserving(&reduction.argument.value, context.over, grid),
            None => reduction.argument.value.clone(),
        };
        let weight = counts.select(&size, 0.0);
        let part = &mut self.parts[population as usize];
        part.reach = part.reach.or(&counts);

        let total = |plan: &mut Self| match (own_weight, plan.parts[population as usize].plain_total) {
            (None, Some(known)) => slot(known),
            _ => {
                let first = plan.add(population, [weight.clone()], |[row]| Statistic::Sum(row));
                if own_weight.is_none() {
                    plan.parts[population as usize].plain_total = Some(first);
                }
                slot(first)
            }
        };
        let sum = |plan: &mut Self| match argument.as_constant() {
            Some(value) => total(plan) * value,
            None => slot(
                plan.add(population, [counts.select(&size * argument, 0.0)], |[row]| Statistic::Sum(row)),
            ),
        };
        let least = |plan: &mut Self, value: Expression| {
            let first =
                plan.add(population, [counts.select(value, f64::INFINITY)], |[row]| Statistic::Minimum(row));
            total(plan).greater(0.0).select(slot(first), f64::NAN)
        };
        let covariance = |plan: &mut Self, other: &Expression| {
            let outputs = [weight.clone(), counts.select(argument, 0.0), counts.select(other, 0.0)];
            let first = plan
                .add(population, outputs, |[weight, a, b]| Statistic::Comoment { weight, values: [a, b] });
            slot(first + 3) / slot(first)
        };
        match reduction.kind {
            ReductionKind::Mean => total(self).greater(0.0).select(sum(self) / total(self), f64::NAN),
            ReductionKind::Deviation => covariance(self, argument).sqrt(),
            ReductionKind::Covariance => {
                covariance(self, reduction.partner.as_ref().map_or(argument, |partner| &partner.value))
            }
            ReductionKind::Quantile(share) => {
                let bins = QUANTILE_BINS[context.over.iter().filter(|is_over| !**is_over).count()];
                let factor = reduction.partner.as_ref().map_or(1.0.into(), |weight| weight.value.clone());
                let (outputs, quantile) =
                    ([counts.select(&size * factor, 0.0), argument.clone()], Quantile { share, bins });
                slot(self.add(population, outputs, |[weight, value]| Statistic::Quantile {
                    weight,
                    value,
                    quantile,
                }))
            }
            ReductionKind::Minimum => least(self, argument.clone()),
            ReductionKind::Maximum => -least(self, -argument),
            ReductionKind::Integral if self.extras.can_cut() => match (argument.as_constant(), own_weight) {
                (Some(value), None) => {
                    total(self);
                    self.layout.volume_fallback = self.parts[population as usize].plain_total;
                    value * Expression::input(VOLUME) / Self::DURATION
                }
                _ => {
                    // The formula may be undefined at a cell centre outside the region.
                    let is_known = counts.or(argument.abs().less(f64::INFINITY));
                    let share = self.extras.share(None, context.grid);
                    self.integrate(
                        share,
                        in_gas(&is_known, context.grid).select(size * argument, 0.0),
                        region(context.condition),
                    ) / Self::DURATION
                }
            },
            ReductionKind::Integral | ReductionKind::Sum => sum(self) / Self::DURATION,
            ReductionKind::Density => {
                let (sum, volume) = (sum(self), self.volume(context));
                volume.greater(0.0).select(sum / &volume, f64::NAN)
            }
            ReductionKind::Collisions | ReductionKind::Ended(_) => unreachable!("events are not sampled"),
        }
    }

    /// The volume of the `where`, counting cut cells by their volume fraction.
    fn volume(&mut self, context: &Context) -> Expression {
        let share = self.extras.share(None, context.grid);
        self.integrate(share, is_gas(context.grid) * Supplied::Size, region(context.condition))
    }

    /// Σ share × value over the cells. `share` is 0 outside `reach`.
    fn integrate(&mut self, share: Expression, value: Expression, reach: Expression) -> Expression {
        let part = &mut self.parts[Population::Gas as usize];
        part.reach = part.reach.or(reach);
        let term = share.greater(0.0).select(&share * value, 0.0);
        slot(self.add(Population::Gas, [term], |[row]| Statistic::Sum(row)))
    }

    fn flux(
        &mut self,
        reduction: &Reduction,
        surface: Surface,
        grid: &Grid,
        context: &Context,
    ) -> Expression {
        let (argument, condition) = (&reduction.argument.value, context.condition);
        if reduction.population == Population::Gas {
            let [flow, share, is_in_layer] = self.extras.flow(argument, surface, grid);
            let reach =
                if surface.axis == 2 && surface.at.is_some() { is_in_layer } else { region(condition) };
            return self.integrate(share, flow * reduction.weight.clone().unwrap_or(1.0.into()), reach);
        }
        let number = 1 + context.surfaces.iter().take_while(|(known, _)| *known != surface).count();
        self.signed_event_sum(number, argument, context)
    }

    /// The sum over the event records whose `CROSSED` is ±`number`, with that sign.
    fn signed_event_sum(&mut self, number: usize, argument: &Expression, context: &Context) -> Expression {
        let crossed = Expression::input(CROSSED);
        let counts = in_window(context.condition.and(crossed.abs().equal(number as f64)), context.window);
        let term = counts.select(crossed / number as f64 * argument * Supplied::Size, 0.0);
        self.crossings.sum(term, context.condition, &mut self.layout)
    }

    fn add<const ROWS: usize>(
        &mut self,
        population: Population,
        outputs: [Expression; ROWS],
        statistic: impl Fn([usize; ROWS]) -> Statistic,
    ) -> usize {
        let part = &mut self.parts[population as usize];
        let statistic = statistic(std::array::from_fn(|row| part.outputs.len() + row));
        let first = self.layout.push(statistic);
        part.outputs.extend(outputs);
        part.statistics.push((statistic, first));
        first
    }
}

impl Part {
    /// Adds a sum to a part that holds only sums over events.
    fn sum(&mut self, term: Expression, reach: &Expression, layout: &mut Layout) -> Expression {
        let statistic = Statistic::Sum(self.outputs.len());
        let first = layout.push(statistic);
        self.outputs.push(term);
        self.statistics.push((statistic, first));
        self.reach = reach.clone();
        slot(first)
    }
}

/// 1, or 0 in a solid's cell.
fn is_gas(grid: Option<&Grid>) -> Expression {
    if grid.is_some_and(|grid| !grid.domain.solids.all.is_empty()) { IS_GAS.into() } else { 1.0.into() }
}

/// A condition of the gas that leaves out the solids' cells.
pub fn in_gas(condition: &Expression, grid: Option<&Grid>) -> Expression {
    let is_gas = is_gas(grid);
    if is_gas.as_constant().is_some() { condition.clone() } else { condition.and(is_gas.greater(0.0)) }
}

fn in_window(counts: Expression, window: Option<[f64; 2]>) -> Expression {
    let (Some([from, until]), time) = (window, Expression::input(Input::Time)) else { return counts };
    counts.and(time.greater_or_equal(from * (1.0 - 1e-15))).and(!time.greater(until * (1.0 + 1e-15)))
}

/// Whether an event record is an ending of this kind that meets the condition, within the window.
fn has_ended(
    Ending { exit, border }: Ending,
    condition: &Expression,
    window: Option<[f64; 2]>,
) -> Expression {
    let ([first, last], number) =
        (border.map_or([0, 1 << 22], BoundaryPart::numbers), Expression::input(CROSSED));
    let is_such =
        number.greater_or_equal(ending_number(exit, first)).and(!number.greater(ending_number(exit, last)));
    in_window(condition.and(is_such), window)
}

fn slot(index: usize) -> Expression {
    Expression::input(Input::Slot(index as u32))
}
