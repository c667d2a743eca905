//! Sampling of positions on an inlet, in proportion to the prescribed gas flux. One rank holds the whole inlet.

use spray_compiler::case::{Case, Sample, Tape};
use spray_compiler::ir::{Expression, Input};

use crate::particles::mesh::Mesh;
use crate::particles::particle::GasAtParticle;
use crate::particles::random::{Draws, Purpose};

/// A place beyond the rim, or in a solid, is drawn again up to this many times.
const REDRAWS: u64 = 64;

pub struct Inlet {
    /// An index into `Domain::patches`.
    patch: usize,
    /// The sample points in gas cells.
    samples: Vec<Sample>,
    /// The cumulative flow through the samples. Empty until `measure`.
    flows: Vec<f64>,
    /// The volume or mass flux, at the ambient pressure.
    flux: Tape,
    is_steady: bool,
    /// The velocity, the temperature and the vapour.
    state: [Tape; 5],
    /// p₀, if the flux scales as p/p₀.
    ambient_pressure: Option<f64>,
}

impl Inlet {
    pub fn new(case: &Case, patch: usize, by_mass: bool) -> Option<Self> {
        let domain = case.domain.as_ref()?;
        let (own, pressure) = (&domain.patches[patch], case.ambient.pressure);
        let inlet = own.inlet()?;
        let density = match case.gas.density {
            _ if !by_mass => 1.0.into(),
            Some(density) => density.into(),
            None => {
                pressure
                    / (case.gas_constant(&inlet.vapour.value, |index| inlet.species[index].value.clone())
                        * &inlet.temperature.value)
            }
        };
        let tape = |formula: &Expression| {
            Tape::new(&formula.substitute(|input| (input == Input::Pressure).then(|| pressure.into())))
        };
        let (flux, [x, y, z]) =
            (domain.inward(own.face, &inlet.velocity).max(0.0) * density, &inlet.velocity.components);
        let samples: Vec<_> =
            own.cover.0.iter().copied().filter(|sample| domain.label(sample.cell) > 0).collect();
        Some(Self {
            patch,
            flows: Vec::with_capacity(samples.len()),
            samples,
            is_steady: !flux.inputs().contains(&Input::Time),
            flux: tape(&flux),
            state: [x, y, z, &inlet.temperature.value, &inlet.vapour.value].map(tape),
            ambient_pressure: (by_mass && case.gas.density.is_none()).then_some(pressure),
        })
    }

    /// A point on the inlet.
    pub fn site(&self, mesh: &Mesh) -> [f64; 3] {
        self.samples.get(self.samples.len() / 2).map_or([0.0; 3], |sample| mesh.position(sample.coordinates))
    }

    pub fn gas(&mut self, position: [f64; 3], time: f64) -> GasAtParticle {
        let [x, y, z, temperature, vapour] = self.state.each_mut().map(|tape| tape.at(position, time));
        GasAtParticle { velocity: [x, y, z], temperature, vapour }
    }

    /// The gas's inflow, in kg/s or else m³/s. It must precede `draw`.
    pub fn measure(&mut self, mesh: &Mesh, time: f64, pressure: f64) -> f64 {
        if self.flows.is_empty() || !self.is_steady {
            let mut total = 0.0;
            self.flows.clear();
            for sample in &self.samples {
                total += sample.area * self.flux.at(mesh.position(sample.coordinates), time);
                self.flows.push(total);
            }
        }
        self.flows.last().unwrap_or(&0.0) * self.ambient_pressure.map_or(1.0, |ambient| pressure / ambient)
    }

    pub fn draw(&self, mesh: &Mesh, draws: Draws) -> [f64; 3] {
        let flow = draws.uniform(Purpose::Cell, 0) * self.flows[self.flows.len() - 1];
        let Sample { cell, coordinates, .. } =
            self.samples[self.flows.partition_point(|before| *before < flow)];
        let across = mesh.grid.domain.patches[self.patch].face / 2;
        let place = |attempt: u64| {
            mesh.position([0, 1, 2].map(|axis| {
                let (line, share) =
                    (&mesh.grid.axes[axis], draws.uniform(Purpose::Position, 3 * attempt + axis as u64));
                let [lower, upper] = [0, 1].map(|side| line.faces()[cell[axis] + side]);
                match axis {
                    _ if axis == across => coordinates[axis],
                    1 if mesh.is_cylinder => (lower * lower + share * (upper * upper - lower * lower)).sqrt(),
                    _ => lower + share * (upper - lower),
                }
            }))
        };
        let is_fit = |position: &[f64; 3]| {
            mesh.boundaries.is_in_patch(self.patch, *position)
                && mesh.boundaries.solid_at(*position).is_none()
        };
        mesh.boundaries
            .confine((0..REDRAWS).map(place).find(is_fit).unwrap_or_else(|| mesh.position(coordinates)))
    }
}
