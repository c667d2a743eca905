//! Reductions. In a formula each is a global slot, until a diagnostic renumbers it as its own.

use std::collections::BTreeMap;
use std::rc::Rc;

use spray_grammar::Span;

use super::endings::area_of;
use super::histograms::check_weight;
use super::lookups::reduce_profile;
use super::readings::sample;
use super::{Records, component_formula};
use crate::case::{Domain, Formula, Population, Reduction, ReductionKind, Supplied, Surface};
use crate::check::{Call, Checker, Shape, Value};
use crate::ir::{Expression, Input, Node};
use crate::report::{Fallible, Reported, error, listed};
use crate::schema::{Bound, Dependencies};
use crate::units::Dimension;

const FIRST_SLOT: u32 = Supplied::SLOTS.end;

/// A reduction as it is written, which may be in a `let` that several diagnostics use.
#[derive(Clone)]
pub(super) struct ReductionCall {
    pub reduction: Reduction,
    placement: Placement,
    pub span: Span,
}

/// What a reduction requires of its diagnostic's axes.
#[derive(Clone)]
pub(super) enum Placement {
    Anywhere,
    /// These axes must be reduced.
    Probe([bool; 3]),
    /// The axis normal to its surface must be reduced.
    Surface,
    /// Exactly one axis must be kept, and selects the argument.
    Layers([Expression; 3]),
}

pub(super) fn population_of(value: &Value) -> Population {
    if value.sees(Dependencies::DROPLET) { Population::Droplets } else { Population::Gas }
}

impl Records {
    /// Adds a reduction, and returns its slot.
    pub(super) fn add_reduction(
        &mut self,
        reduction: Reduction,
        placement: Placement,
        span: Span,
    ) -> Expression {
        self.reductions.push(ReductionCall { reduction, placement, span });
        Input::Slot(FIRST_SLOT + self.reductions.len() as u32 - 1).into()
    }

    /// The reduction, if the formula is just its slot.
    pub(super) fn written(&self, formula: &Expression) -> Option<&ReductionCall> {
        let Node::Input(Input::Slot(slot @ FIRST_SLOT..)) = formula.node() else { return None };
        self.reductions.get((slot - FIRST_SLOT) as usize)
    }
}

pub(super) fn reduction_call(checker: &mut Checker, call: Call) -> Fallible<Value> {
    let kind = match call.name {
        "mean" => ReductionKind::Mean,
        "std" => ReductionKind::Deviation,
        "min" => ReductionKind::Minimum,
        "max" => ReductionKind::Maximum,
        "integral" => ReductionKind::Integral,
        "density" => ReductionKind::Density,
        _ => ReductionKind::Sum,
    };
    let value = match call.arguments {
        [only] if matches!(call.name, "count" | "density") && only.value.as_name() == Some("drop") => {
            Value { span: call.span, ..Value::scalar(1.0, Dimension::NONE, Dependencies::DROPLET) }
        }
        [only] if only.label.is_none() => {
            let value = checker.operand(&only.value, call.scope)?;
            if checker.records.is_recorded(&value) {
                return reduce_profile(checker, call, value, kind);
            }
            counted(checker, call, value)?
        }
        _ => checker.positional(call).map(|[value]| value)?,
    };
    if matches!(kind, ReductionKind::Minimum | ReductionKind::Maximum | ReductionKind::Deviation) {
        checker.scalar_of(&value, &call.subject())?;
    }
    checker.require_arithmetic(&value)?;
    let value = sample(checker, value, &format!("the argument of `{}`", call.name))?;
    let (population, dimension) = match (kind, population_of(&value)) {
        (ReductionKind::Integral, Population::Droplets) => {
            return checker.fail(
                error(call.span, "`integral` is over the gas, but this mentions a droplet")
                    .help("add over droplets with `sum`"),
            );
        }
        (ReductionKind::Integral, gas) => (gas, value.dimension * Dimension::VOLUME),
        (ReductionKind::Density, _) => (Population::Droplets, value.dimension / Dimension::VOLUME),
        (ReductionKind::Sum, _) => (Population::Droplets, value.dimension),
        (_, population) => (population, value.dimension),
    };
    let shape = value.shape.map(|component, _| reduce(checker, call, kind, population, component));
    Ok(Value::new(shape, dimension, Dependencies::REDUCTIONS))
}

pub(super) fn quantile(checker: &mut Checker, call: Call) -> Fallible<Value> {
    let ([value, share], [weight]) = checker.labelled(call, ["weight"])?;
    let share = checker.constant_of(&share, Dimension::NONE, Bound::Fraction, "the share of `quantile`");
    checker.scalar_of(&value, "`quantile`")?;
    let value = sample(checker, value, "the first argument of `quantile`")?;
    let weight = weight.map(|weight| check_weight(checker, weight)).transpose()?;
    let population =
        population_of(weight.as_ref().filter(|weight| weight.sees(Dependencies::DROPLET)).unwrap_or(&value));
    let reduction = Reduction {
        partner: weight.map(|weight| component_formula(checker, &weight, 0, "weight".into())),
        ..plain_reduction(
            checker,
            call,
            ReductionKind::Quantile(share?),
            population,
            &value.shape.components()[0],
        )
    };
    let slot = checker.records.add_reduction(reduction, Placement::Anywhere, call.span);
    Ok(Value::scalar(slot, value.dimension, Dependencies::REDUCTIONS))
}

