//! The members of `drop`, the keys of laws, and the keys of `droplets`.

use crate::schema::words::{Word, word};
use crate::schema::{Bound, Dependencies, Form, Key, Takes, scalar, vector};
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
    word("surface_temperature", "drop.surface_temperature", "Temperature of its surface; `drop.T` for a uniform one."),
    word("centre_temperature", "drop.centre_temperature", "Temperature of a point droplet's centre; `drop.T` for a uniform one."),
    word("fraction", "drop.fraction(NAME)", "A component's share of its mass."),
    word("mole_fraction", "drop.mole_fraction(NAME)", "A component's share of its molecules."),
    word("age", "drop.age", "Time since it was injected."),
    word("slip", "drop.slip", "Its speed through the gas; 0 for a tracer."),
    word("Re", "drop.Re", "Reynolds number of its slip; 0 for a tracer."),
    word("tau", "drop.tau", "Stokes time."),
    word("mass_rate", "drop.mass_rate", "Mass leaving it, by the evaporation law or through its resolved surface."),
    word("heat_rate", "drop.heat_rate", "Heat reaching it. This and the next five are only for diagnostics."),
    word("drag", "drop.drag", "The force of the gas on it, without buoyancy."),
    word("spin", "drop.spin", "Angular velocity; 0 for a point."),
    word("laminar_mass_rate", "drop.laminar_mass_rate", "Mass that would leave it in a steady stream of its gas, by film theory."),
    word("damkohler", "drop.damkohler", "Vaporisation Damköhler number: an eddy's time over that of the vapour's way through the film."),
    word("resolved", "drop.resolved", "Whether the grid resolves it."),
    word("parcel_size", "drop.parcel_size", "The droplets that its tracked particle stands for."),
    word("step", "drop.step", "The length of its time step."),
    word("random", "drop.random", "A draw between 0 and 1: another for each mention, droplet and step."),
    word("gaussian", "drop.gaussian", "As `drop.random`, from the standard normal distribution."),
    word("impact_speed", "drop.impact_speed", "In a `law wall`, its speed across the wall."),
    word("angle", "drop.angle", "In an `inject cone` or `fan`, its angle from the axis. In a fan it is positive toward `across`."),
    word("drag_factor", "drop.drag_factor", "In a `law force`, the `factor` of its drag."),
];

/// One entry of a `state`.
#[rustfmt::skip]
pub const VARIABLE: Form = Form::new("variable", "A value that each droplet carries, read as `drop.NAME`.", &[
    Key::new("start", Takes::ScalarOrVector, "Its value at injection, which gives it its dimension.").seeing(Dependencies::LAW),
    Key::new("rate", Takes::ScalarOrVector, "Its rate of change.").seeing(Dependencies::LAW).or("0"),
    Key::new("after_breakup", Takes::ScalarOrVector, "Its value after a break-up, in all the pieces.").seeing(Dependencies::LAW).implied("unchanged"),
    Key::new("after_coalescence", Takes::ScalarOrVector, "Its value in the droplet that `drop` and `other` make.").seeing(Dependencies::PAIR).implied("the heavier one's"),
]);

const STATE: Key = Key::new(
    "state",
    Takes::Group(&Form::new("state", "Variables, each written `NAME { start = …, rate = … }`.", &[])),
    "Variables that each droplet carries: `NAME { start = …, rate = …, after_breakup = … }`.",
)
.implied("none");

