//! Conversion between point droplets and resolved spheres, and the spheres' records for diagnostics.

use spray_compiler::case::{Case, Measure, Placement};

use super::Droplets;
use super::mesh::Mesh;
use super::pages::Pool;
use super::particle::{Body, GasAtParticle, Particle};
use super::random::{Draws, Purpose};
use super::step::tally::Tally;
use super::store::List;
use crate::base::error::{Result, RunError};
use crate::immersed::{BoxGeometry, Departure, Placer, Sphere, Spheres};
use crate::physics::budget::Liquid;
use crate::physics::state::State;

const WIDTH: usize = Particle::WIDTH + Measure::ALL.len();

/// Newly injected droplets that are large enough to resolve.
pub struct PendingSpheres {
    pub smallest_diameter: f64,
    pub placer: Placer,
    /// This rank's records.
    pub born: Vec<f64>,
}

impl PendingSpheres {
    pub fn new(case: &Case, mesh: Option<&Mesh>) -> Option<Self> {
        let (settings, geometry) = (case.resolved()?, BoxGeometry::new(case, &mesh?.grid));
        let smallest_diameter = settings.handover_cells * geometry.widest();
        Some(Self { smallest_diameter, placer: Placer::new(geometry), born: Vec::new() })
    }
}

pub fn no_room(subject: &str, diameter: f64) -> RunError {
    RunError::Failed(format!(
        "{subject} finds no room for a resolved droplet of {diameter:.3e} m: inject fewer or smaller ones, or enlarge the box"
    ))
}

/// The spheres' current state, for diagnostics and the budget.
#[derive(Default)]
pub struct SphereRecords {
    /// By plane of this slab: a particle's values, and then `Measure::ALL`. Empty unless droplets are resolved.
    pub planes: Vec<List>,
    pool: Pool,
    /// `count` and `airborne` are totals over all ranks.
    pub count: u64,
    pub airborne: Liquid,
    /// The new records of all ranks.
    gathered: Vec<f64>,
    /// Another run's spheres, by ascending id, until they are admitted.
    pub(super) inherited: Vec<Sphere>,
}

pub fn particle(sphere: &Sphere, seen: GasAtParticle) -> Particle {
    let Sphere { id, birth, mass, temperature, .. } = *sphere;
    let body = Body { position: sphere.position.0, velocity: sphere.velocity.0, mass, temperature };
    Particle { body, id, birth, parcel_size: 1.0, seen }
}

pub fn shell_gas(Sphere { shell, .. }: &Sphere) -> GasAtParticle {
    GasAtParticle { velocity: shell.velocity.0, temperature: shell.temperature, vapour: shell.vapour }
}

fn sphere(record: &[f64]) -> Sphere {
    let Particle { body, id, birth, .. } = Particle::read(record);
    Sphere::new(id, birth, [body.position, body.velocity], body.mass, body.temperature)
}

pub fn measure(sphere: &Sphere, measure: Measure) -> f64 {
    match measure {
        Measure::IsResolved => 1.0,
        Measure::MassRate => sphere.mass_rate,
        Measure::HeatRate => sphere.heat_rate,
        Measure::SurfaceTemperature => sphere.surface_temperature,
        Measure::Strain => sphere.shell.strain,
        Measure::Force(axis) => sphere.force[axis as usize],
        Measure::Spin(axis) => sphere.spin[axis as usize],
    }
}

impl Droplets {
    /// Moves another run's droplets to the pending spheres, if they are large enough.
    pub(super) fn promote(&mut self, spheres: &Spheres, pressure: f64) {
        let (Some(pending), Some(mesh)) = (self.injectors.pending_spheres(), &self.mesh) else {
            return;
        };
        for k in 0..mesh.slab.len() {
            let mut old = std::mem::replace(self.store.plane_mut(k), List::new(Particle::WIDTH));
            for record in old.records() {
                let is_large =
                    2.0 * spheres.radius_of(&sphere(record), pressure) >= pending.smallest_diameter;
                match is_large && Particle::read(record).parcel_size == 1.0 {
                    true => pending.born.extend_from_slice(record),
                    false => self.store.push(k).copy_from_slice(record),
                }
            }
            old.clear(&self.store.pool);
        }
    }

