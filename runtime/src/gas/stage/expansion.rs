//! The third sweep: diffusion and forcing for the next stage, and the divergence that they demand.
//!
//! p₀ ∇·u = R H/c_p + T ((R_v − R_g) J + R_v S_m) − (1 − R/c_p) dp₀/dt, where J is the diffusion of vapour
//! into a cell and H is the enthalpy that it gains at constant composition.

use std::ops::Range;

use super::{SCHEME, Stage, Tally, Worker};
use crate::field::{Array, Band, Planes, Ring, sweep};
use crate::gas::Gas;
use crate::gas::budget::Amounts;
use crate::gas::formulas::Scene;
use crate::gas::model::{Balance, Model};
use crate::gas::properties::Thermal;
use crate::gas::sources::SourceHistory;
use crate::gas::terms::diffusion::{self, Fluxes, Medium};
use crate::gas::terms::divergence::{Divergence, integral};
use crate::pressure::PlaneTransform;
use crate::resolved::Spheres;
use crate::simd::{ahead, stencil};

struct Sweep<'a> {
    model: &'a Model,
    thermal: &'a Thermal,
    scene: Scene<'a>,
    temperature: &'a Array,
    stage: &'a Stage,
    sources: Option<&'a SourceHistory>,
    transform: &'a PlaneTransform,
    /// Those that hold the scalars inside them.
    spheres: Option<&'a Spheres>,
}

/// The rates of ρh, ρY and ρ; the spectrum; the tallies.
type Outputs<'a> = ([Option<Planes<'a>>; 3], Option<Planes<'a>>, Planes<'a, Tally>);

impl Gas {
    /// Without `is_projecting` the spectrum is left alone.
    pub(in crate::gas) fn find_expansion(&mut self, stage: &Stage, is_projecting: bool) {
        let (model, rates) = (&self.model, &mut self.rates);
        let (Some(thermal), Some(temperature)) = (&model.thermal, self.state.temperature.field()) else {
            return;
        };
        let scene = Scene { grid: &model.grid, state: &self.state, time: stage.next_time };
        let (sources, transform) = (self.sources.as_ref(), &self.poisson.transform);
        let spheres =
            self.spheres.as_deref().filter(|spheres| spheres.evaporates && model.physics.variable_density);
        let work = Sweep { model, thermal, scene, temperature, stage, sources, transform, spheres };
        let outputs = (
            [&mut rates.enthalpy, &mut rates.vapour, &mut rates.density]
                .map(|rate| rate.as_mut().map(|rate| rate.planes())),
            (is_projecting && model.physics.variable_density).then(|| self.poisson.spectrum.planes()),
            Planes::new(&mut self.tallies, 0, 1),
        );
        let planes = 0..model.grid.shape.cells[2];
        sweep(planes, &mut self.workers, outputs, &|planes, worker, outputs| {
            work.run(planes, worker, outputs)
        });
    }
}

