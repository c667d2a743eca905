//! The advection of k and ε.
//!
//! Decaying turbulence conserves q = k τᵐ, where τ = k/ε and m = 1/(C₂ − 1), while τ grows linearly in time. So q and
//! qτ are linear along a streamline, even if k and ε fall by orders of magnitude within a cell. Where u·∇τ is about
//! what decay explains, these two are advected. Elsewhere, as at a front or where a jet entrains, k and ε are. Both
//! forms are second-order discretisations of the same equations.

use spray_compiler::case::KEpsilon;
use spray_compiler::ir::{Expression, Input};
use spray_compiler::kernel::{BoundKernel, Column, Function};

use super::{TransportedScalar, input};
use crate::base::error::Result;
use crate::flow::low_mach::model::Model;
use crate::flow::low_mach::terms::advection::{self, Advected, around};
use crate::flow::low_mach::terms::divergence::Accumulation;
use crate::mesh::field::{Array, Band, Buffer, Ring, Shape, scratch_plane, several, sweep};
use crate::physics::state::State;

/// k, ε, q and qτ.
const FIELDS: usize = 4;
/// −∇·(ρuφ) for each of those, and −∇·(ρu).
const GAINS: usize = FIELDS + 1;

#[derive(Clone, Copy)]
enum Term {
    Field(usize),
    Gain(usize),
    Density,
}

/// The term that each `Input::Slot` stands for.
const TERMS: [Term; FIELDS + GAINS + 1] = {
    use Term::*;
    [Field(0), Field(1), Field(2), Field(3), Gain(0), Gain(1), Gain(2), Gain(3), Gain(4), Density]
};

/// Breakpoints of u·∇τ/(C₂ − 1), which is 1 in a steady decay. The weight of the form in q rises from 0 to 1 between
/// the first two, and falls to 0 between the last two.
const AGEING: [f64; 4] = [0.0, 0.25, 1.5, 4.0];

pub struct TurbulenceAdvection {
    /// q and qτ.
    invariants: Function<2, 2>,
    /// What advection adds to ρk and ρε.
    blend: BoundKernel<Term>,
    scratch: Vec<Scratch>,
}

struct Scratch {
    mass_flux: [Buffer; 2],
    axial_mass_flux: Ring<2>,
    flux: [Buffer; 2],
    axial_flux: [Ring<2>; FIELDS],
    gains: [Buffer; GAINS],
    density: Buffer,
}

impl Scratch {
    fn new(shape: Shape) -> Result<Self> {
        let (plane, ring) = (|| scratch_plane(shape), || Ring::new(shape));
        Ok(Self {
            mass_flux: several(plane)?,
            axial_mass_flux: ring()?,
            flux: several(plane)?,
            axial_flux: several(ring)?,
            gains: several(plane)?,
            density: plane()?,
        })
    }

    /// Finds the fluxes on the lower faces of plane k.
    fn find_axial_fluxes(&mut self, band: Band, state: &State, fields: [&Array; FIELDS], k: isize) {
        let (velocity, carrier) = (state.velocity.2.plane(k), self.axial_mass_flux.get_mut(k));
        match state.specific_volume.field() {
            Some(volume) => {
                advection::between_planes(band, Advected::Mass, velocity, around(volume, k), carrier)
            }
            None => carrier[..velocity.len()].copy_from_slice(velocity),
        }
        for (field, ring) in fields.into_iter().zip(&mut self.axial_flux) {
            advection::between_planes(band, Advected::Scalar, carrier, around(field, k), ring.get_mut(k));
        }
    }

    fn find_gains(&mut self, model: &Model, state: &State, fields: [&Array; FIELDS], k: isize) {
        let band = Band::whole(model.grid.shape);
        self.find_axial_fluxes(band, state, fields, k + 1);
        let (mut carriers, mut weight) =
            ([state.velocity.0.plane(k), state.velocity.1.plane(k)], model.ambient_density);
        if let Some(volume) = state.specific_volume.field() {
            let fluxes = self.mass_flux.each_mut().map(|plane| &mut plane[..]);
            advection::within_plane(band, Advected::Mass, carriers, volume.plane(k), fluxes);
            advection::density(band, volume.plane(k), &mut self.density);
            (carriers, weight) = (self.mass_flux.each_ref().map(|plane| &plane[..]), 1.0);
        }
        let gather = |[first, second]: [&[f64]; 2], axial: &Ring<2>, gain: &mut [f64]| {
            let fluxes = [first, second, axial.get(k), axial.get(k + 1)];
            let inflow = Accumulation { keep: 0.0, weight, fluxes, source: None, uniform: 0.0 };
            inflow.apply(band, &model.metrics, k, gain);
        };
        gather(carriers, &self.axial_mass_flux, &mut self.gains[FIELDS]);
        for ((field, axial), gain) in fields.into_iter().zip(&self.axial_flux).zip(&mut self.gains) {
            let [first, second] = &mut self.flux;
            advection::within_plane(band, Advected::Scalar, carriers, field.plane(k), [first, second]);
            // q can overflow, and keep = 0 would not clear an infinite value.
            gain.fill(0.0);
            gather([first, second], axial, gain);
        }
    }
}

