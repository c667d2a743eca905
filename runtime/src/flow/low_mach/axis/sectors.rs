//! Scalars in the merged cells (sectors) around the axis. A sector's totals are advanced, and its cells hold a limited
//! linear profile, which is bounded and of second order.

use std::ops::Range;

use crate::flow::low_mach::terms::diffusion::{Fluxes, Medium};
use crate::mesh::field::Shape;
use crate::mesh::grid::Grid;

pub struct Sectors {
    shape: Shape,
    /// The rows that have merged cells, from the axis outwards.
    rings: Vec<Ring>,
}

struct Ring {
    /// Each sector's range of positions within a plane.
    sectors: Vec<Range<usize>>,
    /// By sector.
    factors: Vec<Factors>,
}

/// A sector's reciprocals, precomputed to avoid divisions.
struct Factors {
    inverse_count: f64,
    /// 1/distance from the centre of the previous sector.
    inverse_gap: f64,
    /// The central slope over the difference between the two neighbours' means.
    central: f64,
    /// The steepest slope allowed over the difference to either neighbour's mean.
    limit: f64,
}

/// A value for each sector of a ring.
pub struct SectorScratch([Vec<f64>; 3]);

impl Ring {
    /// `arc` is the width of a cell.
    fn new(sectors: Vec<Range<usize>>, arc: f64) -> Self {
        let count = |index: usize| sectors[index % sectors.len()].len() as f64;
        let factors = (sectors.len()..2 * sectors.len()).map(|index| {
            let [before, own, after] = [index - 1, index, index + 1].map(count);
            Factors {
                inverse_count: 1.0 / own,
                inverse_gap: 2.0 / ((own + before) * arc),
                central: 1.0 / (own + 0.5 * (before + after)),
                limit: 1.0 / (0.5 * (own + 1.0)).max(0.75 * own),
            }
        });
        Self { factors: factors.collect(), sectors }
    }

    fn neighbours(&self, index: usize) -> [usize; 2] {
        let last = self.sectors.len() - 1;
        [if index == 0 { last } else { index - 1 }, if index == last { 0 } else { index + 1 }]
    }

    /// The difference between adjacent cells of a sector, limited so that no face value passes a neighbour's mean.
    fn slope(&self, means: &[f64], index: usize) -> f64 {
        let [before, after] = self.neighbours(index);
        let factors = &self.factors[index];
        let (behind, ahead) = (means[index] - means[before], means[after] - means[index]);
        let central = (behind + ahead) * factors.central;
        let limit = behind.abs().min(ahead.abs()) * factors.limit;
        if behind * ahead > 0.0 { central.abs().min(limit).copysign(central) } else { 0.0 }
    }

    /// The gradient of the sectors' means, on the lower face of each.
    fn gradients(&self, values: &[f64], gradients: &mut [f64]) {
        // Measured from the first cell's value, so that a uniform scalar has no gradient at all.
        let mean = |index: usize| {
            let cells = &values[self.sectors[index].clone()];
            cells[0]
                + cells[1..].iter().map(|value| value - cells[0]).sum::<f64>()
                    * self.factors[index].inverse_count
        };
        let mut before = mean(self.sectors.len() - 1);
        for (index, (factors, gradient)) in self.factors.iter().zip(gradients).enumerate() {
            let here = mean(index);
            *gradient = (here - before) * factors.inverse_gap;
            before = here;
        }
    }
}

impl Sectors {
    pub fn new(grid: &Grid) -> Self {
        let ring = |j: isize| {
            let (count, start) = (grid.sectors(j), grid.shape.offset(0, j));
            let sectors = (0..count)
                .map(|index| grid.sector(count, index))
                .map(|cells| start + cells.start..start + cells.end);
            Ring::new(sectors.collect(), grid.scale(j) * grid.axes[0].width(0))
        };
        let merged = (0..grid.shape.cells[1]).take_while(|j| grid.sectors(*j) < grid.axes[0].cells());
        Self { shape: grid.shape, rings: merged.map(ring).collect() }
    }

    pub fn rows(&self) -> isize {
        self.rings.len() as isize
    }

    pub fn scratch(&self) -> SectorScratch {
        SectorScratch(std::array::from_fn(|_| vec![0.0; self.shape.cells[0] as usize]))
    }

    /// Adds `length` times the rates of ρ, ρh and ρY. Each is given as its plane and its rate's, with
    /// 1/ρ for ρ. `uniform_volume` is 1/ρ where that is constant. The density is left uniform
    /// within a sector, for `distribute_density`.
    pub fn advance(
        &self,
        length: f64,
        mut volume: Option<(&mut [f64], &[f64])>,
        uniform_volume: f64,
        mut scalars: [Option<(&mut [f64], &[f64])>; 2],
        SectorScratch([volumes, means @ ..]): &mut SectorScratch,
    ) {
        for ring in &self.rings {
            for (index, cells) in ring.sectors.iter().enumerate() {
                let (mut mass, mut amounts) = (0.0, [0.0; 2]);
                for cell in cells.clone() {
                    let (density, gain) = match &volume {
                        Some((volume, rate)) => (1.0 / volume[cell], length * rate[cell]),
                        None => (1.0 / uniform_volume, 0.0),
                    };
                    mass += density + gain;
                    for (amount, (values, rate)) in amounts.iter_mut().zip(scalars.iter().flatten()) {
                        // Measured from the first cell's value, so that a uniform scalar stays uniform.
                        let first = values[cells.start];
                        *amount += density * (values[cell] - first) + length * rate[cell] - gain * first;
                    }
                }
                let inverse_mass = 1.0 / mass;
                volumes[index] = cells.len() as f64 * inverse_mass;
                for ((means, amount), (values, _)) in
                    means.iter_mut().zip(amounts).zip(scalars.iter().flatten())
                {
                    means[index] = values[cells.start] + amount * inverse_mass;
                }
            }
            for (index, cells) in ring.sectors.iter().enumerate() {
                let centre = 0.5 * (cells.len() - 1) as f64;
                if let Some((volume, _)) = &mut volume {
                    volume[cells.clone()].fill(volumes[index]);
                }
                for (means, (values, _)) in means.iter().zip(scalars.iter_mut().flatten()) {
                    let slope = ring.slope(means, index);
                    for (step, value) in values[cells.clone()].iter_mut().enumerate() {
                        *value = means[index] + slope * (step as f64 - centre);
                    }
                }
            }
        }
    }

