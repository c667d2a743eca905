//! A face of the domain that has patches. Each cell there gets the mean of the conditions that cover it.

use spray_compiler::case::{Boundary, Case, Formula, Patch, PatchKind, Sample, VectorFormula};

use super::ghosts::wall_line;
use super::orifice::{VOLUME, entering_scalars};
use super::surface::Surface;
use super::surroundings::on_face;
use super::synthetic::{Opening, Synthetic};
use super::{Rule, wall_points};
use crate::base::error::Result;
use crate::flow::low_mach::bounds::{EMPTY, Ranges, widen};
use crate::mesh::grid::{Grid, Place};
use crate::physics::formulas::{Fault, ValidRange, local_components};

/// ghost = factor × cell + constant, for each point of the face.
#[derive(Clone)]
struct Ghosts {
    factors: Vec<f64>,
    constants: Vec<f64>,
}

/// An inlet or a moving wall, evaluated at the quadrature samples of its patch.
struct Part {
    /// An index into `Domain::patches`.
    index: usize,
    /// Each sample's point, and its fraction of the cell's face.
    samples: Vec<(usize, f64)>,
    /// Along the grid's axes.
    velocity: [Surface; 3],
    /// An inlet's scalars, in the order of `State::scalars` and then of `State::transported`.
    scalars: Option<Vec<Option<Surface>>>,
    turbulence: Option<Synthetic>,
}

/// All arrays are laid out as in `wall_line`.
pub struct Patches {
    axis: usize,
    /// +1 if the axis points into the domain here, else −1.
    inward: f64,
    parts: Vec<Part>,
    /// The fraction of a cell's face that no patch covers.
    pub rest: Vec<f64>,
    /// The fraction that is a vent; 0 in a cell that an inlet touches.
    pub vents: Vec<f64>,
    /// k_s; `None` where gas passes, or most of the cell's face is free-slip.
    pub roughness: Vec<Option<f64>>,
    /// The inlets' velocity along the axis, averaged over the cell's face.
    pub speed: Vec<f64>,
    /// The inlets' mass flux.
    pub masses: Vec<f64>,
    velocity: [Ghosts; 3],
    scalars: Vec<Ghosts>,
    /// The scalars of the gas that enters through a vent.
    ambient: Vec<Vec<f64>>,
    is_current: bool,
}

/// The samples of a patch in one cell of the slab, or in the cell that a ghost stands for.
pub fn samples_in<'a>(grid: &Grid, patch: &'a Patch, [i, j, k]: [isize; 3]) -> &'a [Sample] {
    let wanted = [(2, grid.global(k)), (1, j), (0, i)]
        .map(|(axis, index)| grid.axes[axis].nearest(index, false) as usize);
    let key = |Sample { cell: [i, j, k], .. }: &Sample| [*k, *j, *i];
    let later = &patch.cover.0[patch.cover.0.partition_point(|sample| key(sample) < wanted)..];
    &later[..later.iter().take_while(|sample| key(sample) == wanted).count()]
}

pub fn velocity_at(grid: &Grid, velocity: &VectorFormula, places: &[Place]) -> Result<[Surface; 3]> {
    let [first, second, third] =
        local_components(grid, velocity).map(|it| Surface::new(it, ValidRange::Finite, places));
    Ok([first?, second?, third?])
}

impl Ghosts {
    fn rule(&self) -> Rule<'_> {
        Rule::Mixed { factors: &self.factors, constants: &self.constants }
    }
}

impl Part {
    fn new(case: &Case, grid: &Grid, index: usize, cells: &[[isize; 3]]) -> Result<Option<Self>> {
        let patch = &grid.domain.patches[index];
        let Some(velocity) = patch.imposed().and_then(|imposed| imposed.velocity) else { return Ok(None) };
        let (mut samples, mut places, mut openings) = (Vec::new(), Vec::new(), Vec::new());
        for (point, cell) in cells.iter().enumerate().filter(|(_, cell)| grid.is_gas(**cell)) {
            let own = samples_in(grid, patch, *cell);
            samples.extend(own.iter().map(|sample| (point, sample.share)));
            places.extend(own.iter().map(|sample| grid.place_at(sample.coordinates)));
            let is_own = (0..3).all(|axis| (0..grid.shape.cells[axis]).contains(&cell[axis]));
            openings.extend((!own.is_empty()).then(|| Opening::new(grid, point, own, is_own)));
        }
        let (mut scalars, mut turbulence) = (None, None);
        if let Some(inlet) = patch.inlet() {
            let surface =
                |(formula, valid_range): (Formula, ValidRange)| Surface::new(formula, valid_range, &places);
            let formulas = entering_scalars(case, [&inlet.temperature, &inlet.vapour], &case.entering(inlet));
            scalars = Some(formulas.map(|it| it.map(surface).transpose()).collect::<Result<_>>()?);
            turbulence = Synthetic::new(&grid.domain, inlet, openings)?;
        }
        Ok(Some(Self {
            index,
            samples,
            velocity: velocity_at(grid, velocity, &places)?,
            scalars,
            turbulence,
        }))
    }

