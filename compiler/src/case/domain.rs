//! The domain: its axes and what lies at each end of them.

use super::{Formula, Inlet, Patch, PatchKind, Solids, VectorFormula};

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
    /// Each lies on a face that is a `Wall` or `Slip`, and covers those before it.
    pub patches: Vec<Patch>,
    pub solids: Solids,
}

/// A face of the domain, a patch on it, or a solid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BoundaryPart {
    /// Twice its axis, plus its side. The solids follow, from `FACES` on.
    pub face: usize,
    /// An index into `Domain::patches`.
    pub patch: Option<usize>,
}

impl BoundaryPart {
    pub const FACES: usize = 6;
    pub const MOST_PATCHES: usize = 4095;

    /// A face's number is followed by those of its patches.
    pub fn number(self) -> usize {
        self.face * (Self::MOST_PATCHES + 1) + self.patch.map_or(0, |index| index + 1)
    }

    /// The first and the last of its numbers. A face includes its patches.
    pub fn numbers(self) -> [usize; 2] {
        [self.number(), self.number() + if self.patch.is_some() { 0 } else { Self::MOST_PATCHES }]
    }
}

/// What a wall or an inlet gives the gas, as formulas of place and time.
#[derive(Clone, Copy)]
pub struct Imposed<'a> {
    pub velocity: Option<&'a VectorFormula>,
    pub temperature: Option<&'a Formula>,
    pub vapour: Option<&'a Formula>,
    pub heat_flux: Option<&'a Formula>,
}

impl<'a> Imposed<'a> {
    pub fn scalars(self) -> [Option<&'a Formula>; 3] {
        [self.temperature, self.vapour, self.heat_flux]
    }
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
    /// Into the gas, in place of a temperature: a formula of place and time.
    pub heat_flux: Option<Formula>,
    /// The height of the equivalent sand grains.
    pub roughness: f64,
    pub droplets_stick: bool,
}

impl Wall {
    pub fn imposed(&self) -> Imposed<'_> {
        Imposed {
            velocity: self.velocity.as_ref(),
            temperature: self.temperature.as_ref(),
            vapour: self.vapour.as_ref(),
            heat_flux: self.heat_flux.as_ref(),
        }
    }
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
    /// With no patches and no solids.
    pub fn bare(geometry: Geometry, axes: [Axis; 3]) -> Self {
        Self { geometry, axes, patches: Vec::new(), solids: Solids::default() }
    }

    /// The faces and the patches that are walls, and the solids.
    pub fn walls(&self) -> impl Iterator<Item = (BoundaryPart, &Wall)> {
        let faces =
            (0..BoundaryPart::FACES).filter_map(|face| match &self.axes[face / 2].ends.as_ref()?[face % 2] {
                Boundary::Wall(wall) => Some((BoundaryPart { face, patch: None }, wall)),
                _ => None,
            });
        let patches = self.patches.iter().enumerate().filter_map(|(index, patch)| match &patch.kind {
            PatchKind::Wall(wall) => Some((BoundaryPart { face: patch.face, patch: Some(index) }, &**wall)),
            _ => None,
        });
        let solids = self.solids.all.iter().zip(BoundaryPart::FACES..);
        faces
            .chain(patches)
            .chain(solids.map(|(solid, face)| (BoundaryPart { face, patch: None }, &solid.wall)))
    }

    pub fn inlets(&self) -> impl Iterator<Item = (&Patch, &Inlet)> {
        self.patches.iter().filter_map(|patch| Some((patch, patch.inlet()?)))
    }

    /// Of all walls and inlets.
    pub fn imposed(&self) -> impl Iterator<Item = Imposed<'_>> {
        self.walls().map(|(_, wall)| wall.imposed()).chain(self.inlets().map(|(_, inlet)| inlet.imposed()))
    }

    pub fn has_vents(&self) -> bool {
        self.patches.iter().any(Patch::is_vent)
    }

    pub fn cells(&self) -> usize {
        self.axes.iter().map(Axis::cells).product()
    }
}
