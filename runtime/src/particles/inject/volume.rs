//! Volume injection, and estimates of an injector's particle count.

use spray_compiler::case::{self, Amount, Case, InflowKind, Parcels, Placement, Tape};
use spray_compiler::ir::{GasField, Input};

use super::initialiser::{NewParcel, volume};
use super::{Injection, MOST_PARTICLES};
use crate::base::comm::Ranks;
use crate::base::error::{Result, RunError};
use crate::io::warnings::Warnings;
use crate::particles::mesh::Mesh;
use crate::particles::physics::equations::liquid_density;
use crate::particles::random::Purpose;
use crate::particles::spheres::no_room;
use crate::particles::step::Surroundings;
use crate::physics::state::State;

/// Whole particles can't give every amount. A relative error above this gives a warning.
const MOST_MISS: f64 = 0.02;
/// Monte Carlo samples for the gas's mean density in a region.
const TRIALS: u64 = 4096;
/// Monte Carlo samples for a region's volume outside solids.
const VOLUME_TRIALS: u64 = 1 << 17;

impl Injection<'_, '_> {
    /// Every rank draws every particle's size and height, and keeps its own. It returns the share of the
    /// cells that got any. Collective.
    pub(super) fn fill(
        &mut self,
        amount: Amount,
        time: f64,
        ranks: Ranks,
        warnings: &mut Warnings,
    ) -> Result<f64> {
        let Surroundings::Grid(mesh, state) = self.context.surroundings else { return Ok(0.0) };
        let region = self.injector.settings.region.clone();
        let mut region = region.as_ref().map(|region| (region, Tape::new(&region.condition.value)));
        let [first, second, third] = &mesh.grid.axes;
        let mut anywhere = |share: &dyn Fn(u64) -> f64| match &mut region {
            Some((region, tape)) => region.draw(tape, share),
            None => {
                let up = if mesh.is_cylinder { share(1).sqrt() } else { share(1) };
                mesh.position(
                    [(first, share(0)), (second, up), (third, share(2))]
                        .map(|(axis, share)| axis.face(0) + share * axis.length()),
                )
            }
        };
        let is_free = |position: &[f64; 3]| mesh.boundaries.solid_at(*position).is_none();
        let room = match (&self.injector.settings.region, self.next().1) {
            (None, _) => mesh.grid.gas_volume,
            (Some(region), _) if mesh.boundaries.solids.is_none() => region.volume,
            (Some(region), draws) => {
                let places = (0..VOLUME_TRIALS)
                    .map(|trial| anywhere(&|index| draws.in_step(trial).uniform(Purpose::Position, index)));
                region.volume * places.filter(is_free).count() as f64 / VOLUME_TRIALS as f64
            }
        };
        if room == 0.0 {
            return Err(RunError::Failed(format!(
                "the `region` of {} lies within solids",
                self.injector.settings.origin
            )));
        }
        // In droplets for a count, and else in m³.
        let wanted = match amount {
            Amount::Count(count) => count,
            Amount::VolumeFraction(fraction) => fraction * room,
            Amount::MassLoading(loading) => loading * (self.density_ratio(mesh, state, time, ranks)? * room),
        };
        let is_count = matches!(amount, Amount::Count(_));
        let parcels = self.injector.settings.parcels;
        let (particles, size) = match parcels {
            Parcels::Size(size) if !is_count => (wanted / (size * self.injector.sizes.mean_volume), size),
            _ => self.divide(wanted),
        };
        let thickness = third.face(mesh.slab.end as isize) - third.face(mesh.slab.start as isize);
        self.check_capacity(particles * thickness / third.length())?;
        let mut given = 0.0;
        loop {
            let (mut parcel, draws) = self.next();
            let made = self.injector.progress.serial as f64;
            if is_count || matches!(parcels, Parcels::Count(_)) {
                if made >= particles {
                    given = wanted;
                    break;
                }
                parcel.parcel_size =
                    if is_count { size.min(wanted - made * size) } else { size / volume(parcel.diameter) };
            } else {
                if given + 0.5 * size * volume(parcel.diameter) >= wanted {
                    break;
                }
                given += size * volume(parcel.diameter);
            }
            let share = |axis| draws.uniform(Purpose::Position, axis);
            let position = match self.initialiser.pending_spheres.as_mut() {
                Some(pending) => {
                    let full = || no_room(&self.injector.settings.origin.to_string(), parcel.diameter);
                    pending.placer.anywhere(0.5 * parcel.diameter, share).ok_or_else(full)?
                }
                None => (0..)
                    .map(|attempt: u64| anywhere(&|index| share((attempt << 20) + index)))
                    .find(is_free)
                    .unwrap_or_default(),
            };
            if !mesh.slab.contains(&mesh.axes[2].cell_of(position[2])) {
                self.injector.progress.serial += 1;
                continue;
            }
            self.add(NewParcel {
                time,
                position,
                gas: self.context.surroundings.gas_at(position),
                ..parcel
            })?;
        }
        self.release()?;
        let is_off = (given - wanted).abs() > MOST_MISS * wanted;
        if is_off && self.initialiser.pending_spheres.is_some() {
            warnings.push(format!(
                "{} gives {:.0} % of the liquid that it asks for, since that is only {particles:.2} droplets",
                self.injector.settings.origin,
                100.0 * given / wanted
            ));
        } else if is_off {
            warnings.push(format!(
                "{} gives {:.0} % of the liquid that it asks for, since that is only {particles:.2} tracked particles: \
                 lower `parcel_size`, or give `parcels` in its place",
                self.injector.settings.origin,
                100.0 * given / wanted
            ));
        }
        let share = room / mesh.grid.gas_volume;
        Ok(-share * (-particles / (share * mesh.grid.domain.cells() as f64)).exp_m1())
    }

