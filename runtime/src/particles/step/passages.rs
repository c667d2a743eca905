//! Records of a tile's particles where they cross flux surfaces, stick or escape.

use spray_compiler::case::{BoundaryPart, Exit};

use super::Tile;
use crate::particles::crossings::{Path, Surfaces, ending_number};
use crate::particles::lanes::{Columns, Lanes};
use crate::particles::mesh::Corner;
use crate::particles::particle::{Body, GasAtParticle, Particle};
use crate::particles::physics::path::Remains;

impl Tile {
    /// The path of a particle that met no boundary.
    #[inline]
    pub(super) fn straight(&self, lane: usize) -> [Corner; 1] {
        let Body { position, velocity, .. } = self.outcomes.body.at(lane);
        [Corner { position, velocity, share: 1.0, remains: Remains::WHOLE }]
    }

    /// A particle at a corner of its path, and the time.
    #[inline]
    fn at_corner(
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
        (remains.of(particle), self.segments.time[lane] + share * self.segments.step[lane])
    }

    /// Adds a record of each crossing on the way from a particle's start through some corners.
    #[inline]
    pub(super) fn record_crossings(
        &self,
        lane: usize,
        corners: &[Corner],
        surfaces: &Surfaces,
        variables: &[Lanes],
        records: &mut Vec<f64>,
    ) {
        let (body, mut time) = (self.segments.body.at(lane), self.segments.time[lane]);
        let mut particle = Particle { body, seen: GasAtParticle::default(), ..self.particles.at(lane) };
        for corner in corners {
            let (next, later) = self.at_corner(lane, *corner);
            let path = Path { particle, end: next.body, times: [time, later] };
            surfaces.follow(&path, variables.iter().map(|column| column[lane]), records);
            (particle, time) = (next, later);
        }
    }

    /// Adds the record of liquid that has stuck or escaped.
    pub(super) fn record_ending(
        &self,
        lane: usize,
        &(exit, boundary, corner): &(Exit, BoundaryPart, Corner),
        surfaces: &Surfaces,
        variables: &[Lanes],
        records: &mut Vec<f64>,
    ) {
        let (particle, time) = self.at_corner(lane, corner);
        let others = variables.iter().map(|column| column[lane]);
        surfaces.record(particle, others, [ending_number(exit, boundary.number()), time], records);
    }
}
