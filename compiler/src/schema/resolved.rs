//! The keys of `droplets resolved`.

use super::{Bound, Form, Key, Takes, scalar};
use crate::units::Dimension as D;

#[rustfmt::skip]
pub(super) const RESOLVED: Form = Form::new("resolved", "Rigid spheres that the grid resolves. It needs a box of uniform cells.", &[
    Key::new("motion", Takes::Choice(&[
        Form::new("free", "The gas, gravity and contacts move and turn them.", &[]),
        Form::new("fixed", "They stay where they were injected.", &[]),
        Form::new("towed", "They keep the velocity that they were injected with, and don't turn.", &[]),
    ]), "How they move.").or("free"),
    scalar("restitution", D::NONE, "The share of their closing speed that a dry contact gives back.").within(Bound::Fraction).or("0.97"),
    scalar("friction", D::NONE, "Coulomb's coefficient, between droplets and at walls.").within(Bound::NotNegative).or("0.15"),
    Key::new("lubrication", Takes::Truth, "Whether the film in a gap too thin for the grid resists.").or("true"),
    scalar("roughness", D::NONE, "In radii, the gap below which that resistance grows no further.").positive().or("0.001"),
    Key::new("conduction", Takes::Truth, "Whether heat takes time to get from the surface to the core.").implied("if the liquid has a `conductivity`"),
    scalar("sampling_distance", D::NONE, "In diameters, from a droplet's surface to the shell on which diagnostics read its gas.").positive().or("1"),
    scalar("handover_cells", D::NONE, "A droplet with fewer cells across it becomes a point.").positive().or("2"),
    Key::new("drag", Takes::Law(&[]), "Of droplets that have become points.").or("schiller_naumann"),
    Key::new("evaporation", Takes::Law(&[Form::new("none", "No mass and no heat, resolved or not.", &[])]), "Of droplets that have become points. Without a `vapour_pressure` it is `none`.").or("abramzon_sirignano"),
]);
