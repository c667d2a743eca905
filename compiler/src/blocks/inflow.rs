//! `inflow`: gas that enters through an orifice in `z_min`.

use crate::blocks::ambient::{HUMIDITY, MOISTURE, SATURATION, TEMPERATURE, VAPOUR, read_state};
use crate::blocks::domain::CELLS;
use crate::blocks::domain::read::cell_count;
use crate::case::{Ambient, Formula, Origin, VectorFormula};
use crate::check::{Checker, Fields};
use crate::report::Fallible;
use crate::schema::{Bound, Dependencies, Form, Key, scalar, vector};
use crate::units::Dimension as D;

const RADIUS: Key =
    scalar("radius", D::LENGTH, "Of the orifice, which is centred on the axis in `z_min`.").positive();

const BULK: Key = scalar("bulk_velocity", D::SPEED, "The mean axial speed in the pipe.").positive();
const LENGTH: Key = scalar("length", D::LENGTH, "The pipe's period.").positive().implied("8 radii");
const PIPE_CELLS: Key = Key { doc: "Cells along the pipe.", ..CELLS.implied("the solver's choice") };

const SPIN_UP: Key = scalar("spin_up", D::TIME, "How long the pipe runs before the jet starts.")
    .within(Bound::NotNegative)
    .implied("the solver's choice");

#[rustfmt::skip]
pub(crate) const INFLOWS: &[Form] = &[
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

/// The precursor pipe's period, in radii, unless it is given.
const PIPE_LENGTH: f64 = 8.0;

/// Gas that enters through an orifice centred on x = y = 0 in the `z_min` face.
#[derive(Clone, Debug)]
pub struct Inflow {
    /// In a cylinder, a radial face lies exactly on it.
    pub radius: f64,
    /// A constant for a pipe; for a profile, a formula of position and time.
    pub temperature: Formula,
    /// Mass fraction: a constant for a pipe; for a profile, a formula of position and time.
    pub vapour: Formula,
    pub species: Vec<Formula>,
    pub kind: InflowKind,
    pub origin: Origin,
}

#[derive(Clone, Debug)]
pub enum InflowKind {
    /// Only in a cylinder.
    Pipe(Pipe),
    /// The velocity, a formula of position and time.
    Profile(VectorFormula),
}

/// The precursor pipe of `inflow pipe` and `inflow swirl`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pipe {
    pub bulk_velocity: f64,
    /// Wall speed over bulk speed.
    pub swirl_number: f64,
    /// The period; 8 radii by default.
    pub length: f64,
    /// Cells along the pipe, or `None` for the solver's choice.
    pub cells: Option<usize>,
    /// How long the pipe runs before the jet starts, or `None` for the solver's choice.
    pub spin_up: Option<f64>,
}

/// The minimum cells per axis for a grid to count as turbulent. With fewer, its resolution is not checked.
pub const FEWEST_TURBULENT_CELLS: usize = 12;

pub(crate) fn read_inflow(checker: &mut Checker, ambient: &Ambient) -> Fallible<Option<Inflow>> {
    let Some(block) = checker.items().block("inflow") else { return Ok(None) };
    checker.require_grid("inflow")?;
    let fields = &checker.block_fields(block)?;
    let radius = checker.required::<f64>(fields, "radius");
    let (temperature, vapour, species) = read_state(checker, fields, ambient);
    let kind = match fields.form.name {
        "profile" => checker.required(fields, "velocity").map(InflowKind::Profile),
        _ => pipe(checker, fields, radius).map(InflowKind::Pipe),
    };
    let kind = checker.or_placeholder(kind, InflowKind::Profile([f64::NAN; 3].into()));
    let origin = checker.origin("inflow", fields.head);
    Ok(Some(Inflow { radius: radius?, temperature, vapour, species, kind, origin }))
}

fn pipe(checker: &mut Checker, fields: &Fields, radius: Fallible<f64>) -> Fallible<Pipe> {
    let bulk_velocity = checker.required(fields, "bulk_velocity");
    let swirl_number =
        if fields.form.name == "swirl" { checker.required(fields, "swirl_number") } else { Ok(0.0) };
    let (length, spin_up) = (checker.optional::<f64>(fields, "length"), checker.optional(fields, "spin_up"));
    let cells = fields.has("cells").then(|| cell_count(checker, fields)).transpose()?;
    let length = length?.unwrap_or(PIPE_LENGTH * radius?);
    Ok(Pipe { bulk_velocity: bulk_velocity?, swirl_number: swirl_number?, length, cells, spin_up: spin_up? })
}