impl Sweep<'_> {
    fn run(
        &self,
        planes: Range<isize>,
        worker: &mut Worker,
        (mut rates, mut spectrum, mut tallies): Outputs,
    ) {
        let shape = self.scene.grid.shape;
        let whole = Band::whole(shape);
        self.find_properties(whole, planes.start - 1, worker);
        let mut from_below = self.find_axial_fluxes(whole, planes.start, worker);
        // The merged rings, and the heat from walls, are each done in one go.
        let first_rows =
            if self.model.borders.conducts() { shape.cells[1] } else { self.model.sectors.rows() };
        for k in planes {
            let tally = &mut tallies.get_mut(k)[0];
            (tally.walls, tally.expansion) = (std::mem::take(&mut from_below), [0.0; 4]);
            let [Some(enthalpy), mut vapour, density] =
                rates.each_mut().map(|rate| rate.as_mut().map(|rate| rate.get_mut(k)))
            else {
                return;
            };
            self.find_forcing(k, density, tally, worker);
            let spectrum = spectrum.as_mut().map(|spectrum| spectrum.get_mut(k));
            for band in whole.parts(first_rows) {
                tally.walls += self.find_lateral_fluxes(band.leading(), k, worker);
                tally.walls += self.find_axial_fluxes(band, k + 1, worker);
                let sums = self.gather(band, k, enthalpy, vapour.as_deref_mut(), spectrum.as_deref(), worker);
                tally.expansion.iter_mut().zip(sums).for_each(|(total, sum)| *total += sum);
            }
            tally.expansion[0] += self.hold_spheres(k, spectrum.as_deref(), worker);
            match spectrum {
                Some(plane) if self.model.balance == Balance::Unneeded => {
                    self.transform.forward(&worker.residual, plane, &mut worker.transform)
                }
                Some(plane) => plane[..shape.plane].copy_from_slice(&worker.residual[..shape.plane]),
                None => {}
            }
        }
    }

    /// Returns what they change of ∫∇·u.
    fn hold_spheres(&self, k: isize, predicted: Option<&[f64]>, worker: &mut Worker) -> f64 {
        let (Some(spheres), Some(vapour)) = (self.spheres, self.scene.state.vapour.field()) else {
            return 0.0;
        };
        let ((layout, layers), state) = (spheres.layers(), [self.temperature.plane(k), vapour.plane(k)]);
        let (duration, predicted) =
            (self.stage.step / SCHEME.len() as f64, predicted.unwrap_or(&worker.zeros));
        let constants = self.model.gas_constants.into();
        layers[k as usize].hold_expansion(layout, state, constants, duration, predicted, &mut worker.residual)
            * self.scene.grid.volume([0, 0, k])
    }

    fn find_properties(&self, band: Band, k: isize, worker: &mut Worker) {
        let outputs = worker.properties.each_mut().map(|ring| ring.get_mut(k));
        self.thermal.transport.evaluate_on(self.scene, band, k, [false; 3], outputs, &mut worker.evaluator);
    }

    fn medium<'a>(&'a self, k: isize, properties: &'a [Ring<2>; 5]) -> Medium<'a> {
        Medium {
            temperature: self.temperature.plane(k),
            conductivity: properties[0].get(k),
            vapour: self
                .scene
                .state
                .vapour
                .field()
                .map(|field| [field.plane(k), properties[1].get(k), properties[2].get(k)]),
        }
    }

    /// Finds plane k's properties and the fluxes on its lower faces. Returns what a wall there gives.
    fn find_axial_fluxes(&self, band: Band, k: isize, worker: &mut Worker) -> Amounts {
        self.find_properties(band, k, worker);
        let (grid, media) = (self.scene.grid, [k - 1, k].map(|k| self.medium(k, &worker.properties)));
        let [enthalpy, vapour] = worker.scalar_axial_flux.each_mut().map(|ring| ring.get_mut(k));
        diffusion::between_planes(band, &self.model.metrics, k, media, Fluxes { enthalpy, vapour });
        let inside = media[usize::from(k == 0)];
        self.model.borders.diffuse(grid, 2, k, inside, Fluxes { enthalpy, vapour })
    }

    /// Returns what the walls around plane k give.
    fn find_lateral_fluxes(&self, band: Band, k: isize, worker: &mut Worker) -> Amounts {
        let (model, grid, medium) = (self.model, self.scene.grid, self.medium(k, &worker.properties));
        let fluxes = worker.scalar_flux.each_mut().map(|[enthalpy, vapour]| Fluxes { enthalpy, vapour });
        diffusion::within_plane(band, &model.metrics, medium, fluxes);
        let [enthalpy, vapour] = &mut worker.scalar_flux[0];
        if band.is_first() {
            model.sectors.diffuse(medium, Fluxes { enthalpy, vapour }, &mut worker.sectors);
        }
        let mut given = Amounts::default();
        for (axis, [enthalpy, vapour]) in worker.scalar_flux.iter_mut().enumerate() {
            given += model.borders.diffuse(grid, axis, k, medium, Fluxes { enthalpy, vapour });
        }
        given
    }

    /// Leaves the enthalpy and the vapour that `forcing` adds in the spare planes.
    fn find_forcing(
        &self,
        k: isize,
        density_rate: Option<&mut [f64]>,
        tally: &mut Tally,
        worker: &mut Worker,
    ) {
        let (model, shape) = (self.model, self.scene.grid.shape);
        let (Some(heating), [heat, vapour]) = (&model.heating, &mut worker.spare) else { return };
        heating.evaluate(self.scene, k, [heat, vapour], &mut worker.evaluator);
        let total = |plane: &[f64]| integral(shape, &model.metrics, k, None, plane);
        let (difference, own) = (worker.properties[2].get(k), worker.properties[4].get(k));
        let cells = || (0..shape.cells[1]).flat_map(|j| shape.interior(j));
        cells().for_each(|cell| heat[cell] += vapour[cell] * own[cell]);
        let mass = total(vapour);
        tally.forcing = Amounts { mass, vapour: mass, enthalpy: total(heat) };
        match density_rate {
            Some(rate) => {
                cells().for_each(|cell| rate[cell] = self.stage.next_keep * rate[cell] + vapour[cell])
            }
            None => {
                cells().for_each(|cell| heat[cell] -= vapour[cell] * (own[cell] - difference[cell]));
                let enthalpy = total(heat) - tally.forcing.enthalpy;
                tally.displaced_by_forcing = Amounts { mass: -mass, vapour: 0.0, enthalpy };
            }
        }
    }

    /// Updates the rates, and writes the residual: `predicted` less the divergence wanted. Returns
    /// `Tally::expansion`.
    fn gather(
        &self,
        band: Band,
        k: isize,
        enthalpy: &mut [f64],
        vapour: Option<&mut [f64]>,
        predicted: Option<&[f64]>,
        worker: &mut Worker,
    ) -> [f64; 4] {
        let (model, state, stage) = (self.model, self.scene.state, self.stage);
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
            let forcing =
                model.heating.as_ref().map(|_| worker.spare.each_ref().map(|plane| stencil.view(plane)));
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
            let zero = stencil.splat(0.0);
            let mut sums = [zero; 4];
            for j in band.of(0..shape.cells[1]) {
                let row = *metrics.row(j);
                for spot in stencil.spots(j) {
                    ahead!(
                        spot,
                        heat_flux,
                        vapour_flux,
                        difference,
                        capacity,
                        vapour_enthalpy,
                        sources,
                        fraction,
                        volume,
                        temperature,
                        predicted,
                        enthalpy,
                        vapour,
                        residual
                    );
                    let (inside, heat) = (is_cell.at(spot), heat_flux.at(&row, spot));
                    let [mut new_heat, mut new_mass] = match forcing {
                        Some([heat, vapour]) => [heat.at(spot), vapour.at(spot)],
                        None => [zero; 2],
                    };
                    enthalpy.set(
                        spot,
                        inside.if_positive(enthalpy.at(spot) * stage.next_keep + heat + new_heat, zero),
                    );
                    let (mut diffused, mut constant) = (zero, stencil.splat(gas_constant));
                    if let (Some(rate), Some(fraction)) = (&mut vapour, fraction) {
                        (diffused, constant) =
                            (vapour_flux.at(&row, spot), constant + fraction.at(spot) * excess);
                        rate.set(
                            spot,
                            inside.if_positive(rate.at(spot) * stage.next_keep + diffused + new_mass, zero),
                        );
                    }
                    let Some(volume) = volume else { continue };
                    // The expansion, times p₀, for a unit of enthalpy and for a unit of vapour with none.
                    let by_heat = constant / capacity.at(spot);
                    let by_mass = temperature.at(spot) * vapour_constant - by_heat * vapour_enthalpy.at(spot);
                    let mut trend = zero;
                    if let Some([mass, heat, previous_mass, previous_heat]) = sources {
                        (new_heat, new_mass) = (new_heat + heat.at(spot), new_mass + mass.at(spot));
                        trend = (by_heat * (heat.at(spot) - previous_heat.at(spot))
                            + by_mass * (mass.at(spot) - previous_mass.at(spot)))
                            * (stage.trend * inverse_pressure);
                    }
                    let by_diffusion = temperature.at(spot) * excess - by_heat * difference.at(spot);
                    let drift = constant * temperature.at(spot) * inverse_pressure / volume.at(spot) - 1.0;
                    let expansion =
                        (by_heat * (heat + new_heat) + by_mass * new_mass + by_diffusion * diffused)
                            * inverse_pressure
                            + drift * stage.relaxation;
                    residual.set(spot, inside.if_positive(predicted.at(spot) - expansion - trend, zero));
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
