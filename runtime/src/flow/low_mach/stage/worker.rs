//! The workspace of the sweeps: each thread's scratch planes, and each plane's sums.

use crate::base::error::Result;
use crate::flow::low_mach::axis::{FilterScratch, SectorScratch, extrapolate_to_axis};
use crate::flow::low_mach::eddy_viscosity;
use crate::flow::low_mach::model::{Model, Viscosity};
use crate::flow::low_mach::terms::stress::{self, Viscous, Wanted};
use crate::mesh::field::{Band, Buffer, Planes, Ring, scratch_plane, several, sweep};
use crate::physics::budget::Amounts;
use crate::physics::formulas::{Evaluator, Fault, GasView};
use crate::poisson::{PlaneScratch, PlaneTransform};

pub struct Workspace {
    pub workers: Vec<Worker>,
    /// One for each of `Model::velocity_planes`.
    pub tallies: Vec<Tally>,
    peaks: Vec<[f64; 6]>,
    /// The fault of the boundaries' formulas. Each worker has its own for the other formulas.
    pub fault: Fault,
}

impl Workspace {
    /// For the threads of the current rayon pool.
    pub fn new(model: &Model, transform: &PlaneTransform) -> Result<Self> {
        let workers = (0..rayon::current_num_threads()).map(|_| Worker::new(model, transform));
        Ok(Self {
            workers: workers.collect::<Result<_>>()?,
            tallies: vec![Tally::default(); model.velocity_planes().len()],
            peaks: vec![[0.0; 6]; model.grid.shape.cells[2] as usize],
            fault: Fault::default(),
        })
    }

    /// The greatest of each of up to six values, over this slab's planes.
    pub fn greatest<const N: usize>(
        &mut self,
        of_plane: impl Fn(isize, &mut Worker) -> [f64; N] + Sync,
    ) -> [f64; N] {
        let (planes, peaks) = (0..self.peaks.len() as isize, Planes::new(&mut self.peaks, 0, 1));
        sweep(planes, &mut self.workers, peaks, &|planes, worker, mut peaks| {
            planes.for_each(|k| peaks.get_mut(k)[0][..N].copy_from_slice(&of_plane(k, worker)));
        });
        std::array::from_fn(|index| self.peaks.iter().map(|plane| plane[index]).fold(f64::MIN, f64::max))
    }

    pub fn faults(&mut self) -> impl Iterator<Item = &mut Fault> {
        [&mut self.fault].into_iter().chain(self.workers.iter_mut().map(|worker| &mut worker.evaluator.fault))
    }
}

/// One thread's scratch planes. Those that a case never writes take no memory.
pub struct Worker {
    pub evaluator: Evaluator,
    pub stresses: Stresses,
    pub density: Ring<2>,
    /// The mass fluxes across the first two axes.
    pub flux: [Ring<2>; 2],
    pub axial_flux: Ring<3>,
    pub force: [Ring<2>; 3],
    /// The fluxes of enthalpy and of vapour, across each of the first two axes.
    pub scalar_flux: [[Buffer; 2]; 2],
    /// The same across z.
    pub scalar_axial_flux: [Ring<2>; 2],
    /// See `Thermal::transport`.
    pub properties: [Ring<2>; 5],
    pub eddy_inputs: eddy_viscosity::Batch,
    pub spare: [Buffer; 2],
    /// 0 in the solids' cells, else 1.
    pub is_gas: Buffer,
    /// See `Species::excess_constant`.
    pub excess_constant: Buffer,
    /// Never written.
    pub zeros: Buffer,
    /// The right side of the pressure equation; zero outside the plane's own cells.
    pub residual: Buffer,
    pub potential: Ring<2>,
    pub transform: PlaneScratch,
    pub filter: Option<FilterScratch>,
    pub sectors: SectorScratch,
}

/// Sums over one plane. They are added in order, so that the result is independent of the threads.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    /// Rates, found with the tendencies.
    pub orifice: Amounts,
    pub open_faces: Amounts,
    pub vented: Amounts,
    pub droplets: Amounts,
    pub displaced: Amounts,
    /// Rates, found with the expansion.
    pub walls: Amounts,
    pub forcing: Amounts,
    pub displaced_by_forcing: Amounts,
    /// The least and the greatest heat of `forcing`, and the same of its vapour.
    pub forcing_ranges: [[f64; 2]; 2],
    /// ∫u and ∫∇·u before the projection.
    pub velocity: [f64; 3],
    pub outward: f64,
    /// The required ∫∇·u at constant p₀, the part that the sources' trend adds, ∫(1 − R/c_p)/p₀, and ∫(ρRT/p₀ − 1).
    pub expansion: [f64; 4],
}

