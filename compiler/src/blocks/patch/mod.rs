//! `patch`: a part of a face with its own boundary condition, and the cells that it covers.

pub(crate) mod read;

use std::collections::VecDeque;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::blocks::boundary::keys::FACES;
use crate::case::pulses::interval::{Interval, enclose_over};
use crate::case::tape::{Step, steps};
use crate::case::{Domain, Formula, Geometry, Imposed, Origin, Tape, VectorFormula, Wall, Wave};
use crate::ir::{Cartesian, Expression, Input};
use crate::schema::{Dependencies, Form, Key, Takes};

#[rustfmt::skip]
pub(super) const PATCH: Form = Form::new("", "A part of a face that is of another kind. It covers the patches before it.", &[
    Key::new("face", Takes::Name, "That it lies on, such as `y_min`."),
    Key::new("region", Takes::Truth, "Where on that face it is.").seeing(Dependencies::PLACE),
    Key::new("kind", Takes::Choice(FACES), "As that of a face."),
]);

/// The budget of pieces along a rim: per quarter of a cell, and the minimum for the whole rim.
const PIECES: usize = 128;

const PIECES_IN_ALL: usize = 1 << 15;

/// The inverse powers of the plastic number: their multiples are a low-discrepancy sequence in 2-D.
const STRIDES: [f64; 2] = [0.754_877_666_246_692_7, 0.569_840_290_998_053_2];

#[derive(Clone, Debug)]
pub struct Patch {
    /// A patch that is a whole face has that face's name.
    pub name: String,
    /// See `BoundaryPart::face`.
    pub face: usize,
    /// A condition on position, which excludes later patches and the orifice.
    pub region: Expression,
    pub kind: PatchKind,
    pub cover: Cover,
    pub origin: Origin,
}

#[derive(Clone, Debug)]
pub enum PatchKind {
    Inlet(Box<Inlet>),
    Wall(Box<Wall>),
    Slip,
    /// `open` or `outflow`: held at the ambient pressure.
    Vent,
}

/// Its formulas are of position and time.
#[derive(Clone, Debug)]
pub struct Inlet {
    pub velocity: VectorFormula,
    pub temperature: Formula,
    pub vapour: Formula,
    pub species: Vec<Formula>,
    /// k and ε.
    pub turbulence: Option<[Formula; 2]>,
    /// Without k-ε: the Fourier modes of the synthetic turbulence, and the velocity that convects them in.
    pub eddies: Option<(Vec<Wave>, [f64; 3])>,
}

/// A quadrature point on a cell's boundary face.
#[derive(Clone, Copy)]
pub struct Sample {
    /// The interior cell.
    pub cell: [usize; 3],
    /// Along the domain's axes.
    pub coordinates: [f64; 3],
    /// Its fraction of the area of the cell's face.
    pub share: f64,
    pub area: f64,
}

/// Four Gauss points in each fully covered cell; in a cut cell, the centroid of each quarter's covered part.
#[derive(Clone, Default)]
pub struct Cover(pub Arc<[Sample]>);

impl fmt::Debug for Cover {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} samples", self.0.len())
    }
}

impl Inlet {
    pub fn imposed(&self) -> Imposed<'_> {
        let (temperature, vapour) = (Some(&self.temperature), Some(&self.vapour));
        Imposed { velocity: Some(&self.velocity), temperature, vapour, heat_flux: None }
    }
}

impl Patch {
    pub fn inlet(&self) -> Option<&Inlet> {
        if let PatchKind::Inlet(inlet) = &self.kind { Some(inlet) } else { None }
    }

    pub fn imposed(&self) -> Option<Imposed<'_>> {
        if let PatchKind::Wall(wall) = &self.kind {
            Some(wall.imposed())
        } else {
            self.inlet().map(Inlet::imposed)
        }
    }

    pub fn is_vent(&self) -> bool {
        matches!(self.kind, PatchKind::Vent)
    }

    pub fn area(&self) -> f64 {
        self.cover.0.iter().map(|sample| sample.area).sum()
    }
}