    /// The gas's mean density over the liquid's, in the filled region. Collective.
    fn density_ratio(&mut self, mesh: &Mesh, state: &State, time: f64, ranks: Ranks) -> Result<f64> {
        let (grid, (parcel, draws), mut sums) = (&mesh.grid, self.next(), [0.0; 2]);
        let region = self.injector.settings.region.clone();
        let mut add = |position: [f64; 3], cell: [isize; 3], weight: f64| {
            let parcel =
                NewParcel { time, position, gas: self.context.surroundings.gas_at(position), ..parcel };
            let weight = weight * f64::from(grid.is_gas(cell));
            sums[0] += weight / state.specific_volume.at(cell);
            sums[1] += weight * self.initialiser.probe(&mut self.injector.birth, self.context, parcel)?.0;
            Ok(())
        };
        let [columns, rows, planes] = grid.shape.cells;
        let outcome = match region {
            Some(region) => {
                let mut tape = Tape::new(&region.condition.value);
                let share = |trial: u64| move |index| draws.in_step(trial).uniform(Purpose::Position, index);
                let places = (0..TRIALS)
                    .map(|trial| region.draw(&mut tape, share(trial)))
                    .map(|it| (it, mesh.location(it)));
                places
                    .filter(|(_, location)| mesh.slab.contains(&location.cell[2]))
                    .try_for_each(|(position, location)| add(position, mesh.local(&location), 1.0))
            }
            None => (0..planes)
                .flat_map(|k| (0..rows).flat_map(move |j| (0..columns).map(move |i| [i, j, k])))
                .try_for_each(|cell| {
                    add(mesh.position(grid.place(cell, [false; 3]).coordinates), cell, grid.volume(cell))
                }),
        };
        ranks.agree(outcome)?;
        ranks.sum(&mut sums);
        Ok(sums[0] / sums[1])
    }
}

/// A steady source is counted for as long as its droplets might stay: a guess, which is low for a jet
/// whose droplets never vanish and high for one that evaporates quickly.
pub(super) fn expected_particles(case: &Case, injector: &case::Injector) -> f64 {
    let ambient = |time: f64| {
        move |input| match input {
            Input::Time => time,
            Input::Pressure => case.ambient.pressure,
            Input::Gas(GasField::Temperature) => case.ambient.temperature,
            _ => 0.0,
        }
    };
    let temperature =
        injector.temperature.as_ref().map(|formula| formula.value.evaluate(ambient(injector.from)));
    let density = case
        .when_new(&liquid_density(case, &temperature.unwrap_or(case.ambient.temperature).into()), injector)
        .evaluate(ambient(0.0));
    let duration = (injector.until.min(case.time.end) - injector.from).max(0.0);
    let parcel_size = match (&injector.placement, injector.parcels) {
        (Placement::List(rows), _) => return rows.len() as f64,
        (_, Parcels::Count(count)) => return count,
        (_, Parcels::Rate(rate)) => return (rate * duration).min(0.05 * MOST_PARTICLES),
        (_, Parcels::Size(size)) => size,
    };
    let parcel = parcel_size * injector.diameter.quantiles(false).mean_volume;
    let lengths = case
        .domain
        .iter()
        .flat_map(|domain| &domain.axes)
        .map(|axis| axis.faces[axis.cells()] - axis.faces[0]);
    let lengths: Vec<_> = lengths.collect();
    let in_gas = |amount: Amount, gas: f64| match amount {
        Amount::Count(count) => count / parcel_size,
        Amount::VolumeFraction(fraction) => fraction * gas / parcel,
        Amount::MassLoading(loading) => loading * gas * case.ambient_density() / (density * parcel),
    };
    let particles = match (&injector.placement, &case.domain, &case.inflow) {
        (Placement::Burst { count, .. }, ..) => count / parcel_size,
        (Placement::Volume(amount), Some(domain), _) => in_gas(*amount, injector.volume(domain)),
        (Placement::Inflow(amount), Some(domain), _)
            if let Some(patch) = injector.inlet.map(|index| &domain.patches[index]) =>
        {
            let flow = patch.inlet().map_or(0.0, |inlet| domain.flow(patch, inlet, injector.from));
            in_gas(*amount, (flow * duration).min(injector.volume(domain)))
        }
        (Placement::Inflow(amount), Some(_), Some(inflow)) => {
            let speed = match &inflow.kind {
                InflowKind::Pipe(pipe) => pipe.bulk_velocity,
                InflowKind::Profile(velocity) => velocity.components[2].evaluate(ambient(injector.from)),
            };
            let column = (speed * duration).min(lengths[2]);
            in_gas(*amount, std::f64::consts::PI * inflow.radius.powi(2) * column)
        }
        (Placement::Stream { mass_rate, .. }, ..) => {
            let rate = |point: u32| {
                mass_rate.value.evaluate(ambient(injector.from + duration * (f64::from(point) + 0.5) / 16.0))
            };
            let total = (0..16).map(rate).sum::<f64>() / 16.0 * duration / (density * parcel);
            // The residence time is unknown, so the estimate must not refuse a run. The limit at run time does that.
            total.min(0.05 * MOST_PARTICLES)
        }
        _ => 0.0,
    };
    particles.max(0.0)
}
