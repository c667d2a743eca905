//! The keys of `inject`, and of a `law nozzle`.

use crate::schema::{Bound, Dependencies, Form, Key, Takes, scalar, vector};
use crate::units::Dimension as D;

#[rustfmt::skip]
pub(crate) const NOZZLE: Form = Form::new("nozzle", "The droplets that an `inject cone` makes. It reads `cone.mass_rate`, `cone.angle`, the liquid's `drop.T` and the ambient gas.", &[
    scalar("speed", D::SPEED, "Of new droplets.").seeing(Dependencies::DROPLET_IN_GAS).within(Bound::NotNegative),
    scalar("size", D::LENGTH, "Of Rosin and Rammler's distribution by mass.").seeing(Dependencies::DROPLET_IN_GAS).positive(),
    scalar("spread", D::NONE, "Its exponent.").positive(),
]);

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
const COMPOSITION: Key =
    Key::new("composition", Takes::Name, "The `mixture` or the material of new droplets.")
        .implied("the `liquid`");
const TEMPERATURE: Key = scalar("temperature", D::TEMPERATURE, "Of new droplets.")
    .positive()
    .seeing(Dependencies::DROPLET_IN_GAS)
    .implied("the local gas's");
const VELOCITY: Key = vector("velocity", D::SPEED, "Of new droplets.")
    .seeing(Dependencies::DROPLET_IN_GAS)
    .implied("the local gas's");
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

const DIRECTION: Key =
    Key::new("direction", Takes::Direction, "Of its axis.").seeing(Dependencies::TIME).or("(0, 0, 1)");
const PROFILE: Key = Key::new(
    "profile",
    Takes::Proportion,
    "The flux of liquid is in proportion to this formula of `drop.angle`.",
)
.seeing(Dependencies::DROPLET)
.within(Bound::NotNegative)
.implied("even");
const SPEED: Key = scalar("speed", D::SPEED, "Of new droplets.")
    .seeing(Dependencies::DROPLET_IN_GAS)
    .within(Bound::NotNegative);
const MASS_RATE: Key =
    scalar("mass_rate", D::MASS_RATE, "Of liquid.").seeing(Dependencies::TIME).within(Bound::NotNegative);
const NOZZLE_VELOCITY: Key = vector("velocity", D::SPEED, "Added to that of every droplet.")
    .seeing(Dependencies::DROPLET_IN_GAS)
    .implied("that of `position`");
const SPRAY_DIAMETER: Key = DIAMETER.seeing(Dependencies::TIME.and(Dependencies::DROPLET));
const SIZE_FACTOR: Key =
    scalar("size_factor", D::NONE, "Multiplies each diameter that is drawn, by `drop.angle` and time.")
        .seeing(Dependencies::TIME.and(Dependencies::DROPLET))
        .positive()
        .or("1");

#[rustfmt::skip]
pub(crate) const INJECTORS: &[Form] = &[
    Form::new("point", "Droplets from one point.", &[
        vector("position", D::LENGTH, "Of the point.").seeing(Dependencies::TIME).or("(0, 0, 0)"),
        COUNT,
        scalar("mass_rate", D::MASS_RATE, "A stream of liquid.").seeing(Dependencies::TIME).within(Bound::NotNegative).alternative(),
        DIAMETER, COMPOSITION, TEMPERATURE, VELOCITY, PARCEL, PARCEL_RATE, PARCELS, FROM, UNTIL,
    ]).one_of(&["count", "mass_rate"]),
    Form::new("volume", "Droplets all at once, spread evenly at random over the domain or a region.", &[
        Key::new("region", Takes::Truth, "Where they are. A `volume_fraction` or `mass_loading` holds within it.").seeing(Dependencies::PLACE).implied("everywhere"),
        COUNT, FRACTION, LOADING, DIAMETER, COMPOSITION, TEMPERATURE, VELOCITY, PARCEL, PARCELS, FROM, UNTIL,
    ]).one_of(&["count", "volume_fraction", "mass_loading"]),
    Form::new("inflow", "Droplets over the orifice or an inlet, following the flux of gas.", &[
        Key::new("through", Takes::Name, "The face or patch that is their inlet.").implied("the orifice, or else the one inlet that gas enters by"),
        FRACTION, LOADING, DIAMETER, COMPOSITION, TEMPERATURE, VELOCITY, PARCEL, PARCEL_RATE, FROM, UNTIL,
    ]).one_of(&["volume_fraction", "mass_loading"]),
    Form::new("cone", "A stream of droplets, spread evenly over the directions of a solid or hollow cone.", &[
        vector("position", D::LENGTH, "Of its tip, or of the centre of its disc.").seeing(Dependencies::TIME).or("(0, 0, 0)"),
        DIRECTION,
        scalar("angle", D::NONE, "Its full angle.").within(Bound::NotNegative),
        scalar("inner_angle", D::NONE, "The full angle of its hollow.").within(Bound::NotNegative).or("0"),
        scalar("radius", D::LENGTH, "Of the disc that droplets start from.").within(Bound::NotNegative).or("0"),
        scalar("inner_radius", D::LENGTH, "Of the hole in that disc.").within(Bound::NotNegative).or("0"),
        scalar("swirl", D::NONE, "Turns their motion across the axis: 0 is outward, and 90 deg right-handed around it.").or("0"),
        Key::new("holes", Takes::WholeNumber, "Equal cones around the axis, which share the `mass_rate`.").positive().or("1"),
        scalar("tilt", D::NONE, "Of each hole's axis from `direction`.").within(Bound::NotNegative).or("0"),
        scalar("pitch_radius", D::LENGTH, "Of the circle on which the holes lie.").within(Bound::NotNegative).or("0"),
        Key::new("across", Takes::Direction, "The first hole leans toward it.").seeing(Dependencies::TIME).implied("x, for a cone along z"),
        Key::new("nozzle", Takes::Law(&[Form::new("none", "`speed` and `diameter` are given.", &[])]), "A law that gives the speed and the sizes, in place of `speed` and `diameter`.").or("none"),
        PROFILE, SPEED, MASS_RATE, NOZZLE_VELOCITY, SPRAY_DIAMETER, SIZE_FACTOR, COMPOSITION, TEMPERATURE, PARCEL, PARCEL_RATE, FROM, UNTIL,
    ]),
    Form::new("fan", "A stream of droplets, spread evenly over the angle of a flat fan.", &[
        vector("position", D::LENGTH, "Of its tip.").seeing(Dependencies::TIME).or("(0, 0, 0)"),
        DIRECTION,
        Key::new("across", Takes::Direction, "`angle` opens toward it.").seeing(Dependencies::TIME),
        scalar("angle", D::NONE, "Its full angle.").within(Bound::NotNegative),
        scalar("thickness", D::NONE, "Its full angle out of its plane.").within(Bound::NotNegative).or("0"),
        PROFILE, SPEED, MASS_RATE, NOZZLE_VELOCITY, SPRAY_DIAMETER, SIZE_FACTOR, COMPOSITION, TEMPERATURE, PARCEL, PARCEL_RATE, FROM, UNTIL,
    ]),
    Form::new("table", "Droplets from a file, one to a row.", &[
        Key::new("file", Takes::File, "With a column `d`, and any of `t` (after `from`), `x y z`, `u v w`, `T` and `count`."),
        vector("position", D::LENGTH, "Added to each row's, as it is at that row's time.").seeing(Dependencies::TIME).or("(0, 0, 0)"),
        COMPOSITION, TEMPERATURE, VELOCITY, PARCEL, FROM, UNTIL,
    ]),
];
