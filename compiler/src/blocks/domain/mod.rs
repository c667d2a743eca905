//! `domain`: its keys, and its geometry and axes.

mod faces;
pub(crate) mod read;

use crate::case::{Boundary, BoundaryPart, Imposed, Inlet, Patch, PatchKind, Solids, Wall};
use crate::schema::{Dependencies, Form, Key, Takes, scalar};
use crate::units::Dimension as D;

pub(crate) const CELLS: Key = Key::new("cells", Takes::WholeNumber, "How many cells.").positive();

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
pub(crate) const DOMAINS: &[Form] = &[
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
    /// Each lies on a `Wall` or `Slip` face, and overrides earlier patches.
    pub patches: Vec<Patch>,
    pub solids: Solids,
}

#[derive(Clone, Debug)]
pub struct Axis {
    /// Ascending; one more than the cells.
    pub faces: Vec<f64>,
    /// The lower and upper ends, or `None` on a periodic axis.
    pub ends: Option<[Boundary; 2]>,
}

impl Axis {
    pub fn cells(&self) -> usize {
        self.faces.len() - 1
    }

    /// Its first and its last face.
    pub(crate) fn extent(&self) -> [f64; 2] {
        [self.faces[0], self.faces[self.cells()]]
    }

    pub fn is_homogeneous(&self) -> bool {
        let mean = self.length() / self.cells() as f64;
        self.ends.is_none() && self.widths().all(|width| (width - mean).abs() <= 1e-10 * mean)
    }
}

impl Domain {
    /// A domain with no patches and no solids.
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

    /// The values imposed by all walls and inlets.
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
