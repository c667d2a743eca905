//! The keys of `turbulence`, and of its laws.

use crate::schema::{Bound, Dependencies, Form, Key, Takes, scalar};
use crate::units::Dimension as D;

#[rustfmt::skip]
pub(crate) const EDDY_VISCOSITY: Form = Form::new("eddy_viscosity", "A model for `turbulence NAME`, whose braces also set its parameters.", &[
    scalar("viscosity", D::DIFFUSIVITY, "Kinematic. Of the gas it may use only the velocity gradient, and it must not depend on the choice of axes.")
        .seeing(Dependencies::GAS.and(Dependencies::GRADIENTS).and(Dependencies::DERIVATIVES).and(Dependencies::CELL)).within(Bound::NotNegative),
]);

const PRANDTL: Key = scalar("prandtl", D::NONE, "The turbulent Prandtl number.").positive().or("0.7");
const SCHMIDT: Key = scalar("schmidt", D::NONE, "The turbulent Schmidt number.").positive().or("0.7");

const WALL_MODEL: Key = Key::new(
    "wall_model",
    Takes::Truth,
    "Whether the law of the wall gives the stress and the heat at walls, for cells that don't resolve them.",
)
.or("false");

/// The keys that go with any law.
pub(crate) const LARGE_EDDIES: Form =
    Form::new("", "A large-eddy simulation.", &[PRANDTL, SCHMIDT, WALL_MODEL]);

const STANDARD: &[Key] =
    &[scalar("constant", D::NONE, "The law's parameter.").implied("the law's"), PRANDTL, SCHMIDT, WALL_MODEL];

#[rustfmt::skip]
const K_EPSILON: &[Key] = &[
    scalar("energy", D::SPECIFIC_ENERGY, "k at t = 0, and in gas that enters by an open face or a co-flow.").seeing(Dependencies::PLACE).positive().implied("10⁻⁴ m²/s²"),
    scalar("dissipation", D::DISSIPATION, "ε at t = 0, and in that gas.").seeing(Dependencies::PLACE).positive().implied("`energy` over 10 ms"),
    scalar("inflow_intensity", D::NONE, "The inflow's root mean square velocity, over its speed.").within(Bound::Fraction).or("5 %"),
    scalar("inflow_length", D::LENGTH, "The inflow's mixing length.").positive().implied("0.07 of the orifice's diameter"),
    scalar("c_mu", D::NONE, "The eddy viscosity over k²/ε.").positive().or("0.09"),
    scalar("c_1", D::NONE, "Of the production of ε.").positive().or("1.44"),
    scalar("c_2", D::NONE, "Of the destruction of ε.").positive().or("1.92"),
    scalar("sigma_energy", D::NONE, "The eddy viscosity over the eddy diffusivity of k.").positive().or("1"),
    scalar("sigma_dissipation", D::NONE, "The same for ε.").positive().or("1.3"),
    PRANDTL, SCHMIDT,
];

#[rustfmt::skip]
pub(crate) const DISPERSION: Form = Form::new("dispersion", "The eddies that a model of turbulence leaves out of `gas.u`, as a droplet meets them.", &[
    scalar("speed", D::SPEED, "The root mean square of each component of their velocity.").seeing(Dependencies::DROPLET_IN_GAS).within(Bound::NotNegative),
    scalar("memory", D::TIME, "The time in which the droplet forgets that velocity.").seeing(Dependencies::DROPLET_IN_GAS).within(Bound::NotNegative),
]);

pub(crate) const TURBULENCE: &[Form] = &[
    Form::new("none", "No model: a direct simulation. It is the default.", &[]),
    Form::new("smagorinsky", "Large eddies, by Smagorinsky's law, which is not damped at walls.", STANDARD),
    Form::new("wale", "Large eddies, by the wall-adapting law of Nicoud and Ducros.", STANDARD),
    Form::new("vreman", "Large eddies, by Vreman's law.", STANDARD),
    Form::new(
        "k_epsilon",
        "The mean flow alone, by Launder and Spalding's model with their law of the wall.",
        K_EPSILON,
    ),
];
