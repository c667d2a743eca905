//! A cell's gains by diffusion, forcing and droplets, and the resulting divergence constraint.
//!
//! p₀ ∇·u = R H/c_p + T ((R_v − R_g) J + R_v S_m) − (1 − R/c_p) dp₀/dt, where J is the diffusion of vapour
//! into a cell and H is the enthalpy that it gains at constant composition.

use super::Sweep;
use crate::flow::low_mach::model::Balance;
use crate::flow::low_mach::sources::SourceHistory;
use crate::flow::low_mach::stage::{Stage, Worker};
use crate::flow::low_mach::terms::divergence::Divergence;
use crate::mesh::field::Band;
use crate::mesh::stencil::{Prefetch, ahead, stencil};

impl Sweep<'_> {
    /// Updates the rates, and writes the residual: `predicted` less the divergence wanted. Returns
    /// `Tally::expansion`.
    pub(super) fn gather(
        &self,
        band: Band,
        k: isize,
        enthalpy: &mut [f64],
        vapour: Option<&mut [f64]>,
        predicted: Option<&[f64]>,
        worker: &mut Worker,
    ) -> [f64; 4] {
        let (model, state, stage) = (self.model, self.view.state, self.stage);
        let (shape, metrics, (gas_constant, vapour_constant)) =
            (model.grid.shape, &model.metrics, model.gas_constants);
        let (excess, inverse_pressure) = (vapour_constant - gas_constant, 1.0 / state.pressure);
        let sources = self.sources.filter(|sources| sources.is_active(k)).map(
            |SourceHistory { current, previous, .. }| {
                [&current.mass, &current.enthalpy, &previous[0], &previous[1]].map(|field| field.plane(k))
            },
        );
        let is_balanced = model.balance != Balance::Unneeded;
        stencil!(shape, |stencil| {
            let later = [&state.temperature, &state.vapour, &state.specific_volume]
                .map(|scalar| scalar.field().map(|field| Prefetch::new(field.plane(k), 2 * shape.plane)));
            let coming = (later, band.asking_next([predicted]).coming);
            let Stage { next_keep, trend: trend_share, relaxation, .. } = *stage;
            let [heat_flux, vapour_flux] = [0, 1].map(|index| {
                let (lateral, axial) = (&worker.scalar_flux, &worker.scalar_axial_flux[index]);
                Divergence::new(
                    stencil,
                    metrics,
                    k,
                    [&lateral[0][index], &lateral[1][index], axial.get(k), axial.get(k + 1)],
                )
            });
            let [_, _, difference, capacity, vapour_enthalpy] =
                worker.properties.each_ref().map(|ring| stencil.view(ring.get(k)));
            let forcing = model.is_forced().then(|| worker.spare.each_ref().map(|plane| stencil.view(plane)));
            let sources = sources.map(|planes| planes.map(|plane| stencil.view(plane)));
            let [fraction, volume] = [&state.vapour, &state.specific_volume]
                .map(|scalar| scalar.field().map(|field| stencil.view(field.plane(k))));
            let (temperature, predicted) =
                (stencil.view(self.temperature.plane(k)), stencil.view(predicted.unwrap_or(&worker.zeros)));
            let (mut enthalpy, mut vapour) =
                (stencil.target(enthalpy), vapour.map(|plane| stencil.target(plane)));
            let mut residual = stencil.target(&mut worker.residual);
            let (is_cell, width) =
                (stencil.line(&metrics.columns.is_cell), stencil.line(&metrics.columns.width));
            let (zero, is_gas) =
                (stencil.splat(0.0), self.has_solids(k).then(|| stencil.view(&worker.is_gas)));
            let species = self
                .species
                .map(|it| [&*worker.excess_constant, it.expansion.plane(k)].map(|plane| stencil.view(plane)));
            // `diffuse_species` has already scaled the enthalpy's rate.
            let (mut sums, heat_keep) = ([zero; 4], if species.is_some() { 1.0 } else { next_keep });
            for j in band.of(0..shape.cells[1]) {
                let row = *metrics.row(j);
                for spot in stencil.spots(j) {
                    ahead!(
                        spot,
                        heat_flux,
                        vapour_flux,
                        capacity,
                        vapour_enthalpy,
                        sources,
                        volume,
                        residual,
                        enthalpy,
                        vapour,
                        predicted,
                        coming
                    );
                    let (mut inside, mut outside, heat) = (is_cell.at(spot), zero, heat_flux.at(&row, spot));
                    if let Some(is_gas) = is_gas {
                        (inside, outside) =
                            (inside * is_gas.at(spot), inside.if_positive(predicted.at(spot), zero));
                    }
                    let [mut new_heat, mut new_mass] = match forcing {
                        Some([heat, vapour]) => [heat.at(spot), vapour.at(spot)],
                        None => [zero; 2],
                    };
                    enthalpy
                        .set(spot, inside.if_positive(enthalpy.at(spot) * heat_keep + heat + new_heat, zero));
                    let (mut diffused, mut constant) = (zero, stencil.splat(gas_constant));
                    if let (Some(rate), Some(fraction)) = (&mut vapour, fraction) {
                        (diffused, constant) =
                            (vapour_flux.at(&row, spot), constant + fraction.at(spot) * excess);
                        rate.set(
                            spot,
                            inside.if_positive(rate.at(spot) * next_keep + diffused + new_mass, zero),
                        );
                    }
                    let Some(volume) = volume else { continue };
                    let mut of_species = zero;
                    if let Some([excess, expansion]) = species {
                        (constant, of_species) = (constant + excess.at(spot), expansion.at(spot));
                    }
                    // p₀ ∇·u per unit source of enthalpy, and per unit source of vapour at zero enthalpy.
                    let by_heat = constant / capacity.at(spot);
                    let by_mass = temperature.at(spot) * vapour_constant - by_heat * vapour_enthalpy.at(spot);
                    let mut trend = zero;
                    if let Some([mass, heat, previous_mass, previous_heat]) = sources {
                        (new_heat, new_mass) = (new_heat + heat.at(spot), new_mass + mass.at(spot));
                        trend = (by_heat * (heat.at(spot) - previous_heat.at(spot))
                            + by_mass * (mass.at(spot) - previous_mass.at(spot)))
                            * (trend_share * inverse_pressure);
                    }
                    let by_diffusion = temperature.at(spot) * excess - by_heat * difference.at(spot);
                    let drift = constant * temperature.at(spot) * inverse_pressure / volume.at(spot) - 1.0;
                    let expansion =
                        (by_heat * (heat + new_heat) + by_mass * new_mass + by_diffusion * diffused)
                            * inverse_pressure
                            + drift * relaxation
                            + of_species;
                    residual.set(spot, inside.if_positive(predicted.at(spot) - expansion - trend, outside));
                    if is_balanced {
                        for (sum, value) in
                            sums.iter_mut().zip([expansion, trend, (1.0 - by_heat) * inverse_pressure, drift])
                        {
                            *sum += inside.if_positive(value * width.at(spot) * row.area(), zero);
                        }
                    }
                }
            }
            [sums[0].total(), sums[1].total(), sums[2].total(), sums[3].total()]
                .map(|sum| sum * metrics.plane(k).width)
        })
    }
}
