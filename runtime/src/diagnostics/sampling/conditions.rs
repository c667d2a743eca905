//! Splits a `where` condition into the terms of its `and`.

use spray_compiler::case::{OfDroplet, Supplied};
use spray_compiler::ir::{Binary, Expression, Input, Node};

/// The part of a condition that applies to the gas: the terms that read no droplet variable.
pub fn region(condition: &Expression) -> Expression {
    terms(condition, |term| !term.inputs().into_iter().any(is_of_droplet))
}

/// The other terms, which choose among the droplets at a place.
pub fn selection(condition: &Expression) -> Expression {
    terms(condition, |term| term.inputs().into_iter().any(is_of_droplet))
}

/// The terms of a condition's `and` that read only place and time, and the others.
pub fn split_by_place(condition: &Expression) -> [Expression; 2] {
    use Input::{Angle, AngleCosine, AngleSine, Position, Radius, Time};
    let is_of_place = |input| matches!(input, Position(_) | Radius | Angle | AngleCosine | AngleSine | Time);
    [true, false].map(|wanted| terms(condition, |term| term.inputs().into_iter().all(is_of_place) == wanted))
}

fn terms(condition: &Expression, is_kept: impl Fn(&Expression) -> bool) -> Expression {
    let (mut kept, mut open) = (None::<Expression>, vec![condition]);
    while let Some(term) = open.pop() {
        match term.node() {
            Node::Binary(Binary::And, left, right) => open.extend([right, left]),
            _ if is_kept(term) => kept = Some(kept.map_or_else(|| term.clone(), |kept| kept.and(term))),
            _ => {}
        }
    }
    kept.unwrap_or(1.0.into())
}

fn is_of_droplet(input: Input) -> bool {
    use Input::{DropAge, DropDiameter, DropId, DropMass, DropSlip, DropTemperature, DropVelocity};
    matches!(input, DropId | DropVelocity(_) | DropDiameter | DropMass | DropTemperature | DropAge | DropSlip)
        || OfDroplet::of(input).is_some()
        || Supplied::of(input) == Some(Supplied::Crowding)
}
