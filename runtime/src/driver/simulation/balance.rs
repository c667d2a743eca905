//! Load balancing: where to cut the domain into slabs, so that ranks share the droplets as well as the cells.
//!
//! The cost is counted, never timed, so that a run does not depend on its machine. Gas and droplets advance in turn
//! with communication between, so cost = max(cells) + `DROPLET_COST` × max(droplets), over the ranks.

/// The cost of a droplet step, relative to a cell step.
const DROPLET_COST: f64 = 1.0;

/// New cuts must save this fraction of a step, since they cost a checkpoint.
const LEAST_GAIN: f64 = 0.05;

/// Whether to try rebalancing at this step: more often early, while the spray develops.
pub fn is_due(steps: u64) -> bool {
    matches!(steps, 256 | 512) || (steps > 0 && steps.is_multiple_of(1024))
}

/// The work in each plane across z.
pub struct Load {
    plane_cells: f64,
    /// Prefix sums: the number of droplets below each plane, then the total.
    below: Vec<f64>,
}

impl Load {
    pub fn new(plane_cells: usize, droplets: &[f64]) -> Self {
        let sums = droplets.iter().scan(0.0, |sum, count| {
            *sum += count;
            Some(*sum)
        });
        Self { plane_cells: plane_cells as f64, below: std::iter::once(0.0).chain(sums).collect() }
    }

    /// The cheapest cuts for the same number of ranks, if they save at least `LEAST_GAIN`.
    pub fn better_cuts(&self, cuts: &[usize]) -> Option<Vec<usize>> {
        let (planes, ranks) = (self.below.len() - 1, cuts.len() - 1);
        let (mut best, mut least) = (None, (1.0 - LEAST_GAIN) * self.cost(cuts));
        for thickest in planes.div_ceil(ranks)..=planes {
            if thickest as f64 * self.plane_cells >= least {
                break;
            }
            // Minimise the droplet count of the fullest slab, by bisection.
            let (mut too_few, mut enough) = (-1.0, self.below[planes]);
            while enough - too_few > 1.0 {
                let middle = (0.5 * (too_few + enough)).floor();
                match self.fill(ranks, thickest, middle) {
                    Some(_) => enough = middle,
                    None => too_few = middle,
                }
            }
            if let Some(cuts) = self.fill(ranks, thickest, enough).filter(|cuts| self.cost(cuts) < least) {
                (least, best) = (self.cost(&cuts), Some(cuts));
            }
        }
        best
    }

    fn cost(&self, cuts: &[usize]) -> f64 {
        let most = |work: &dyn Fn(&[usize]) -> f64| cuts.windows(2).map(work).fold(0.0, f64::max);
        self.plane_cells * most(&|slab| (slab[1] - slab[0]) as f64)
            + DROPLET_COST * most(&|slab| self.below[slab[1]] - self.below[slab[0]])
    }

    /// Makes each slab as thick as the limits allow, leaving a plane for each later rank.
    fn fill(&self, ranks: usize, thickest: usize, most_droplets: f64) -> Option<Vec<usize>> {
        let (planes, mut cuts) = (self.below.len() - 1, vec![0]);
        for rank in 0..ranks {
            let start = cuts[rank];
            let full = self.below.partition_point(|below| below - self.below[start] <= most_droplets) - 1;
            let end = full.min(start + thickest).min(planes - (ranks - 1 - rank));
            cuts.push(Some(end).filter(|end| *end > start)?);
        }
        (cuts[ranks] == planes).then_some(cuts)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cuts_are_the_cheapest_of_all() {
        let even = [0, 4, 8, 13];
        let mut changed = 0;
        for seed in 1..200_usize {
            let droplets: Vec<f64> =
                (1..=13_usize).map(|k| ((seed * k * k) % 97 * 40 / k.pow(2)) as f64).collect();
            let load = Load::new(seed, &droplets);
            let all = (1..12).flat_map(|first| (first + 1..13).map(move |second| [0, first, second, 13]));
            let least = all.map(|cuts| load.cost(&cuts)).fold(f64::INFINITY, f64::min);
            let found = load.better_cuts(&even).map(|cuts| load.cost(&cuts));
            assert_eq!(found, Some(least).filter(|least| *least < 0.95 * load.cost(&even)));
            changed += usize::from(found.is_some());
        }
        assert!((20..199).contains(&changed), "{changed}");
    }
}
