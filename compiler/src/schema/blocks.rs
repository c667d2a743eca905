//! The blocks of a case and their keys.

use super::boundaries::{BOUNDARY, PATCH, SOLID};
use super::droplets::DROPLETS;
use super::injectors::INJECTORS;
use super::turbulence::TURBULENCE;
use super::{Block, Bound, Dependencies, Form, Head, Key, Occurs, Takes, scalar, vector};
use crate::units::Dimension as D;

const fn block(keyword: &'static str, head: Head, occurs: Occurs, forms: &'static [Form]) -> Block {
    Block { keyword, head, forms, occurs }
}

pub static BLOCKS: &[Block] = &[
    block("gas", Head::Material, Occurs::Once, &[GAS]),
    block("liquid", Head::Material, Occurs::AtMostOnce, &[LIQUID]),
    block("mixture", Head::Name, Occurs::AnyNumber, &[super::MIXTURE]),
    block("domain", Head::Kind, Occurs::Once, DOMAINS),
    block("boundary", Head::Nothing, Occurs::AtMostOnce, &[BOUNDARY]),
    block("patch", Head::Name, Occurs::AnyNumber, &[PATCH]),
    block("solid", Head::Name, Occurs::AnyNumber, &[SOLID]),
    block("ambient", Head::Nothing, Occurs::AtMostOnce, &[AMBIENT]),
    block("initial", Head::Nothing, Occurs::AtMostOnce, &[INITIAL]),
    block("inflow", Head::Kind, Occurs::AtMostOnce, INFLOWS),
    block("forcing", Head::Nothing, Occurs::AtMostOnce, &[FORCING]),
    block("scalar", Head::Name, Occurs::AnyNumber, &[super::scalars::SCALAR]),
    block("frozen", Head::Nothing, Occurs::AtMostOnce, &[FROZEN]),
    block("turbulence", Head::Kind, Occurs::AtMostOnce, TURBULENCE),
    block("droplets", Head::OptionalKind, Occurs::AtMostOnce, DROPLETS),
    block("inject", Head::Kind, Occurs::AnyNumber, INJECTORS),
    block("time", Head::Nothing, Occurs::Once, &[TIME]),
];

const fn fixed(name: &'static str, dimension: D, doc: &'static str) -> Key {
    scalar(name, dimension, doc).positive().implied("the material's")
}

const fn property(name: &'static str, dimension: D, doc: &'static str) -> Key {
    fixed(name, dimension, doc).seeing(Dependencies::STATE)
}

const MIXTURE: Dependencies = Dependencies::STATE.and(Dependencies::COMPOSITION);

#[rustfmt::skip]
pub const GAS: Form = Form::new("", "The gas: a material, with any properties replaced.", &[
    fixed("molar_mass", D::MOLAR_MASS, "Of the dry gas."),
    property("heat_capacity", D::HEAT_CAPACITY, "Of the dry gas, at constant pressure."),
    property("viscosity", D::VISCOSITY, "Of the mixture with vapour.").seeing(MIXTURE).within(Bound::NotNegative),
    property("conductivity", D::CONDUCTIVITY, "Of the mixture with vapour.").seeing(MIXTURE).within(Bound::NotNegative),
    fixed("density", D::DENSITY, "Makes the gas incompressible.").implied("an ideal gas's"),
]);

#[rustfmt::skip]
pub const LIQUID: Form = Form::new("", "The liquid and its vapour: a `mixture`, or a material with any properties replaced.", &[
    fixed("molar_mass", D::MOLAR_MASS, "Of the liquid and its vapour."),
    property("density", D::DENSITY, "Of the liquid."),
    property("heat_capacity", D::HEAT_CAPACITY, "Of the liquid."),
    property("latent_heat", D::SPECIFIC_ENERGY, "Of evaporation.").within(Bound::NotNegative),
    property("vapour_pressure", D::PRESSURE, "At saturation.").within(Bound::NotNegative),
    property("vapour_heat_capacity", D::HEAT_CAPACITY, "Of the vapour, at constant pressure."),
    property("diffusivity", D::DIFFUSIVITY, "Of the vapour in the gas.").within(Bound::NotNegative),
    property("conductivity", D::CONDUCTIVITY, "Of the liquid.").within(Bound::NotNegative),
    property("viscosity", D::VISCOSITY, "Of the liquid.").within(Bound::NotNegative),
    property("surface_tension", D::SURFACE_TENSION, "Against the gas.").within(Bound::NotNegative),
    fixed("critical_temperature", D::TEMPERATURE, "Above it there is no liquid."),
]);

