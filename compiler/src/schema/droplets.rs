//! What a formula sees of a droplet, what laws state, and the keys of `droplets` and `inject`.

use super::words::{Word, word};
use super::{Bound, Form, Key, Sight, Takes, scalar, vector};
use crate::units::Dimension as D;

#[rustfmt::skip]
pub const DROP_FIELDS: &[Word] = &[
    word("id", "drop.id", "Its number, which it keeps for life."),
    word("position", "drop.position", "Position."),
    word("displacement", "drop.displacement", "From where it was injected. It does not wrap at periodic faces."),
    word("u", "drop.u", "Velocity."),
    word("d", "drop.d", "Diameter."),
    word("mass", "drop.mass", "Mass of one droplet."),
    word("T", "drop.T", "Temperature."),
    word("age", "drop.age", "Time since it was injected."),
    word("slip", "drop.slip", "Its speed through the gas; 0 for a tracer."),
    word("Re", "drop.Re", "Reynolds number of its slip; 0 for a tracer."),
    word("tau", "drop.tau", "Stokes time."),
    word("mass_rate", "drop.mass_rate", "Mass leaving it, by the evaporation law or through its resolved surface."),
    word("heat_rate", "drop.heat_rate", "Heat reaching it. This and the next six are only for diagnostics."),
    word("drag", "drop.drag", "The force of the gas on it, without buoyancy."),
    word("spin", "drop.spin", "Angular velocity; 0 for a point."),
    word("surface_temperature", "drop.surface_temperature", "Temperature of its surface; `drop.T` for a point."),
    word("laminar_mass_rate", "drop.laminar_mass_rate", "Mass that would leave it in a steady stream of its gas, by film theory."),
    word("damkohler", "drop.damkohler", "Vaporisation Damköhler number: an eddy's time over that of the vapour's way through the film."),
    word("resolved", "drop.resolved", "Whether the grid resolves it."),
    word("parcel_size", "drop.parcel_size", "The droplets that its tracked particle stands for."),
    word("step", "drop.step", "The length of its time step."),
    word("random", "drop.random", "A draw between 0 and 1: another for each mention, droplet and step."),
    word("gaussian", "drop.gaussian", "As `drop.random`, from the standard normal distribution."),
    word("impact_speed", "drop.impact_speed", "In a `law wall`, its speed across the wall."),
];

/// One entry of a `state`.
#[rustfmt::skip]
pub const VARIABLE: Form = Form::new("variable", "A value that each droplet carries, read as `drop.NAME`.", &[
    Key::new("start", Takes::ScalarOrVector, "Its value at injection, which gives it its dimension.").seeing(Sight::LAW),
    Key::new("rate", Takes::ScalarOrVector, "Its rate of change.").seeing(Sight::LAW).or("0"),
    Key::new("after_breakup", Takes::ScalarOrVector, "Its value after a break-up, in all the pieces.").seeing(Sight::LAW).implied("unchanged"),
    Key::new("after_coalescence", Takes::ScalarOrVector, "Its value in the droplet that `drop` and `other` make.").seeing(Sight::PAIR).implied("the heavier one's"),
]);

const STATE: Key = Key::new(
    "state",
    Takes::Group(&Form::new("state", "Variables, each written `NAME { start = …, rate = … }`.", &[])),
    "Variables that each droplet carries: `NAME { start = …, rate = …, after_breakup = … }`.",
)
.implied("none");

