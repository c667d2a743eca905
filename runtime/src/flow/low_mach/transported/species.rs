//! Several vapour species. Each is transported separately, and the gas's Y is their sum.
//!
//! The main sweeps treat all vapour as the first species, without diffusion. This adds, for each species, its diffusion
//! J, the enthalpy q that J carries, and the expansion
//! p₀ ∇·u = (R/c_p) (q − (h_i − h_g) J − (h_i − h_1) S) + T ((R_i − R_g) J + (R_i − R_1) S), where S is the droplets' source.

use spray_compiler::case::{Case, Formula, UNIVERSAL_GAS_CONSTANT};
use spray_compiler::ir::{Expression, Input};

use super::{ScalarTransport, density, diffusivity};
use crate::base::error::Result;
use crate::base::simd::vectorise;
use crate::coupling::Sources;
use crate::flow::low_mach::model::Model;
use crate::flow::low_mach::stage::{Rates, Stage, Worker, scalars};
use crate::flow::low_mach::terms::diffusion::Medium;
use crate::flow::low_mach::terms::divergence::{Accumulation, integral};
use crate::io::checkpoint::{Reader, Writer};
use crate::mesh::field::{Array, Band, Centre, Field, Planes, sweep};
use crate::mesh::grid::Grid;
use crate::physics::budget::{GasBudget, VapourBudget};
use crate::physics::formulas::{EDDY_VISCOSITY, Formulas, GasView, ValidRange};
use crate::physics::properties::GasProperties;
use crate::physics::state::{Scalar, State};

const LEDGER: &str = "budget/species";

pub struct Species {
    /// Their indices among the transported scalars.
    pub places: std::ops::Range<usize>,
    /// For each: ρD, h_i − h_g, and p₀ ∇·u per unit of q, of J and of S.
    coefficients: Vec<Formulas<5>>,
    /// R_i − R_1.
    excess_constants: Vec<f64>,
    /// Their contribution to ∇·u.
    pub expansion: Field<Centre>,
    /// For each, on this rank: the initial mass, and the gains through inlets, through open faces and at solids.
    pub totals: Vec<[f64; 4]>,
    /// By plane, the rates of the three gains in `totals`.
    pub crossings: Vec<[f64; 3]>,
}

impl Species {
    pub fn new(case: &Case, model: &Model, workers: &mut [Worker]) -> Result<Option<Self>> {
        let (places, transported, grid) =
            (case.transported_species(), case.transported_scalars(), &*model.grid);
        if places.is_empty() || !case.physics.vapour {
            return Ok(None);
        }
        let (mixture, (dry, first)) = (GasProperties::in_cells(case), case.gas_constants());
        let constants = case
            .species()
            .iter()
            .map(|it| UNIVERSAL_GAS_CONSTANT / it.constant("molar_mass").unwrap_or(f64::NAN));
        let nu_t = if case.turbulence.is_some() { Expression::input(EDDY_VISCOSITY) } else { 0.0.into() };
        let coefficients = transported[places.clone()].iter().zip(constants.clone()).enumerate().map(
            |(index, (scalar, constant))| {
                let (own, temperature) =
                    (diffusivity(case, scalar, &nu_t), Expression::input(Input::Temperature));
                let (enthalpy, by_heat) =
                    (mixture.species_enthalpy(index), mixture.gas_constant() / mixture.heat_capacity().value);
                let difference = &enthalpy - mixture.gas_enthalpy();
                let by_diffusion = &temperature * (constant - dry) - &by_heat * &difference;
                let by_source =
                    temperature * (constant - first) - &by_heat * (enthalpy - mixture.vapour_enthalpy());
                let [by_heat, by_diffusion, by_source] = [by_heat, by_diffusion, by_source]
                    .map(|it| if case.physics.variable_density { it } else { 0.0.into() });
                let named = |value| Formula { value, origin: own.origin.clone() };
                let [a, b, c, d] = [difference, by_heat, by_diffusion, by_source]
                    .map(|value| (named(value), ValidRange::Finite));
                Formulas::new(
                    case,
                    &scalar.member,
                    [(named(&own.value * density(case)), ValidRange::NotNegative), a, b, c, d],
                )
            },
        );
        let coefficients: Vec<_> = coefficients.collect::<Result<_>>()?;
        for formulas in &coefficients {
            workers.iter_mut().try_for_each(|worker| worker.evaluator.prepare(grid, formulas))?;
        }
        Ok(Some(Self {
            coefficients,
            excess_constants: constants.map(|constant| constant - first).collect(),
            expansion: Field::zeroed(grid.shape)?,
            totals: vec![[0.0; 4]; places.len()],
            crossings: vec![[0.0; 3]; grid.shape.cells[2] as usize],
            places,
        }))
    }

