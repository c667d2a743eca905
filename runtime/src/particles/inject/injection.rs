//! One injector's step: the sizes, times and positions of its new droplets.

use spray_compiler::case::{Amount, Listed, Parcels, Placement};

use super::initialiser::{InjectionContext, NewParcel, ParcelInitialiser, volume};
use super::orifice::{self, Orifice};
use super::rate::Demand;
use super::{Injector, MOST_PARTICLES, ROUND_OFF};
use crate::base::error::{Result, RunError};
use crate::particles::random::{Draws, Purpose};
use crate::particles::step::Surroundings;

pub(super) struct Injection<'a, 'b> {
    pub injector: &'a mut Injector,
    pub initialiser: &'a mut ParcelInitialiser,
    pub context: &'a mut InjectionContext<'b>,
    pub first_id: u64,
}

/// Gives a particle its place and the gas there.
trait Place: Fn(&mut Injector, NewParcel, Draws) -> Result<NewParcel> {}

impl<F: Fn(&mut Injector, NewParcel, Draws) -> Result<NewParcel>> Place for F {}

impl Injection<'_, '_> {
    /// The next particle, with its id and size but no place or time yet, and its random numbers.
    pub fn next(&self) -> (NewParcel, Draws) {
        let Injector { id_stride: (place, injectors), progress, seed, sizes, settings, nozzle, .. } =
            &*self.injector;
        let id = self.first_id + progress.serial * injectors + place;
        let draws = Draws::new(*seed, id);
        let diameter = sizes.at(draws.uniform(Purpose::Diameter, 0));
        let parcel_size = if let Parcels::Size(size) = settings.parcels { size } else { 1.0 };
        let angle = nozzle.as_ref().map_or(0.0, |nozzle| nozzle.angle(draws));
        (NewParcel { id, diameter, angle, parcel_size, ..NewParcel::default() }, draws)
    }

    pub fn add(&mut self, parcel: NewParcel) -> Result<()> {
        self.injector.progress.serial += 1;
        self.injector.has_injected = true;
        self.initialiser.add(&mut self.injector.birth, self.context, parcel)
    }

    pub fn release(&mut self) -> Result<()> {
        self.initialiser.release(&mut self.injector.birth, self.context)
    }

    /// The next particle, at the injector's site, which must be this rank's.
    fn at_site(&mut self, time: f64) -> NewParcel {
        let position = self.injector.site(self.context.surroundings.mesh());
        let parcel =
            NewParcel { time, position, gas: self.context.surroundings.gas_at(position), ..self.next().0 };
        match (&self.injector.settings.placement, self.injector.next_row(), self.context.surroundings) {
            (_, Some(Listed { velocity, diameter, temperature, parcel_size, .. }), _) => {
                NewParcel { velocity, diameter, temperature, parcel_size, ..parcel }
            }
            _ if let Some(nozzle) = &mut self.injector.nozzle => {
                NewParcel { velocity: nozzle.direction(time), ..parcel }
            }
            _ if let Some(inlet) = &mut self.injector.inlet => {
                NewParcel { gas: inlet.gas(position, time), ..parcel }
            }
            (Placement::Inflow(_), _, Surroundings::Grid(mesh, state)) => {
                NewParcel { gas: orifice::entering(mesh, state, position), ..parcel }
            }
            _ => parcel,
        }
    }

    /// The density and the CFL rate of a droplet at the injector's site.
    pub fn probe(&mut self, time: f64) -> Result<(f64, f64)> {
        let parcel = self.at_site(time);
        self.initialiser.probe(&mut self.injector.birth, self.context, parcel)
    }

    pub fn check_capacity(&self, particles: f64) -> Result<()> {
        let total = particles + self.context.store.count() as f64;
        match total <= MOST_PARTICLES {
            true => Ok(()),
            false => Err(RunError::Failed(format!(
                "{} would bring one rank's tracked particles to {total:.3e}, and the limit is {MOST_PARTICLES:e}: \
                 put more droplets in each, as with `parcel_size`",
                self.injector.settings.origin
            ))),
        }
    }

