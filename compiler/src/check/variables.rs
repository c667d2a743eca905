//! `state { … }`: the variables that droplets carry, and their random draws.

use spray_grammar::{Block, Name};

use crate::case::{Formula, OfDroplet, Variable};
use crate::check::value::{Notation, Shape, Value, wrong_shape};
use crate::check::{Checker, Fields, all, fields_in, twice};
use crate::ir::{Cartesian, Expression, Input};
use crate::library;
use crate::report::{Fallible, Reported, error};
use crate::schema::{DROP_FIELDS, Dependencies, VARIABLE};
use crate::units::Dimension;

/// The members of `drop` that a variable may shadow, so that cases with such a variable keep their meaning.
const REPLACEABLE: [&str; 6] =
    ["displacement", "angle", "drag_factor", "centre_temperature", "fraction", "mole_fraction"];

#[derive(Clone)]
struct Declared<'a> {
    name: &'a Name,
    dimension: Dimension,
    /// One for a scalar, and three for a vector.
    starts: Vec<Formula>,
    fields: Fields<'a>,
}

#[derive(Default)]
pub(super) struct State<'a> {
    declared: Vec<Declared<'a>>,
    /// The number of the composition's variables, which come before the declared ones.
    pub first: usize,
    draws: u32,
}

impl State<'_> {
    pub fn len(&self) -> usize {
        self.declared.len()
    }

    pub fn truncate(&mut self, length: usize) {
        self.declared.truncate(length);
    }

    pub fn names(&self) -> Vec<&str> {
        self.declared.iter().map(|variable| variable.name.text.as_str()).collect()
    }

    /// The number of components in the first `declarations`.
    fn width(&self, declarations: usize) -> usize {
        self.declared[..declarations].iter().map(|variable| variable.starts.len()).sum()
    }

    fn vector_after(&self, declarations: usize) -> [Expression; 3] {
        [0, 1, 2]
            .map(|part| OfDroplet::Variable((self.first + self.width(declarations) + part) as u32).into())
    }

    pub fn variable(&self, name: &str) -> Option<Value> {
        let index = self.declared.iter().rposition(|variable| variable.name.text == name)?;
        let (Declared { dimension, starts, .. }, [x, y, z]) =
            (&self.declared[index], self.vector_after(index));
        let shape = if starts.len() == 1 { Shape::Scalar(x) } else { Shape::Vector([x, y, z]) };
        Some(Value::new(shape, *dimension, Dependencies::DROPLET))
    }

    /// The injection point is stored after the declared variables.
    pub fn displacement(&self) -> Value {
        let birthplace = self.vector_after(self.len());
        let way =
            Cartesian::ALL.map(|axis| Expression::input(Input::Position(axis)) - &birthplace[axis as usize]);
        Value::vector(way, Dimension::LENGTH, Dependencies::DROPLET)
    }

    /// A new independent uniform draw between 0 and 1.
    pub fn draw(&mut self) -> Expression {
        self.draws += 1;
        OfDroplet::Draw(self.draws - 1).into()
    }
}

impl<'a> Checker<'a> {
    /// An independent draw from the standard normal distribution, by Box and Muller's transform.
    pub(crate) fn gaussian(&mut self) -> Expression {
        let (size, turn) = (self.draw(), self.draw());
        (-2.0 * size.ln()).sqrt() * (std::f64::consts::TAU * turn).cos()
    }

