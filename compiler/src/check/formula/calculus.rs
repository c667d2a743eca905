//! `grad`, `div` and `curl`, by the chain rule from the gradients of the gas's fields.

use spray_grammar::Span;

use super::Call;
use crate::blocks::material::read::{Vapours, ideal_density};
use crate::check::{Checker, Shape, Value};
use crate::ir::{Cartesian, Expression, GasField, Input};
use crate::report::{Fallible, error};
use crate::schema::Dependencies;
use crate::units::Dimension;

impl Checker<'_> {
    pub(super) fn derivative(&mut self, call: Call) -> Fallible<Value> {
        let [value] = self.positional(call)?;
        let subject = call.subject();
        match call.name {
            "grad" => drop(self.scalar_of(&value, &subject)?),
            _ => drop(self.vector_of(&value, &subject)?),
        }
        let value = self.restrict(
            value,
            Dependencies::LOCAL_GAS
                | Dependencies::GRADIENTS
                | Dependencies::DERIVATIVES
                | Dependencies::STATE,
            &format!("the argument of {subject}"),
        )?;
        let (mut attributes, mut gradients) = (value.attributes, Vec::new());
        for component in value.shape.components() {
            let inputs = component.inputs();
            self.spend(component.size() * (1 + inputs.len()), call.span)?;
            let mut gradient: [Expression; 3] = [0.0; 3].map(Into::into);
            for input in inputs {
                if matches!(input, Input::Gradient(..) | Input::Dissipation) {
                    let report = error(
                        value.span,
                        format!("{subject} can't take a formula that holds a derivative of the gas"),
                    );
                    return self.fail(report.help("only first derivatives of the gas's fields are known"));
                }
                if matches!(input, Input::Gas(_)) {
                    attributes = attributes | Dependencies::GRADIENTS;
                }
                let (slope, inner) = (component.derivative(input), self.gradient_of(input, call.span)?);
                gradient = [0, 1, 2].map(|direction| &gradient[direction] + &slope * &inner[direction]);
            }
            gradients.push(gradient);
        }
        let of = |component: usize, direction: usize| &gradients[component][direction];
        let shape = match call.name {
            "grad" => Shape::Vector(gradients[0].clone()),
            "div" => Shape::Scalar(of(0, 0) + of(1, 1) + of(2, 2)),
            _ => Shape::Vector([(1, 2), (2, 0), (0, 1)].map(|(i, j)| of(j, i) - of(i, j))),
        };
        Ok(Value::new(shape, value.dimension / Dimension::LENGTH, attributes))
    }

    /// The gradient of an input. For a frozen gas given by formulas it is symbolic, and so exact.
    fn gradient_of(&mut self, input: Input, span: Span) -> Fallible<[Expression; 3]> {
        Ok(match self.stated(input, span)? {
            Some(stated) => {
                let stated = stated.in_cartesian();
                // r is not differentiable on the axis, so evaluate just beside it.
                let x = Expression::input(Input::Position(Cartesian::X));
                let beside = Expression::input(Input::Radius).equal(0.0).select(1e-100, x);
                Cartesian::ALL.map(|along| {
                    let slope = stated.derivative(Input::Position(along));
                    slope.substitute(|input| (input == Input::Position(Cartesian::X)).then(|| beside.clone()))
                })
            }
            None => gradient_of(input),
        })
    }

    /// A field of the gas as a formula of place and time, if `frozen` states it.
    fn stated(&mut self, input: Input, span: Span) -> Fallible<Option<Expression>> {
        let Input::Gas(field) = input else { return Ok(None) };
        if field != GasField::Density || self.known.frozen_state.is_none() {
            return Ok(self.known.frozen_formula(field).cloned());
        }
        let density = ideal_density(self, Vapours::Local, span)?;
        Ok(Some(density.substitute(|input| {
            let field = match input {
                Input::Temperature => GasField::Temperature,
                Input::Vapour => GasField::Vapour,
                Input::Gas(field) => field,
                _ => return None,
            };
            self.known.frozen_formula(field).cloned()
        })))
    }
}

fn gradient_of(input: Input) -> [Expression; 3] {
    let [cosine, sine, radius] = [Input::AngleCosine, Input::AngleSine, Input::Radius].map(Expression::input);
    // ∇θ = (−sin θ, cos θ, 0) / r.
    let with_angle = |slope: Expression| [-(&slope * &sine) / &radius, slope * &cosine / &radius, 0.0.into()];
    match input {
        Input::Position(along) => Cartesian::ALL.map(|direction| f64::from(direction == along).into()),
        Input::Radius => [cosine, sine, 0.0.into()],
        Input::Angle => with_angle(1.0.into()),
        Input::AngleCosine => with_angle(-&sine),
        Input::AngleSine => with_angle(cosine.clone()),
        Input::Gas(field) => Cartesian::ALL.map(|direction| Input::Gradient(field, direction).into()),
        _ => [0.0; 3].map(Into::into),
    }
}