    /// The positions within a plane of each sector's cells.
    pub fn cells(&self) -> impl Iterator<Item = Range<usize>> {
        self.rings.iter().flat_map(|ring| ring.sectors.iter().cloned())
    }

    /// Sets a scalar from its amounts per volume, of which only each sector's total counts.
    pub fn share(
        &self,
        amounts: &[f64],
        volume: impl Fn(usize) -> f64,
        values: &mut [f64],
        SectorScratch([centres, means, _]): &mut SectorScratch,
    ) {
        for ring in &self.rings {
            for (index, cells) in ring.sectors.iter().enumerate() {
                let mass: f64 = cells.clone().map(|cell| 1.0 / volume(cell)).sum();
                means[index] = amounts[cells.clone()].iter().sum::<f64>() / mass;
                centres[index] =
                    cells.clone().map(|cell| (cell - cells.start) as f64 / volume(cell)).sum::<f64>() / mass;
            }
            for (index, cells) in ring.sectors.iter().enumerate() {
                let slope = ring.slope(means, index);
                for (step, value) in values[cells.clone()].iter_mut().enumerate() {
                    *value = means[index] + slope * (step as f64 - centres[index]);
                }
            }
        }
    }

    /// Distributes each sector's mass over its cells by the equation of state, and shifts the scalars so that their
    /// totals are conserved. `constants` are R_g and R_v.
    pub fn distribute_density(
        &self,
        constants: (f64, f64),
        temperature: &[f64],
        volume: &mut [f64],
        mut scalars: [Option<&mut [f64]>; 2],
    ) {
        let sectors = self.rings.iter().flat_map(|ring| ring.sectors.iter().zip(&ring.factors));
        for (cells, Factors { inverse_count, .. }) in sectors.filter(|(cells, _)| cells.len() > 1) {
            let uniform = volume[cells.start];
            let (mut weights, mut plain, mut weighted) = (0.0, [0.0; 2], [0.0; 2]);
            for cell in cells.clone() {
                let constant = scalars[1]
                    .as_ref()
                    .map_or(constants.0, |vapour| constants.0 + vapour[cell] * (constants.1 - constants.0));
                volume[cell] = constant * temperature[cell];
                let weight = 1.0 / volume[cell];
                weights += weight;
                for (index, values) in scalars.iter().flatten().enumerate() {
                    let rise = values[cell] - values[cells.start];
                    (plain[index], weighted[index]) = (plain[index] + rise, weighted[index] + weight * rise);
                }
            }
            let scale = uniform * weights * inverse_count;
            volume[cells.clone()].iter_mut().for_each(|volume| *volume *= scale);
            for (index, values) in scalars.iter_mut().flatten().enumerate() {
                let shift = plain[index] * inverse_count - weighted[index] / weights;
                values[cells.clone()].iter_mut().for_each(|value| *value += shift);
            }
        }
    }

    /// Replaces the diffusion along θ by that between the sectors' means, spread evenly over their cells.
    pub fn diffuse(
        &self,
        medium: Medium,
        fluxes: Fluxes,
        SectorScratch([heat, vapour, _]): &mut SectorScratch,
    ) {
        for ring in &self.rings {
            ring.gradients(medium.temperature, heat);
            if let Some([fraction, ..]) = medium.vapour {
                ring.gradients(fraction, vapour);
            }
            for (index, cells) in ring.sectors.iter().enumerate() {
                let face = |values: &[f64]| 0.5 * (values[cells.start - 1] + values[cells.start]);
                heat[index] *= face(medium.conductivity);
                if let Some([_, diffusivity, difference]) = medium.vapour {
                    vapour[index] *= face(diffusivity);
                    heat[index] += face(difference) * vapour[index];
                }
            }
            for (faces, plane) in [(&*heat, &mut *fluxes.enthalpy), (&*vapour, &mut *fluxes.vapour)]
                .into_iter()
                .take(1 + usize::from(medium.vapour.is_some()))
            {
                for (index, cells) in ring.sectors.iter().enumerate() {
                    let rise =
                        (faces[ring.neighbours(index)[1]] - faces[index]) * ring.factors[index].inverse_count;
                    for (step, flux) in plane[cells.clone()].iter_mut().enumerate() {
                        *flux = faces[index] + rise * step as f64;
                    }
                }
                plane[ring.sectors[ring.sectors.len() - 1].end] = faces[0];
            }
        }
    }
}
