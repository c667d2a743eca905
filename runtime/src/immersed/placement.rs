//! Finding room for new spheres.

use super::Spheres;
use super::geometry::BoxGeometry;
use super::neighbours::Bins;
use super::vector::Vector;

/// Enough for random places to fill a third of a box.
const MOST_TRIES: u64 = 200_000;

/// Spheres that overlap by less than this share of a radius only touch.
const ROUND_OFF: f64 = 1e-9;

/// The spheres that new ones must keep clear of.
pub struct Placer {
    geometry: BoxGeometry,
    bins: Bins,
    /// Centres and radii.
    taken: Vec<(Vector, f64)>,
    /// The greatest radius and the count that the bins are sized for.
    capacity: (f64, usize),
}

impl Placer {
    pub fn new(geometry: BoxGeometry) -> Self {
        Self { geometry, bins: Bins::new(geometry), taken: Vec::new(), capacity: (0.0, 0) }
    }

    pub fn reset(&mut self, spheres: &Spheres) {
        self.taken.clear();
        self.taken.extend(spheres.all().iter().map(|sphere| (sphere.position, sphere.radius)));
        self.capacity = (0.0, 0);
    }

    /// Takes a place drawn evenly from all that are free. `draw` gives numbered draws between 0 and 1.
    pub fn anywhere(&mut self, radius: f64, draw: impl Fn(u64) -> f64) -> Option<[f64; 3]> {
        let geometry = self.geometry;
        self.take_first(radius, |attempt| {
            Vector::from_fn(|axis| {
                let margin = if geometry.is_periodic(axis) { 0.0 } else { radius };
                geometry.corner[axis]
                    + margin
                    + draw(3 * attempt + axis as u64) * (geometry.lengths[axis] - 2.0 * margin)
            })
        })
    }

    /// Takes the wanted position if it is free, and else one close to it. Also returns whether it had to move.
    pub fn near(
        &mut self,
        wanted: [f64; 3],
        radius: f64,
        draw: impl Fn(u64) -> f64,
    ) -> Option<([f64; 3], bool)> {
        let geometry = self.geometry;
        let place = self.take_first(radius, |attempt| {
            // Each try enlarges the search cube by a twentieth of the sphere's bounding cube.
            let reach = radius * (0.05 * attempt as f64).cbrt();
            geometry.wrap(Vector::from_fn(|axis| {
                let along = wanted[axis] + reach * (2.0 * draw(3 * attempt + axis as u64) - 1.0);
                let [lowest, highest] =
                    [radius, geometry.lengths[axis] - radius].map(|end| geometry.corner[axis] + end);
                if geometry.is_periodic(axis) { along } else { along.max(lowest).min(highest) }
            }))
        })?;
        Some((place, (Vector(place) - geometry.wrap(Vector(wanted))).norm() > ROUND_OFF * radius))
    }

    fn take_first(&mut self, radius: f64, place: impl Fn(u64) -> Vector) -> Option<[f64; 3]> {
        if (0..3).any(|axis| {
            2.0 * (radius + self.geometry.widths[axis]) > self.geometry.lengths[axis] * (1.0 + ROUND_OFF)
        }) {
            return None;
        }
        if radius > self.capacity.0 || self.taken.len() >= self.capacity.1 {
            let greatest = self.taken.iter().map(|taken| taken.1).fold(radius, f64::max);
            self.capacity = (1.1 * greatest, 2 * self.taken.len() + 8);
            self.bins.reset(2.0 * self.capacity.0, self.capacity.1);
            self.taken.iter().for_each(|taken| self.bins.push(taken.0));
        }
        let centre = (0..MOST_TRIES).map(place).find(|centre| self.is_free(*centre, radius))?;
        self.taken.push((centre, radius));
        self.bins.push(centre);
        Some(centre.0)
    }

    fn is_free(&self, centre: Vector, radius: f64) -> bool {
        let mut is_free = true;
        self.bins.near(centre, |other, shift| {
            let (place, size) = self.taken[other];
            is_free &= (place + shift - centre).norm() >= (radius + size) * (1.0 - ROUND_OFF);
        });
        is_free
    }
}
