//! The acceleration of the gas on each face, without the part that the projection adds.
//!
//! Convection is Σ F (u_neighbour − u)/2 over the faces of a control volume, where F is the mean of the
//! two cells' mass fluxes. That is the central divergence form less u times continuity, so it conserves
//! momentum and kinetic energy on any stretching.

use pulp::Simd;

use super::mix;
use crate::base::simd::Lanes;
use crate::flow::low_mach::metrics::Metrics;
use crate::mesh::field::{Band, Buffer};
use crate::mesh::stencil::{Line, Spot, Stencil, Stream, View, ahead, stencil};

/// Planes k − 1 and k.
pub type Pair<'a> = [&'a [f64]; 2];

pub struct Momentum<'a> {
    pub band: Band,
    pub metrics: &'a Metrics,
    pub k: isize,
    pub is_cylinder: bool,
    /// rate ← keep × rate + acceleration.
    pub keep: f64,
    /// By component: planes k − 1, k and k + 1.
    pub velocity: [[&'a [f64]; 3]; 3],
    /// The mass flux across the first two axes; at constant density, the velocity.
    pub flux: [Pair<'a>; 2],
    /// The same across z, on planes k − 1, k and k + 1.
    pub axial_flux: [&'a [f64]; 3],
    /// The first two normal stresses, and the shear between those axes.
    pub stress: [&'a [f64]; 3],
    pub axial_stress: Pair<'a>,
    /// The shear of z with each of the first two axes, on planes k and k + 1.
    pub axial_shear: [[&'a [f64]; 2]; 2],
    pub inertia: Inertia<'a>,
    pub body_sources: Option<BodySources<'a>>,
    /// Each component's kernel prefetches the next band of its rate, and of one of these.
    pub coming: [Option<&'a [f64]>; 3],
}

pub enum Inertia<'a> {
    Constant { volume: f64 },
    Variable(Variable<'a>),
}

pub struct Variable<'a> {
    pub density: Pair<'a>,
    /// The pressure extrapolated to this step.
    pub pressure: Pair<'a>,
    /// The estimate of the force that maintains the bulk velocity.
    pub bulk_force: [f64; 3],
    /// The 1/ρ that the projection uses.
    pub projection_volume: f64,
    pub ambient_density: f64,
    /// By component, as lines.
    pub gravity: &'a [Buffer; 3],
}

/// The sources of momentum and mass per volume, at cell centres.
pub struct BodySources<'a> {
    pub force: [Pair<'a>; 3],
    /// The mass source S_m, which adds −u S_m to the force.
    pub mass: Pair<'a>,
}

/// The cells on the two sides of the faces across `AXIS`.
#[derive(Clone, Copy)]
struct Sides<'a, S, const AXIS: usize>([View<'a, S>; 2]);

impl<'a, S: Simd, const AXIS: usize> Sides<'a, S, AXIS> {
    #[inline(always)]
    fn new(stencil: Stencil<S>, planes: Pair<'a>) -> Self {
        Self([stencil.view(planes[usize::from(AXIS < 2)]), stencil.view(planes[1])])
    }

    #[inline(always)]
    fn at(self, spot: Spot) -> [Lanes<S>; 2] {
        [self.0[0].near(spot, -isize::from(AXIS == 0), -isize::from(AXIS == 1)), self.0[1].at(spot)]
    }
}

/// Turns the forces on a face into its acceleration.
struct Response<'a, S, const AXIS: usize> {
    stencil: Stencil<S>,
    constant_volume: f64,
    variable: Option<VariableViews<'a, S, AXIS>>,
    body_sources: Option<[Sides<'a, S, AXIS>; 2]>,
}

/// `Variable`, along one axis.
#[derive(Clone, Copy)]
struct VariableViews<'a, S, const AXIS: usize> {
    density: Sides<'a, S, AXIS>,
    pressure: Sides<'a, S, AXIS>,
    gravity: Line<'a, S>,
    bulk_force: f64,
    projection_volume: f64,
    ambient_density: f64,
}

/// One vector of faces.
struct Face<S: Simd> {
    velocity: Lanes<S>,
    shares: [Lanes<S>; 2],
    inverse_gap: Lanes<S>,
    /// The convective term per volume; at constant density, per mass.
    convection: Lanes<S>,
    viscous: Lanes<S>,
}

impl<'a, S: Simd, const AXIS: usize> Response<'a, S, AXIS> {
    #[inline(always)]
    fn new(stencil: Stencil<S>, terms: &'a Momentum<'a>) -> Self {
        let sides = |planes| Sides::new(stencil, planes);
        let (constant_volume, variable) = match &terms.inertia {
            Inertia::Constant { volume } => (*volume, None),
            Inertia::Variable(gas) => {
                let views = VariableViews {
                    density: sides(gas.density),
                    pressure: sides(gas.pressure),
                    gravity: stencil.line(&gas.gravity[AXIS]),
                    bulk_force: gas.bulk_force[AXIS],
                    projection_volume: gas.projection_volume,
                    ambient_density: gas.ambient_density,
                };
                (0.0, Some(views))
            }
        };
        let body_sources = terms.body_sources.as_ref().map(|it| [it.force[AXIS], it.mass].map(sides));
        Self { stencil, constant_volume, variable, body_sources }
    }

    /// The densities on the two sides, in the units of the flux.
    #[inline(always)]
    fn densities(&self, spot: Spot) -> [Lanes<S>; 2] {
        match self.variable {
            Some(gas) => gas.density.at(spot),
            None => [self.stencil.splat(1.0); 2],
        }
    }

    #[inline(always)]
    fn acceleration(&self, spot: Spot, face: Face<S>) -> Lanes<S> {
        let mut force = face.viscous;
        if let Some([forces, mass]) = self.body_sources {
            ahead!(spot, forces, mass);
            force += mix(forces.at(spot), face.shares) - face.velocity * mix(mass.at(spot), face.shares);
        }
        let Some(gas) = self.variable else {
            return force * self.constant_volume - face.convection;
        };
        if AXIS == 2 {
            ahead!(spot, gas.density.0[0], gas.pressure.0[0]);
        }
        let (volume, [below, above]) = (1.0 / mix(gas.density.at(spot), face.shares), gas.pressure.at(spot));
        // Dodd and Ferrante's split: the projection adds −∇P/ρ₀, and the rest uses the extrapolated pressure.
        let gradient = (above - below) * face.inverse_gap - gas.bulk_force;
        (force - face.convection) * volume - (volume - gas.projection_volume) * gradient
            + (1.0 - volume * gas.ambient_density) * gas.gravity.at(spot)
    }
}

impl Momentum<'_> {
    pub fn along_first(&self, rate: &mut [f64]) {
        let columns = &self.metrics.columns;
        stencil!(self.band.shape, |stencil| {
            let (height, keep) = (*self.metrics.plane(self.k), self.keep);
            let coming = self.band.asking_next([Some(rate), self.coming[0]]).coming;
            let response = Response::<_, 0>::new(stencil, self);
            let ([below, u, above], v) =
                (self.velocity[0].map(|plane| stencil.view(plane)), stencil.view(self.velocity[1][1]));
            let [first, second, floor, ceiling] =
                [self.flux[0][1], self.flux[1][1], self.axial_flux[1], self.axial_flux[2]]
                    .map(|plane| stencil.view(plane));
            let [normal, shear, shear_below, shear_above] =
                [self.stress[0], self.stress[2], self.axial_shear[0][0], self.axial_shear[0][1]]
                    .map(|plane| stencil.view(plane));
            let [inverse_gap, is_free, left, right] =
                [&columns.inverse_gap, &columns.is_free, &columns.shares[0], &columns.shares[1]]
                    .map(|line| stencil.line(line));
            let mut rate = stencil.target(rate);
            for j in self.band.of(0..self.band.shape.cells[1]) {
                let row = *self.metrics.row(j);
                let inverse_area = row.inverse_scale * row.spacing.inverse_width;
                let levers = [j - 1, j + 1].map(|other| self.metrics.row(other).scale * inverse_area);
                for spot in stencil.spots(j) {
                    ahead!(spot, below, floor, shear_below, coming);
                    let (here, shares) = (u.at(spot), [left.at(spot), right.at(spot)]);
                    let (before, after) = (u.near(spot, -1, 0), u.near(spot, 1, 0));
                    let inverse_gap = inverse_gap.at(spot) * row.inverse_scale;
                    let along = (first.at(spot) + first.near(spot, 1, 0)) * (after - here)
                        + (first.at(spot) + first.near(spot, -1, 0)) * (here - before);
                    let across = mix([second.near(spot, -1, 1), second.near(spot, 0, 1)], shares)
                        * ((u.near(spot, 0, 1) - here) * (0.5 * row.areas[1]))
                        + mix([second.near(spot, -1, 0), second.at(spot)], shares)
                            * ((here - u.near(spot, 0, -1)) * (0.5 * row.areas[0]));
                    let axial = mix([ceiling.near(spot, -1, 0), ceiling.at(spot)], shares)
                        * (above.at(spot) - here)
                        + mix([floor.near(spot, -1, 0), floor.at(spot)], shares) * (here - below.at(spot));
                    let mut convection =
                        along * (inverse_gap * 0.25) + across + axial * (0.5 * height.inverse_width);
                    if self.is_cylinder {
                        // ρ u_θ u_r/r at the two centres, which does no work together with ρ u_θ²/r.
                        let turning = [
                            (before + here) * (v.near(spot, -1, 0) + v.near(spot, -1, 1)),
                            (here + after) * (v.at(spot) + v.near(spot, 0, 1)),
                        ];
                        convection += mix(turning, response.densities(spot)) * (0.125 * row.curvature);
                    }
                    let viscous = (normal.at(spot) - normal.near(spot, -1, 0)) * inverse_gap
                        + (shear.near(spot, 0, 1) * levers[1] - shear.at(spot) * levers[0])
                        + (shear_above.at(spot) - shear_below.at(spot)) * height.inverse_width;
                    let face = Face { velocity: here, shares, inverse_gap, convection, viscous };
                    let sum = rate.at(spot) * keep + response.acceleration(spot, face);
                    rate.set_where(spot, is_free.at(spot), sum);
                }
            }
        });
    }

    pub fn along_second(&self, rate: &mut [f64]) {
        let columns = &self.metrics.columns;
        stencil!(self.band.shape, |stencil| {
            let (height, keep) = (*self.metrics.plane(self.k), self.keep);
            let coming = self.band.asking_next([Some(rate), self.coming[1]]).coming;
            let response = Response::<_, 1>::new(stencil, self);
            let ([below, v, above], u) =
                (self.velocity[1].map(|plane| stencil.view(plane)), stencil.view(self.velocity[0][1]));
            let [first, second, floor, ceiling] =
                [self.flux[0][1], self.flux[1][1], self.axial_flux[1], self.axial_flux[2]]
                    .map(|plane| stencil.view(plane));
            let [hoop, normal, shear] = self.stress.map(|plane| stencil.view(plane));
            let [shear_below, shear_above] = self.axial_shear[1].map(|plane| stencil.view(plane));
            let [inverse_width, is_cell] =
                [&columns.inverse_width, &columns.is_cell].map(|line| stencil.line(line));
            let mut rate = stencil.target(rate);
            for j in self.band.of(self.metrics.free[1].clone()) {
                let [inner, row, outer] = [j - 1, j, j + 1].map(|j| *self.metrics.row(j));
                let inverse_area = row.inverse_face_scale * row.spacing.inverse_gap;
                let shares = [stencil.splat(row.spacing.shares[0]), stencil.splat(row.spacing.shares[1])];
                let floors = [inner, row].map(|row| 0.25 * row.area() * inverse_area * height.inverse_width);
                let floors = [stencil.splat(floors[0]), stencil.splat(floors[1])];
                let inverse_gap = stencil.splat(row.spacing.inverse_gap);
                for spot in stencil.spots(j) {
                    ahead!(spot, below, shear_below, coming);
                    let here = v.at(spot);
                    let inverse_width = inverse_width.at(spot) * row.inverse_face_scale;
                    let across = mix([first.near(spot, 1, -1), first.near(spot, 1, 0)], shares)
                        * (v.near(spot, 1, 0) - here)
                        + mix([first.near(spot, 0, -1), first.at(spot)], shares)
                            * (here - v.near(spot, -1, 0));
                    let through = second.at(spot) * row.face_scale;
                    let along = (through + second.near(spot, 0, 1) * outer.face_scale)
                        * (v.near(spot, 0, 1) - here)
                        + (through + second.near(spot, 0, -1) * inner.face_scale)
                            * (here - v.near(spot, 0, -1));
                    let axial = mix([ceiling.near(spot, 0, -1), ceiling.at(spot)], floors)
                        * (above.at(spot) - here)
                        + mix([floor.near(spot, 0, -1), floor.at(spot)], floors) * (here - below.at(spot));
                    let mut convection =
                        across * (inverse_width * 0.5) + along * (0.25 * inverse_area) + axial;
                    let mut viscous = (shear.near(spot, 1, 0) - shear.at(spot)) * inverse_width
                        + (normal.at(spot) * row.scale - normal.near(spot, 0, -1) * inner.scale)
                            * inverse_area
                        + (shear_above.at(spot) - shear_below.at(spot)) * height.inverse_width;
                    if self.is_cylinder {
                        let swirl =
                            [u.near(spot, 0, -1) + u.near(spot, 1, -1), u.at(spot) + u.near(spot, 1, 0)];
                        let density = response.densities(spot);
                        let turning = [swirl[0] * swirl[0] * density[0], swirl[1] * swirl[1] * density[1]];
                        convection -= mix(turning, shares) * (0.25 * row.inverse_face_scale);
                        viscous -=
                            mix([hoop.near(spot, 0, -1), hoop.at(spot)], shares) * row.inverse_face_scale;
                    }
                    let face = Face { velocity: here, shares, inverse_gap, convection, viscous };
                    let sum = rate.at(spot) * keep + response.acceleration(spot, face);
                    rate.set(spot, is_cell.at(spot).if_positive(sum, sum.zero()));
                }
            }
        });
    }

    pub fn along_third(&self, rate: &mut [f64]) {
        let columns = &self.metrics.columns;
        stencil!(self.band.shape, |stencil| {
            let (height, keep) = (*self.metrics.plane(self.k), self.keep);
            let coming = self.band.asking_next([Some(rate), self.coming[2]]).coming;
            let response = Response::<_, 2>::new(stencil, self);
            let [below, w, above] = self.velocity[2].map(|plane| stencil.view(plane));
            let [first, second] = self.flux.map(|pair| pair.map(|plane| stencil.view(plane)));
            let [floor, middle, ceiling] = self.axial_flux.map(|plane| stencil.view(plane));
            let normal = self.axial_stress.map(|plane| stencil.view(plane));
            let shear = self.axial_shear.map(|pair| stencil.view(pair[0]));
            let [inverse_width, is_cell] =
                [&columns.inverse_width, &columns.is_cell].map(|line| stencil.line(line));
            let shares = [stencil.splat(height.shares[0]), stencil.splat(height.shares[1])];
            let (inverse_gap, mut rate) = (stencil.splat(height.inverse_gap), stencil.target(rate));
            for j in self.band.of(0..self.band.shape.cells[1]) {
                let row = *self.metrics.row(j);
                for spot in stencil.spots(j) {
                    ahead!(spot, below, first[0], second[0], floor, normal[0], coming);
                    let (here, inverse_width) = (w.at(spot), inverse_width.at(spot) * row.inverse_scale);
                    let across_first = mix([first[0].near(spot, 1, 0), first[1].near(spot, 1, 0)], shares)
                        * (w.near(spot, 1, 0) - here)
                        + mix([first[0].at(spot), first[1].at(spot)], shares) * (here - w.near(spot, -1, 0));
                    let across_second = mix([second[0].near(spot, 0, 1), second[1].near(spot, 0, 1)], shares)
                        * ((w.near(spot, 0, 1) - here) * row.areas[1])
                        + mix([second[0].at(spot), second[1].at(spot)], shares)
                            * ((here - w.near(spot, 0, -1)) * row.areas[0]);
                    let along = (middle.at(spot) + ceiling.at(spot)) * (above.at(spot) - here)
                        + (middle.at(spot) + floor.at(spot)) * (here - below.at(spot));
                    let convection = (across_first * inverse_width + across_second) * 0.5
                        + along * (0.25 * height.inverse_gap);
                    let viscous = (shear[0].near(spot, 1, 0) - shear[0].at(spot)) * inverse_width
                        + (shear[1].near(spot, 0, 1) * row.areas[1] - shear[1].at(spot) * row.areas[0])
                        + (normal[1].at(spot) - normal[0].at(spot)) * inverse_gap;
                    let face = Face { velocity: here, shares, inverse_gap, convection, viscous };
                    let sum = rate.at(spot) * keep + response.acceleration(spot, face);
                    rate.set(spot, is_cell.at(spot).if_positive(sum, sum.zero()));
                }
            }
        });
    }
}

impl<S, const AXIS: usize> Stream for Sides<'_, S, AXIS> {
    #[inline(always)]
    fn ahead(&self, offset: usize) {
        if AXIS == 2 {
            self.0[0].ahead(offset);
        }
        self.0[1].ahead(offset);
    }
}
