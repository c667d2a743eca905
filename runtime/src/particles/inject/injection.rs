//! One injector at work: which droplets it makes in a step, and when and where.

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
        let Injector { turn: (place, injectors), progress, seed, sizes, settings, nozzle, .. } =
            &*self.injector;
        let id = self.first_id + progress.serial * injectors + place;
        let draws = Draws::new(*seed, id);
        let diameter = sizes.at(draws.uniform(Purpose::Diameter, 0));
        let parcel_size = if let Parcels::Size(size) = settings.parcels { size } else { 1.0 };
        let angle = nozzle.as_ref().map_or(0.0, |nozzle| nozzle.angle(draws));
        (NewParcel { id, diameter, angle, parcel_size, ..NewParcel::default() }, draws)
    }

    pub fn add(&mut self, seed: NewParcel) -> Result<()> {
        self.injector.progress.serial += 1;
        self.injector.has_injected = true;
        self.initialiser.add(&mut self.injector.birth, self.context, seed)
    }

    pub fn release(&mut self) -> Result<()> {
        self.initialiser.release(&mut self.injector.birth, self.context)
    }

    /// The next particle, at the injector's site, which must be this rank's.
    fn at_site(&mut self, time: f64) -> NewParcel {
        let position = self.injector.site(self.context.surroundings.mesh());
        let seed = NewParcel { time, position, gas: self.context.gas_at(position), ..self.next().0 };
        match (&self.injector.settings.placement, self.injector.next_row(), self.context.surroundings) {
            (_, Some(Listed { velocity, diameter, temperature, parcel_size, .. }), _) => {
                NewParcel { velocity, diameter, temperature, parcel_size, ..seed }
            }
            _ if let Some(nozzle) = &mut self.injector.nozzle => {
                NewParcel { velocity: nozzle.direction(time), ..seed }
            }
            _ if let Some(inlet) = &mut self.injector.inlet => {
                NewParcel { gas: inlet.gas(position, time), ..seed }
            }
            (Placement::Inflow(_), _, Surroundings::Grid(mesh, state)) => {
                NewParcel { gas: orifice::entering(mesh, state, position), ..seed }
            }
            _ => seed,
        }
    }

    /// The density and the pace of a droplet from the injector's site.
    pub fn probe(&mut self, time: f64) -> Result<(f64, f64)> {
        let seed = self.at_site(time);
        self.initialiser.probe(&mut self.injector.birth, self.context, seed)
    }

    pub fn make_room(&self, particles: f64) -> Result<()> {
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

    /// The particles that a count of droplets makes, and the droplets in each but the last.
    pub fn divide(&self, count: f64) -> (f64, f64) {
        match self.injector.settings.parcels {
            Parcels::Size(size) => ((count / size * (1.0 - 1e-12)).ceil(), size),
            Parcels::Count(parcels) | Parcels::Rate(parcels) => {
                (if count > 0.0 { parcels } else { 0.0 }, count / parcels)
            }
        }
    }

    /// The last particle stands for what is left over, so that the count is exact.
    pub fn burst(&mut self, count: f64, time: f64) -> Result<()> {
        let (site, (particles, size)) = (self.at_site(time), self.divide(count));
        self.make_room(particles)?;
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
                    let seed = self.at_site(row.time.clamp(time, time + step));
                    self.add(seed)?;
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
            self.pour(&demand)?;
            start = stop;
        }
        Ok(())
    }

    fn pour(&mut self, demand: &Demand) -> Result<()> {
        let start = demand.span().0;
        let (site, density, mesh) =
            (self.at_site(start), self.probe(start)?.0, self.context.surroundings.mesh());
        self.flow(demand, Some(density), |injector, seed, draws| {
            let (seed, serial) =
                (NewParcel { gas: site.gas, site: Some(site.position), ..seed }, injector.progress.serial);
            injector.nozzle.as_mut().map_or(Ok(seed), |nozzle| nozzle.aim(seed, draws, serial, mesh))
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
        // An inlet may have closed since liquid was last owed.
        if flow == 0.0 && self.injector.inlet.is_some() {
            return Ok(());
        }
        self.flow(&Demand::steady(start, end, share * flow), density, |injector, seed, draws| {
            if let Some(inlet) = &mut injector.inlet {
                let position = inlet.draw(mesh, draws);
                return Ok(NewParcel {
                    position,
                    gas: inlet.gas(position, seed.time),
                    site: Some(site),
                    ..seed
                });
            }
            let position = orifice.draw(mesh, draws);
            Ok(NewParcel { position, gas: orifice::entering(mesh, state, position), ..seed })
        })
    }

    /// Meets a demand for a mass of liquid of about the given density, or else for a volume.
    fn flow(&mut self, demand: &Demand, density: Option<f64>, place: impl Place) -> Result<()> {
        let (owed, injected) = (self.injector.progress.owed, self.context.tally.budget.injected.mass);
        let given = match self.injector.settings.parcels {
            Parcels::Size(_) => self.by_size(demand, density.unwrap_or(1.0), place)?,
            Parcels::Rate(rate) | Parcels::Count(rate) => {
                self.by_rate(demand, rate, density.is_some(), place)?
            }
        };
        self.release()?;
        let given =
            if density.is_some() { self.context.tally.budget.injected.mass - injected } else { given };
        self.injector.progress.owed = owed + demand.total() - given;
        Ok(())
    }

    /// A particle is born when half of it is owed, so what has been injected is never off by more.
    fn by_size(&mut self, demand: &Demand, density: f64, place: impl Place) -> Result<f64> {
        let mut given = 0.0;
        self.make_room(
            demand.total() / (self.next().0.parcel_size * self.injector.sizes.mean_volume * density),
        )?;
        while demand.total() > 0.0 {
            let (mut seed, draws) = self.next();
            let before = given - self.injector.progress.owed;
            if let Some(nozzle) = self.injector.nozzle.as_mut().filter(|nozzle| nozzle.has_size_factor()) {
                let due = before + 0.5 * seed.parcel_size * volume(seed.diameter) * density;
                seed = nozzle
                    .size(seed, demand.time_of(due.clamp(1e-3 * demand.total(), 0.999 * demand.total())))?;
            }
            let size = seed.parcel_size * volume(seed.diameter) * density;
            let due = given + 0.5 * size - self.injector.progress.owed;
            if due > demand.total() {
                break;
            }
            let seed = place(self.injector, NewParcel { time: demand.time_of(due), ..seed }, draws)?;
            self.add(seed)?;
            if self.injector.progress.serial.is_multiple_of(1 << 16) {
                self.make_room(0.0)?;
            }
            given += size;
        }
        Ok(given)
    }

    /// Particles are born at even intervals and at `until`, each with all that is owed by then, and with the
    /// velocity and temperature of the middle of that liquid.
    fn by_rate(&mut self, demand: &Demand, rate: f64, is_mass: bool, place: impl Place) -> Result<f64> {
        let (from, until, (start, end)) =
            (self.injector.settings.from, self.injector.settings.until, demand.span());
        self.make_room(rate * (end - start))?;
        let mut given = 0.0;
        loop {
            let made = self.injector.progress.serial as f64;
            let time = (from + (made + 1.0) / rate).min(until);
            if time > end + ROUND_OFF * (end - start) || made >= (until - from) * rate - ROUND_OFF {
                return Ok(given);
            }
            let ((seed, draws), time) = (self.next(), time.clamp(start, end));
            let size = self.injector.progress.owed + demand.by(time) - given;
            // Round-off is left over after a pulse, and is not worth a particle.
            let is_worth = size > 1e-9 * volume(seed.diameter);
            let flowed =
                match self.injector.rate.as_mut().filter(|_| is_worth && self.injector.birth.is_unsteady) {
                    Some(formula) => formula.median(from + made / rate, time, self.context.pressure)?,
                    None => is_worth.then_some(time),
                };
            if let Some(flowed) = flowed {
                let seed =
                    self.injector.nozzle.as_mut().map_or(Ok(seed), |nozzle| nozzle.size(seed, flowed))?;
                let parcel_size = size / volume(seed.diameter);
                let seed = NewParcel { time, delay: time - flowed, parcel_size, is_weighed: is_mass, ..seed };
                let seed = place(self.injector, seed, draws)?;
                self.add(seed)?;
                given += size;
            } else {
                self.injector.progress.serial += 1;
            }
        }
    }
}