    /// Fills a plane with Σ Y_i (R_i − R_1), the species' correction to the gas constant.
    pub fn excess_constant(&self, state: &State, k: isize, plane: &mut [f64]) {
        plane.fill(0.0);
        for ((_, part), excess) in
            state.transported[self.places.clone()].iter().zip(&self.excess_constants).skip(1)
        {
            plane.iter_mut().zip(part.plane(k)).for_each(|(sum, part)| *sum += excess * part);
        }
    }
}

/// The diffusion of one species.
struct Diffusion<'a> {
    model: &'a Model,
    view: GasView<'a>,
    field: &'a Array,
    coefficients: &'a Formulas<5>,
    source: Option<&'a Array>,
    /// The factors on the old values of its own rate, and of the enthalpy's rate and the expansion, which all share.
    keeps: [f64; 3],
}

impl Diffusion<'_> {
    fn medium<'a>(&'a self, k: isize, zeros: &'a [f64], properties: [&'a [f64]; 2]) -> Medium<'a> {
        Medium {
            temperature: zeros,
            conductivity: zeros,
            vapour: Some([self.field.plane(k), properties[0], properties[1]]),
        }
    }

    fn evaluate(&self, k: isize, worker: &mut Worker) {
        let outputs = worker.properties.each_mut().map(|ring| ring.get_mut(k));
        self.coefficients.evaluate(self.view, k, outputs, &mut worker.evaluator);
    }

    /// Evaluates plane k, and finds the fluxes on its lower faces.
    fn find_axial_fluxes(&self, k: isize, worker: &mut Worker) {
        self.evaluate(k, worker);
        let media =
            [k - 1, k].map(|k| self.medium(k, &worker.zeros, [0, 1].map(|it| worker.properties[it].get(k))));
        let fluxes = worker.scalar_axial_flux.each_mut().map(|ring| ring.get_mut(k));
        self.model.diffuse_between(Band::whole(self.view.grid.shape), k, media, fluxes);
    }

    #[inline(always)]
    fn add(&self, k: isize, worker: &mut Worker, outputs: &mut [Planes; 3]) {
        self.find_axial_fluxes(k + 1, worker);
        let (model, shape, band) = (self.model, self.view.grid.shape, Band::whole(self.view.grid.shape));
        let medium = self.medium(k, &worker.zeros, [0, 1].map(|it| worker.properties[it].get(k)));
        model.diffuse_within(band, k, medium, &mut worker.scalar_flux, &mut worker.sectors);
        for (index, gain) in worker.spare.iter_mut().enumerate() {
            let (lateral, axial) = (&worker.scalar_flux, &worker.scalar_axial_flux[index]);
            let fluxes = [&lateral[0][index], &lateral[1][index], axial.get(k), axial.get(k + 1)];
            gain.fill(0.0);
            let inflow = Accumulation { keep: 0.0, weight: -1.0, fluxes, source: None, uniform: 0.0 };
            inflow.apply(band, &model.metrics, k, gain);
            model.solids.iter().for_each(|solids| solids.section(k).clear(gain));
        }
        let ([rate, heating, expansion], inverse_pressure) =
            (outputs.each_mut().map(|it| it.get_mut(k)), 1.0 / self.view.state.pressure);
        let source = self.source.map_or(&*worker.zeros, |source| source.plane(k));
        for row in (0..shape.cells[1]).map(|j| shape.interior(j)) {
            let [heat, mass, source] =
                [&*worker.spare[0], &worker.spare[1], source].map(|it| &it[row.clone()]);
            let [by_heat, by_mass, by_source] =
                [2, 3, 4].map(|it| &worker.properties[it].get(k)[row.clone()]);
            let [rate, heating, expansion] = [&mut *rate, heating, expansion].map(|it| &mut it[row.clone()]);
            for i in 0..row.len() {
                let own = by_heat[i] * heat[i] + by_mass[i] * mass[i] + by_source[i] * source[i];
                rate[i] = self.keeps[0] * rate[i] + mass[i];
                heating[i] = self.keeps[1] * heating[i] + heat[i];
                expansion[i] = self.keeps[2] * expansion[i] + own * inverse_pressure;
            }
        }
    }
}

