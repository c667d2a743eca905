//! A tile's particles at moments within their step, and their records where they cross flux surfaces, stick or escape.

use std::ops::Range;

use spray_compiler::case::{BoundaryPart, Exit};

use super::fragments::Fragments;
use super::{Step, Tile};
use crate::particles::crossings::{Path, Surfaces, ending_number};
use crate::particles::lanes::{Columns, Lanes};
use crate::particles::mesh::{Corner, Mesh};
use crate::particles::particle::{Body, GasAtParticle, Particle};
use crate::particles::physics::path::Remains;
use crate::particles::store::List;

/// What a tile's particles were before the end of their step.
pub(super) struct Past<'a> {
    /// The records, as they were at its start.
    list: &'a List,
    /// `None` unless the tile holds fragments.
    fragments: Option<&'a Fragments>,
    /// Among the variables: the number of mass fractions, a crust's diameter, and those of `state`.
    components: usize,
    pub crust: Option<usize>,
    stated: Range<usize>,
}

impl<'a> Past<'a> {
    pub fn new(step: &Step, mesh: &Mesh, list: &'a List, fragments: Option<&'a Fragments>) -> Self {
        let mixtures = step.conditions.laws.mixture.as_ref().map(|laws| &laws.mixtures);
        Self {
            list,
            fragments: fragments.filter(|fragments| fragments.are_in_tile),
            components: step.conditions.laws.components(),
            crust: mixtures.and_then(|mixtures| mixtures.crust_diameter()),
            stated: mixtures.map_or(0, |mixtures| mixtures.width())..mesh.anchors.start,
        }
    }

    pub fn is_of_fragments(&self) -> bool {
        self.fragments.is_some()
    }
}

impl Tile {
    /// Starts `corners` with a particle's start and its break-ups on the way to any boundary, and returns the last.
    /// Before a break-up a fragment stands for its share of its ancestor's droplets.
    #[inline]
    pub(super) fn begin_path(&self, lane: usize, past: &Past, corners: &mut Vec<Corner>) -> Corner {
        corners.clear();
        let (Body { position, velocity, mass, .. }, mut remains) =
            (self.segments.body.at(lane), Remains::WHOLE);
        if let Some(fragments) = past.fragments {
            for (burst, _) in fragments.bursts_of(lane).filter(|(burst, _)| burst.is_direct) {
                let share = (burst.time - self.segments.time[lane]) / self.duration(lane);
                for side in [1, 0] {
                    remains.droplet = burst.first_masses[side] / mass;
                    let (position, velocity) = (burst.position, burst.velocities[side]);
                    corners.extend((share <= 1.0).then_some(Corner { position, velocity, share, remains }));
                }
            }
        }
        corners.push(Corner { position, velocity, share: 0.0, remains });
        corners.reverse();
        // Later break-ups are no corners, so from here on the droplets have their last size.
        let last = Corner { remains: Remains::WHOLE, ..corners[corners.len() - 1] };
        corners.extend((last.remains != corners[corners.len() - 1].remains).then_some(last));
        last
    }

    /// The end of a path that met no boundary.
    #[inline]
    pub(super) fn last_corner(&self, lane: usize) -> Corner {
        let Body { position, velocity, .. } = self.outcomes.body.at(lane);
        Corner { position, velocity, share: 1.0, remains: Remains::WHOLE }
    }

    /// A particle at a corner of its path, and the time.
    #[inline]
    pub(super) fn at_corner(
        &self,
        lane: usize,
        Corner { position, velocity, share, remains }: Corner,
    ) -> (Particle, f64) {
        let (first, last) = (self.segments.body.at(lane), self.outcomes.body.at(lane));
        let between = |before: f64, after: f64| before + share * (after - before);
        let (mass, temperature) =
            (between(first.mass, last.mass), between(first.temperature, last.temperature));
        let body = Body { position, velocity, mass, temperature };
        let particle = Particle { body, seen: GasAtParticle::default(), ..self.particles.at(lane) };
        (remains.of(particle), self.segments.time[lane] + share * self.duration(lane))
    }

    /// A particle's variables after a share of its step, given those at the end. Anchors and eddies are left as they are.
    pub(super) fn variables_at<'a>(
        &self,
        lane: usize,
        (share, remains): (f64, Remains),
        past: &'a Past,
        last: &'a [Lanes],
    ) -> impl Iterator<Item = f64> + use<'a> {
        let first = &past.list.record(self.indices[lane] as usize)[Particle::WIDTH..];
        let (before, after) =
            ((1.0 - share) * self.segments.body.mass[lane], share * self.outcomes.body.mass[lane]);
        let by_mass = after / (before + after).max(f64::MIN_POSITIVE);
        // The variables of `state` jump at a break-up, so they are interpolated between the nearest two.
        let (mut from, mut to) = ((0.0, first), (1.0, None));
        for (burst, [before, after]) in past.fragments.into_iter().flat_map(|it| it.bursts_of(lane)) {
            let at = (burst.time - self.segments.time[lane]) / self.duration(lane);
            if at <= share {
                from = (at, after);
                break;
            }
            to = (at, Some(before));
        }
        let within = (share - from.0) / (to.0 - from.0).max(f64::MIN_POSITIVE);
        last.iter().enumerate().map(move |(index, column)| {
            let between = |before: f64, after: f64, share: f64| before + share * (after - before);
            match column[lane] {
                last if index < past.components => between(first[index], last, by_mass),
                // A crust that forms later is narrower than the droplet is now, and so has no effect.
                last if Some(index) == past.crust => last * remains.droplet.cbrt(),
                last if index < past.stated.start => between(first[index], last, share),
                last if index < past.stated.end => {
                    between(from.1[index], to.1.map_or(last, |it| it[index]), within)
                }
                last => last,
            }
        })
    }

    /// Adds a record of each crossing on a path through some corners.
    #[inline]
    pub(super) fn record_crossings(
        &self,
        lane: usize,
        corners: &[Corner],
        surfaces: &Surfaces,
        (past, variables): (&Past, &[Lanes]),
        records: &mut Vec<f64>,
    ) {
        for [from, to] in corners.array_windows() {
            let ((particle, time), (next, later)) = (self.at_corner(lane, *from), self.at_corner(lane, *to));
            let others = |part: f64| {
                let share = from.share + part * (to.share - from.share);
                self.variables_at(lane, (share, from.remains), past, variables)
            };
            surfaces.follow(&Path { particle, end: next.body, times: [time, later] }, others, records);
        }
    }

    /// Adds the record of liquid that has stuck or escaped.
    pub(super) fn record_ending(
        &self,
        lane: usize,
        &(exit, boundary, corner): &(Exit, BoundaryPart, Corner),
        surfaces: &Surfaces,
        (past, variables): (&Past, &[Lanes]),
        records: &mut Vec<f64>,
    ) {
        let (particle, time) = self.at_corner(lane, corner);
        if particle.body.mass > 0.0 {
            let others = self.variables_at(lane, (corner.share, corner.remains), past, variables);
            surfaces.record(particle, others, [ending_number(exit, boundary.number()), time], records);
        }
    }
}