/// What each kind of `law` states.
#[rustfmt::skip]
pub const LAWS: &[Form] = &[
    Form::new("drag", "The drag on a droplet.", &[
        scalar("factor", D::NONE, "Multiplies Stokes drag.").seeing(Sight::LAW).within(Bound::NotNegative),
        STATE,
    ]),
    Form::new("evaporation", "The mass and heat that a droplet exchanges with the gas.", &[
        scalar("mass_rate", D::MASS_RATE, "Leaving the droplet; negative condenses.").seeing(Sight::LAW),
        scalar("heat_rate", D::POWER, "Reaching the droplet.").seeing(Sight::LAW),
        STATE,
    ]),
    Form::new("force", "A force on a droplet from outside the flow. The gas feels no reaction.", &[
        vector("force", D::FORCE, "On one droplet.").seeing(Sight::LAW),
        STATE,
    ]),
    Form::new("breakup", "What breaks off a droplet, at the moment when `share` is above 0.", &[
        scalar("share", D::NONE, "Of its mass: 0 leaves it whole, and 1 shatters it.").seeing(Sight::LAW).within(Bound::Fraction),
        scalar("diameter", D::LENGTH, "Of the fragments, which are no larger than the droplet.").seeing(Sight::LAW).positive(),
        scalar("speed", D::SPEED, "Of the fragments, across the slip in a random direction.").seeing(Sight::LAW).or("0"),
        Key::new("unstable", Takes::Truth, "Whether its variables may be on their way to a break-up. Only then do they take substeps.").seeing(Sight::LAW).or("true"),
        STATE,
    ]),
    Form::new("wall", "What becomes of a droplet that meets a wall.", &[
        Key::new("sticks", Takes::Truth, "Whether it stays there.").seeing(Sight::LAW).or("false"),
        scalar("restitution", D::NONE, "The share that it keeps of its velocity across the wall.").seeing(Sight::LAW).within(Bound::Fraction).or("1"),
        scalar("tangential_restitution", D::NONE, "The same, along the wall.").seeing(Sight::LAW).within(Bound::Fraction).or("1"),
        STATE,
    ]),
    Form::new("collision", "What becomes of `drop` and `other`, which is no heavier, when they meet. By default they pass through each other.", &[
        scalar("kernel", D::VOLUME.per(D::TIME), "The collisions of one pair in a second, times the volume that holds it.").seeing(Sight::PAIR).within(Bound::NotNegative).implied("as their sizes and velocities make them"),
        Key::new("coalesces", Takes::Truth, "Whether they become one.").seeing(Sight::PAIR).or("false"),
        Key::new("bounces", Takes::Truth, "Otherwise, whether their relative velocity is mirrored in the plane of contact.").seeing(Sight::PAIR).or("false"),
        scalar("restitution", D::NONE, "The share of their relative speed that they keep.").seeing(Sight::PAIR).within(Bound::Fraction).or("1"),
        STATE,
    ]),
    super::elsa::INTERFACE,
    super::turbulence::DISPERSION,
    super::turbulence::EDDY_VISCOSITY,
];

#[rustfmt::skip]
pub(super) const DROPLETS: &[Form] = &[
    Form::new("lagrangian", "Point droplets.", &[
        Key::new("drag", Takes::Law(&[Form::new("tracer", "Droplets move with the gas, at Re = 0.", &[])]), "Their drag."),
        Key::new("evaporation", Takes::Law(&[Form::new("none", "No mass and no heat.", &[])]), "Their exchange of mass and heat."),
        Key::new("coupling", Takes::Choice(&[
            Form::new("two_way", "The gas receives what the droplets lose.", &[]),
            Form::new("one_way", "The gas does not feel the droplets.", &[]),
        ]), "Whether they act on the gas.").or("two_way"),
        Key::new("interpolation", Takes::Choice(&[
            Form::new("linear", "Between the 8 nearest points.", &[]),
            Form::new("quadratic", "Through the 27 nearest points, which costs more.", &[]),
        ]), "How they read the gas's velocity, temperature and vapour.").or("linear"),
        Key::new("force", Takes::Law(&[Form::new("none", "Only drag and gravity.", &[])]), "A further force on them.").or("none"),
        Key::new("dispersion", Takes::Law(&[Form::new("none", "They see only `gas.u`.", &[])]), "How modelled turbulence scatters them.").or("none"),
        Key::new("breakup", Takes::Law(&[Form::new("none", "Droplets stay whole.", &[])]), "How they break up.").or("none"),
        Key::new("collision", Takes::Law(&[Form::new("none", "Droplets pass through each other, uncounted.", &[])]), "What they do when they meet.").or("none"),
        Key::new("collision_search", Takes::Choice(&[
            Form::new("paths", "Droplets collide where they touch. Each particle must be one droplet.", &[]),
            Form::new("cells", "Pairs are drawn at random among the particles of a cell.", &[]),
        ]), "How collisions are found.").implied("`paths` where the case allows it"),
        Key::new("most_particles", Takes::WholeNumber, "With this many tracked particles, break-up makes no more.").positive().or("1e7"),
        Key::new("wall", Takes::Law(&[Form::new("elastic", "They bounce without loss.", &[])]), "What they do at walls that are not `droplets = stick`.").or("elastic"),
        STATE,
    ]),
    super::resolved::RESOLVED,
    super::elsa::ELSA,
];