    fn surfaces(&mut self) -> impl Iterator<Item = &mut Surface> {
        self.velocity.iter_mut().chain(self.scalars.iter_mut().flatten().flatten())
    }
}

impl Patches {
    /// `None` for a face with no patches.
    pub fn new(case: &Case, grid: &Grid, axis: usize, end: usize, base: &Boundary) -> Result<Option<Self>> {
        let own = || grid.domain.patches.iter().enumerate().filter(|(_, patch)| patch.face == 2 * axis + end);
        if own().next().is_none() {
            return Ok(None);
        }
        let cells: Vec<_> = wall_points(grid, axis, end as isize * (grid.shape.cells[axis] - 1)).collect();
        let base = if let Boundary::Wall(wall) = base { Some(wall.roughness) } else { None };
        let (mut rest, mut vents, mut roughness, mut factors) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for cell in &cells {
            // The shares that are inlet, wall, slip and vent, and the walls' roughness times their shares.
            let (mut shares, mut height) = ([0.0; 4], 0.0);
            for (_, patch) in own() {
                let share: f64 = samples_in(grid, patch, *cell).iter().map(|sample| sample.share).sum();
                let (kind, own) = match &patch.kind {
                    PatchKind::Inlet(_) => (0, 0.0),
                    PatchKind::Wall(wall) => (1, wall.roughness),
                    PatchKind::Slip => (2, 0.0),
                    PatchKind::Vent => (3, 0.0),
                };
                (shares[kind], height) = (shares[kind] + share, height + share * own);
            }
            let left = Some(1.0 - shares.iter().sum::<f64>()).filter(|left| *left > 1e-9).unwrap_or(0.0);
            shares[if base.is_some() { 1 } else { 2 }] += left;
            let [inlet, wall, slip, vent] = shares;
            rest.push(left);
            vents.push(if inlet == 0.0 && grid.is_gas(*cell) { vent } else { 0.0 });
            roughness.push(
                (inlet + vent == 0.0 && wall >= 0.5).then(|| (height + left * base.unwrap_or(0.0)) / wall),
            );
            factors.push(slip + vent - wall - inlet);
        }
        let zeros = vec![0.0; cells.len()];
        let ghosts = |component: usize| {
            let mut factors = factors.clone();
            onto_faces(grid, [axis, component], &mut factors);
            factors.iter_mut().for_each(|factor| *factor *= super::ghost_factors(grid, axis, component)[0]);
            Ghosts { factors, constants: zeros.clone() }
        };
        let state = [case.ambient.temperature, case.ambient.vapour, 0.0, 1.0 / case.ambient_density()];
        let mut ambient = state.map(|value| vec![value; cells.len()]).to_vec();
        for scalar in case.transported_scalars() {
            let profile = scalar.surroundings.as_ref().map(|formula| on_face(formula, grid, axis, end));
            ambient.push(profile.unwrap_or_else(|| Ok(vec![scalar.ambient; cells.len()]))?);
        }
        let parts = own().filter_map(|(index, _)| Part::new(case, grid, index, &cells).transpose());
        Ok(Some(Self {
            axis,
            inward: [1.0, -1.0][end],
            parts: parts.collect::<Result<_>>()?,
            rest,
            vents,
            roughness,
            speed: zeros.clone(),
            masses: zeros.clone(),
            velocity: [0, 1, 2].map(ghosts),
            scalars: vec![Ghosts { factors: zeros.clone(), constants: zeros.clone() }; ambient.len()],
            ambient,
            is_current: false,
        }))
    }

