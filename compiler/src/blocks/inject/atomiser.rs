//! Where a stream of droplets starts, and the directions that it takes.

use crate::case::{Formula, Quantiles, Tape, VectorFormula};
use crate::ir::Expression;

/// Its vectors are formulas of time.
#[derive(Clone, Debug)]
pub struct Atomiser {
    pub position: VectorFormula,
    /// `None` for `inject point`.
    pub pattern: Option<Pattern>,
    /// Multiplies the diameter that is drawn. It is a formula of time and `OfDroplet::Angle`.
    pub size_factor: Option<Formula>,
}

#[derive(Clone, Debug)]
pub struct Pattern {
    /// A unit vector.
    pub direction: VectorFormula,
    /// Only its part normal to `direction` counts. A fan opens toward it, and a cone's first hole leans toward it.
    pub across: Option<VectorFormula>,
    pub spread: Spread,
    /// The distribution of `OfDroplet::Angle`. `None` is uniform over a cone's solid angle, or over a fan's angle.
    pub profile: Option<Quantiles>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Spread {
    Cone(Cone),
    /// With half its angle, and half its thickness.
    Fan([f64; 2]),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cone {
    /// The inner and outer half-angles.
    pub angles: [f64; 2],
    /// The inner and outer radius of the ring that droplets start from.
    pub radii: [f64; 2],
    /// The angle by which their transverse velocity is turned from radial toward azimuthal.
    pub swirl: f64,
    pub holes: u64,
    /// The angle between each hole's axis and the nozzle's.
    pub tilt: f64,
    /// The radius of the circle on which the holes lie.
    pub pitch_radius: f64,
}

impl Spread {
    /// The least and the greatest `OfDroplet::Angle`.
    pub fn angles(self) -> [f64; 2] {
        match self {
            Self::Cone(cone) => cone.angles,
            Self::Fan([half, _]) => [-half, half],
        }
    }
}

impl Atomiser {
    pub fn cone(&self) -> Option<Cone> {
        if let Spread::Cone(cone) = self.pattern.as_ref()?.spread { Some(cone) } else { None }
    }

    pub fn formulas(&self) -> impl Iterator<Item = &Expression> {
        let aim = self.pattern.iter().flat_map(|it| std::iter::once(&it.direction).chain(&it.across));
        let vectors = std::iter::once(&self.position).chain(aim).flat_map(|vector| &vector.components);
        vectors.chain(self.size_factor.iter().map(|factor| &factor.value))
    }
}

/// A vector that is a formula of time, ready to be evaluated.
pub struct VectorTape([Tape; 3]);

impl VectorTape {
    pub fn new(components: &[Expression; 3]) -> Self {
        Self(components.each_ref().map(Tape::new))
    }

    pub fn at(&mut self, time: f64) -> [f64; 3] {
        self.0.each_mut().map(|component| component.evaluate(|_| time))
    }
}

/// Two unit vectors that complete a right-handed frame with the given one, rotated about it by `azimuth`.
pub fn across([x, y, z]: [f64; 3], azimuth: f64) -> [[f64; 3]; 2] {
    let lean = x.hypot(y);
    let first = if lean > 0.0 { [y / lean, -x / lean, 0.0] } else { [1.0, 0.0, 0.0] };
    let second = [-z * first[1], z * first[0], x * first[1] - y * first[0]];
    turned([first, second], azimuth)
}

/// As `across`, with the first vector as close to `toward` as possible. `None` if that is along `direction`.
pub fn across_toward(direction: [f64; 3], toward: [f64; 3]) -> Option<[[f64; 3]; 2]> {
    let dot = |other: [f64; 3]| (0..3).map(|axis| other[axis] * toward[axis]).sum::<f64>();
    let frame = across(direction, 0.0);
    let [first, second] = frame.map(dot);
    (first.hypot(second) > 1e-6 * dot(toward).sqrt()).then(|| turned(frame, second.atan2(first)))
}

/// Rotates an orthogonal pair of vectors in their plane, from the first toward the second.
pub fn turned([first, second]: [[f64; 3]; 2], angle: f64) -> [[f64; 3]; 2] {
    let (sine, cosine) = angle.sin_cos();
    [(cosine, sine), (-sine, cosine)]
        .map(|(of_first, of_second)| [0, 1, 2].map(|axis| of_first * first[axis] + of_second * second[axis]))
}