const SMALLEST: Key = scalar("min", D::LENGTH, "Diameters are above this.").within(Bound::NotNegative);
const LARGEST: Key = scalar("max", D::LENGTH, "Diameters are at most this.").positive();
const MEAN: Key = scalar("mean", D::LENGTH, "Of the diameter, before the cut.").positive();
const DEVIATION: Key =
    scalar("deviation", D::LENGTH, "Its standard deviation, before the cut.").within(Bound::NotNegative);
const BY: Key = Key::new(
    "by",
    Takes::Choice(&[
        Form::new("number", "Of the droplets.", &[]),
        Form::new("mass", "Of the liquid's mass.", &[]),
    ]),
    "What it is a distribution of.",
);

#[rustfmt::skip]
const SIZE_TABLES: &[Form] = &[
    Form::new("density", "The density of the distribution, which is linear between rows.", &[]),
    Form::new("classes", "The share in the class around each diameter. Classes meet halfway between rows.", &[]),
    Form::new("cumulative", "The share below each diameter, or above it if the shares fall.", &[]),
];

#[rustfmt::skip]
const DISTRIBUTIONS: &[Form] = &[
    Form::new("normal", "A normal distribution by number, cut off at `min` and `max`.", &[
        MEAN, DEVIATION, SMALLEST.or("0"), LARGEST.implied("no limit"),
    ]),
    Form::new("lognormal", "A log-normal distribution by number, cut off at `min` and `max`.", &[
        MEAN, DEVIATION, SMALLEST.or("0"), LARGEST.implied("no limit"),
    ]),
    Form::new("uniform", "Equally many droplets of each diameter.", &[SMALLEST, LARGEST]),
    Form::new("table", "A distribution from a file, cut off at `min` and `max`.", &[
        Key::new("file", Takes::File, "Diameters, and at each a number on any scale."),
        Key::new("form", Takes::Choice(SIZE_TABLES), "What those numbers are.").or("density"),
        Key::new("x_column", Takes::Text, "The name of the column of diameters.").implied("the first"),
        Key::new("y_column", Takes::Text, "The name of the column of numbers.").implied("the second of two"),
        BY.or("number"), SMALLEST.or("0"), LARGEST.implied("no limit"),
    ]),
    Form::new("rosin_rammler", "A share of exp(−(d/size)^spread) is above d. It is cut off at `min` and `max`.", &[
        scalar("size", D::LENGTH, "63 % is below this diameter.").positive(),
        scalar("spread", D::NONE, "The exponent: the higher, the narrower.").positive(),
        BY,
        SMALLEST.implied("0; by mass in parcels of one size, the diameter below which 0.01 % of the mass lies"),
        LARGEST.implied("no limit"),
    ]),
];

const DIAMETER: Key =
    Key::new("diameter", Takes::Distribution(D::LENGTH, DISTRIBUTIONS), "Of new droplets.").positive();
const WARMTH: Key = scalar("temperature", D::TEMPERATURE, "Of new droplets.")
    .positive()
    .seeing(Sight::LOCAL_GAS)
    .implied("the local gas's");
const MOTION: Key =
    vector("velocity", D::SPEED, "Of new droplets.").seeing(Sight::LOCAL_GAS).implied("the local gas's");
