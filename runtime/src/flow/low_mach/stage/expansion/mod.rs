//! The second sweep: diffusion and forcing for the next stage, and the divergence that they require.

mod gather;

use std::ops::Range;

use super::scalars::{inner_planes, update_plane};
use super::{ImmersedBodies, Rates, Stage, Tally, Worker, Workspace, immersion};
use crate::flow::low_mach::boundaries::Inside;
use crate::flow::low_mach::bounds::{EMPTY, widest};
use crate::flow::low_mach::liquid::Liquid;
use crate::flow::low_mach::model::{Balance, Model};
use crate::flow::low_mach::sources::SourceHistory;
use crate::flow::low_mach::terms::diffusion::{Fluxes, Medium};
use crate::flow::low_mach::terms::divergence::integral;
use crate::flow::low_mach::transported::Species;
use crate::mesh::field::{Array, Band, Planes, Ring, sweep};
use crate::physics::budget::Amounts;
use crate::physics::formulas::GasView;
use crate::physics::properties::Thermal;
use crate::physics::state::State;
use crate::poisson::{PlaneTransform, Poisson};

struct Sweep<'a> {
    model: &'a Model,
    thermal: &'a Thermal,
    view: GasView<'a>,
    temperature: &'a Array,
    stage: &'a Stage,
    sources: Option<&'a SourceHistory>,
    transform: &'a PlaneTransform,
    bodies: Option<&'a dyn ImmersedBodies>,
    species: Option<&'a Species>,
    /// Whether this sweep also advances the scalars of each share's `inner_planes`.
    advances: bool,
}

/// The rates of ρh, ρY and ρ; the spectrum; the tallies.
type Outputs<'a> = ([Option<Planes<'a>>; 3], Option<Planes<'a>>, Planes<'a, Tally>);

pub(super) struct Expansion<'a> {
    pub stage: &'a Stage,
    /// Whether the pressure equation's right side is updated.
    pub is_projecting: bool,
    /// Whether the sweep completes what `scalars::advance` began. If not, it only reads the state.
    pub is_fused: bool,
}

