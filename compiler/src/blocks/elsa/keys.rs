//! The keys of `droplets elsa`, and of its laws of the interface.

use crate::schema::{Bound, Dependencies, Form, Key, Takes, scalar};
use crate::units::Dimension as D;

pub(crate) const AREA_PER_VOLUME: D = D::NONE.per(D::LENGTH);

const CELL: Dependencies =
    Dependencies::TIME.and(Dependencies::PRESSURE).and(Dependencies::GAS).and(Dependencies::CELL);

#[rustfmt::skip]
pub(crate) const INTERFACE: Form = Form::new("interface", "How much surface the liquid of `droplets elsa` has per volume.", &[
    scalar("minimum", AREA_PER_VOLUME, "What it has merely by being there.").seeing(CELL).within(Bound::NotNegative),
    scalar("equilibrium", AREA_PER_VOLUME, "What break-up and coalescence lead to.").seeing(CELL).within(Bound::NotNegative),
    scalar("time", D::TIME, "In which they do so.").seeing(CELL).within(Bound::NotNegative),
]);

const TEMPERATURE: Key =
    scalar("temperature", D::TEMPERATURE, "Of the liquid.").positive().implied("ambient");

#[rustfmt::skip]
const NOZZLE: Form = Form::new("nozzle", "Pure liquid, through a hole on the axis in `z_min`.", &[
    scalar("diameter", D::LENGTH, "Of the hole.").positive(),
    scalar("injection_pressure", D::PRESSURE, "Absolute, before the hole.").seeing(Dependencies::TIME).within(Bound::NotNegative).alternative(),
    scalar("mass_rate", D::MASS_RATE, "Such as `table(\"rate.csv\", t)`.").seeing(Dependencies::TIME).within(Bound::NotNegative).alternative(),
    scalar("discharge_coefficient", D::NONE, "The mass rate over Bernoulli's, with `injection_pressure`.").within(Bound::Fraction).or("1"),
    scalar("area_coefficient", D::NONE, "The share of the hole that the jet fills.").within(Bound::Fraction).or("1"),
    TEMPERATURE,
    scalar("from", D::TIME, "When it opens.").within(Bound::NotNegative).or("0"),
    scalar("until", D::TIME, "When it shuts.").within(Bound::NotNegative).implied("never"),
]).one_of(&["injection_pressure", "mass_rate"]);

#[rustfmt::skip]
const MIST: Form = Form::new("mist", "Liquid that is there at t = 0.", &[
    scalar("volume_fraction", D::NONE, "Liquid volume over all volume.").seeing(Dependencies::PLACE).within(Bound::Fraction),
    scalar("diameter", D::LENGTH, "Sauter's, unless the interface's `minimum` makes it smaller.").seeing(Dependencies::PLACE).positive().implied("that of the `minimum`"),
    TEMPERATURE,
]);

#[rustfmt::skip]
pub(crate) const ELSA: Form = Form::new("elsa", "A dense spray as an axisymmetric mixture of liquid and gas. It needs `turbulence k_epsilon`.", &[
    Key::new("nozzle", Takes::Group(&NOZZLE), "Where liquid enters.").implied("none"),
    Key::new("mist", Takes::Group(&MIST), "The liquid at t = 0.").implied("none"),
    Key::new("evaporation", Takes::Law(&[Form::new("none", "No mass and no heat.", &[])]), "Its rates for a droplet of Sauter's diameter set the time scales.").or("unit_lewis"),
    Key::new("interface", Takes::Law(&[]), "The liquid's surface per volume.").or("critical_weber"),
    Key::new("condensation", Takes::Truth, "Whether vapour beyond saturation joins the liquid that is there.").implied("only in a closed domain"),
    scalar("schmidt", D::NONE, "The liquid's turbulent Schmidt number.").positive().implied("the vapour's"),
]);