    /// Reads the names, dimensions and start values in the `state` of a law or of `droplets`.
    pub(crate) fn declare_variables(&mut self, owner: &Fields<'a>) -> Fallible<()> {
        let Some(state) = owner.field("state") else { return Ok(()) };
        let usage = "write `state { NAME { start = …, rate = … } }`";
        if state.value.is_some() {
            return self.fail(error(state.span, "`state` takes variables in braces").help(usage));
        }
        self.refuse_definitions(state.body.as_ref());
        let variables = fields_in(&state.body).map(|field| {
            let name = &field.key;
            if field.value.is_some() {
                return self.fail(
                    error(field.span, format!("`{}` takes `start` and `rate` in braces", name.text))
                        .help(usage),
                );
            }
            if DROP_FIELDS
                .iter()
                .any(|member| member.name == name.text && !REPLACEABLE.contains(&member.name))
            {
                return self.fail(
                    error(name.span, format!("a droplet has a `{}` already", name.text))
                        .help("choose another name"),
                );
            }
            if !self.checking_unused {
                let declared = &self.laws.state.declared;
                if let Some(first) = declared.iter().find(|first| first.name.text == name.text) {
                    return self.fail(twice(&format!("`drop.{}`", name.text), name.span, first.name.span));
                }
            }
            let fields = self.fields(
                &VARIABLE,
                &format!("drop.{}", name.text),
                name.span,
                field.body.as_ref(),
                owner.scope_of("state"),
            );
            let start =
                self.key_value(&fields, "start")?.map_or_else(|| self.missing(&fields, "start"), Ok)?;
            let (dimension, starts) = (start.dimension, self.components_of(&fields, "start", &start));
            if !self.checking_unused
                && self.laws.state.width(self.laws.state.len()) + starts.len() > OfDroplet::MOST_VARIABLES
            {
                let message = format!("droplets can carry at most {} variables", OfDroplet::MOST_VARIABLES);
                return self.fail(error(name.span, message).help("a vector counts as three"));
            }
            let mut inputs = starts.iter().flat_map(|start| start.value.inputs());
            let first = self.laws.state.first as u32;
            if inputs.any(
                |input| matches!(OfDroplet::of(input), Some(OfDroplet::Variable(index)) if index >= first),
            ) {
                let report = error(fields.span("start"), "a variable can't start from another variable");
                return self.fail(report.help("name what they share with `let`"));
            }
            self.laws.state.declared.push(Declared { name, dimension, starts, fields });
            Ok(())
        });
        all(variables).map(drop)
    }

    /// Reads the remaining keys of the declared variables, from index `first` on.
    pub(crate) fn define_variables(&mut self, first: usize) -> Fallible<Vec<Variable>> {
        let declared = self.laws.state.declared.split_at(first).1.to_vec();
        let variables = all(declared.into_iter().map(|Declared { name, dimension, starts, fields }| {
            let keys = [
                ("rate", dimension / Dimension::TIME),
                ("after_breakup", dimension),
                ("after_coalescence", dimension),
            ];
            let [rate, after_breakup, after_coalescence] = keys.map(|(key, wanted)| {
                let Some(value) = self.key_value(&fields, key)? else { return Ok(None) };
                let (subject, formulas) =
                    (format!("the `{key}` of `{}`", name.text), self.components_of(&fields, key, &value));
                if formulas.len() != starts.len() && value.notation != Notation::Zero {
                    return self.fail(wrong_shape(
                        &value,
                        &subject,
                        if starts.len() == 1 { "a scalar" } else { "a vector" },
                    ));
                }
                self.require_dimension(&value, wanted, &subject).map(|()| Some(formulas))
            });
            let (rate, after_breakup, after_coalescence) =
                (rate?.ok_or(Reported)?, after_breakup?, after_coalescence?);
            let suffixes: &[&str] = if starts.len() == 1 { &[""] } else { &[".x", ".y", ".z"] };
            let variable = |(index, (start, suffix)): (usize, (Formula, &&str))| {
                let part = |formulas: &Vec<Formula>| formulas[index % formulas.len()].clone();
                Variable {
                    member: format!("{}{suffix}", name.text),
                    start,
                    rate: part(&rate),
                    after_breakup: after_breakup.as_ref().map(part),
                    after_coalescence: after_coalescence.as_ref().map(part),
                }
            };
            Ok(starts.into_iter().zip(suffixes).enumerate().map(variable).collect::<Vec<_>>())
        }));
        Ok(variables?.concat())
    }

    fn components_of(&self, fields: &Fields, key: &str, value: &Value) -> Vec<Formula> {
        let first = self.formula_of(fields, key, value);
        value.shape.components().iter().map(|part| Formula { value: part.clone(), ..first.clone() }).collect()
    }

    /// Whether any law, in use or not, declares a variable of this name.
    pub(super) fn might_declare(&self, name: &str) -> bool {
        let declares = |law: &Block| {
            let states = fields_in(&law.body).filter(|field| field.key.text == "state");
            states.flat_map(|state| fields_in(&state.body)).any(|field| field.key.text == name)
        };
        let mut standard = library::definitions().iter().filter_map(|it| library::block(it.kind, it.name));
        self.items.laws.values().any(|law| declares(law)) || standard.any(declares)
    }
}