impl Domain {
    /// A vector's component into the domain at a face.
    pub fn inward(&self, face: usize, vector: &VectorFormula) -> Expression {
        let [x, y, _] = &vector.components;
        let along = match (self.geometry, face / 2) {
            (Geometry::Cylinder, 1) => x * Input::AngleCosine + y * Input::AngleSine,
            (_, axis) => vector.components[axis].clone(),
        };
        along * [1.0, -1.0][face % 2]
    }
}

/// An interval along each of the two axes of a face.
type Rectangle = [Interval; 2];

/// Finds the cover of a region on one face.
pub(crate) struct PatchSampler<'d> {
    domain: &'d Domain,
    face: usize,
    along: [usize; 2],
    /// The inputs that represent the coordinates.
    inputs: [Input; 3],
    formula: Vec<Step>,
    tape: Tape,
    values: Vec<Interval>,
    /// The cells that are covered, and those that may be cut.
    cells: [Vec<[usize; 2]>; 2],
}

impl<'d> PatchSampler<'d> {
    pub fn new(domain: &'d Domain, face: usize, region: &Expression) -> Self {
        let [angle, radius] = [Input::Angle, Input::Radius].map(Expression::input);
        let (inputs, region) = match domain.geometry {
            Geometry::Box => (Cartesian::ALL.map(Input::Position), region.in_cartesian()),
            Geometry::Cylinder => {
                let in_polar = region.substitute(|input| match input {
                    Input::Position(Cartesian::X) => Some(&radius * angle.cos()),
                    Input::Position(Cartesian::Y) => Some(&radius * angle.sin()),
                    Input::AngleCosine => Some(angle.cos()),
                    Input::AngleSine => Some(angle.sin()),
                    _ => None,
                });
                ([Input::Angle, Input::Radius, Input::Position(Cartesian::Z)], in_polar)
            }
        };
        let (formula, along) = (steps(std::slice::from_ref(&region)).0, [[1, 2], [0, 2], [0, 1]][face / 2]);
        Self {
            domain,
            face,
            along,
            inputs,
            formula,
            tape: Tape::new(&region),
            values: Vec::new(),
            cells: Default::default(),
        }
    }

    fn coordinates(&self, place: [f64; 2]) -> [f64; 3] {
        let faces = &self.domain.axes[self.face / 2].faces;
        let mut coordinates = [faces[self.face % 2 * (faces.len() - 1)]; 3];
        (coordinates[self.along[0]], coordinates[self.along[1]]) = place.into();
        coordinates
    }

    fn axis_of(inputs: [Input; 3], input: Input) -> usize {
        inputs.iter().position(|known| *known == input).unwrap_or(0)
    }

    /// Whether a rectangle is wholly inside the region or wholly outside; `None` if undecided.
    fn classification(&mut self, rectangle: Rectangle) -> Option<bool> {
        let (corners, inputs) =
            ([0, 1].map(|end| self.coordinates(rectangle.map(|side| side[end]))), self.inputs);
        let of_input = |input| corners.map(|corner| corner[Self::axis_of(inputs, input)]);
        match enclose_over(&self.formula, of_input, &mut self.values) {
            [_, 0.0] => Some(false),
            [1.0, _] => Some(true),
            _ => None,
        }
    }

    /// A rectangle's area, with a cylinder's metric factor r taken at `place`.
    fn area(&self, [[left, right], [low, high]]: Rectangle, place: [f64; 2]) -> f64 {
        let scale = if self.domain.geometry == Geometry::Cylinder { self.coordinates(place)[1] } else { 1.0 };
        scale * (right - left) * (high - low)
    }

    fn rectangle(&self, cells: &[Range<usize>; 2]) -> Rectangle {
        [0, 1].map(|side| {
            [cells[side].start, cells[side].end].map(|face| self.domain.axes[self.along[side]].faces[face])
        })
    }

    fn sort(&mut self, cells: [Range<usize>; 2]) {
        let classification = self.classification(self.rectangle(&cells));
        let longer = usize::from(cells[1].len() > cells[0].len());
        if classification.is_none() && cells[longer].len() > 1 {
            let (Range { start, end }, [mut lower, mut upper]) =
                (cells[longer].clone(), [cells.clone(), cells]);
            (lower[longer].end, upper[longer].start) = ((start + end) / 2, (start + end) / 2);
            self.sort(lower);
            self.sort(upper);
        } else if classification != Some(false) {
            let each = cells[1].clone().flat_map(|second| cells[0].clone().map(move |first| [first, second]));
            self.cells[usize::from(classification.is_none())].extend(each);
        }
    }