pub(super) fn collisions(checker: &mut Checker, call: Call) -> Fallible<Value> {
    let value = match call.arguments {
        [] => Value::scalar(1.0, Dimension::NONE, Dependencies::NOTHING),
        _ => checker.positional(call).map(|[value]| value)?,
    };
    let value = checker.restrict(value, Dependencies::PAIR, "the argument of `collisions`")?;
    if checker.known().droplets.as_ref().is_none_or(|model| model.collision.is_none())
        && !checker.is_checking_unused()
    {
        let report = error(call.span, "these droplets have no law of `collision`, so none is found");
        let report = report.help("with `collision = ghost` they are counted, and not carried out");
        return if checker.known().laws_failed { Err(Reported) } else { checker.fail(report) };
    }
    let shape = match value.shape {
        Shape::Truth(truth) => Shape::Scalar(truth),
        shape => shape,
    };
    let shape =
        shape.map(|part, _| reduce(checker, call, ReductionKind::Collisions, Population::Droplets, part));
    Ok(Value::new(shape, value.dimension / Dimension::TIME, Dependencies::REDUCTIONS))
}

/// `count` takes a condition, and sums it as 1 or 0.
fn counted(checker: &mut Checker, call: Call, value: Value) -> Fallible<Value> {
    match (&value.shape, call.name) {
        (Shape::Truth(truth), "count") => Ok(Value { shape: Shape::Scalar(truth.clone()), ..value }),
        (_, "count") => checker.fail(call.misuse(value.span, "`count` takes `drop`, or a condition".into())),
        _ => Ok(value),
    }
}

pub(super) fn plain_reduction(
    checker: &Checker,
    call: Call,
    kind: ReductionKind,
    population: Population,
    argument: &Expression,
) -> Reduction {
    let argument = Formula { value: argument.clone(), origin: checker.origin(call.name, call.span) };
    Reduction { kind, population, argument, partner: None, weight: None, surface: None, per_area: None }
}

pub(super) fn reduce(
    checker: &mut Checker,
    call: Call,
    kind: ReductionKind,
    population: Population,
    argument: &Expression,
) -> Expression {
    checker.records.add_reduction(
        plain_reduction(checker, call, kind, population, argument),
        Placement::Anywhere,
        call.span,
    )
}

/// The domain, for a function that has no meaning without cells.
pub(super) fn grid_for(checker: &mut Checker, call: Call) -> Fallible<Rc<Domain>> {
    let report = match &checker.records.domain {
        Some(domain) => return Ok(domain.clone()),
        None if checker.items().is_unbounded() => {
            error(call.span, format!("`{}` needs a grid, which `domain unbounded` does not have", call.name))
                .help("use `domain box` or `domain cylinder`")
        }
        None if checker.records.are_open => return Err(Reported),
        None => error(call.span, format!("`{}` belongs in a diagnostic", call.name))
            .help("use it in a column of a `series` or an `average`"),
    };
    checker.fail(report)
}

/// Specialises a reduction for a diagnostic that reduces the axes in `over`.
pub(super) fn placed(checker: &mut Checker, written: ReductionCall, over: [bool; 3]) -> Fallible<Reduction> {
    let ReductionCall { mut reduction, placement, span } = written;
    let kept: Vec<usize> = (0..3).filter(|axis| !over[*axis]).collect();
    let names = |axes: &[usize]| {
        listed(
            &axes.iter().filter_map(|axis| Some(checker.items().axis_names()?[*axis])).collect::<Vec<_>>(),
            "and",
        )
    };
    let report = match (placement, kept.as_slice()) {
        (Placement::Layers(arguments), [axis]) => {
            reduction.argument.value = arguments[*axis].clone();
            reduction.surface = Some(Surface { axis: *axis, at: None });
            return Ok(reduction);
        }
        (Placement::Layers(_), _) => {
            let help = "give one, as in `z: 0.1 m`; or take the flux through each layer, in an average that keeps one axis";
            error(span, "this `flux` needs the coordinate of its surface").help(help)
        }
        (Placement::Surface, _)
            if let Some(Surface { axis, .. }) = reduction.surface.filter(|it| !over[it.axis]) =>
        {
            error(
                span,
                format!(
                    "this `flux` is through one surface across {}, which the average keeps",
                    names(&[axis])
                ),
            )
            .help("add it to `over`; or leave out the coordinate, for the flux through each layer")
        }
        (Placement::Surface, [_, ..]) => {
            return Ok(Reduction { per_area: reduction.surface, ..reduction });
        }
        (_, [_, ..]) if let ReductionKind::Ended(ending) = reduction.kind => {
            return Ok(Reduction { per_area: Some(area_of(checker, ending, over, span)?), ..reduction });
        }
        (Placement::Probe(named), _) if kept.iter().any(|axis| named[*axis]) => {
            let both: Vec<_> = kept.iter().copied().filter(|axis| named[*axis]).collect();
            error(span, format!("this `at` fixes {}, which the average keeps", names(&both)))
                .help("add it to `over`")
        }
        _ => return Ok(reduction),
    };
    checker.fail(report)
}

/// Renumbers a column's reductions by their index in `taken`, and adds the new ones to it.
pub(super) fn take_reductions(
    checker: &mut Checker,
    column: &Expression,
    taken: &mut BTreeMap<u32, u32>,
    span: Span,
) -> Fallible<Expression> {
    checker.spend(column.size(), span)?;
    for input in column.inputs() {
        if let Input::Slot(slot @ FIRST_SLOT..) = input {
            let next = taken.len() as u32;
            taken.entry(slot - FIRST_SLOT).or_insert(next);
        }
    }
    Ok(column.substitute(|input| match input {
        Input::Slot(slot @ FIRST_SLOT..) => Some(Input::Slot(taken[&(slot - FIRST_SLOT)]).into()),
        _ => None,
    }))
}