const CELLS: Key = Key::new("cells", Takes::WholeNumber, "How many cells.").positive();

#[rustfmt::skip]
const AXIS: Form = Form::new("axis", "An axis of the domain.", &[
    scalar("from", D::LENGTH, "Where it starts; `r` starts at 0.").or("0"),
    scalar("to", D::LENGTH, "Where it ends."),
    CELLS,
    Key::new("periodic", Takes::Truth, "Whether its ends are joined.").or("false"),
    Key::new("spacing", Takes::Proportion, "Cell size is proportional to this formula of the coordinate.")
        .seeing(Dependencies::PLACE).positive().or("1"),
]);

const ANGLE: Form = Form::new("theta", "The full circle, in equal cells; 1 is axisymmetric.", &[CELLS]);

const fn axis(name: &'static str, doc: &'static str) -> Key {
    Key::new(name, Takes::Group(&AXIS), doc)
}

#[rustfmt::skip]
const DOMAINS: &[Form] = &[
    Form::new("cylinder", "A cylinder around the z axis.", &[
        Key::new("theta", Takes::Group(&ANGLE), "The azimuthal axis."),
        axis("r", "The radial axis. A face is put on an orifice's rim."),
        axis("z", "The axial axis."),
    ]),
    Form::new("box", "A rectangular box.", &[
        axis("x", "The first axis."),
        axis("y", "The second axis."),
        axis("z", "The third axis."),
    ]),
    Form::new("unbounded", "No grid: the gas keeps its ambient state everywhere. For single droplets.", &[]),
];

pub(super) const MOISTURE: &[&str] = &["vapour", "saturation", "humidity"];
pub(super) const TEMPERATURE: Key =
    scalar("temperature", D::TEMPERATURE, "Of the gas.").positive().implied("ambient");
pub(super) const VAPOUR: Key =
    scalar("vapour", D::NONE, "Mass fraction. With a mixture, also `{ NAME = FRACTION, … }`.")
        .within(Bound::Fraction)
        .implied("ambient");
pub(super) const SATURATION: Key = scalar("saturation", D::NONE, "Mass fraction over that at saturation.")
    .within(Bound::Ratio)
    .implied("ambient");
pub(super) const HUMIDITY: Key = scalar("humidity", D::NONE, "Partial pressure over that at saturation.")
    .within(Bound::Ratio)
    .implied("ambient");

#[rustfmt::skip]
const AMBIENT: Form = Form::new("", "The gas that surrounds the domain, and fills it at first.", &[
    scalar("pressure", D::PRESSURE, "Thermodynamic pressure.").positive().or("1 atm"),
    TEMPERATURE.or("20 degC"),
    vector("velocity", D::SPEED, "Of the gas.").or("(0, 0, 0)"),
    vector("gravity", D::ACCELERATION, "Acts on droplets, and on the gas by buoyancy.").or("(0, 0, 0)"),
    VAPOUR.implied("dry"),
    SATURATION.implied("dry"),
    HUMIDITY.implied("dry"),
]).one_of(MOISTURE);

#[rustfmt::skip]
const INITIAL: Form = Form::new("", "The gas at t = 0.", &[
    vector("velocity", D::SPEED, "Of the gas.").seeing(Dependencies::PLACE).implied("ambient"),
    TEMPERATURE.seeing(Dependencies::PLACE),
    VAPOUR.seeing(Dependencies::PLACE),
    SATURATION.seeing(Dependencies::PLACE),
    HUMIDITY.seeing(Dependencies::PLACE),
]).one_of(MOISTURE);

const RADIUS: Key =
    scalar("radius", D::LENGTH, "Of the orifice, which is centred on the axis in `z_min`.").positive();
const BULK: Key = scalar("bulk_velocity", D::SPEED, "The mean axial speed in the pipe.").positive();
const LENGTH: Key = scalar("length", D::LENGTH, "The pipe's period.").positive().implied("8 radii");
const PIPE_CELLS: Key = Key { doc: "Cells along the pipe.", ..CELLS.implied("the solver's choice") };
const SPIN_UP: Key = scalar("spin_up", D::TIME, "How long the pipe runs before the jet starts.")
    .within(Bound::NotNegative)
    .implied("the solver's choice");

