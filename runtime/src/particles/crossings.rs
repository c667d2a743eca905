//! Records of the droplets that cross a `flux` surface, collide, stick or escape in a step, in their state at that moment.

use std::f64::consts::{PI, TAU};

use spray_compiler::case::{Case, Diagnostic, Exit, Measure, Surface};
use spray_compiler::ir::Input;

use super::lanes::vector;
use super::mesh::{Mesh, polar};
use super::migrate::MigrationBuffer;
use super::particle::{Body, GasAtParticle, Particle};
use super::spheres::{measure, particle, shell_gas};
use super::store::{Block, List, Store};
use crate::immersed::{Departure, Spheres};
use crate::mesh::grid::Grid;

/// The kind of a record. For a crossing it is ±(1 + the index in `Diagnostics::crossed_surfaces`), negative against the
/// axis. The next numbers are those of `Diagnostics::collision_sums`, whose terms are stored as parcel sizes.
pub const CROSSED: Input = Input::Slot(1 << 26);

/// The value of `CROSSED` for a droplet that sticks or escapes at a boundary. Each `Exit` has a contiguous range.
pub fn ending_number(exit: Exit, boundary: usize) -> f64 {
    (((1 + exit as usize) << 24) + boundary) as f64
}

/// A record ends with `CROSSED` and the time.
pub const TRAILER: usize = 2;

/// A point within this fraction of the axis's length from a surface lies on it.
const ROUND_OFF: f64 = 1e-12;

/// Coordinate surfaces normal to an axis: a single one, or one through each layer of cell centres.
struct Levels {
    axis: usize,
    /// Ascending. A level on a boundary is moved just inside, so that droplets that enter or end there cross it.
    levels: Vec<f64>,
    period: Option<f64>,
    tolerance: f64,
    /// The time interval in which any diagnostic samples them.
    window: [f64; 2],
}

/// A straight part of a particle's path, from its `body` to `end`.
pub struct Path {
    pub particle: Particle,
    pub end: Body,
    pub times: [f64; 2],
}

pub struct Surfaces {
    all: Vec<Levels>,
    pub counts_endings: bool,
    is_cylinder: bool,
    /// The length of a record, with its trailer.
    width: usize,
}

pub struct Crossings {
    pub surfaces: Surfaces,
    /// The last step's records, each on the rank and in the plane of its event.
    store: Store,
    migration: MigrationBuffer,
    /// The resolved droplets at the last call, by ascending id, and a buffer for their records.
    spheres: Vec<Particle>,
    records: Vec<f64>,
}

impl Levels {
    fn new(Surface { axis, at }: Surface, window: [f64; 2], grid: &Grid) -> Self {
        let line = &grid.axes[axis];
        let (tolerance, cells) = (ROUND_OFF * line.length(), line.cells() as isize);
        let levels = match at {
            Some(at) if line.is_periodic() => vec![if at < line.face(cells) { at } else { line.face(0) }],
            Some(at) => vec![at.clamp(line.face(0) + tolerance, line.face(cells) - tolerance)],
            None => (0..cells).map(|cell| line.centre(cell)).collect(),
        };
        Self { axis, levels, period: line.is_periodic().then_some(line.length()), tolerance, window }
    }

    /// The index of the first level that is not below a coordinate, counted on through a periodic axis's repeats.
    #[inline]
    fn index(&self, coordinate: f64) -> isize {
        let turns = self.period.map_or(0.0, |period| ((coordinate - self.levels[0]) / period).floor());
        let within = coordinate - turns * self.period.unwrap_or(0.0);
        turns as isize * self.levels.len() as isize
            + self.levels.partition_point(|level| *level < within) as isize
    }

    /// Calls `pass` with each level between two coordinates, and the direction. A level that a droplet is born on counts.
    #[inline]
    fn between(&self, [from, to]: [f64; 2], is_newborn: bool, mut pass: impl FnMut(f64, f64)) {
        let direction = (to - from).signum();
        let lead = if is_newborn { 2.0 * self.tolerance } else { 0.0 };
        // A droplet born at the end of the step is counted in the next.
        if (to - from).abs() <= lead {
            return;
        }
        let from = from - direction * lead;
        let (first, last, count) = (self.index(from), self.index(to), self.levels.len() as isize);
        for index in first.min(last)..first.max(last) {
            let repeats = index.div_euclid(count) as f64 * self.period.unwrap_or(0.0);
            pass(self.levels[index.rem_euclid(count) as usize] + repeats, direction);
        }
    }

