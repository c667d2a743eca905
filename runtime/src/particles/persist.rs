//! Droplets in a checkpoint. Every method is collective.

use super::particle::{GasAtParticle, NAMES, Particle};
use super::random::FIRST_CHILD;
use super::store::{List, Store};
use super::{DenseShare, Droplets, StepHistory};
use crate::base::error::{Result, RunError};
use crate::immersed::{Sphere, Spheres};
use crate::io::checkpoint::{Reader, Writer};

const COLLISIONS: &str = "droplets/collisions";
const COMPONENTS: &str = "droplets/components";
/// Older checkpoints lack it.
const EXPOSURE: &str = "droplets/exposure";

impl Droplets {
    fn column_names(&self) -> impl Iterator<Item = String> {
        let variables = self.variable_names.iter().map(|name| format!("droplets/state_{name}"));
        NAMES.iter().map(|name| format!("droplets/{name}")).chain(variables)
    }

    pub fn save(&self, checkpoint: &mut Writer) -> Result<()> {
        for (column, name) in self.column_names().enumerate() {
            let mut records = self.store.records();
            checkpoint.rows_with(&name, self.store.count(), |_, values: &mut [f64]| {
                values.iter_mut().zip(&mut records).for_each(|(value, record)| *value = record[column]);
            })?;
        }
        let (progress, StepHistory { step, pressure, dense_share, crossing_rate }) =
            (self.injectors.progress(self.mesh.as_ref()), self.history);
        let injectors =
            progress.iter().flat_map(|state| [state.serial as f64, state.deficit, f64::from(state.is_spent)]);
        let injectors: Vec<_> = [self.injectors.first_id as f64].into_iter().chain(injectors).collect();
        checkpoint.values("droplets/injectors", &injectors)?;
        checkpoint.values("droplets/history", &[step, pressure, dense_share, crossing_rate])?;
        let DenseShare { all, dense, coarse } = self.exposure;
        checkpoint.values(EXPOSURE, &[all, dense, coarse])?;
        self.collisions.iter().try_for_each(|it| checkpoint.values(COLLISIONS, &it.history))?;
        self.warnings.save(checkpoint, "droplets/warned")?;
        if self.laws.mixture.is_some() {
            checkpoint.values(
                COMPONENTS,
                &{ self.totals }.component_totals().map(|total| *total).collect::<Vec<_>>(),
            )?;
        }
        checkpoint.values("droplets/ledger", &{ self.totals }.totals().map(|total| *total))
    }

    pub(super) fn restore(&mut self, checkpoint: &Reader, time: f64) -> Result<()> {
        (self.time, self.draw_key.step) = (time, checkpoint.value("clock/steps")?);
        self.read_particles(checkpoint, false, &[], |_| {})?;
        let mut injectors = vec![0.0; 1 + 3 * self.injectors.all.len()];
        checkpoint.values_into("droplets/injectors", &mut injectors)?;
        self.injectors.first_id = injectors[0] as u64;
        for (injector, saved) in self.injectors.all.iter_mut().zip(injectors[1..].chunks(3)) {
            let progress = &mut injector.progress;
            (progress.serial, progress.deficit, progress.is_spent) =
                (saved[0] as u64, saved[1], saved[2] == 1.0);
            injector.has_injected = progress.serial > 0;
        }
        self.collisions.iter_mut().try_for_each(|it| checkpoint.values_into(COLLISIONS, &mut it.history))?;
        self.warnings.restore(checkpoint, "droplets/warned")?;
        let (mut history, mut totals) = ([0.0; 4], [0.0; 9]);
        checkpoint.values_into("droplets/history", &mut history)?;
        let [step, pressure, dense_share, crossing_rate] = history;
        self.history = StepHistory { step, pressure, dense_share, crossing_rate };
        let mut exposure = [0.0; 3];
        if checkpoint.contains(EXPOSURE) {
            checkpoint.values_into(EXPOSURE, &mut exposure)?;
        }
        let [all, dense, coarse] = exposure;
        self.exposure = DenseShare { all, dense, coarse };
        if self.laws.mixture.is_some() {
            self.totals
                .component_totals()
                .zip(checkpoint.values::<f64>(COMPONENTS)?)
                .for_each(|(total, saved)| *total = saved);
        }
        checkpoint.values_into("droplets/ledger", &mut totals)?;
        self.totals.totals().into_iter().zip(totals).for_each(|(total, saved)| *total = saved);
        Ok(())
    }

