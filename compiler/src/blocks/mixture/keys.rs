//! The keys of `mixture`, and of the laws that only mixtures have.

use crate::schema::words::{Word, word};
use crate::schema::{Bound, Dependencies, Form, Key, Takes, scalar};
use crate::units::Dimension as D;

#[rustfmt::skip]
pub const MIXTURE: Form = Form::new("", "A liquid of several materials, each written `MATERIAL = SHARE`. One without a `vapour_pressure` stays behind.", &[
    Key::new("by", Takes::Choice(&[
        Form::new("mass", "Of the mass.", &[]),
        Form::new("mole", "Of the molecules.", &[]),
        Form::new("volume", "Of the components' volumes at 20 °C, before they are mixed.", &[]),
    ]), "What they are shares of.").or("mass"),
    Key::new("activity", Takes::Law(&[]), "How readily each component evaporates.").implied("`brine` or `nrtl` for a pair that they know, and else `raoult`"),
    Key::new("curvature", Takes::Truth, "Whether Kelvin's factor raises the activities.").or("false"),
]);

#[rustfmt::skip]
pub(crate) const ACTIVITY: Form = Form::new("activity", "It is read once for each `component` that evaporates. `drop` is the droplet's surface.", &[
    scalar("activity", D::NONE, "Its partial pressure over its `vapour_pressure`.").seeing(Dependencies::DROPLET.and(Dependencies::PRESSURE)).within(Bound::NotNegative),
]);

#[rustfmt::skip]
pub(crate) const REACTION: Form = Form::new("reaction", "It turns one component of a droplet into others.", &[
    Key::new("reactant", Takes::Name, "The component that is used up."),
    Key::new("products", Takes::Group(&Form::new("products", "Components, each written `NAME = SHARE`.", &[])), "What it becomes, by mass: `{ NAME = SHARE, … }`."),
    scalar("rate", D::MASS_RATE, "Of the reactant.").seeing(Dependencies::LAW).within(Bound::NotNegative),
    scalar("heat", D::SPECIFIC_ENERGY, "Released in the droplet, for each kg of the reactant.").or("0"),
    Key::new("feeds", Takes::Group(&Form::new("feeds", "Scalars, each written `NAME = AMOUNT`.", &[])), "What the gas's scalars gain for each kg of the reactant: `{ NAME = AMOUNT, … }`.").implied("none"),
]);

const DIFFUSIVITY: Key = scalar("diffusivity", D::DIFFUSIVITY, "Of the components in the liquid.")
    .seeing(Dependencies::DROPLET)
    .positive()
    .implied("Wilke and Chang's");

#[rustfmt::skip]
pub(crate) const INTERIOR: Key = Key::new("interior", Takes::Choice(&[
    Form::new("uniform", "One temperature and one composition.", &[]),
    Form::new("conduction", "Heat and components diffuse through still liquid.", &[DIFFUSIVITY]),
    Form::new("circulation", "The slip stirs the liquid, which speeds both by up to 2.72 times.", &[DIFFUSIVITY]),
]), "How they are inside.").or("uniform");

#[rustfmt::skip]
pub const COMPONENT_FIELDS: &[Word] = &[
    word("fraction", "component.fraction", "In a `law activity`, its share of the surface's mass."),
    word("mole_fraction", "component.mole_fraction", "Its share of the surface's molecules."),
    word("is", "component.is(NAME)", "Whether it is that material."),
    word("nrtl", "component.nrtl", "Its activity coefficient by NRTL, from each `param FIRST_SECOND = (b12, b21, alpha)` of the law, with b in K."),
];
