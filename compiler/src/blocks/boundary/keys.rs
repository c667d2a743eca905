//! The keys of `boundary`, and those of the kinds of face.

use crate::blocks::ambient::{HUMIDITY, MOISTURE, SATURATION, TEMPERATURE, VAPOUR};
use crate::schema::{Bound, Dependencies, Form, Key, Takes, scalar, vector};
use crate::units::Dimension as D;

pub(crate) const fn local(key: Key) -> Key {
    key.seeing(Dependencies::PLACE_AND_TIME)
}

#[rustfmt::skip]
pub(crate) const WALL: [Key; 6] = [
    local(vector("velocity", D::SPEED, "Along the wall.")).implied("still"),
    local(scalar("temperature", D::TEMPERATURE, "Held at the wall.")).positive().implied("adiabatic"),
    local(scalar("heat_flux", D::POWER.per(D::LENGTH).per(D::LENGTH), "Into the gas, in place of `temperature`.")).implied("adiabatic"),
    local(scalar("vapour", D::NONE, "The mass fraction held at the wall, which evaporates or condenses.")).within(Bound::Fraction).implied("no flux"),
    scalar("roughness", D::LENGTH, "The height of sand grains with the same friction, which is 30 times a wind's z₀. It needs a law of the wall.").within(Bound::NotNegative).or("0"),
    Key::new("droplets", Takes::Choice(&[
        Form::new("bounce", "They are reflected.", &[]),
        Form::new("stick", "They stay on the wall and leave the run.", &[]),
    ]), "What droplets do at the wall.").or("bounce"),
];
pub(crate) const HEATING: &[&str] = &["temperature", "heat_flux"];

const ENTERING: Key = local(vector("velocity", D::SPEED, "Of the entering gas.")).implied("ambient");

#[rustfmt::skip]
pub(crate) const FACES: &[Form] = &[
    Form::new("wall", "No slip and no flow through it.", &WALL).one_of(HEATING),
    Form::new("slip", "No stress and no flow through it.", &[]),
    Form::new("open", "Free of traction; it entrains ambient gas.", &[]),
    Form::new("outflow", "A convective outlet.", &[]),
    Form::new("inlet", "Gas passes it at a given velocity. One that points outward extracts gas.", &[
        ENTERING, local(TEMPERATURE), local(VAPOUR), local(SATURATION), local(HUMIDITY),
        local(scalar("intensity", D::NONE, "The root mean square of each component of its turbulence, over its speed.")).within(Bound::Fraction)
            .implied("0; with `k_epsilon` that block's `energy` if it has one, and else its `inflow_intensity`"),
        local(scalar("energy", D::SPECIFIC_ENERGY, "k, in place of `intensity`.")).within(Bound::NotNegative).implied("what `intensity` gives"),
        local(scalar("length", D::LENGTH, "The integral scale of its eddies; with `k_epsilon`, the mixing length.")).positive()
            .implied("0.07 of the diameter of a circle with its area"),
        local(scalar("dissipation", D::DISSIPATION, "ε, in place of `length`.")).positive().implied("what `length` gives"),
    ]).one_of(MOISTURE),
    Form::new("coflow", "Gas enters through all of it but the orifice. Only for `z_min`.", &[
        ENTERING, local(TEMPERATURE), local(VAPOUR), local(SATURATION), local(HUMIDITY),
    ]).one_of(MOISTURE),
];

const fn face(name: &'static str, doc: &'static str) -> Key {
    Key::new(name, Takes::Choice(FACES), doc).or("wall")
}

#[rustfmt::skip]
pub(crate) const BOUNDARY: Form = Form::new("", "The domain's faces. With no face or patch `open` or `outflow`, `gas.p` evolves.", &[
    face("x_min", "The lower end of x."),
    face("x_max", "The upper end of x."),
    face("y_min", "The lower end of y."),
    face("y_max", "The upper end of y."),
    face("z_min", "The lower end of z."),
    face("z_max", "The upper end of z."),
    face("r_max", "The side of a cylinder."),
]);