/// The keys of each kind of `law`.
#[rustfmt::skip]
pub const LAWS: &[Form] = &[
    Form::new("drag", "The drag on a droplet.", &[
        scalar("factor", D::NONE, "Multiplies Stokes drag.").seeing(Dependencies::LAW).within(Bound::NotNegative),
        STATE,
    ]),
    Form::new("evaporation", "The mass and heat that a droplet exchanges with the gas.", &[
        scalar("mass_rate", D::MASS_RATE, "Leaving the droplet; negative condenses.").seeing(Dependencies::LAW),
        scalar("heat_rate", D::POWER, "Reaching the droplet.").seeing(Dependencies::LAW),
        scalar("crust", D::NONE, "When this reaches 1, the droplet keeps its diameter from then on.").seeing(Dependencies::LAW).implied("never"),
        STATE,
    ]),
    Form::new("force", "A force on a droplet from outside the flow. The gas feels no reaction.", &[
        vector("force", D::FORCE, "On one droplet.").seeing(Dependencies::LAW),
        STATE,
    ]),
    Form::new("breakup", "What breaks off a droplet, at the moment when `share` is above 0.", &[
        scalar("share", D::NONE, "Of its mass: 0 leaves it whole, and 1 shatters it.").seeing(Dependencies::LAW).within(Bound::Fraction),
        scalar("diameter", D::LENGTH, "Of the fragments, which are no larger than the droplet.").seeing(Dependencies::LAW).positive(),
        scalar("speed", D::SPEED, "Of the fragments, across the slip in a random direction.").seeing(Dependencies::LAW).or("0"),
        Key::new("unstable", Takes::Truth, "Whether its variables may be on their way to a break-up. Only then do they take substeps.").seeing(Dependencies::LAW).or("true"),
        STATE,
    ]),
    Form::new("wall", "What becomes of a droplet that meets a wall.", &[
        Key::new("sticks", Takes::Truth, "Whether it stays there.").seeing(Dependencies::LAW).or("false"),
        scalar("restitution", D::NONE, "The share that it keeps of its velocity across the wall.").seeing(Dependencies::LAW).within(Bound::Fraction).or("1"),
        scalar("tangential_restitution", D::NONE, "The same, along the wall.").seeing(Dependencies::LAW).within(Bound::Fraction).or("1"),
        scalar("deposit", D::NONE, "The share of its mass that stays on the wall, while the rest leaves.").seeing(Dependencies::LAW).within(Bound::Fraction).or("0"),
        scalar("diameter", D::LENGTH, "Of the droplets that leave, which are no larger than it was.").seeing(Dependencies::LAW).positive().or("drop.d"),
        scalar("speed", D::SPEED, "What those gain along the wall, in a random direction.").seeing(Dependencies::LAW).or("0"),
        STATE,
    ]),
    Form::new("collision", "What becomes of `drop` and `other`, which is no heavier, when they meet. By default they pass through each other.", &[
        scalar("kernel", D::VOLUME.per(D::TIME), "The collisions of one pair in a second, times the volume that holds it.").seeing(Dependencies::PAIR).within(Bound::NotNegative).implied("as their sizes and velocities make them"),
        Key::new("coalesces", Takes::Truth, "Whether they become one.").seeing(Dependencies::PAIR).or("false"),
        Key::new("bounces", Takes::Truth, "Otherwise, whether their relative velocity is mirrored in the plane of contact.").seeing(Dependencies::PAIR).or("false"),
        scalar("restitution", D::NONE, "The share of their relative speed that they keep.").seeing(Dependencies::PAIR).within(Bound::Fraction).or("1"),
        STATE,
    ]),
    crate::blocks::mixture::keys::ACTIVITY,
    crate::blocks::mixture::keys::REACTION,
    crate::blocks::inject::keys::NOZZLE,
    crate::blocks::elsa::keys::INTERFACE,
    crate::blocks::turbulence::keys::DISPERSION,
    crate::blocks::turbulence::keys::EDDY_VISCOSITY,
];

#[rustfmt::skip]
pub(crate) const DROPLETS: &[Form] = &[
    Form::new("lagrangian", "Point droplets.", &[
        Key::new("drag", Takes::Law(&[Form::new("tracer", "Droplets move with the gas, at Re = 0.", &[])]), "Their drag."),
        Key::new("evaporation", Takes::Law(&[Form::new("none", "No mass and no heat.", &[])]), "Their exchange of mass and heat."),
        crate::blocks::mixture::keys::INTERIOR,
        Key::new("reaction", Takes::Law(&[Form::new("none", "Their components stay what they are.", &[])]), "What goes on inside them.").or("none"),
        Key::new("coupling", Takes::Choice(&[
            Form::new("two_way", "The gas receives what the droplets lose.", &[]),
            Form::new("one_way", "The gas does not feel the droplets.", &[]),
        ]), "Whether they act on the gas.").or("two_way"),
        Key::new("interpolation", Takes::Choice(&[
            Form::new("linear", "Between the 8 nearest points.", &[]),
            Form::new("quadratic", "Through the 27 nearest points, which costs more.", &[]),
        ]), "How they read the gas's velocity, temperature and vapour.").or("linear"),
        Key::new("force", Takes::Law(&[Form::new("none", "Only drag and gravity.", &[])]), "A further force on them, or a sum such as `saffman + brownian`.").or("none"),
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
    crate::blocks::resolved::RESOLVED,
    crate::blocks::elsa::keys::ELSA,
];
