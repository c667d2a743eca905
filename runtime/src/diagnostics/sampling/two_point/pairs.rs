//! Droplet pairs, binned by distance. Each counts in both orders, and parcels of n₁ and n₂ droplets as n₁ n₂ pairs.

use std::f64::consts::PI;

use spray_compiler::case::{Population, Supplied, TwoPoint};
use spray_compiler::ir::Expression;

use super::{DropletRows, PairBuffer, TwoPointSampler, sampled};
use crate::base::comm::Mail;
use crate::base::error::Result;
use crate::diagnostics::lattice::Lattice;
use crate::diagnostics::sampling::extras::Extras;
use crate::diagnostics::sampling::{Pass, Scene, Setup, Share, in_gas, region};
use crate::mesh::neighbours::{Periods, Sphere, Tree};
use crate::particles::Source;

pub struct Pairs {
    /// Per row: the parcel size (0 outside the `where`), the position, and the other sampled values.
    droplets: DropletRows,
    /// The volume of gas in each cell that meets the `where`.
    volumes: Pass,
    /// The bin edges.
    faces: Vec<f64>,
    /// This rank's rows, then the ghosts within range: other ranks' droplets and periodic images.
    rows: Vec<f64>,
    buffer: PairBuffer,
    tree: Tree,
    mail: Mail,
}

fn position(row: &[f64]) -> [f64; 3] {
    [row[1], row[2], row[3]]
}

impl Pairs {
    pub fn new(name: &str, statistics: &TwoPoint, condition: &Expression, setup: &mut Setup) -> Result<Self> {
        let outputs: Vec<_> =
            [condition.select(Supplied::Size, 0.0)].into_iter().chain(sampled(statistics)).collect();
        let (within, grid) = (region(condition), setup.workspace.grid.clone());
        let mut extras = Extras::new(&within);
        let size = in_gas(&1.0.into(), grid.as_deref()).select(Supplied::Size, 0.0);
        let volume = extras.share(None, grid.as_deref()) * size;
        Ok(Self {
            droplets: DropletRows::new(name, &outputs, condition, setup)?,
            volumes: Pass::of(
                name,
                (Population::Gas, Source::Airborne),
                &[volume],
                &within,
                Some(&extras),
                setup,
            )?,
            faces: Lattice::of_bins(std::slice::from_ref(&statistics.axis)).axes.remove(0).faces,
            rows: Vec::new(),
            buffer: PairBuffer::new(name, statistics)?,
            tree: Tree::default(),
            mail: Mail::new(setup.workspace.ranks),
        })
    }

    fn reach(&self) -> f64 {
        self.faces[self.faces.len() - 1]
    }

    /// Collective.
    fn fetch_neighbours(&mut self, scene: &Scene) {
        let (Some(grid), width) = (scene.workspace.grid.as_deref(), self.droplets.width) else { return };
        let periods = Periods::new(Some(grid));
        for row in self.rows.chunks(width) {
            let sphere = Sphere::at_rest(position(row), self.reach());
            periods.images(&sphere, |shift| {
                let ranks = grid.ranks_between(periods.shifted(sphere, shift).extent(2));
                for rank in ranks.filter(|rank| *rank != grid.ranks.index() || shift != [0; 3]) {
                    let shifts = [0.0].into_iter().chain(periods.offset(shift)).chain(std::iter::repeat(0.0));
                    self.mail.outgoing[rank]
                        .extend(row.iter().zip(shifts).map(|(value, shift)| value + shift));
                }
            });
        }
        grid.ranks.deliver(&mut self.mail);
        self.rows.extend_from_slice(&self.mail.incoming);
    }

    /// ((Σn)² − Σn²)/V: the pairs expected per unit shell volume for uniformly random droplets. Collective.
    fn expected(&self, scene: &Scene) -> f64 {
        let mut sums = [0.0; 3];
        for size in self.rows.iter().step_by(self.droplets.width) {
            (sums[0], sums[1]) = (sums[0] + size, sums[1] + size * size);
        }
        for k in &self.volumes.planes {
            self.volumes.visit(scene, *k, Share::WHOLE, |cells, rows| {
                sums[2] += rows[0][..cells.len()].iter().sum::<f64>()
            });
        }
        scene.workspace.ranks.sum(&mut sums);
        let [count, squares, volume] = sums;
        (count * count - squares) / volume
    }
}

impl TwoPointSampler for Pairs {
    fn sample(&mut self, scene: &Scene, layer: &mut [f64]) {
        self.volumes.update_regions(scene);
        self.rows.clear();
        self.droplets.visit(scene, |size, row| {
            if size != 0.0 {
                self.rows.extend(row);
            }
        });
        let (width, slots, expected) = (self.droplets.width, self.buffer.width(), self.expected(scene));
        for (bin, faces) in
            layer.chunks_mut(slots).zip(self.faces.windows(2)).filter(|_| scene.workspace.ranks.is_first())
        {
            bin[slots - 1] += expected * 4.0 / 3.0 * PI * (faces[1].powi(3) - faces[0].powi(3));
        }
        let (own, radius) = (self.rows.len() / width, 0.5 * self.reach());
        self.fetch_neighbours(scene);
        self.tree.clear();
        self.rows.chunks(width).for_each(|row| self.tree.push(Sphere::at_rest(position(row), radius)));
        self.tree.visit_pairs(|[first, second]| {
            let row = |index: usize| &self.rows[index * width..][..width];
            let [one, other] = [first, second].map(row).map(position);
            let distance = (0..3).map(|axis| (one[axis] - other[axis]).powi(2)).sum::<f64>().sqrt();
            if !(self.faces[0]..2.0 * radius).contains(&distance) {
                return;
            }
            let bin = self.faces.partition_point(|face| *face <= distance) - 1;
            for order in [[first, second], [second, first]].into_iter().filter(|order| order[0] < own) {
                let rows = order.map(row);
                self.buffer.add(rows.map(|row| &row[1..]), bin, rows[0][0] * rows[1][0], layer);
            }
        });
        self.buffer.flush(layer);
    }
}
