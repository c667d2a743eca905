//! Sampling of positions on the orifice, in proportion to the gas flux.

use spray_compiler::case::Case;

use crate::particles::mesh::{Mesh, polar};
use crate::particles::particle::GasAtParticle;
use crate::particles::random::{Draws, Purpose};
use crate::physics::state::State;

/// In a box the rim cuts cells, and a place beyond it is drawn again, up to this many times.
const REDRAWS: u64 = 64;

#[derive(Default)]
pub struct Orifice {
    radius: f64,
    /// The cells of the lowest plane that overlap the orifice.
    cells: Vec<[isize; 2]>,
    /// The cumulative flow through the cells.
    flows: Vec<f64>,
}

/// The gas that enters at a place on the orifice. Its scalars are the inflow's, which the ghosts hold.
pub fn entering(mesh: &Mesh, state: &State, position: [f64; 3]) -> GasAtParticle {
    let location = mesh.location(position);
    let [i, j, _] = mesh.local(&location);
    let ghost = [i, j, -1];
    GasAtParticle {
        velocity: mesh.velocity(state, &location),
        temperature: state.temperature.at(ghost),
        vapour: state.vapour.at(ghost),
    }
}

impl Orifice {
    pub fn new(case: &Case, mesh: Option<&Mesh>) -> Self {
        let Some((inflow, mesh)) = case.inflow.as_ref().zip(mesh) else { return Self::default() };
        let [first, second, _] = &mesh.grid.axes;
        let reaches_in = |&[i, j]: &[isize; 2]| match mesh.is_cylinder {
            true => second.centre(j) < inflow.radius,
            false => {
                let x = 0.0_f64.clamp(first.face(i), first.face(i + 1));
                x.hypot(0.0_f64.clamp(second.face(j), second.face(j + 1))) < inflow.radius
            }
        };
        let plane = (0..mesh.rows as isize).flat_map(|j| (0..mesh.columns as isize).map(move |i| [i, j]));
        let cells: Vec<_> = plane.filter(reaches_in).collect();
        Self { radius: inflow.radius, flows: vec![0.0; cells.len()], cells }
    }

    /// The gas's inflow, in kg/s or else m³/s. It must precede `draw`.
    pub fn measure(&mut self, mesh: &Mesh, state: &State, by_mass: bool) -> f64 {
        let mut total = 0.0;
        for (&[i, j], flow) in self.cells.iter().zip(&mut self.flows) {
            let volume = state.velocity.2[[i, j, 0]].max(0.0) * mesh.grid.area(2, [i, j, 0]);
            total += if by_mass { volume / state.specific_volume.at([i, j, -1]) } else { volume };
            *flow = total;
        }
        total
    }

    pub fn draw(&self, mesh: &Mesh, draws: Draws) -> [f64; 3] {
        let flow = draws.uniform(Purpose::Cell, 0) * self.flows[self.flows.len() - 1];
        let [i, j] = self.cells[self.flows.partition_point(|before| *before < flow)];
        let [first, second, third] = &mesh.grid.axes;
        let place = |attempt: u64| {
            let [across, up] = [0, 1].map(|axis| draws.uniform(Purpose::Position, 2 * attempt + axis));
            let (lower, upper) = (second.face(j), second.face(j + 1));
            let up = match mesh.is_cylinder {
                true => (lower * lower + up * (upper * upper - lower * lower)).sqrt(),
                false => lower + up * (upper - lower),
            };
            mesh.position([first.face(i) + across * first.width(i), up, third.face(0)])
        };
        (0..REDRAWS)
            .map(place)
            .find(|position| polar::radius(*position) <= self.radius)
            .unwrap_or_else(|| place(0))
    }
}