    /// Takes another run's droplets as injected at t = 0. Those outside this case's domain are left out.
    pub fn start_from(&mut self, checkpoint: &Reader) -> Result<()> {
        let time: f64 = checkpoint.value("clock/time")?;
        let mut next_id = [0.0_f64];
        let mut spheres = Spheres::saved(checkpoint)?;
        let outside = self.read_particles(checkpoint, true, &spheres, |particle| {
            if particle.id < FIRST_CHILD {
                next_id[0] = next_id[0].max(particle.id + 1.0);
            }
            (particle.birth, particle.seen) = (particle.birth - time, GasAtParticle::default());
        })?;
        spheres.sort_by(|first, second| first.id.total_cmp(&second.id));
        self.sphere_records.inherited = spheres;
        self.ranks.maximum(&mut next_id);
        self.injectors.first_id = next_id[0] as u64;
        self.history.dense_share =
            checkpoint.values::<f64>("droplets/history")?.get(2).copied().unwrap_or(0.0);
        let present = self.budget();
        self.totals.injected = present.airborne;
        self.totals
            .components
            .iter_mut()
            .zip(present.components)
            .for_each(|(own, it)| own.injected = it.airborne);
        if outside > 0 {
            let path = checkpoint.path().display();
            self.warnings.push(format!(
                "{outside} particles in {path} lie outside this case's domain, and are left out"
            ));
        }
        Ok(())
    }

    /// Marks a one-off injector as done, so that it does not fire. Not collective.
    pub fn spend(&mut self, injector: usize) {
        self.injectors.all[injector].progress.is_spent = true;
    }

    /// Reads the points, and makes points of `spheres`. Returns how many lay outside the domain.
    fn read_particles(
        &mut self,
        checkpoint: &Reader,
        is_new_run: bool,
        spheres: &[Sphere],
        mut adapt: impl FnMut(&mut Particle),
    ) -> Result<u64> {
        let mut pages = self.read_columns(checkpoint, is_new_run)?;
        let mut page = List::new(self.store.width);
        for sphere in spheres.iter().filter(|_| self.ranks.is_first()) {
            let record = page.push(&self.store.pool);
            record.fill(f64::NAN);
            super::spheres::particle(sphere, GasAtParticle::default()).write(record);
        }
        pages.push(page);
        let (mesh, mut outside, mut record) = (self.mesh.as_ref(), 0.0, vec![0.0; self.store.width]);
        let outcome = pages.iter_mut().try_for_each(|page| {
            for saved in page.records() {
                let mut particle = Particle::read(saved);
                if !saved[..Particle::WIDTH].iter().all(|value| value.is_finite())
                    || particle.body.mass <= 0.0
                {
                    let path = checkpoint.path().display();
                    return Err(RunError::Input(format!(
                        "{path} is damaged: it holds a droplet that can't be"
                    )));
                }
                adapt(&mut particle);
                let position = particle.body.position;
                let Some(position) = mesh.map_or(Some(position), |mesh| mesh.boundaries.admit(position))
                else {
                    outside += 1.0;
                    continue;
                };
                particle.body.position = position;
                record.copy_from_slice(saved);
                particle.write(&mut record);
                if let Some(laws) = self.laws.mixture.as_ref().filter(|_| is_new_run) {
                    laws.adopt(&mut record[Particle::WIDTH..]);
                }
                self.store.insert(mesh, &record);
            }
            page.clear(&self.store.pool);
            Ok(())
        });
        self.ranks.agree(outcome)?;
        self.migration.deliver(&mut self.store, mesh);
        let mut sums = [self.store.count() as f64, outside];
        self.ranks.sum(&mut sums);
        self.count = sums[0] as u64;
        Ok(sums[1] as u64)
    }

    /// This rank's rows, in many short lists, so that each can be freed once it has been read. In a new
    /// run, a variable that the old one lacks is NaN.
    fn read_columns(&self, checkpoint: &Reader, is_new_run: bool) -> Result<Vec<List>> {
        const ROWS: usize = 4096;
        let Store { pool, width, .. } = &self.store;
        let (mut lists, mut count) = (Vec::<List>::new(), None);
        for (column, name) in self.column_names().enumerate() {
            let values = match count {
                Some(count) if column >= Particle::WIDTH && is_new_run && !checkpoint.contains(&name) => {
                    vec![f64::NAN; count]
                }
                _ => checkpoint.rows::<f64>(&name)?,
            };
            let is_even = *count.get_or_insert(values.len()) == values.len();
            let uneven = || {
                RunError::Input(format!(
                    "{} is damaged: its droplets' columns differ in length",
                    checkpoint.path().display()
                ))
            };
            self.ranks.agree(is_even.then_some(()).ok_or_else(uneven))?;
            lists.resize_with(values.len().div_ceil(ROWS), || List::new(*width));
            for (list, values) in lists.iter_mut().zip(values.chunks(ROWS)) {
                for (index, value) in values.iter().enumerate() {
                    let record = if column == 0 { list.push(pool) } else { list.record_mut(index) };
                    record[column] = *value;
                }
            }
        }
        Ok(lists)
    }
}