const PARCEL: Key = scalar("parcel_size", D::NONE, "Droplets per tracked particle.").positive().or("1");
const PARCEL_RATE: Key = scalar(
    "parcel_rate",
    D::RATE,
    "Tracked particles in a second, in place of `parcel_size`. They share the liquid.",
)
.positive()
.implied("what `parcel_size` gives");
const PARCELS: Key = Key::new(
    "parcels",
    Takes::WholeNumber,
    "Tracked particles in all, in place of `parcel_size`. They share the liquid.",
)
.positive()
.implied("what `parcel_size` gives");
const FROM: Key = scalar("from", D::TIME, "When it starts, or happens.").within(Bound::NotNegative).or("0");
const UNTIL: Key = scalar("until", D::TIME, "When it stops.").within(Bound::NotNegative).implied("never");
const COUNT: Key =
    Key::new("count", Takes::WholeNumber, "Droplets, all at once.").within(Bound::NotNegative).alternative();
const FRACTION: Key = scalar("volume_fraction", D::NONE, "Liquid volume over all volume.")
    .within(Bound::Fraction)
    .alternative();
const LOADING: Key =
    scalar("mass_loading", D::NONE, "Liquid mass over gas mass.").within(Bound::NotNegative).alternative();

#[rustfmt::skip]
pub(super) const INJECTORS: &[Form] = &[
    Form::new("point", "Droplets from one point.", &[
        vector("position", D::LENGTH, "Of the point.").or("(0, 0, 0)"),
        COUNT,
        scalar("mass_rate", D::MASS_RATE, "A stream of liquid.").seeing(Sight::TIME).within(Bound::NotNegative).alternative(),
        DIAMETER, WARMTH, MOTION, PARCEL, PARCEL_RATE, PARCELS, FROM, UNTIL,
    ]).one_of(&["count", "mass_rate"]),
    Form::new("volume", "Droplets all at once, spread evenly at random over the domain.", &[
        COUNT, FRACTION, LOADING, DIAMETER, WARMTH, MOTION, PARCEL, PARCELS, FROM, UNTIL,
    ]).one_of(&["count", "volume_fraction", "mass_loading"]),
    Form::new("inflow", "Droplets over the orifice, following the flux of gas.", &[
        FRACTION, LOADING, DIAMETER, WARMTH, MOTION, PARCEL, PARCEL_RATE, FROM, UNTIL,
    ]).one_of(&["volume_fraction", "mass_loading"]),
    Form::new("cone", "A stream of droplets, spread evenly over the directions of a solid or hollow cone.", &[
        vector("position", D::LENGTH, "Of its tip, or of the centre of its disc.").or("(0, 0, 0)"),
        Key::new("direction", Takes::Direction, "Of its axis.").or("(0, 0, 1)"),
        scalar("angle", D::NONE, "Its full angle.").within(Bound::NotNegative),
        scalar("inner_angle", D::NONE, "The full angle of its hollow.").within(Bound::NotNegative).or("0"),
        scalar("radius", D::LENGTH, "Of the disc that droplets start from.").within(Bound::NotNegative).or("0"),
        scalar("inner_radius", D::LENGTH, "Of the hole in that disc.").within(Bound::NotNegative).or("0"),
        scalar("swirl", D::NONE, "Turns their motion across the axis: 0 is outward, and 90 deg right-handed around it.").or("0"),
        scalar("speed", D::SPEED, "Of new droplets.").seeing(Sight::LOCAL_GAS).within(Bound::NotNegative),
        scalar("mass_rate", D::MASS_RATE, "Of liquid.").seeing(Sight::TIME).within(Bound::NotNegative),
        vector("velocity", D::SPEED, "Added to that of every droplet.").seeing(Sight::LOCAL_GAS).or("(0, 0, 0)"),
        DIAMETER, WARMTH, PARCEL, PARCEL_RATE, FROM, UNTIL,
    ]),
    Form::new("table", "Droplets from a file, one to a row.", &[
        Key::new("file", Takes::File, "With a column `d`, and any of `t` (after `from`), `x y z`, `u v w`, `T` and `count`."),
        vector("position", D::LENGTH, "Added to each row's.").or("(0, 0, 0)"),
        WARMTH, MOTION, PARCEL, FROM, UNTIL,
    ]),
];
