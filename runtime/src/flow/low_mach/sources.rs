//! The droplets' sources as the gas uses them: their trend from step to step, and their ghosts.

use spray_compiler::case::Case;

use super::boundaries::{BoundaryConditions, Rule, fill_ends, fill_plane};
use super::solids::Solids;
use super::upwinding::Upwinding;
use crate::base::error::Result;
use crate::coupling::Sources;
use crate::mesh::field::{Centre, Field, GHOSTS, Planes, several, sweep};
use crate::mesh::grid::Grid;
use crate::physics::state::State;

/// The sources of this step and of the last, whose difference gives their trend.
pub struct SourceHistory {
    pub current: Sources,
    /// The limited upwinding of momentum, in the cases that need it.
    pub upwinding: Option<Box<Upwinding>>,
    /// The last step's sources of mass and enthalpy.
    pub previous: [Field<Centre>; 2],
    previous_marked: Vec<bool>,
    /// The gas has taken a step with `current`.
    pub is_spent: bool,
    pub has_previous: bool,
}

impl SourceHistory {
    pub fn new(case: &Case, grid: &Grid) -> Result<Self> {
        let upwinding =
            Upwinding::is_needed(case).then(|| Upwinding::new(case, grid).map(Box::new)).transpose()?;
        let places = case.mixtures.iter().flat_map(|mixtures| mixtures.sources(case.scalars.len()));
        let transported =
            places.map(|place| Ok((place, Field::zeroed(grid.shape)?))).collect::<Result<_>>()?;
        let (shape, current) = (grid.shape, Sources { transported, ..Sources::new(grid.shape)? });
        let previous_marked = current.marked.clone();
        Ok(Self {
            current,
            upwinding,
            previous: several(|| Field::zeroed(shape))?,
            previous_marked,
            is_spent: false,
            has_previous: false,
        })
    }

    /// Moves the sources in solid cells to the nearest gas cells. Collective.
    pub fn move_out_of_solids(&mut self, solids: &Solids, grid: &Grid) {
        let Sources { mass, enthalpy, momentum, transported, marked, .. } = &mut self.current;
        let transported = transported.iter_mut().map(|(_, field)| field);
        for field in [mass, enthalpy].into_iter().chain(momentum).chain(transported) {
            solids.move_to_hosts(grid, field, |k| marked[(k + GHOSTS) as usize] = true);
        }
    }

    /// Whether plane k has sources, or had them in the last step.
    pub fn is_active(&self, k: isize) -> bool {
        self.current.is_marked(k) || self.previous_marked[(k + GHOSTS) as usize]
    }

    /// Zeroes the current sources. If a step has used them, they first become the previous ones.
    pub fn renew<W: Send>(&mut self, workers: &mut [W]) {
        let Sources { mass, enthalpy, momentum: [first, second, third], transported, marked, .. } =
            &mut self.current;
        transported.iter_mut().for_each(|(_, field)| field.values_mut().fill(0.0));
        let is_spent = std::mem::take(&mut self.is_spent);
        if is_spent {
            std::mem::swap(mass, &mut self.previous[0]);
            std::mem::swap(enthalpy, &mut self.previous[1]);
            self.has_previous = true;
        }
        let scalars_marked = if is_spent { &self.previous_marked } else { &*marked };
        let planes = -GHOSTS..mass.shape().cells[2] + GHOSTS;
        let outputs: [Planes; 5] = [mass, enthalpy, first, second, third].map(|field| field.planes());
        sweep(planes, workers, outputs, &|planes, _, mut outputs| {
            for (index, output) in outputs.iter_mut().enumerate() {
                let marks = if index < 2 { scalars_marked } else { &*marked };
                planes
                    .clone()
                    .filter(|k| marks[(k + GHOSTS) as usize])
                    .for_each(|k| output.get_mut(k).fill(0.0));
            }
        });
        if is_spent {
            self.previous_marked.copy_from_slice(marked);
        }
        marked.fill(false);
    }

    /// Fills the ghosts that the momentum on faces reads, and finds the upwinding for the step. Collective.
    pub fn close<W: Send>(&mut self, grid: &Grid, state: &State, step: f64, workers: &mut [W]) {
        if let Some(upwinding) = &mut self.upwinding {
            upwinding.find(grid, state, &self.current, step, workers);
        }
        let Sources { mass, momentum: [first, second, third], marked, .. } = &mut self.current;
        let mut rules = BoundaryConditions::scalar_rules(grid, None);
        if grid.is_cylinder() {
            // The face on the axis takes no force.
            rules[1][0] = Rule::times(0.0);
        }
        let (own, last) = (GHOSTS as usize, marked.len() - 1 - GHOSTS as usize);
        let mut beyond = [[u8::from(marked[own])], [u8::from(marked[last])]];
        grid.ranks.shift(&[u8::from(marked[last])], grid.neighbour(1), &mut beyond[0], grid.neighbour(0));
        grid.ranks.shift(&[u8::from(marked[own])], grid.neighbour(0), &mut beyond[1], grid.neighbour(1));
        let mut fields = [mass, first, second, third];
        let outputs = fields.each_mut().map(|field| field.planes());
        sweep(0..grid.shape.cells[2], workers, outputs, &|planes, _, mut outputs| {
            for k in planes.filter(|k| marked[(k + GHOSTS) as usize]) {
                outputs.iter_mut().for_each(|output| fill_plane(grid, &rules, k, output.get_mut(k)));
            }
        });
        for field in fields {
            fill_ends(grid, &rules, field);
            field.exchange(grid, 1);
        }
        marked[..own].fill(beyond[0] == [1]);
        marked[last + 1..].fill(beyond[1] == [1]);
    }
}