    /// The area and centroid of the part of a rectangle inside the region.
    fn measure(&mut self, whole: Rectangle, most_pieces: usize) -> (f64, [f64; 2]) {
        let (mut sums, mut cut, mut turns) = ([0.0; 3], VecDeque::from([whole]), 0..16 * most_pieces);
        let mut add = |sampler: &Self, piece: Rectangle| {
            let place = middle(piece);
            let area = sampler.area(piece, place);
            sums = [sums[0] + area, sums[1] + area * place[0], sums[2] + area * place[1]];
        };
        while cut.len() < most_pieces && turns.next().is_some() {
            let Some(piece) = cut.pop_front() else { break };
            for quarter in quarters(piece) {
                match self.classification(quarter) {
                    Some(true) => add(self, quarter),
                    Some(false) => {}
                    None => cut.push_back(quarter),
                }
            }
        }
        // Each undecided piece is tested at one point, which varies from piece to piece so that the errors cancel.
        for (piece, index) in cut.into_iter().zip(0_u32..) {
            let shares = STRIDES.map(|stride| (0.5 + stride * f64::from(index)).fract());
            let place = [0, 1].map(|side| piece[side][0] + shares[side] * (piece[side][1] - piece[side][0]));
            let (coordinates, inputs) = (self.coordinates(place), self.inputs);
            if self.tape.evaluate(|input| coordinates[Self::axis_of(inputs, input)]) != 0.0 {
                add(self, piece);
            }
        }
        (sums[0], [sums[1] / sums[0], sums[2] / sums[0]])
    }

    pub fn cover(mut self) -> Cover {
        self.sort(self.along.map(|axis| 0..self.domain.axes[axis].cells()));
        let ([covered, cut], mut samples) = (std::mem::take(&mut self.cells), Vec::new());
        let most_pieces = PIECES.max(PIECES_IN_ALL / (2 * cut.len().max(1)));
        for (indices, is_cut) in
            covered.into_iter().map(|it| (it, false)).chain(cut.into_iter().map(|it| (it, true)))
        {
            let whole = self.rectangle(&indices.map(|index| index..index + 1));
            let (centre, mut cell) =
                (middle(whole), [self.face % 2 * (self.domain.axes[self.face / 2].cells() - 1); 3]);
            (cell[self.along[0]], cell[self.along[1]]) = indices.into();
            let full = self.area(whole, centre);
            let measured = is_cut.then(|| quarters(whole).map(|quarter| self.measure(quarter, most_pieces)));
            let measured =
                measured.filter(|parts| parts.iter().map(|part| part.0).sum::<f64>() < (1.0 - 1e-10) * full);
            let gauss = |quarter: Rectangle| {
                let place = [0, 1]
                    .map(|side| centre[side] + (middle(quarter)[side] - centre[side]) * 2.0 / 3_f64.sqrt());
                (self.area(quarter, place), place)
            };
            for (area, place) in measured.unwrap_or_else(|| quarters(whole).map(gauss)) {
                let sample = Sample { cell, coordinates: self.coordinates(place), share: area / full, area };
                samples.extend((area > 0.0).then_some(sample));
            }
        }
        samples.sort_by_key(|Sample { cell: [i, j, k], .. }| [*k, *j, *i]);
        Cover(samples.into())
    }
}

fn middle(rectangle: Rectangle) -> [f64; 2] {
    rectangle.map(|[lower, upper]| 0.5 * (lower + upper))
}

fn quarters(whole: Rectangle) -> [Rectangle; 4] {
    [[0, 0], [1, 0], [0, 1], [1, 1]].map(|ends: [usize; 2]| {
        let mut quarter = whole;
        (0..2).for_each(|side| quarter[side][1 - ends[side]] = middle(whole)[side]);
        quarter
    })
}