impl ScalarTransport {
    /// Begins the next stage's rates of the species and of the enthalpy, and finds the species' expansion.
    pub fn diffuse_species(
        &mut self,
        model: &Model,
        stage: &Stage,
        state: &State,
        sources: Option<&Sources>,
        rates: &mut Rates,
        workers: &mut [Worker],
    ) {
        let (Some(species), Some(heating)) = (&mut self.species, &mut rates.enthalpy) else { return };
        let view = model.view(state, stage.next_time);
        for (index, (place, coefficients)) in species.places.clone().zip(&species.coefficients).enumerate() {
            let keeps = if index == 0 {
                [stage.next_keep, stage.next_keep, 0.0]
            } else {
                [stage.next_keep, 1.0, 1.0]
            };
            let source = sources.and_then(|sources| sources.of_transported(place));
            let work =
                Diffusion { model, view, field: &state.transported[place].1, coefficients, source, keeps };
            let outputs = [self.scalars[place].rate.planes(), heating.planes(), species.expansion.planes()];
            sweep(0..model.grid.shape.cells[2], workers, outputs, &|planes, worker, mut outputs| {
                work.evaluate(planes.start - 1, worker);
                work.find_axial_fluxes(planes.start, worker);
                planes.for_each(|k| vectorise!(work.add(k, worker, &mut outputs)));
            });
        }
    }
}

/// The kg of a transported scalar in this slab.
fn mass_of(model: &Model, state: &State, place: usize) -> f64 {
    let (grid, field) = (&*model.grid, &state.transported[place].1);
    let mut plane = vec![0.0; grid.shape.plane];
    let of_plane = |k| {
        for cell in (0..grid.shape.cells[1]).flat_map(|j| (0..grid.shape.cells[0]).map(move |i| [i, j, k])) {
            plane[grid.shape.offset(cell[0], cell[1])] =
                f64::from(grid.is_gas(cell)) * field[cell] / state.specific_volume.at(cell);
        }
        integral(grid.shape, &model.metrics, k, None, &plane)
    };
    (0..grid.shape.cells[2]).map(of_plane).sum()
}

impl Species {
    /// Sets Y = Σ Y_i.
    pub fn sum(&self, model: &Model, state: &mut State, workers: &mut [Worker]) {
        let Scalar::Varying(vapour) = &mut state.vapour else { return };
        let parts = &state.transported[self.places.clone()];
        sweep(0..model.grid.shape.cells[2], workers, vapour.planes(), &|planes, _, mut vapour| {
            for k in planes {
                let total = vapour.get_mut(k);
                total.fill(0.0);
                for (_, part) in parts {
                    total.iter_mut().zip(part.plane(k)).for_each(|(sum, part)| *sum += part);
                }
            }
        });
    }

    /// Updates the vapour and the temperature, after the species have changed.
    pub fn update_mixture(&self, model: &Model, state: &mut State, workers: &mut [Worker]) {
        self.sum(model, state, workers);
        scalars::refresh_temperature(model, state, workers);
    }

    pub fn open_accounts(&mut self, model: &Model, state: &State) {
        self.totals =
            self.places.clone().map(|place| [mass_of(model, state, place), 0.0, 0.0, 0.0]).collect();
    }

    /// One budget for each species. The vapour's terms in `budget` become their sums. Collective.
    pub fn budgets(&self, model: &Model, state: &State, budget: &mut GasBudget) -> Vec<VapourBudget> {
        let of_species = |(place, &[initial, orifice, open_faces, displaced]): (usize, &[f64; 4])| {
            let mut sums = [mass_of(model, state, place), initial, orifice, open_faces, displaced];
            model.grid.ranks.sum(&mut sums);
            let [present, initial, orifice, open_faces, displaced] = sums;
            VapourBudget { present, initial, orifice, open_faces, displaced, walls: 0.0, forcing: 0.0 }
        };
        let all: Vec<_> = self.places.clone().zip(&self.totals).map(of_species).collect();
        let sum = |line: fn(&VapourBudget) -> f64| all.iter().map(line).sum();
        (budget.orifice.vapour, budget.open_faces.vapour) = (sum(|it| it.orifice), sum(|it| it.open_faces));
        budget.displaced.vapour = sum(|it| it.displaced);
        all
    }

    pub fn save(&self, group: &str, grid: &Grid, checkpoint: &mut Writer) -> Result<()> {
        let mut totals = self.totals.concat();
        grid.ranks.sum(&mut totals);
        checkpoint.values(&format!("{group}/{LEDGER}"), &totals)
    }

    pub fn restore(&mut self, group: &str, grid: &Grid, checkpoint: &Reader) -> Result<()> {
        checkpoint.values_into(&format!("{group}/{LEDGER}"), self.totals.as_flattened_mut())?;
        if !grid.ranks.is_first() {
            self.totals.fill([0.0; 4]);
        }
        Ok(())
    }
}
