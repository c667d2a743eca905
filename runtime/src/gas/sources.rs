//! What droplets give to the gas over one step.

use spray_compiler::case::Case;

use super::State;
use super::borders::{Borders, Rule, fill_ends, fill_plane};
use super::solids::Solids;
use super::upwinding::Upwinding;
use crate::error::Result;
use crate::field::{Array, Centre, Field, GHOSTS, Planes, Shape, several, sweep};
use crate::grid::Grid;

/// Rates per volume at cell centres, constant over the step.
///
/// Droplets fill and mark the slab's own cells; the gas fills the ghosts.
pub struct Sources {
    /// kg/(m³ s) of vapour.
    pub mass: Field<Centre>,
    /// W/m³, in the enthalpy of `Case::vapour_enthalpy`.
    pub enthalpy: Field<Centre>,
    /// N/m³ along the grid's axes, the momentum that the vapour brings included.
    pub momentum: [Field<Centre>; 3],
    /// Of some carried scalars, each with its place among them.
    pub carried: Vec<(usize, Field<Centre>)>,
    /// By plane, from `-GHOSTS`. Planes not marked must hold zeros, and are never read.
    pub marked: Vec<bool>,
    /// No droplet heats the gas beyond this temperature.
    pub warmest: f64,
    /// What keeps the gas that they drive free of wiggles, in the cases that need it.
    pub(super) upwinding: Option<Box<Upwinding>>,
}

impl Sources {
    pub(super) fn new(shape: Shape) -> Result<Self> {
        let field = || Field::zeroed(shape);
        Ok(Self {
            mass: field()?,
            enthalpy: field()?,
            momentum: [field()?, field()?, field()?],
            carried: Vec::new(),
            marked: vec![false; (shape.cells[2] + 2 * GHOSTS) as usize],
            warmest: f64::INFINITY,
            upwinding: None,
        })
    }

    /// Gives what was left in solids to the gas beside them. Collective.
    pub(super) fn leave_solids(&mut self, solids: &Solids, grid: &Grid) {
        let carried = self.carried.iter_mut().map(|(_, field)| field);
        for field in [&mut self.mass, &mut self.enthalpy].into_iter().chain(&mut self.momentum).chain(carried)
        {
            solids.hand_over(grid, field, |k| self.marked[(k + GHOSTS) as usize] = true);
        }
    }

    pub(super) fn of_carried(&self, place: usize) -> Option<&Array> {
        self.carried.iter().find(|source| source.0 == place).map(|source| &*source.1)
    }

    pub fn is_marked(&self, k: isize) -> bool {
        self.marked[(k + GHOSTS) as usize]
    }

    pub fn mark(&mut self, k: isize) {
        self.marked[(k + GHOSTS) as usize] = true;
    }
}

/// The sources of this step and of the last, whose difference gives their trend.
pub struct SourceHistory {
    pub current: Sources,
    /// Mass and enthalpy.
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
        let carried = places.map(|place| Ok((place, Field::zeroed(grid.shape)?))).collect::<Result<_>>()?;
        let (shape, current) = (grid.shape, Sources { upwinding, carried, ..Sources::new(grid.shape)? });
        let previous_marked = current.marked.clone();
        Ok(Self {
            current,
            previous: several(|| Field::zeroed(shape))?,
            previous_marked,
            is_spent: false,
            has_previous: false,
        })
    }

    /// Whether plane k has sources, or had them in the last step.
    pub fn is_active(&self, k: isize) -> bool {
        self.current.is_marked(k) || self.previous_marked[(k + GHOSTS) as usize]
    }

    /// Zeroes the current sources, after making spent ones the previous.
    pub fn renew<W: Send>(&mut self, workers: &mut [W]) {
        let Sources { mass, enthalpy, momentum: [first, second, third], carried, marked, .. } =
            &mut self.current;
        carried.iter_mut().for_each(|(_, field)| field.values_mut().fill(0.0));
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
        if let Some(mut upwinding) = self.current.upwinding.take() {
            upwinding.find(grid, state, &self.current, step, workers);
            self.current.upwinding = Some(upwinding);
        }
        let Sources { mass, momentum: [first, second, third], marked, .. } = &mut self.current;
        let mut rules = Borders::scalar_rules(grid, None);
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