fn blend(model: &KEpsilon) -> [Expression; 2] {
    let slot = |index: usize| Expression::input(Input::Slot(index as u32));
    let (power, mass) = (1.0 / (model.c_2 - 1.0), slot(2 * FIELDS));
    // ρ Dφ/Dt over φ, for q and for τ.
    let of_invariant = slot(FIELDS + 2) / slot(2) - &mass;
    let of_time = slot(FIELDS + 3) / slot(3) - &mass - &of_invariant;
    let ageing = -power * &of_time * slot(0) / (slot(1) * slot(FIELDS + GAINS));
    let [none, full, last, beyond] = AGEING;
    let share = ((&ageing - none) / (full - none)).min((beyond - ageing) / (beyond - last)).min(1.0);
    [0, 1].map(|index| {
        let own = slot(FIELDS + index);
        let aged = slot(index) * (&of_invariant - (power + index as f64) * &of_time + &mass);
        share.greater(0.0).select(&own + &share * (aged - &own), own)
    })
}

impl TurbulenceAdvection {
    pub fn new(model: &KEpsilon, shape: Shape, threads: usize) -> Result<Self> {
        let [energy, dissipation] = KEpsilon::FIELDS.map(input);
        let time = &energy / dissipation;
        let invariant = energy * time.powf(1.0 / (model.c_2 - 1.0));
        let term =
            |input| if let Input::Slot(slot) = input { TERMS.get(slot as usize).copied() } else { None };
        Ok(Self {
            invariants: Function::compile(
                "invariants of decay",
                KEpsilon::FIELDS.map(Input::Gas),
                [invariant.clone(), invariant * time],
            )?,
            blend: BoundKernel::compile("advection of turbulence", &blend(model), term)?,
            scratch: (0..threads).map(|_| Scratch::new(shape)).collect::<Result<_>>()?,
        })
    }

    /// rate ← keep × rate + advection, for k and ε. Their `amount` fields serve as scratch for q and qτ.
    pub fn advect(&mut self, model: &Model, state: &State, keep: f64, scalars: &mut [TransportedScalar]) {
        let ([.., first, second], [.., (_, energy), (_, dissipation)]) = (scalars, &state.transported[..])
        else {
            return;
        };
        let (shape, Self { invariants, blend, scratch }) = (model.grid.shape, self);
        let outputs = [first.amount.planes(), second.amount.planes()];
        sweep(-2..shape.cells[2] + 2, scratch, outputs, &|planes, _, mut outputs| {
            for k in planes {
                let column = |index: usize| Column::Varying([energy, dissipation][index].plane(k));
                let mut planes = outputs.each_mut().map(|field| field.get_mut(k));
                shape.evaluate(&invariants.0, &(0..shape.plane), column, &mut planes);
            }
        });
        let fields: [&Array; FIELDS] = [energy, dissipation, &first.amount, &second.amount];
        let (outputs, rows) = ([first.rate.planes(), second.rate.planes()], shape.rows(0..shape.cells[1]));
        sweep(0..shape.cells[2], scratch, outputs, &|planes, scratch, mut rates| {
            scratch.find_axial_fluxes(Band::whole(shape), state, fields, planes.start);
            for k in planes {
                scratch.find_gains(model, state, fields, k);
                let Scratch { gains, density, flux: results, .. } = scratch;
                let column = |term| match term {
                    Term::Field(index) => Column::Varying(&fields[index].plane(k)[rows.clone()]),
                    Term::Gain(index) => Column::Varying(&gains[index][rows.clone()]),
                    Term::Density if model.physics.variable_density => {
                        Column::Varying(&density[rows.clone()])
                    }
                    Term::Density => Column::Uniform(model.ambient_density),
                };
                let mut outputs = results.each_mut().map(|plane| &mut plane[rows.clone()]);
                shape.evaluate(blend, &rows, column, &mut outputs);
                for (rate, result) in rates.iter_mut().zip(&*results) {
                    let rate = rate.get_mut(k);
                    for row in (0..shape.cells[1]).map(|j| shape.interior(j)) {
                        let cells = rate[row.clone()].iter_mut().zip(&result[row]);
                        cells.for_each(|(rate, gain)| *rate = keep * *rate + gain);
                    }
                }
            }
        });
    }
}
