//! The discrete divergence, and volume integrals.

use pulp::Simd;

use crate::base::simd::Lanes;
use crate::flow::low_mach::metrics::{Metrics, Row};
use crate::mesh::field::{Band, Shape};
use crate::mesh::stencil::{Line, Spot, Stencil, Stream, View, ahead, stencil};

/// A quantity on a plane's faces: across the first axis, across the second, below and above.
pub type Faces<'a> = [&'a [f64]; 4];

/// (1/V) Σ flux × area.
#[derive(Clone, Copy)]
pub struct Divergence<'a, S> {
    faces: [View<'a, S>; 4],
    inverse_width: Line<'a, S>,
    inverse_height: f64,
}

impl<'a, S: Simd> Divergence<'a, S> {
    #[inline(always)]
    pub fn new(stencil: Stencil<S>, metrics: &'a Metrics, k: isize, faces: Faces<'a>) -> Self {
        Self {
            faces: faces.map(|plane| stencil.view(plane)),
            inverse_width: stencil.line(&metrics.columns.inverse_width),
            inverse_height: metrics.plane(k).inverse_width,
        }
    }

    #[inline(always)]
    pub fn at(&self, row: &Row, spot: Spot) -> Lanes<S> {
        let [first, second, below, above] = self.faces;
        (first.near(spot, 1, 0) - first.at(spot)) * (self.inverse_width.at(spot) * row.inverse_scale)
            + (second.near(spot, 0, 1) * row.areas[1] - second.at(spot) * row.areas[0])
            + (above.at(spot) - below.at(spot)) * self.inverse_height
    }
}

/// rate ← keep × rate − weight × ∇·flux + source + uniform.
pub struct Accumulation<'a> {
    pub keep: f64,
    pub weight: f64,
    pub fluxes: Faces<'a>,
    pub source: Option<&'a [f64]>,
    pub uniform: f64,
}

impl Accumulation<'_> {
    pub fn apply(self, band: Band, metrics: &Metrics, k: isize, rate: &mut [f64]) {
        stencil!(band.shape, |stencil| {
            let divergence = Divergence::new(stencil, metrics, k, self.fluxes);
            let (source, mut rate) = (self.source.map(|plane| stencil.view(plane)), stencil.target(rate));
            let (is_cell, Self { keep, weight, uniform, .. }) =
                (stencil.line(&metrics.columns.is_cell), self);
            for j in band.of(0..band.shape.cells[1]) {
                let row = *metrics.row(j);
                for spot in stencil.spots(j) {
                    ahead!(spot, divergence, source);
                    let mut sum = rate.at(spot) * keep - divergence.at(&row, spot) * weight + uniform;
                    if let Some(source) = source {
                        sum += source.at(spot);
                    }
                    rate.set(spot, is_cell.at(spot).if_positive(sum, sum.zero()));
                }
            }
        });
    }
}

/// Writes ∇·(velocity + length × rate), and zeros in the rows' ghosts.
pub fn predicted(
    shape: Shape,
    metrics: &Metrics,
    k: isize,
    (velocity, rate, length): (Faces, Faces, f64),
    result: &mut [f64],
) {
    stencil!(shape, |stencil| {
        let velocity = Divergence::new(stencil, metrics, k, velocity);
        let rate = Divergence::new(stencil, metrics, k, rate);
        let (is_cell, mut result) = (stencil.line(&metrics.columns.is_cell), stencil.target(result));
        for j in 0..shape.cells[1] {
            let row = *metrics.row(j);
            for spot in stencil.spots(j) {
                ahead!(spot, velocity.faces, rate.faces, result);
                let sum = velocity.at(&row, spot) + rate.at(&row, spot) * length;
                result.set(spot, is_cell.at(spot).if_positive(sum, sum.zero()));
            }
        }
    });
}

/// ∫ values dV over plane k, with the control volumes of the cells or of their faces across a periodic axis.
pub fn integral(shape: Shape, metrics: &Metrics, k: isize, face: Option<usize>, values: &[f64]) -> f64 {
    let columns = &metrics.columns;
    let height = if face == Some(2) { metrics.plane(k).gap } else { metrics.plane(k).width };
    stencil!(shape, |stencil| {
        let width = stencil.line(if face == Some(0) { &columns.gap } else { &columns.width });
        let (values, is_cell) = (stencil.view(values), stencil.line(&columns.is_cell));
        let mut sum = stencil.splat(0.0);
        for j in 0..shape.cells[1] {
            let mut along = sum.zero();
            for spot in stencil.spots(j) {
                ahead!(spot, values);
                along += is_cell.at(spot).if_positive(values.at(spot) * width.at(spot), sum.zero());
            }
            sum += along * if face == Some(1) { metrics.row(j).spacing.gap } else { metrics.row(j).area() };
        }
        sum.total() * height
    })
}

/// Prefetches only the lower faces: the others were computed recently and are in cache.
impl<S> Stream for Divergence<'_, S> {
    #[inline(always)]
    fn ahead(&self, offset: usize) {
        self.faces[2].ahead(offset);
    }
}