#[rustfmt::skip]
const INFLOWS: &[Form] = &[
    Form::new("pipe", "Gas from a precursor simulation of a periodic pipe.", &[
        RADIUS, BULK, TEMPERATURE, VAPOUR, SATURATION, HUMIDITY, LENGTH, PIPE_CELLS, SPIN_UP,
    ]).one_of(MOISTURE),
    Form::new("swirl", "Gas from a rotating pipe.", &[
        RADIUS, BULK,
        scalar("swirl_number", D::NONE, "Wall speed over bulk speed."),
        TEMPERATURE, VAPOUR, SATURATION, HUMIDITY, LENGTH, PIPE_CELLS, SPIN_UP,
    ]).one_of(MOISTURE),
    Form::new("profile", "Gas with a given velocity over the orifice.", &[
        RADIUS,
        vector("velocity", D::SPEED, "Of the entering gas.").seeing(Dependencies::PLACE_AND_TIME),
        TEMPERATURE.seeing(Dependencies::PLACE_AND_TIME),
        VAPOUR.seeing(Dependencies::PLACE_AND_TIME),
        SATURATION.seeing(Dependencies::PLACE_AND_TIME),
        HUMIDITY.seeing(Dependencies::PLACE_AND_TIME),
    ]).one_of(MOISTURE),
];

#[rustfmt::skip]
const FORCING: Form = Form::new("", "Sources in the gas.", &[
    vector("bulk_velocity", D::SPEED, "Held along the periodic axes by a uniform force.").implied("none"),
    scalar("stirring", D::DISSIPATION, "The power per mass that goes into the longest waves of a periodic box.").within(Bound::NotNegative).implied("none"),
    vector("force", D::FORCE.per(D::VOLUME), "Per volume.").seeing(Dependencies::LOCAL_GAS).implied("none"),
    scalar("heat", D::POWER.per(D::VOLUME), "Per volume.").seeing(Dependencies::LOCAL_GAS).implied("none"),
    scalar("vapour", D::MASS_RATE.per(D::VOLUME), "Per volume, at the local gas's temperature and velocity.")
        .seeing(Dependencies::LOCAL_GAS).implied("none"),
]);

#[rustfmt::skip]
const FROZEN: Form = Form::new("", "A gas that is not solved for: it is stated by formulas, or is an earlier run's mean. Droplets don't act on it.", &[
    Key::new("average", Takes::File, "An average's `.h5` file, with the columns `u_AXIS`, `temperature` and `vapour`.").implied("the formulas below"),
    vector("velocity", D::SPEED, "Of the gas.").seeing(Dependencies::PLACE_AND_TIME).implied("ambient"),
    TEMPERATURE.seeing(Dependencies::PLACE_AND_TIME),
    VAPOUR.seeing(Dependencies::PLACE_AND_TIME),
    SATURATION.seeing(Dependencies::PLACE_AND_TIME),
    HUMIDITY.seeing(Dependencies::PLACE_AND_TIME),
    scalar("energy", D::SPECIFIC_ENERGY, "k, for `dispersion`.").seeing(Dependencies::PLACE_AND_TIME).within(Bound::NotNegative).implied("no turbulence"),
    scalar("dissipation", D::DISSIPATION, "ε, which goes with it.").seeing(Dependencies::PLACE_AND_TIME).positive().implied("no turbulence"),
]).one_of(MOISTURE);

#[rustfmt::skip]
const TIME: Form = Form::new("", "How long the run lasts, and how it steps.", &[
    scalar("end", D::TIME, "The last step lands on it.").within(Bound::NotNegative),
    scalar("step", D::TIME, "A fixed step.").positive().implied("adaptive"),
    scalar("cfl", D::NONE, "The adaptive step's Courant number, summed over the axes.").positive().implied("the solver's choice"),
    Key::new("stop_when", Takes::Truth, "Ends the run before `end`, once this holds of the diagnostics so far.").seeing(Dependencies::RECORDS.and(Dependencies::TIME)).or("false"),
    Key::new("seed", Takes::WholeNumber, "Of every random draw.").within(Bound::NotNegative).or("0"),
]).one_of(&["step", "cfl"]);