    /// Calls `pass` with the path fraction, the level and the direction of each crossing of a straight line.
    #[inline]
    fn along(
        &self,
        [start, end]: [[f64; 3]; 2],
        is_cylinder: bool,
        is_newborn: bool,
        mut pass: impl FnMut(f64, f64, f64),
    ) {
        let motion = vector(|axis| end[axis] - start[axis]);
        match (is_cylinder, self.axis) {
            (true, 0) => {
                let [from, to] = [start, end].map(polar::angle);
                let to = to - TAU * ((to - from + PI) / TAU).floor();
                self.between([from, to], is_newborn, |angle, direction| {
                    let off = |[x, y, _]: [f64; 3]| y * angle.cos() - x * angle.sin();
                    pass(-off(start) / off(motion), angle, direction);
                });
            }
            // The radius falls until the line comes closest to the axis, and then rises.
            (true, 1) => {
                let square = motion[0] * motion[0] + motion[1] * motion[1];
                let closest =
                    if square > 0.0 { -(start[0] * motion[0] + start[1] * motion[1]) / square } else { 0.0 };
                let least = polar::radius(vector(|axis| start[axis] + closest * motion[axis]));
                let [from, to] = [start, end].map(polar::radius);
                let turn = if closest <= 0.0 {
                    from
                } else if closest >= 1.0 {
                    to
                } else {
                    least.min(from).min(to)
                };
                for radii in [[from, turn], [turn, to]] {
                    self.between(radii, is_newborn && radii[0] == from, |radius, direction| {
                        let beyond = ((radius * radius - least * least).max(0.0) / square).sqrt();
                        pass(closest + direction * beyond, radius, direction);
                    });
                }
            }
            (_, axis) => self.between([start[axis], end[axis]], is_newborn, |level, direction| {
                pass((level - start[axis]) / motion[axis], level, direction);
            }),
        }
    }
}

impl Surfaces {
    /// Whether any diagnostic samples this step.
    pub fn are_open(&self, time: f64, step: f64) -> bool {
        self.all
            .iter()
            .any(|levels| time <= levels.window[1] && (time + step) * (1.0 + 1e-6) >= levels.window[0])
    }

    pub fn record(
        &self,
        particle: Particle,
        others: impl Iterator<Item = f64>,
        trailer: [f64; TRAILER],
        records: &mut Vec<f64>,
    ) {
        let first = records.len();
        records.resize(first + Particle::WIDTH, 0.0);
        particle.write(&mut records[first..]);
        records.extend(others);
        records.resize(first + self.width - TRAILER, 0.0);
        records.extend(trailer);
    }

    /// Adds a record for each crossing. `others` gives the values that follow a particle's own, after a share of the path.
    #[inline]
    pub fn follow<I: Iterator<Item = f64>>(
        &self,
        path: &Path,
        others: impl Fn(f64) -> I,
        records: &mut Vec<f64>,
    ) {
        let (Path { particle, end, times }, start) = (path, path.particle.body);
        let is_newborn = times[0] - particle.birth <= 1e-9 * times[1];
        for (levels, number) in self.all.iter().zip(1..) {
            levels.along(
                [start.position, end.position],
                self.is_cylinder,
                is_newborn,
                |share, level, direction| {
                    let share = if share > 0.0 { share.min(1.0) } else { 0.0 };
                    let between = |before: f64, after: f64| before + share * (after - before);
                    let mut body = Body {
                        position: vector(|axis| between(start.position[axis], end.position[axis])),
                        velocity: vector(|axis| between(start.velocity[axis], end.velocity[axis])),
                        mass: between(start.mass, end.mass),
                        temperature: between(start.temperature, end.temperature),
                    };
                    if levels.axis == 2 || !self.is_cylinder {
                        body.position[levels.axis] = level;
                    }
                    if body.mass <= 0.0 {
                        return;
                    }
                    let trailer = [direction * f64::from(number), between(times[0], times[1])];
                    self.record(Particle { body, ..*particle }, others(share), trailer, records);
                },
            );
        }
    }
}

