//! Triquadratic Lagrange interpolation of the gas at a droplet.

use super::{Location, Mesh};
use crate::mesh::field::Array;
use crate::particles::particle::GasAtParticle;
use crate::physics::state::{Scalar, State};

/// The index of the first of three points, and their weights.
type Parabola = (isize, [f64; 3]);

fn weights(points: [f64; 3], at: f64) -> [f64; 3] {
    [0, 1, 2].map(|own| {
        let factor = |other: usize| (at - points[other]) / (points[own] - points[other]);
        factor((own + 1) % 3) * factor((own + 2) % 3)
    })
}

/// The interpolated value, and the minimum and maximum over the stencil.
fn interpolate(field: &Array, [across, up, along]: [Parabola; 3]) -> [f64; 3] {
    let (mut sum, mut least, mut greatest) = (0.0, f64::INFINITY, f64::NEG_INFINITY);
    let middle = field[[across.0 + 1, up.0 + 1, along.0 + 1]];
    for (k, by_plane) in (along.0..).zip(along.1) {
        for (j, by_row) in (up.0..).zip(up.1) {
            let first = field.shape().index([across.0, j, k]);
            for (value, weight) in field.values()[first..first + 3].iter().zip(across.1) {
                sum += by_plane * by_row * weight * (value - middle);
                (least, greatest) = (least.min(*value), greatest.max(*value));
            }
        }
    }
    [middle + sum, least, greatest]
}

impl Mesh {
    pub(super) fn sample_quadratically(&self, state: &State, location: &Location) -> GasAtParticle {
        let (own, mut centres, mut faces) = (self.local(location), [(0, [0.0; 3]); 3], [(0, [0.0; 3]); 3]);
        for (axis, line) in self.grid.axes.iter().enumerate() {
            let (cell, at) = (location.cell[axis] as isize, location.coordinates[axis]);
            centres[axis] = (own[axis] - 1, weights([-1, 0, 1].map(|step| line.centre(cell + step)), at));
            // The three nearest faces, of which none lies beyond a boundary.
            let (nearest, last) = (cell + isize::from(at > line.centre(cell)), line.cells() as isize);
            let first = if line.is_periodic() { nearest - 1 } else { (nearest - 1).min(last - 2).max(0) };
            let share = (at - line.face(cell)) / line.width(cell);
            let shares = match last == 1 && !line.is_periodic() {
                true => [1.0 - share, share, 0.0],
                false => weights([0, 1, 2].map(|step| line.face(first + step)), at),
            };
            faces[axis] = (own[axis] + first - cell, shares);
        }
        let velocity = [0, 1, 2].map(|axis| {
            let mut parabolas = centres;
            parabolas[axis] = faces[axis];
            interpolate(state.velocity.components()[axis], parabolas)[0]
        });
        // A parabola can overshoot at a sharp front, so scalars are clipped.
        let bounded = |scalar: &Scalar| match scalar {
            Scalar::Uniform(value) => *value,
            Scalar::Varying(field) => {
                let [value, least, greatest] = interpolate(field, centres);
                value.max(least).min(greatest)
            }
        };
        GasAtParticle {
            velocity: location.frame.turn(velocity),
            temperature: bounded(&state.temperature),
            vapour: bounded(&state.vapour),
        }
    }
}