impl Expansion<'_> {
    pub fn find(
        self,
        model: &Model,
        (liquid, species): (&Liquid, Option<&Species>),
        state: &mut State,
        rates: &mut Rates,
        poisson: &mut Poisson,
        work: &mut Workspace,
    ) {
        let (Some(thermal), Some(temperature)) = (&model.thermal, state.temperature.field()) else { return };
        let job = Sweep {
            model,
            thermal,
            view: model.view(state, self.stage.next_time),
            temperature,
            stage: self.stage,
            sources: liquid.source_history.as_ref(),
            transform: &poisson.transform,
            bodies: immersion::bodies(model, liquid.spheres.as_deref()),
            species,
            advances: self.is_fused,
        };
        let spectrum =
            (self.is_projecting && model.physics.variable_density).then(|| poisson.spectrum.planes());
        let rates = [&mut rates.enthalpy, &mut rates.vapour, &mut rates.density]
            .map(|rate| rate.as_mut().map(|rate| rate.planes()));
        let outputs = (rates, spectrum, Planes::new(&mut work.tallies, 0, 1));
        let planes = 0..model.grid.shape.cells[2];
        sweep(planes, &mut work.workers, outputs, &|planes, worker, outputs| {
            job.run(planes, worker, outputs)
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
        let shape = self.view.grid.shape;
        let whole = Band::whole(shape);
        self.find_properties(whole, planes.start - 1, worker);
        let mut from_below = self.find_axial_fluxes(whole, planes.start, worker);
        // The merged rings, the wall fluxes and the solids must each lie within one band.
        let is_whole = self.model.boundaries.conducts() || self.model.solids.is_some();
        let first_rows = if is_whole { shape.cells[1] } else { self.model.sectors.rows() };
        for k in planes.clone() {
            if self.advances && inner_planes(&planes).contains(&(k + 1)) {
                self.advance_scalars(k + 1, &rates, worker);
            }
            let tally = &mut tallies.get_mut(k)[0];
            (tally.walls, tally.expansion) = (std::mem::take(&mut from_below), [0.0; 4]);
            let [Some(enthalpy), mut vapour, mut density] =
                rates.each_mut().map(|rate| rate.as_mut().map(|rate| rate.get_mut(k)))
            else {
                return;
            };
            if let Some(solids) = self.model.solids.as_ref().filter(|_| self.has_solids(k)) {
                worker.is_gas.fill(1.0);
                solids.section(k).clear(&mut worker.is_gas);
            }
            self.species
                .iter()
                .for_each(|species| species.excess_constant(self.view.state, k, &mut worker.excess_constant));
            self.find_forcing(k, density.as_deref_mut(), tally, worker);
            let spectrum = spectrum.as_mut().map(|spectrum| spectrum.get_mut(k));
            for band in whole.parts(first_rows) {
                let lateral = band.leading().asking([Some(enthalpy), vapour.as_deref()], 2 * shape.plane);
                tally.walls += self.find_lateral_fluxes(lateral, k, worker);
                let advanced =
                    [self.view.state.enthalpy.field().map(|field| field.plane(k)), density.as_deref()];
                let axial = band.asking(if self.advances { advanced } else { [None; 2] }, 2 * shape.plane);
                tally.walls += self.find_axial_fluxes(axial, k + 1, worker);
                let sums = self.gather(band, k, enthalpy, vapour.as_deref_mut(), spectrum.as_deref(), worker);
                tally.expansion.iter_mut().zip(sums).for_each(|(total, sum)| *total += sum);
            }
            if let Some(bodies) = self.bodies {
                let (predicted, residual) =
                    (spectrum.as_deref().unwrap_or(&worker.zeros), &mut worker.residual);
                tally.expansion[0] +=
                    bodies.hold_expansion(self.model, self.stage, self.view.state, k, predicted, residual);
            }
            match spectrum {
                Some(plane) if self.model.balance == Balance::Unneeded => {
                    self.transform.forward(&worker.residual, plane, &mut worker.transform)
                }
                Some(plane) => plane[..shape.plane].copy_from_slice(&worker.residual[..shape.plane]),
                None => {}
            }
        }
    }

    fn has_solids(&self, k: isize) -> bool {
        self.model.solids.as_ref().is_some_and(|solids| solids.section(k).has_cells())
    }

    /// Advances the scalars of one of the share's `inner_planes`.
    fn advance_scalars(&self, k: isize, rates: &[Option<Planes>; 3], worker: &mut Worker) {
        let state = self.view.state;
        let planes =
            [&state.temperature, &state.vapour, &state.enthalpy, &state.specific_volume].map(|scalar| {
                // SAFETY: the state is borrowed exclusively for this sweep, which reads scalars only by the plane and
                // at most one beyond its share. So no other thread reads this plane, and this one holds none now.
                scalar.field().map(|field| unsafe { field.plane_unshared(k) })
            });
        let rates = rates.each_ref().map(|rate| rate.as_ref().map(|rate| rate.get(k)));
        update_plane(self.model, (&state.transported, k), self.stage.length, planes, rates, worker);
    }

    fn find_properties(&self, band: Band, k: isize, worker: &mut Worker) {
        let outputs = worker.properties.each_mut().map(|ring| ring.get_mut(k));
        self.thermal.transport.evaluate_on(self.view, band, k, [false; 3], outputs, &mut worker.evaluator);
    }

    fn medium<'a>(&'a self, k: isize, properties: &'a [Ring<2>; 5]) -> Medium<'a> {
        let fraction = self.view.state.vapour.field();
        let vapour = fraction.map(|field| [field.plane(k), properties[1].get(k), properties[2].get(k)]);
        Medium { temperature: self.temperature.plane(k), conductivity: properties[0].get(k), vapour }
    }

    fn inside<'a>(&'a self, k: isize, properties: &'a [Ring<2>; 5]) -> Inside<'a> {
        Inside {
            medium: self.medium(k, properties),
            heat_capacity: properties[3].get(k),
            state: self.view.state,
        }
    }

    /// Finds plane k's properties and the fluxes on its lower faces. Returns the inflow from a wall there.
    fn find_axial_fluxes(&self, band: Band, k: isize, worker: &mut Worker) -> Amounts {
        self.find_properties(band, k, worker);
        let (grid, media) = (self.view.grid, [k - 1, k].map(|k| self.medium(k, &worker.properties)));
        let [enthalpy, vapour] = worker.scalar_axial_flux.each_mut().map(|ring| ring.get_mut(k));
        self.model.diffuse_between(band, k, media, [enthalpy, vapour]);
        let inside = self.inside(if k == 0 { k } else { k - 1 }, &worker.properties);
        self.model.boundaries.diffuse(grid, 2, k, inside, Fluxes { enthalpy, vapour })
    }

    /// Finds the fluxes within plane k. Returns the inflow from the walls around it.
    fn find_lateral_fluxes(&self, band: Band, k: isize, worker: &mut Worker) -> Amounts {
        let (model, inside, mut given) = (self.model, self.inside(k, &worker.properties), Amounts::default());
        model.diffuse_within(band, k, inside.medium, &mut worker.scalar_flux, &mut worker.sectors);
        for (axis, [enthalpy, vapour]) in worker.scalar_flux.iter_mut().enumerate() {
            given += model.boundaries.diffuse(&model.grid, axis, k, inside, Fluxes { enthalpy, vapour });
        }
        given
    }

    /// Leaves the enthalpy and the vapour that `forcing` and walls add in the spare planes.
    fn find_forcing(
        &self,
        k: isize,
        density_rate: Option<&mut [f64]>,
        tally: &mut Tally,
        worker: &mut Worker,
    ) {
        let (model, shape) = (self.model, self.view.grid.shape);
        let [heat, vapour] = &mut worker.spare;
        match &model.heating {
            Some(heating) => heating.evaluate(self.view, k, [heat, vapour], &mut worker.evaluator),
            None if model.is_forced() => [&mut *heat, vapour].into_iter().for_each(|it| it.fill(0.0)),
            None => return,
        }
        if let Some(bodies) = self.bodies {
            [&mut *heat, vapour].into_iter().for_each(|plane| bodies.clear_inside(k, plane));
        }
        let total = |plane: &[f64]| integral(shape, &model.metrics, k, None, plane);
        let (difference, own) = (worker.properties[2].get(k), worker.properties[4].get(k));
        let cells = || (0..shape.cells[1]).flat_map(|j| shape.interior(j));
        tally.forcing_ranges =
            [&*heat, vapour].map(|plane| cells().fold(EMPTY, |range, cell| widest(range, [plane[cell]; 2])));
        cells().for_each(|cell| heat[cell] += vapour[cell] * own[cell]);
        let mass = total(vapour);
        tally.forcing = Amounts { mass, vapour: mass, enthalpy: total(heat) };
        if model.boundaries.has_stefan_flow {
            let (inside, sources) = (self.inside(k, &worker.properties), Fluxes { enthalpy: heat, vapour });
            tally.walls += model.boundaries.evaporate(&model.grid, k, inside, own, sources);
        }
        if density_rate.is_none() {
            cells().for_each(|cell| heat[cell] -= vapour[cell] * (own[cell] - difference[cell]));
            let enthalpy = total(heat) - tally.forcing.enthalpy;
            tally.displaced_by_forcing = Amounts { mass: -mass, vapour: 0.0, enthalpy };
        }
        for wall in model.listed_walls() {
            let inside = (self.inside(k, &worker.properties), own);
            wall.transfer((model, self.view), k, inside, |cell, _, given| {
                let (position, volume) = (shape.offset(cell[0], cell[1]), model.grid.volume(cell));
                heat[position] += given.enthalpy / volume;
                vapour[position] += given.vapour / volume;
                tally.walls += given;
            });
        }
        if let Some(rate) = density_rate {
            cells().for_each(|cell| rate[cell] = self.stage.next_keep * rate[cell] + vapour[cell]);
        }
    }
}
