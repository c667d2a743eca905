//! One instant's statistics in every bin.
//!
//! The partition of the work does not depend on the thread count, and partial results are added in order.

use rayon::prelude::*;
use spray_compiler::case::Population;

use super::plan::Part;
use super::statistics::Statistic;
use super::{Layout, Pass, Plan, Row, Scene, Setup, Share};
use crate::base::comm::Ranks;
use crate::base::error::Result;
use crate::diagnostics::lattice::Lattice;
use crate::particles::Source;

/// Fewer cells and droplets than this are reduced on one thread.
const SMALL: usize = 4096;
const FEWEST_PARTS: usize = 16;
const MOST_PARTS: usize = 256;

pub struct Reducer {
    pub layout: Layout,
    /// The latest sample: this rank's bins if the lattice is split, else all of them on every rank.
    pub layer: Vec<f64>,
    passes: Vec<(Pass, Vec<(Statistic, usize)>)>,
    /// From a cell's indices i and j to its bin within a plane's; `None` for a histogram.
    strides: Option<[usize; 2]>,
    /// A layer for each part; none if the lattice is split, since each plane then has its own bins.
    parts: Vec<f64>,
}

impl Reducer {
    pub fn new(name: &str, plan: &Plan, lattice: &Lattice, setup: &mut Setup) -> Result<Self> {
        let mut passes = Vec::new();
        for (population, part) in [Population::Gas, Population::Droplets].into_iter().zip(&plan.parts) {
            if !part.outputs.is_empty() {
                let pass = Pass::planned(name, population, Source::Airborne, part, plan, setup)?;
                passes.push((pass, part.statistics.clone()));
            }
        }
        Ok(Self::with(passes, plan, lattice))
    }

    /// A reducer over the last step's crossings or endings.
    pub fn of_events(
        name: &str,
        plan: &Plan,
        part: &Part,
        lattice: &Lattice,
        setup: &mut Setup,
    ) -> Result<Self> {
        let pass = Pass::planned(name, Population::Droplets, Source::Crossings, part, plan, setup)?;
        Ok(Self::with(vec![(pass, part.statistics.clone())], plan, lattice))
    }

    fn with(passes: Vec<(Pass, Vec<(Statistic, usize)>)>, plan: &Plan, lattice: &Lattice) -> Self {
        let layer = plan.layout.layer(plan.histogram_bins.unwrap_or(lattice.own_bins()));
        let parts =
            if lattice.is_split() { 0 } else { ((1 << 16) / layer.len()).clamp(FEWEST_PARTS, MOST_PARTS) };
        let [across, along, _] = lattice.strides();
        Self {
            layout: plan.layout.clone(),
            parts: layer.repeat(parts),
            layer,
            passes,
            strides: plan.histogram_bins.is_none().then_some([across, along]),
        }
    }

    /// Zeroes the sums that its passes add to, in any layer.
    pub fn clear_own_slots(&self, layer: &mut [f64]) {
        for (_, slot) in self.passes.iter().flat_map(|(_, statistics)| statistics) {
            layer.chunks_mut(self.layout.width()).for_each(|bin| bin[*slot] = 0.0);
        }
    }

    /// Collective.
    pub fn sample(&mut self, scene: &Scene) {
        let (mut layer, mut parts) = (std::mem::take(&mut self.layer), std::mem::take(&mut self.parts));
        self.layout.clear(&mut layer);
        self.passes.iter_mut().for_each(|(pass, _)| pass.update_regions(scene));
        for (pass, statistics) in &self.passes {
            let workload = pass.workload(scene);
            let add = |bins: &mut [f64], k: usize, share: Share| {
                pass.visit(scene, k, share, |cells, rows| self.add(statistics, bins, cells, rows));
            };
            if parts.is_empty() {
                let length = layer.len() / scene.workspace.planes();
                for_each_chunk(&mut layer, length, workload, |(k, bins)| {
                    if pass.planes.binary_search(&k).is_ok() {
                        add(bins, k, Share::WHOLE);
                    }
                });
            } else if workload > 0 {
                let is_divisible = pass.population == Population::Droplets && workload >= SMALL;
                let shares = if is_divisible { FEWEST_PARTS.div_ceil(pass.planes.len()) } else { 1 };
                let pieces = pass.planes.len() * shares;
                let count = pieces.min(parts.len() / layer.len());
                let parts = &mut parts[..count * layer.len()];
                for_each_chunk(parts, layer.len(), workload, |(part, bins)| {
                    self.layout.clear(bins);
                    for piece in part * pieces / count..(part + 1) * pieces / count {
                        add(
                            bins,
                            pass.planes[piece / shares],
                            Share { index: piece % shares, count: shares },
                        );
                    }
                });
                parts
                    .chunks(layer.len())
                    .for_each(|part| self.layout.merge_in_parallel(&mut layer, part, 1.0));
            }
        }
        if let Some(spare) = parts.get_mut(..layer.len()).filter(|spare| !spare.is_empty()) {
            self.merge_ranks(&mut layer, spare, scene.workspace.ranks);
        }
        (self.layer, self.parts) = (layer, parts);
    }

    fn add(&self, statistics: &[(Statistic, usize)], bins: &mut [f64], cells: &[[usize; 2]], rows: &[Row]) {
        let Some([across, along]) = self.strides else {
            let weights = &rows[0][..cells.len()];
            return weights.iter().zip(&rows[1]).for_each(|(weight, bin)| bins[*bin as usize] += weight);
        };
        let bin_of = |[i, j]: &[usize; 2]| i * across + j * along;
        let mut start = 0;
        while start < cells.len() {
            let bin = bin_of(&cells[start]);
            let others =
                (across + along > 0).then(|| cells[start..].iter().position(|cell| bin_of(cell) != bin));
            let end = others.flatten().map_or(cells.len(), |length| start + length);
            let slots = &mut bins[bin * self.layout.width()..];
            statistics
                .iter()
                .for_each(|(statistic, slot)| statistic.add(&mut slots[*slot..], rows, start..end));
            start = end;
        }
    }

    /// All-reduce: up a binary tree to the first rank, then a broadcast.
    fn merge_ranks(&self, layer: &mut [f64], spare: &mut [f64], ranks: Ranks) {
        let mut distance = 1;
        while distance < ranks.count() {
            if ranks.index() & distance != 0 {
                ranks.send(layer, ranks.index() - distance);
                break;
            }
            if ranks.index() + distance < ranks.count() {
                ranks.receive(spare, ranks.index() + distance);
                self.layout.merge(layer, spare, 1.0);
            }
            distance *= 2;
        }
        ranks.broadcast(0, layer);
    }
}

fn for_each_chunk(
    values: &mut [f64],
    length: usize,
    workload: usize,
    work: impl Fn((usize, &mut [f64])) + Sync + Send,
) {
    match workload < SMALL || rayon::current_num_threads() == 1 {
        true => values.chunks_mut(length).enumerate().for_each(work),
        false => values.par_chunks_mut(length).enumerate().with_max_len(4).for_each(work),
    }
}