impl Worker {
    fn new(model: &Model, transform: &PlaneTransform) -> Result<Self> {
        let (grid, shape) = (&*model.grid, model.grid.shape);
        let (plane, ring) = (|| scratch_plane(shape), || Ring::new(shape));
        let mut evaluator = Evaluator::default();
        let stresses = Stresses::new(model, &mut evaluator)?;
        model.force.iter().try_for_each(|force| evaluator.prepare(grid, force))?;
        model.heating.iter().try_for_each(|heating| evaluator.prepare(grid, heating))?;
        if let Some(thermal) = &model.thermal {
            evaluator.prepare(grid, &thermal.transport)?;
            thermal
                .compliance
                .iter()
                .chain(&thermal.displaced)
                .try_for_each(|one| evaluator.prepare(grid, one))?;
        }
        Ok(Self {
            evaluator,
            stresses,
            density: ring()?,
            flux: several(ring)?,
            axial_flux: Ring::new(shape)?,
            force: several(ring)?,
            scalar_flux: several(|| several(plane))?,
            scalar_axial_flux: several(ring)?,
            properties: several(ring)?,
            eddy_inputs: eddy_viscosity::Batch::new(shape)?,
            spare: several(plane)?,
            is_gas: plane()?,
            excess_constant: plane()?,
            zeros: plane()?,
            residual: plane()?,
            potential: ring()?,
            transform: transform.scratch()?,
            filter: model.filter.as_ref().map(|filter| filter.scratch()).transpose()?,
            sectors: model.sectors.scratch(),
        })
    }
}

/// The viscous stresses around a plane, or their power.
pub struct Stresses {
    viscosity: Ring<2>,
    /// The first two normal stresses, and the shear between those axes.
    pub lateral: [Buffer; 3],
    pub axial: Ring<2>,
    /// The shear of z with each of the first two axes.
    pub axial_shear: [Ring<2>; 2],
}

fn viscous<'a, const COUNT: usize>(model: &Model, planes: [&'a [f64]; COUNT]) -> Viscous<&'a [f64], COUNT> {
    match model.viscosity {
        Viscosity::Constant(value) => Viscous::Uniform(value),
        Viscosity::Varying(_) => Viscous::Varying(planes),
    }
}

impl Stresses {
    pub fn new(model: &Model, evaluator: &mut Evaluator) -> Result<Self> {
        let shape = model.grid.shape;
        if let Viscosity::Varying(formula) = &model.viscosity {
            evaluator.prepare(&model.grid, formula)?;
        }
        let (lateral, axial_shear) = (several(|| scratch_plane(shape))?, several(|| Ring::new(shape))?);
        Ok(Self { viscosity: Ring::new(shape)?, lateral, axial: Ring::new(shape)?, axial_shear })
    }

    pub fn find_viscosity(
        &mut self,
        model: &Model,
        view: GasView,
        band: Band,
        k: isize,
        evaluator: &mut Evaluator,
    ) {
        if let Viscosity::Varying(formula) = &model.viscosity {
            formula.evaluate_on(view, band, k, [false; 3], [self.viscosity.get_mut(k)], evaluator);
        }
    }

    /// Finds the stresses in plane k and on its upper faces. The viscosity of k and k + 1 must be known.
    pub fn advance(&mut self, model: &Model, view: GasView, band: Band, k: isize, wanted: Wanted) {
        let (grid, [u, v, w]) = (view.grid, view.state.velocity.components());
        let [first, second, shear] = &mut self.lateral;
        let velocity = [u.plane(k), v.plane(k), w.plane(k), w.plane(k + 1)];
        let outputs = [&mut **first, second, self.axial.get_mut(k), shear];
        let viscosity = viscous(model, [self.viscosity.get(k)]);
        let asking = band.asking_next([Some(u.plane(k + 1))]);
        stress::within_plane((asking, &model.metrics, k), wanted, velocity, viscosity, outputs);
        if grid.is_cylinder() && band.is_first() && wanted == Wanted::Stress {
            extrapolate_to_axis(grid, 2, true, shear);
        }
        self.advance_shear(model, view, band, k, wanted);
    }

    /// As `advance`, on the upper faces alone.
    pub fn advance_shear(&mut self, model: &Model, view: GasView, band: Band, k: isize, wanted: Wanted) {
        let [u, v, w] = view.state.velocity.components();
        stress::between_planes(
            (band.asking_next([Some(v.plane(k + 1))]), &model.metrics, k + 1),
            wanted,
            [u.plane(k), u.plane(k + 1), v.plane(k), v.plane(k + 1), w.plane(k + 1)],
            viscous(model, [self.viscosity.get(k), self.viscosity.get(k + 1)]),
            self.axial_shear.each_mut().map(|ring| ring.get_mut(k + 1)),
        );
    }
}
