//! Which surfaces of fluxes a tile's particles pass in their step.

use super::Tile;
use crate::droplets::crossings::{Path, Surfaces};
use crate::droplets::lanes::{Columns, Lanes};
use crate::droplets::mesh::Corner;
use crate::droplets::particle::{Body, Particle, Seen};

impl Tile {
    /// Of a particle that met no boundary.
    #[inline]
    pub(super) fn straight(&self, lane: usize) -> [Corner; 1] {
        let Body { position, velocity, .. } = self.outcomes.body.at(lane);
        [Corner { position, velocity, share: 1.0 }]
    }

    /// Adds a record of each crossing on the way from a particle's start through some corners.
    #[inline]
    pub(super) fn pass(
        &self,
        lane: usize,
        corners: &[Corner],
        surfaces: &Surfaces,
        variables: &[Lanes],
        records: &mut Vec<f64>,
    ) {
        let (first, last) = (self.legs.body.at(lane), self.outcomes.body.at(lane));
        let (mut particle, mut time) = (
            Particle { body: first, seen: Seen::default(), ..self.particles.at(lane) },
            self.legs.time[lane],
        );
        for &Corner { position, velocity, share } in corners {
            let between = |before: f64, after: f64| before + share * (after - before);
            let (mass, temperature) =
                (between(first.mass, last.mass), between(first.temperature, last.temperature));
            let times = [time, self.legs.time[lane] + share * self.legs.step[lane]];
            let path = Path { particle, end: Body { position, velocity, mass, temperature }, times };
            surfaces.follow(&path, variables.iter().map(|column| column[lane]), records);
            (particle.body, time) = (path.end, times[1]);
        }
    }
}