    /// The number of parcels for `count` droplets, and the size of each but the last.
    pub fn divide(&self, count: f64) -> (f64, f64) {
        match self.injector.settings.parcels {
            Parcels::Size(size) => ((count / size * (1.0 - 1e-12)).ceil(), size),
            Parcels::Count(parcels) | Parcels::Rate(parcels) => {
                (if count > 0.0 { parcels } else { 0.0 }, count / parcels)
            }
        }
    }

    /// The last parcel takes the remainder, so that the count is exact.
    pub fn burst(&mut self, count: f64, time: f64) -> Result<()> {
        let (site, (particles, size)) = (self.at_site(time), self.divide(count));
        self.check_capacity(particles)?;
        for made in 0..particles as u64 {
            let parcel_size = size.min(count - made as f64 * size);
            self.add(NewParcel {
                time,
                position: site.position,
                gas: site.gas,
                site: Some(site.position),
                parcel_size,
                ..self.next().0
            })?;
        }
        self.release()
    }

    /// Every rank goes through the rows that are due, and keeps its own.
    pub fn list(&mut self, time: f64, step: f64, rank: usize) -> Result<()> {
        while let Some(row) =
            self.injector.next_row().filter(|row| row.time <= time + step * (1.0 + ROUND_OFF))
        {
            match self.injector.owner(self.context.surroundings.mesh()) == rank {
                true => {
                    let parcel = self.at_site(row.time.clamp(time, time + step));
                    self.add(parcel)?;
                }
                false => self.injector.progress.serial += 1,
            }
            self.injector.has_injected = true;
        }
        self.injector.progress.is_spent = self.injector.next_row().is_none();
        self.release()
    }

    pub fn stream(&mut self, (mut start, end): (f64, f64)) -> Result<()> {
        while let Some(rate) = self.injector.rate.as_mut().filter(|_| start < end) {
            let stop = rate.smooth_until(start, end);
            let demand = rate.integrate(start, stop, self.context.pressure)?;
            self.inject_demand(&demand)?;
            start = stop;
        }
        Ok(())
    }

    fn inject_demand(&mut self, demand: &Demand) -> Result<()> {
        let start = demand.span().0;
        let (site, density, surroundings) =
            (self.at_site(start), self.probe(start)?.0, self.context.surroundings);
        self.flow(demand, Some(density), |injector, parcel, draws| {
            let (parcel, serial) =
                (NewParcel { gas: site.gas, site: Some(site.position), ..parcel }, injector.progress.serial);
            let Some(nozzle) = &mut injector.nozzle else { return Ok(parcel) };
            let parcel = nozzle.aim(parcel, draws, serial, surroundings.mesh())?;
            // Only the site's plane is sure to be this rank's.
            let place = [parcel.position[0], parcel.position[1], site.position[2]];
            let gas = if place == site.position { site.gas } else { surroundings.gas_at(place) };
            Ok(NewParcel { gas, site: Some(place), ..parcel })
        })
    }

    pub fn inflow(&mut self, orifice: &mut Orifice, amount: Amount, (start, end): (f64, f64)) -> Result<()> {
        let Surroundings::Grid(mesh, state) = self.context.surroundings else { return Ok(()) };
        let (share, density) = match amount {
            Amount::MassLoading(loading) => (loading, Some(self.probe(start)?.0)),
            Amount::VolumeFraction(fraction) | Amount::Count(fraction) => (fraction, None),
        };
        let (site, flow) = (
            self.injector.site(Some(mesh)),
            match &mut self.injector.inlet {
                Some(inlet) => inlet.measure(mesh, 0.5 * (start + end), self.context.pressure),
                None => orifice.measure(mesh, state, density.is_some()),
            },
        );
        // An inlet may have closed while liquid was still due.
        if flow == 0.0 && self.injector.inlet.is_some() {
            return Ok(());
        }
        self.flow(&Demand::steady(start, end, share * flow), density, |injector, parcel, draws| {
            if let Some(inlet) = &mut injector.inlet {
                let position = inlet.draw(mesh, draws);
                return Ok(NewParcel {
                    position,
                    gas: inlet.gas(position, parcel.time),
                    site: Some(site),
                    ..parcel
                });
            }
            let position = orifice.draw(mesh, draws);
            Ok(NewParcel { position, gas: orifice::entering(mesh, state, position), ..parcel })
        })
    }