    pub fn velocity_rule(&self, component: usize) -> Rule<'_> {
        self.velocity[component].rule()
    }

    /// `index` counts `State::scalars` and then `State::transported`.
    pub fn scalar_rule(&self, index: usize) -> Option<Rule<'_>> {
        self.scalars.get(index).map(Ghosts::rule)
    }

    /// The temperatures and vapour fractions that the inlets let in.
    pub fn supplied(&self) -> Ranges {
        let mut ranges = [EMPTY; 2];
        for scalars in self.parts.iter().filter_map(|part| part.scalars.as_ref()) {
            widen(&mut ranges, [0, 1].map(|index| scalars[index].as_ref().map_or(EMPTY, |it| it.range)));
        }
        ranges
    }

    /// Evaluates the formulas, before `mix`. `flows` has an entry per `Domain::patches`: see `Synthetic::update`.
    pub fn evaluate(&mut self, time: f64, pressure: f64, flows: &mut [[f64; 2]], fault: &mut Fault) {
        for part in &mut self.parts {
            self.is_current &=
                part.turbulence.is_none() && part.surfaces().all(|surface| surface.is_current());
            part.surfaces().for_each(|surface| surface.update(time, pressure, fault));
            if let Some(turbulence) = &mut part.turbulence {
                flows[part.index] = turbulence.update(self.axis, time, pressure, fault);
            }
        }
    }

    /// Averages the conditions over each cell. `base` is the velocity of the face's own wall.
    pub fn mix(&mut self, grid: &Grid, flows: &[[f64; 2]], base: &[Option<Surface>; 3]) {
        if !self.is_current || base.iter().flatten().any(|surface| !surface.is_current()) {
            self.mix_velocity(grid, flows, base);
        }
        if !std::mem::replace(&mut self.is_current, true) {
            self.mix_scalars();
        }
    }

    fn mix_velocity(&mut self, grid: &Grid, flows: &[[f64; 2]], base: &[Option<Surface>; 3]) {
        let axis = self.axis;
        for part in &mut self.parts {
            part.turbulence.iter_mut().for_each(|turbulence| turbulence.cancel_flow(axis, flows[part.index]));
        }
        for (component, Ghosts { constants, .. }) in self.velocity.iter_mut().enumerate() {
            let sums = if component == axis { &mut self.speed } else { constants };
            sums.fill(0.0);
            for part in self.parts.iter().filter(|part| component != axis || part.scalars.is_some()) {
                let values = part.samples.iter().zip(&part.velocity[component].values);
                values.for_each(|((point, share), value)| sums[*point] += share * value);
                let openings = part.turbulence.iter().flat_map(|turbulence| &turbulence.openings);
                openings
                    .for_each(|opening| sums[opening.point] += opening.share * opening.velocity[component]);
            }
            if component != axis {
                onto_faces(grid, [axis, component], sums);
                let (stride, gain) =
                    (stride(grid, [axis, component]), 2.0 * super::ghost_factors(grid, axis, component)[1]);
                for (point, sum) in sums.iter_mut().enumerate().skip(stride) {
                    let rest = 0.5 * (self.rest[point] + self.rest[point - stride]);
                    *sum = gain
                        * (*sum + base[component].as_ref().map_or(0.0, |wall| rest * wall.values[point]));
                }
            }
        }
    }

    /// Streams that share a cell mix by their mass flows.
    fn mix_scalars(&mut self) {
        self.masses.fill(0.0);
        self.scalars.iter_mut().for_each(|ghosts| ghosts.constants.fill(0.0));
        for (part, scalars) in self.parts.iter().filter_map(|part| Some((part, part.scalars.as_ref()?))) {
            for (sample, ((point, share), speed)) in
                part.samples.iter().zip(&part.velocity[self.axis].values).enumerate()
            {
                let volume = scalars[VOLUME].as_ref().map_or(1.0, |volume| volume.values[sample]);
                let mass = share * (self.inward * speed).max(0.0) / volume;
                self.masses[*point] += mass;
                for (ghosts, surface) in self.scalars.iter_mut().zip(scalars) {
                    surface
                        .iter()
                        .for_each(|surface| ghosts.constants[*point] += mass * surface.values[sample]);
                }
            }
        }
        for (Ghosts { factors, constants }, ambient) in self.scalars.iter_mut().zip(&self.ambient) {
            for (point, (factor, constant)) in factors.iter_mut().zip(constants).enumerate() {
                (*factor, *constant) = match (self.masses[point], self.vents[point]) {
                    (0.0, 0.0) => (1.0, 0.0),
                    (0.0, _) => (0.0, ambient[point]),
                    (mass, _) => (0.0, *constant / mass),
                };
            }
        }
    }
}

/// The stride along `along` between the points of a wall across `axis`.
fn stride(grid: &Grid, [axis, along]: [usize; 2]) -> usize {
    match (axis, along) {
        (_, 2) => wall_line(grid.shape, axis.min(1)),
        (2, 1) => grid.shape.row,
        _ => 1,
    }
}

/// Interpolates from the centres of a wall's cells to their lower edges along an axis.
fn onto_faces(grid: &Grid, axes: [usize; 2], values: &mut [f64]) {
    let stride = stride(grid, axes);
    (stride..values.len())
        .rev()
        .for_each(|point| values[point] = 0.5 * (values[point] + values[point - stride]));
}
