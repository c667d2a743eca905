//! The calls that the gas makes to the spheres in a step, in order.

use rayon::prelude::*;

use super::Spheres;
use super::footprint::{CENTRES, Cut, Layer, Line, RadicalPlane, Sums};
use super::geometry::BoxGeometry;
use super::sphere::{Account, Sphere};
use crate::base::error::Result;
use crate::mesh::field::Shape;
use crate::physics::budget::Amounts;
use crate::physics::state::State;

/// What the work on a layer reads.
#[derive(Clone, Copy)]
pub struct Layout<'a> {
    pub(super) geometry: &'a BoxGeometry,
    pub(super) shape: Shape,
    pub(super) spheres: &'a [Sphere],
    /// In the order of their spheres.
    pub(super) radical_planes: &'a [RadicalPlane],
}

impl Spheres {
    /// The layers are by plane of this slab.
    pub fn layers(&self) -> (Layout<'_>, &[Layer]) {
        let Self { geometry, grid, spheres, radical_planes, layers, .. } = self;
        (Layout { geometry, shape: grid.shape, spheres, radical_planes }, layers)
    }

    pub fn layers_mut(&mut self) -> (Layout<'_>, &mut [Layer]) {
        let Self { geometry, grid, spheres, radical_planes, layers, .. } = self;
        (Layout { geometry, shape: grid.shape, spheres, radical_planes }, layers)
    }

    /// The total blowing in m³/s: in the current velocity field, or after `react` in the next.
    pub fn outflow(&self) -> f64 {
        self.outflow
    }

    /// With `needs_cells`, the cells inside the spheres are found where they stand.
    pub fn begin_step(&mut self, time: f64, step: f64, needs_cells: bool) {
        for sphere in &mut self.spheres {
            (sphere.account, sphere.is_new) = (Account::default(), sphere.steps == 0.0);
        }
        self.find_pairs(time, step);
        if needs_cells {
            self.trace();
        }
    }

    /// Moves the spheres to the end of a stage, and finds their points there.
    pub fn move_on(&mut self, duration: f64) {
        self.advance_positions(duration);
        self.trace();
    }

    /// Tells each plane which spheres reach it.
    pub(super) fn assign(&mut self) {
        self.layers.iter_mut().for_each(|layer| layer.cuts.clear());
        let (slab, width) = (self.grid.slab(), self.geometry.widths[2]);
        for (index, sphere) in self.spheres.iter().enumerate() {
            let planes = Line::new(&self.geometry, sphere.position, CENTRES, 2);
            let reach = sphere.radius + self.geometry.widest();
            let [first, last] =
                [index, index + 1].map(|end| self.radical_planes.partition_point(|plane| plane.sphere < end));
            for plane in planes.between(-reach, reach + 0.5 * width) {
                let k = planes.wrapped(plane) as usize;
                if slab.contains(&k) {
                    let height = planes.coordinate(plane) - 0.5 * width;
                    self.layers[k - slab.start].cuts.push(Cut {
                        sphere: index,
                        height,
                        radical_planes: first..last,
                        ..Cut::default()
                    });
                }
            }
        }
    }

    fn trace(&mut self) {
        self.find_radical_planes();
        self.assign();
        if self.has_cells() {
            let (layout, layers) = self.layers_mut();
            layers.par_iter_mut().with_min_len(4).for_each(|layer| layer.trace(layout));
        }
    }

    /// Whether the cells that they cover matter, besides the faces.
    pub fn has_cells(&self) -> bool {
        self.evaporates || self.is_ideal
    }

    /// Applies the layers' sums of a stage to the spheres. `weight` is that of the stage's initial velocity in
    /// the step. Collective.
    pub fn react(&mut self, duration: f64, weight: f64, density: f64) {
        self.totals.clear();
        self.totals.resize(Sums::WIDTH * self.spheres.len(), 0.0);
        for cut in self.layers.iter_mut().flat_map(|layer| &mut layer.cuts) {
            cut.sums.pair_with(&mut self.totals[Sums::WIDTH * cut.sphere..], |part, total| *total += *part);
        }
        self.grid.ranks.sum(&mut self.totals);
        // The rest of the outflow belongs to spheres that have left.
        let (mut stray, volume) = (std::mem::take(&mut self.outflow), self.geometry.cell_volume());
        for index in 0..self.spheres.len() {
            let mut sums = Sums::default();
            sums.pair_with(&mut self.totals[Sums::WIDTH * index..], |sum, total| *sum = *total);
            self.respond(index, &sums, duration, density);
            let sphere = &mut self.spheres[index];
            let inside =
                if sphere.is_new { &mut self.gas_gains.displaced } else { &mut sphere.account.given };
            *inside += Amounts::from(sums.inside) * volume;
            sphere.account.given += Amounts::from(sums.rim) * volume;
            sphere.account.blown += weight * sphere.projected_blowing;
            stray -= sphere.projected_blowing;
            let cells = sums.cells[0] * volume;
            (sphere.projected_blowing, sphere.source) =
                if cells > 0.0 { (sphere.blowing, sphere.blowing / cells) } else { (0.0, 0.0) };
            self.outflow += sphere.projected_blowing;
            sphere.is_new = false;
        }
        if !self.is_ideal {
            self.gas_gains.displaced.mass += density * weight * stray;
        }
    }

    /// Collective.
    pub fn end_step(&mut self, step: f64, pressure: f64, state: &State) -> Result<()> {
        let mut spheres = std::mem::take(&mut self.spheres);
        spheres.retain_mut(|sphere| {
            let departure = self.departure(sphere);
            (sphere.force, sphere.steps) = (sphere.account.impulse * (1.0 / step), sphere.steps + 1.0);
            if self.evaporates {
                self.exchange(sphere, step, pressure, departure.is_some());
            }
            sphere.position = self.geometry.wrap(sphere.position);
            if let Some(departure) = departure {
                self.departed.push((*sphere, departure));
            }
            departure.is_none()
        });
        self.spheres = spheres;
        match self.departed.iter().find(|(sphere, _)| !(sphere.mass > 0.0 && sphere.temperature > 0.0)) {
            Some((sphere, _)) => Err(sphere.failure("has run away")),
            None => self.settle(state),
        }
    }
}