impl Crossings {
    /// `None` unless a diagnostic has a flux of droplets, or counts collisions or endings. `width` is that of a point's record.
    pub fn new(case: &Case, mesh: Option<&Mesh>, width: usize) -> Option<Self> {
        let surfaces = case.diagnostics.crossed_surfaces().into_iter();
        let all: Vec<_> = surfaces
            .filter_map(|(surface, window)| Some(Levels::new(surface, window, &mesh?.grid)))
            .collect();
        let width =
            TRAILER + if case.resolved().is_some() { Particle::WIDTH + Measure::ALL.len() } else { width };
        let counts_endings = case.diagnostics.items.iter().any(Diagnostic::counts_endings);
        (!all.is_empty() || counts_endings || !case.diagnostics.collision_sums().is_empty()).then(|| Self {
            surfaces: Surfaces {
                all,
                counts_endings,
                is_cylinder: mesh.is_some_and(|mesh| mesh.is_cylinder),
                width,
            },
            store: Store::new(mesh.map_or(1, |mesh| mesh.slab.len()), width),
            migration: MigrationBuffer::default(),
            spheres: Vec::new(),
            records: Vec::new(),
        })
    }

    pub fn plane(&self, k: usize) -> &List {
        self.store.plane(k)
    }

    /// Replaces the last step's records with the blocks'. Collective.
    pub fn gather(&mut self, mesh: Option<&Mesh>, blocks: &mut [Block]) {
        let Store { blocks: own, pool, .. } = &mut self.store;
        own.iter_mut().flat_map(|block| &mut block.planes).for_each(|list| list.clear(pool));
        for block in blocks {
            for record in block.crossings.chunks_mut(self.surfaces.width) {
                mesh.iter().for_each(|mesh| mesh.confine(record));
                self.store.insert(mesh, record);
            }
            block.crossings.clear();
        }
        self.migration.deliver(&mut self.store, mesh);
    }

    /// Adds the resolved droplets whose centres have crossed since the last call. Every rank knows them all.
    pub fn follow_spheres(&mut self, mesh: &Mesh, spheres: &Spheres, times: [f64; 2]) {
        let departed = spheres.departed.iter().map(|(sphere, how)| match how {
            Departure::Shrunk => (sphere, None),
            Departure::Stuck => (sphere, Some(Exit::Stuck)),
            Departure::Escaped => (sphere, Some(Exit::Escaped)),
        });
        for (sphere, exit) in spheres.all().iter().map(|sphere| (sphere, None)).chain(departed) {
            let Ok(index) = self.spheres.binary_search_by(|known| known.id.total_cmp(&sphere.id)) else {
                continue;
            };
            let seen = shell_gas(sphere);
            let (start, mut end) = (Particle { seen, ..self.spheres[index] }, particle(sphere, seen).body);
            let mut nearest = (f64::INFINITY, 0, 0.0);
            for (axis, line) in mesh.grid.axes.iter().enumerate() {
                let place = &mut end.position[axis];
                if line.is_periodic() {
                    *place -= line.length() * ((*place - start.body.position[axis]) / line.length()).round();
                    continue;
                }
                for (side, face) in [line.face(0), line.face(line.cells() as isize)].into_iter().enumerate() {
                    // An escaped sphere has a negative gap.
                    let gap = [*place - face, face - *place][side];
                    nearest = if gap < nearest.0 { (gap, 2 * axis + side, face) } else { nearest };
                }
            }
            // A sphere sticks before its centre reaches the wall.
            if exit == Some(Exit::Stuck) {
                end.position[nearest.1 / 2] = nearest.2;
            }
            let others = Measure::ALL.into_iter().map(|which| measure(sphere, which));
            self.surfaces.follow(
                &Path { particle: start, end, times },
                |_| others.clone(),
                &mut self.records,
            );
            if let Some(exit) = exit.filter(|_| self.surfaces.counts_endings) {
                let trailer = [ending_number(exit, nearest.1), times[1]];
                self.surfaces.record(Particle { body: end, ..start }, others, trailer, &mut self.records);
            }
        }
        for record in self.records.chunks_mut(self.surfaces.width) {
            mesh.confine(record);
            if mesh.slab.contains(&mesh.axes[2].cell_of(record[2])) {
                self.store.insert(Some(mesh), record);
            }
        }
        self.records.clear();
        self.spheres.clear();
        self.spheres.extend(spheres.all().iter().map(|sphere| particle(sphere, GasAtParticle::default())));
        self.spheres.sort_unstable_by(|first, second| first.id.total_cmp(&second.id));
    }
}
