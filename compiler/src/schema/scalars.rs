//! The keys of a scalar that the gas carries.

use super::{Bound, Dependencies, Form, Key, Takes, scalar};
use crate::units::Dimension as D;

#[rustfmt::skip]
pub(super) const SCALAR: Form = Form::new("", "An amount per mass that the gas carries, read as `gas.NAME`. None passes a wall.", &[
    Key::new("start", Takes::Quantity, "Its value at t = 0.").seeing(Dependencies::PLACE).implied("`ambient`"),
    Key::new("ambient", Takes::Quantity, "Its value in gas that enters by an open face or a co-flow.").implied("a constant `start`, or else 0"),
    Key::new("inflow", Takes::Quantity, "Its value in gas that enters by the orifice.").seeing(Dependencies::PLACE_AND_TIME).implied("`ambient`"),
    Key::new("rate", Takes::Quantity, "Its rate of change in a parcel of gas.").seeing(Dependencies::LOCAL_GAS).or("0"),
    scalar("diffusivity", D::DIFFUSIVITY, "Molecular. A model of turbulence adds its own.")
        .seeing(Dependencies::LOCAL_GAS).within(Bound::NotNegative).implied("the gas's kinematic viscosity"),
]);
