//! The domain: its axes and what lies at each end of them.

use super::{Formula, VectorFormula};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Geometry {
    /// Axes x, y, z.
    Box,
    /// Axes θ (uniform and periodic, from 0 to 2π), r (from 0), z.
    Cylinder,
}

#[derive(Clone, Debug)]
pub struct Domain {
    pub geometry: Geometry,
    pub axes: [Axis; 3],
}

#[derive(Clone, Debug)]
pub struct Axis {
    /// Ascending; one more than the cells.
    pub faces: Vec<f64>,
    /// The lower and upper ends, or `None` on a periodic axis.
    pub ends: Option<[Boundary; 2]>,
}

#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "a case has six at most")]
pub enum Boundary {
    Wall(Wall),
    Slip,
    Open,
    Outflow,
    /// r = 0 in a cylinder.
    Centreline,
}

#[derive(Clone, Debug, Default)]
pub struct Wall {
    /// A formula of place and time, along the wall. `None` is still.
    pub velocity: Option<VectorFormula>,
    /// A formula of place and time. `None` is adiabatic.
    pub temperature: Option<Formula>,
    /// The mass fraction, a formula of place and time. `None` lets no vapour through.
    pub vapour: Option<Formula>,
    pub droplets_stick: bool,
}

impl Axis {
    pub fn cells(&self) -> usize {
        self.faces.len() - 1
    }

    /// It is periodic, and its cells are equal.
    pub fn is_homogeneous(&self) -> bool {
        let mean = self.length() / self.cells() as f64;
        self.ends.is_none() && self.widths().all(|width| (width - mean).abs() <= 1e-10 * mean)
    }
}

impl Domain {
    pub fn cells(&self) -> usize {
        self.axes.iter().map(Axis::cells).product()
    }
}
