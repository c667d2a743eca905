//! `result` and `expect`.

use spray_grammar::{Definer, Expression as Syntax, ExpressionKind, ItemKind, Operator, Span};

use crate::case::{Expectation, Formula, Outcome, Relation};
use crate::check::names::Scope;
use crate::check::value::{Mark, Shape, Value};
use crate::check::{Checker, all};
use crate::report::{Fallible, Reported, error, figure};
use crate::schema::Dependencies;
use crate::units::Dimension;

impl Checker<'_> {
    pub(super) fn results(&mut self) -> Fallible<Vec<Outcome>> {
        let results = self
            .items()
            .definitions
            .clone()
            .into_iter()
            .filter(|definition| definition.definer == Definer::Result);
        all(results.map(|definition| {
            let name = &definition.name;
            let value = self.peek(&name.text, name.span, Scope::CASE)?;
            let value = self.final_number(value, &format!("the result `{}`", name.text))?;
            Ok(Outcome {
                name: name.text.clone(),
                unit: value.dimension.to_string(),
                formula: self.formula(&value, 0, name.text.clone()),
            })
        }))
    }

    pub(super) fn stop_when(&mut self) -> Fallible<Option<Formula>> {
        let Some(field) = self.items().field("time", "stop_when") else { return Ok(None) };
        let value = self.field_value(field, Scope::CASE)?;
        let shape = Shape::Scalar(self.truth_of(&value, "`stop_when`")?);
        let value = self.number_so_far(Value { shape, ..value }, Dependencies::TIME, "`stop_when`")?;
        match value.as_constant() {
            Some(0.0) => Ok(None),
            _ if value.sees(Dependencies::RECORDS) => {
                Ok(Some(self.formula(&value, 0, "time.stop_when".into())))
            }
            _ => self.fail(
                error(value.span, "`stop_when` reads no diagnostic")
                    .help("write it as `last(SERIES.COLUMN) < …`; a time is given as `end`"),
            ),
        }
    }

    pub(super) fn expectations(&mut self) -> Fallible<Vec<Expectation>> {
        let expectations = all(self.items().expectations.clone().into_iter().map(|item| match &item.kind {
            ItemKind::Expectation { condition, tolerance } => {
                self.expectation(condition, tolerance.as_ref(), item.span)
            }
            _ => Err(Reported),
        }));
        Ok(expectations?.concat())
    }

    /// One for each comparison in `a < b < c`, or in `a < b and c < d`.
    fn expectation(
        &mut self,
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
                let _ = self.evaluate(condition, Scope::CASE);
                return self.fail(
                    error(condition.span, "`expect` needs a comparison")
                        .help("write `expect a == b within 5 %`, `expect a < b` or `expect a > b`"),
                );
            }
        };
        let parts: Vec<&Syntax> =
            std::iter::once(first).chain(links.iter().map(|link| &link.operand)).collect();
        if links[0].operator == Operator::And {
            return Ok(all(parts.into_iter().map(|part| self.expectation(part, tolerance, item)))?.concat());
        }
        let sides = all(parts.into_iter().map(|part| {
            self.evaluate(part, Scope::CASE).and_then(|value| self.final_number(value, "`expect`"))
        }));
        let tolerance = tolerance.map(|syntax| {
            self.evaluate(syntax, Scope::CASE).and_then(|value| self.final_number(value, "a tolerance"))
        });
        let (sides, tolerance) = (sides?, tolerance.transpose()?);
        let (dimension, _) = self.agree(&sides.iter().collect::<Vec<_>>(), "the sides of `expect`")?;
        all(links.iter().zip(sides.windows(2)).map(|(link, pair)| {
            let [left, right] = [0, 1].map(|side| self.formula(&pair[side], 0, "expect".into()));
            let relation = match (link.operator, &tolerance) {
                (Operator::Equal, Some(tolerance)) => {
                    Relation::Within(self.tolerance(tolerance, &right, dimension)?)
                }
                (Operator::Equal, None) => Relation::Within(0.0.into()),
                (Operator::NotEqual, _) => {
                    return self.fail(
                        error(link.span, "`expect` can't use `!=`").help("write `expect abs(a - b) > c`"),
                    );
                }
                (_, Some(tolerance)) => {
                    return self.fail(
                        error(tolerance.span, "`within` goes only with `==`").help("move the bound instead"),
                    );
                }
                (Operator::Less, _) => Relation::Less,
                (Operator::LessOrEqual, _) => Relation::LessOrEqual,
                (Operator::Greater, _) => Relation::Greater,
                _ => Relation::GreaterOrEqual,
            };
            let words = |span| self.as_written(span);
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
                origin: self.origin("expect", item),
            })
        }))
    }

    /// The absolute tolerance; a percentage is of the right side.
    fn tolerance(&mut self, tolerance: &Value, right: &Formula, dimension: Dimension) -> Fallible<Formula> {
        let (formula, constant) = (self.formula(tolerance, 0, "within".into()), tolerance.as_constant());
        match tolerance.mark {
            Mark::Celsius => {
                let degrees = format!("{} K", figure(constant.unwrap_or(f64::NAN) - 273.15));
                let report =
                    error(tolerance.span, "`degC` is an absolute temperature, so it can't be a tolerance");
                self.fail(report.offer(&degrees).help(format!("a difference is in `K`: write `{degrees}`")))
            }
            _ if constant.is_some_and(|constant| constant < 0.0) => self
                .fail(error(tolerance.span, "a tolerance can't be negative").help("it holds on both sides")),
            Mark::Percent if right.value.as_constant() == Some(0.0) => self.fail(
                error(tolerance.span, "a percentage of 0 is no tolerance")
                    .help("`%` is of the right side; give an absolute tolerance"),
            ),
            Mark::Percent => Ok(Formula { value: formula.value * right.value.abs(), ..formula }),
            _ => self.require_dimension(tolerance, dimension, "this tolerance").map(|()| formula),
        }
    }
}

fn is_comparison(operator: Operator) -> bool {
    use Operator::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
    matches!(operator, Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual)
}
