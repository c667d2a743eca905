//! `result` and `expect`.

use spray_grammar::{Definer, Expression as Syntax, ExpressionKind, ItemKind, Operator, Span};

use super::component_formula;
use super::figures::as_written;
use super::readings::{final_number, number_so_far};
use crate::case::{Expectation, Formula, Outcome, Relation};
use crate::check::{Checker, Notation, Scope, Shape, Value, all};
use crate::report::{Fallible, Reported, error, figure};
use crate::schema::Dependencies;
use crate::units::Dimension;

pub(super) fn read_results(checker: &mut Checker) -> Fallible<Vec<Outcome>> {
    let results = checker
        .items()
        .definitions
        .clone()
        .into_iter()
        .filter(|definition| definition.definer == Definer::Result);
    all(results.map(|definition| {
        let name = &definition.name;
        let value = checker.peek(&name.text, name.span, Scope::CASE)?;
        let value = final_number(checker, value, &format!("the result `{}`", name.text))?;
        Ok(Outcome {
            name: name.text.clone(),
            unit: value.dimension.to_string(),
            formula: component_formula(checker, &value, 0, name.text.clone()),
        })
    }))
}

pub(super) fn read_stop_when(checker: &mut Checker) -> Fallible<Option<Formula>> {
    let Some(field) = checker.items().field("time", "stop_when") else { return Ok(None) };
    let value = checker.field_value(field, Scope::CASE)?;
    let shape = Shape::Scalar(checker.truth_of(&value, "`stop_when`")?);
    let value = number_so_far(checker, Value { shape, ..value }, Dependencies::TIME, "`stop_when`")?;
    match value.as_constant() {
        Some(0.0) => Ok(None),
        _ if value.sees(Dependencies::RECORDS) => {
            Ok(Some(component_formula(checker, &value, 0, "time.stop_when".into())))
        }
        _ => checker.fail(
            error(value.span, "`stop_when` reads no diagnostic")
                .help("write it as `last(SERIES.COLUMN) < …`; a time is given as `end`"),
        ),
    }
}

pub(super) fn read_expectations(checker: &mut Checker) -> Fallible<Vec<Expectation>> {
    let expectations = all(checker.items().expectations.clone().into_iter().map(|item| match &item.kind {
        ItemKind::Expectation { condition, tolerance } => {
            expectation(checker, condition, tolerance.as_ref(), item.span)
        }
        _ => Err(Reported),
    }));
    Ok(expectations?.concat())
}

/// Returns one expectation for each comparison in `a < b < c`, or in `a < b and c < d`.
fn expectation(
    checker: &mut Checker,
    condition: &Syntax,
    tolerance: Option<&Syntax>,
    item: Span,
) -> Fallible<Vec<Expectation>> {
    let (first, links) = match &condition.ungrouped().kind {
        ExpressionKind::Chain(first, links)
            if is_comparison(links[0].operator) || links[0].operator == Operator::And =>
        {
            (&**first, links)
        }
        ExpressionKind::Broken => return Err(Reported),
        _ => {
            let _ = checker.evaluate(condition, Scope::CASE);
            return checker.fail(
                error(condition.span, "`expect` needs a comparison")
                    .help("write `expect a == b within 5 %`, `expect a < b` or `expect a > b`"),
            );
        }
    };
    let parts: Vec<&Syntax> = std::iter::once(first).chain(links.iter().map(|link| &link.operand)).collect();
    if links[0].operator == Operator::And {
        return Ok(all(parts.into_iter().map(|part| expectation(checker, part, tolerance, item)))?.concat());
    }
    let sides = all(parts.into_iter().map(|part| {
        checker.evaluate(part, Scope::CASE).and_then(|value| final_number(checker, value, "`expect`"))
    }));
    let tolerance = tolerance.map(|syntax| {
        checker.evaluate(syntax, Scope::CASE).and_then(|value| final_number(checker, value, "a tolerance"))
    });
    let (sides, tolerance) = (sides?, tolerance.transpose()?);
    let (dimension, _) = checker.agree(&sides.iter().collect::<Vec<_>>(), "the sides of `expect`")?;
    all(links.iter().zip(sides.windows(2)).map(|(link, pair)| {
        let [left, right] = [0, 1].map(|side| component_formula(checker, &pair[side], 0, "expect".into()));
        let relation = match (link.operator, &tolerance) {
            (Operator::Equal, Some(tolerance)) => {
                Relation::Within(absolute_tolerance(checker, tolerance, &right, dimension)?)
            }
            (Operator::Equal, None) => Relation::Within(0.0.into()),
            (Operator::NotEqual, _) => {
                return checker
                    .fail(error(link.span, "`expect` can't use `!=`").help("write `expect abs(a - b) > c`"));
            }
            (_, Some(tolerance)) => {
                return checker.fail(
                    error(tolerance.span, "`within` goes only with `==`").help("move the bound instead"),
                );
            }
            (Operator::Less, _) => Relation::Less,
            (Operator::LessOrEqual, _) => Relation::LessOrEqual,
            (Operator::Greater, _) => Relation::Greater,
            _ => Relation::GreaterOrEqual,
        };
        let words = |span| as_written(checker, span);
        let within = tolerance
            .as_ref()
            .map(|tolerance| format!(" within {}", words(tolerance.span)))
            .unwrap_or_default();
        let text = words(pair[0].span.to(pair[1].span)) + &within;
        Ok(Expectation {
            text,
            unit: dimension.to_string(),
            left,
            right,
            relation,
            origin: checker.origin("expect", item),
        })
    }))
}

/// The absolute tolerance; a percentage is of the right side.
fn absolute_tolerance(
    checker: &mut Checker,
    tolerance: &Value,
    right: &Formula,
    dimension: Dimension,
) -> Fallible<Formula> {
    let (formula, constant) =
        (component_formula(checker, tolerance, 0, "within".into()), tolerance.as_constant());
    match tolerance.notation {
        Notation::Celsius => {
            let degrees = format!("{} K", figure(constant.unwrap_or(f64::NAN) - 273.15));
            let report =
                error(tolerance.span, "`degC` is an absolute temperature, so it can't be a tolerance");
            checker.fail(report.offer(&degrees).help(format!("a difference is in `K`: write `{degrees}`")))
        }
        _ if constant.is_some_and(|constant| constant < 0.0) => checker
            .fail(error(tolerance.span, "a tolerance can't be negative").help("it holds on both sides")),
        Notation::Percent if right.value.as_constant() == Some(0.0) => checker.fail(
            error(tolerance.span, "a percentage of 0 is no tolerance")
                .help("`%` is of the right side; give an absolute tolerance"),
        ),
        Notation::Percent => Ok(Formula { value: formula.value * right.value.abs(), ..formula }),
        _ => checker.require_dimension(tolerance, dimension, "this tolerance").map(|()| formula),
    }
}

fn is_comparison(operator: Operator) -> bool {
    use Operator::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
    matches!(operator, Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual)
}
