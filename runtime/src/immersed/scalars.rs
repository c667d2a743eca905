//! Forcing of the surface temperature and saturated vapour on the grid. All that it adds is the sphere's loss.

use super::Layout;
use super::footprint::{Layer, Rim, Run};
use super::properties::blend;
use super::sphere::Sphere;

/// One plane of the gas's scalars.
pub struct Cells<'a> {
    pub temperature: &'a mut [f64],
    pub vapour: &'a mut [f64],
    pub enthalpy: &'a mut [f64],
    /// For an ideal gas: 1/ρ, and R/p₀ of the dry gas and of the vapour.
    pub volume: Option<(&'a mut [f64], [f64; 2])>,
}

impl Layer {
    /// Counts each cut's cells and their density, which is `uniform` without a field of 1/ρ.
    pub fn gather_cells(&mut self, volume: Option<&[f64]>, uniform: f64) {
        for cut in &mut self.cuts {
            for run in &self.runs[cut.runs.clone()] {
                let count = run.length as f64;
                cut.sums.cells[0] += count;
                cut.sums.cells[1] += volume.map_or(uniform * count, |volume| {
                    volume[run.span()].iter().map(|volume| 1.0 / volume).sum()
                });
            }
        }
    }

    /// An ideal gas changes state at constant pressure, so the sphere supplies the mass that the flow has not.
    /// `gather_cells` comes first.
    pub fn impose_scalars(&mut self, layout: Layout, mut cells: Cells, duration: f64) {
        self.prefetch([cells.temperature, cells.vapour, cells.enthalpy]);
        for cut in &mut self.cuts {
            let surface = &layout.spheres[cut.sphere].surface;
            let (own_enthalpy, uniform) = (blend(surface.enthalpies, surface.vapour), surface.density);
            let own_volume = cells
                .volume
                .as_ref()
                .map(|(_, constants)| blend(*constants, surface.vapour) * surface.temperature);
            let (own_density, mut inside) = (own_volume.map_or(uniform, f64::recip), [0.0; 3]);
            for span in self.runs[cut.runs.clone()].iter().map(|run| run.span()) {
                for at in span.clone() {
                    let density = cells.volume.as_ref().map_or(uniform, |(volume, _)| 1.0 / volume[at]);
                    inside[0] += own_density - density;
                    inside[1] += own_density * surface.vapour - density * cells.vapour[at];
                    inside[2] += own_density * own_enthalpy - density * cells.enthalpy[at];
                }
                cells.temperature[span.clone()].fill(surface.temperature);
                cells.vapour[span.clone()].fill(surface.vapour);
                cells.enthalpy[span.clone()].fill(own_enthalpy);
                if let Some(((volume, _), own)) = cells.volume.as_mut().zip(own_volume) {
                    volume[span].fill(own);
                }
            }
            let (of_heat, of_vapour) =
                (duration * surface.heat_diffusivity(), duration * surface.diffusivity);
            let mut added = [0.0; 3];
            for rim in &self.rims[cut.rims.clone()] {
                let (at, kept) = (rim.at, 1.0 - rim.share(of_heat));
                let before = (cells.temperature[at], cells.vapour[at], cells.enthalpy[at]);
                let temperature = surface.temperature + kept * (before.0 - surface.temperature);
                let vapour = before.1 + rim.share(of_vapour) * (surface.vapour - before.1);
                // The sensible enthalpy above that of the same mixture at the surface's temperature.
                let sensible = (before.2 - blend(surface.enthalpies, before.1))
                    * (blend(surface.capacities, vapour) / blend(surface.capacities, before.1));
                let enthalpy = blend(surface.enthalpies, vapour) + kept * sensible;
                let [old, new] = match &mut cells.volume {
                    Some((volume, constants)) => {
                        let old = volume[at];
                        volume[at] = blend(*constants, vapour) * temperature;
                        [1.0 / old, 1.0 / volume[at]]
                    }
                    None => [uniform; 2],
                };
                added[0] += new - old;
                added[1] += new * vapour - old * before.1;
                added[2] += new * enthalpy - old * before.2;
                (cells.temperature[at], cells.vapour[at], cells.enthalpy[at]) =
                    (temperature, vapour, enthalpy);
            }
            (cut.sums.inside, cut.sums.rim) = (inside, added);
        }
    }

    /// Corrects an ideal gas's expansion for the forcing: 0 inside the spheres, and with the heat and vapour fluxes of
    /// the cut links on their rims. `residual` is `predicted` less the expansion. Returns the sum of the changes.
    pub fn hold_expansion(
        &self,
        layout: Layout,
        [temperature, vapour]: [&[f64]; 2],
        constants: [f64; 2],
        duration: f64,
        predicted: &[f64],
        residual: &mut [f64],
    ) -> f64 {
        let mut total = 0.0;
        for cut in &self.cuts {
            for at in self.runs[cut.runs.clone()].iter().flat_map(Run::span) {
                total += std::mem::replace(&mut residual[at], predicted[at]) - predicted[at];
            }
            let Sphere { surface, is_new, .. } = &layout.spheres[cut.sphere];
            let (of_heat, of_vapour) = (surface.heat_diffusivity(), surface.diffusivity);
            for &Rim { at, stiffness } in self.rims[cut.rims.clone()].iter().filter(|_| !is_new) {
                let by_heat = of_heat * (surface.temperature / temperature[at] - 1.0);
                let by_vapour =
                    of_vapour * (blend(constants, surface.vapour) / blend(constants, vapour[at]) - 1.0);
                let free = predicted[at] - residual[at];
                let held = (free + stiffness * (by_heat + by_vapour))
                    / (1.0 + duration * stiffness * of_heat.max(of_vapour));
                residual[at] = predicted[at] - held;
                total += held - free;
            }
        }
        total
    }

    /// Sets the spheres' cells in a plane to 0.
    pub fn clear(&self, plane: &mut [f64]) {
        self.runs.iter().for_each(|run| plane[run.span()].fill(0.0));
    }

    /// Subtracts the spheres' blowing from a plane of the divergence.
    pub fn subtract_sources(&self, layout: Layout, divergence: &mut [f64]) {
        for cut in &self.cuts {
            let source = layout.spheres[cut.sphere].source;
            for run in self.runs[cut.runs.clone()].iter().filter(|_| source != 0.0) {
                divergence[run.span()].iter_mut().for_each(|value| *value -= source);
            }
        }
    }
}