    /// Injects a demand: a mass of liquid of about the given density, or else a volume.
    fn flow(&mut self, demand: &Demand, density: Option<f64>, place: impl Place) -> Result<()> {
        let (deficit, injected) = (self.injector.progress.deficit, self.context.tally.budget.injected.mass);
        let given = match self.injector.settings.parcels {
            Parcels::Size(_) => self.by_size(demand, density.unwrap_or(1.0), place)?,
            Parcels::Rate(rate) | Parcels::Count(rate) => {
                self.by_rate(demand, rate, density.is_some(), place)?
            }
        };
        self.release()?;
        let given =
            if density.is_some() { self.context.tally.budget.injected.mass - injected } else { given };
        self.injector.progress.deficit = deficit + demand.total() - given;
        Ok(())
    }

    /// Parcels of fixed size. Each is born when half of its liquid is due, so the total is off by at most half a parcel.
    fn by_size(&mut self, demand: &Demand, density: f64, place: impl Place) -> Result<f64> {
        let mut given = 0.0;
        self.check_capacity(
            demand.total() / (self.next().0.parcel_size * self.injector.sizes.mean_volume * density),
        )?;
        while demand.total() > 0.0 {
            let (mut parcel, draws) = self.next();
            let before = given - self.injector.progress.deficit;
            if let Some(nozzle) = self.injector.nozzle.as_mut().filter(|nozzle| nozzle.has_size_factor()) {
                let due = before + 0.5 * parcel.parcel_size * volume(parcel.diameter) * density;
                parcel = nozzle
                    .size(parcel, demand.time_of(due.clamp(1e-3 * demand.total(), 0.999 * demand.total())))?;
            }
            let size = parcel.parcel_size * volume(parcel.diameter) * density;
            let due = given + 0.5 * size - self.injector.progress.deficit;
            if due > demand.total() {
                break;
            }
            let parcel = place(self.injector, NewParcel { time: demand.time_of(due), ..parcel }, draws)?;
            self.add(parcel)?;
            if self.injector.progress.serial.is_multiple_of(1 << 16) {
                self.check_capacity(0.0)?;
            }
            given += size;
        }
        Ok(given)
    }

    /// Parcels at even intervals and at `until`. Each takes all the liquid that is due, with the velocity and
    /// temperature at that liquid's median time.
    fn by_rate(&mut self, demand: &Demand, rate: f64, is_mass: bool, place: impl Place) -> Result<f64> {
        let (from, until, (start, end)) =
            (self.injector.settings.from, self.injector.settings.until, demand.span());
        self.check_capacity(rate * (end - start))?;
        let mut given = 0.0;
        loop {
            let made = self.injector.progress.serial as f64;
            let time = (from + (made + 1.0) / rate).min(until);
            if time > end + ROUND_OFF * (end - start) || made >= (until - from) * rate - ROUND_OFF {
                return Ok(given);
            }
            let ((parcel, draws), time) = (self.next(), time.clamp(start, end));
            let size = self.injector.progress.deficit + demand.by(time) - given;
            // Round-off is left over after a pulse, and is not worth a particle.
            let is_worth = size > 1e-9 * volume(parcel.diameter);
            let flowed =
                match self.injector.rate.as_mut().filter(|_| is_worth && self.injector.birth.is_unsteady) {
                    Some(formula) => formula.median(from + made / rate, time, self.context.pressure)?,
                    None => is_worth.then_some(time),
                };
            if let Some(flowed) = flowed {
                let parcel =
                    self.injector.nozzle.as_mut().map_or(Ok(parcel), |nozzle| nozzle.size(parcel, flowed))?;
                let parcel_size = size / volume(parcel.diameter);
                let parcel =
                    NewParcel { time, delay: time - flowed, parcel_size, is_by_mass: is_mass, ..parcel };
                let parcel = place(self.injector, parcel, draws)?;
                self.add(parcel)?;
                given += size;
            } else {
                self.injector.progress.serial += 1;
            }
        }
    }
}