    /// Gathers the newly injected spheres on every rank, and places each without overlap.
    pub(super) fn admit_spheres(
        &mut self,
        spheres: &mut Spheres,
        state: &State,
        tally: &mut Tally,
    ) -> Result<()> {
        for temperature in
            spheres.all().iter().flat_map(|sphere| [sphere.temperature, sphere.surface_temperature])
        {
            tally.warmest = tally.warmest.max(temperature);
            tally.inverse_coldest = tally.inverse_coldest.max(1.0 / temperature);
        }
        let (ranks, gathered) = (self.ranks, &mut self.sphere_records.gathered);
        let Some(pending) = self.injectors.pending_spheres() else { return Ok(()) };
        gathered.clear();
        gathered.resize(ranks.count() + 1, 0.0);
        (gathered[ranks.index()], gathered[ranks.count()]) =
            (pending.born.len() as f64, self.store.count() as f64);
        ranks.sum(gathered);
        spheres.has_points = gathered[ranks.count()] > 0.0;
        let [before, all] =
            [ranks.index(), ranks.count()].map(|end| gathered[..end].iter().sum::<f64>() as usize);
        if all == 0 {
            return Ok(());
        }
        gathered.clear();
        gathered.resize(all, 0.0);
        gathered[before..][..pending.born.len()].copy_from_slice(&pending.born);
        pending.born.clear();
        ranks.sum(gathered);

        // Spheres with prescribed positions are placed first.
        let (injectors, first_id) = (&self.injectors.all, self.injectors.first_id);
        let is_scattered = |id: f64| {
            let own =
                (id as u64).checked_sub(first_id).and_then(|turn| turn.checked_rem(injectors.len() as u64));
            own.is_none_or(|own| {
                matches!(injectors[own as usize].placement(), Placement::Volume(_) | Placement::Inflow(_))
            })
        };
        let mut born: Vec<_> =
            gathered.chunks(Particle::WIDTH).map(sphere).map(|it| (is_scattered(it.id), it)).collect();
        born.sort_by(|first, second| first.0.cmp(&second.0).then(first.1.id.total_cmp(&second.1.id)));
        let Some(PendingSpheres { placer, .. }) = self.injectors.pending_spheres() else { return Ok(()) };
        placer.reset(spheres);
        let inherited = std::mem::take(&mut self.sphere_records.inherited);
        for (is_scattered, mut sphere) in born {
            let (radius, draws) = (
                spheres.radius_of(&sphere, state.pressure),
                Draws::new(self.draw_key.seed, sphere.id as u64),
            );
            let (place, is_moved) = placer
                .near(sphere.position.0, radius, |index| draws.uniform(Purpose::Position, index))
                .ok_or_else(|| {
                    no_room(&format!("the injection at t = {:.4e} s", sphere.birth), 2.0 * radius)
                })?;
            if is_moved && !is_scattered {
                self.warnings.once("overlap", || format!(
                    "droplet {} would overlap another or a face of the box at t = {:.4e} s: it and any others start \
                     from a free place close by",
                    sphere.id, sphere.birth
                ));
            }
            sphere.position.0 = place;
            if let Ok(index) = inherited.binary_search_by(|old| old.id.total_cmp(&sphere.id)) {
                spheres.inherit(&mut sphere, &inherited[index]);
            }
            spheres.admit(sphere);
        }
        spheres.settle(state)?;
        self.follow(spheres);
        Ok(())
    }

    /// Accounts for the spheres' last step, and turns those that have shrunk into points. Not collective.
    pub(super) fn follow(&mut self, spheres: &mut Spheres) {
        let Some(mesh) = &self.mesh else { return };
        if let Some(crossings) = &mut self.crossings {
            crossings.follow_spheres(mesh, spheres, [self.time - self.history.step, self.time]);
        }
        self.totals.add(std::mem::take(&mut spheres.changes));
        self.warnings.extend(spheres.warnings.drain(..));
        if let Some(id) = spheres.lost_shell {
            self.warnings.once("shell", || format!(
                "no point of droplet {id}'s shell is in the gas, so diagnostics read its own surface as the gas at it: \
                 lower `sampling_distance`"
            ));
        }
        if !spheres.are_free() && spheres.departed.iter().any(|(_, how)| *how == Departure::Shrunk) {
            self.warnings.once("held point", || format!(
                "a `fixed` or `towed` droplet has shrunk to a point at t = {:.4e} s, and moves freely from now on: \
                 refine the grid to hold it for longer",
                self.time
            ));
        }
        for (sphere, departure) in spheres.departed.drain(..) {
            let liquid = Liquid { mass: sphere.mass, enthalpy: sphere.enthalpy() };
            match departure {
                Departure::Stuck => self.totals.stuck.add(1.0, liquid),
                Departure::Escaped => self.totals.escaped.add(1.0, liquid),
                Departure::Shrunk => {
                    let cell = mesh.location(sphere.position.0).cell;
                    self.count += 1;
                    self.history.crossing_rate = self
                        .history
                        .crossing_rate
                        .max(mesh.crossing_rate(cell, sphere.velocity.0))
                        .max(self.free_fall_rate);
                    if mesh.slab.contains(&cell[2]) {
                        particle(&sphere, GasAtParticle::default())
                            .write(self.store.push(cell[2] - mesh.slab.start));
                    }
                }
            }
        }
        let records = &mut self.sphere_records;
        records.planes.resize_with(mesh.slab.len(), || List::new(WIDTH));
        records.planes.iter_mut().for_each(|list| list.clear(&records.pool));
        (records.count, records.airborne) = (spheres.all().len() as u64, Liquid::default());
        for sphere in spheres.all() {
            records.airborne.add(1.0, Liquid { mass: sphere.mass, enthalpy: sphere.enthalpy() });
            let plane = mesh.axes[2].cell_of(sphere.position[2]);
            if mesh.slab.contains(&plane) {
                let record = records.planes[plane - mesh.slab.start].push(&records.pool);
                particle(sphere, shell_gas(sphere)).write(record);
                record[Particle::WIDTH..].copy_from_slice(&Measure::ALL.map(|which| measure(sphere, which)));
            }
        }
    }
}
