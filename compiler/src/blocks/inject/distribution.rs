//! Distributions of diameter, and their quantiles.

use std::f64::consts::PI;

const INTERVALS: usize = 8192;

/// Beyond this many deviations a normal distribution holds less than 1e-15.
const REACH: f64 = 8.0;

/// Diameters above `min` and up to `max`.
#[derive(Clone, Debug, PartialEq)]
pub struct Distribution {
    pub shape: Sizing,
    pub by_mass: bool,
    pub min: f64,
    pub max: f64,
}

/// A distribution's shape before truncation.
#[derive(Clone, Debug, PartialEq)]
pub enum Sizing {
    Single(f64),
    Normal {
        mean: f64,
        deviation: f64,
    },
    /// The mean and deviation are of the diameter itself.
    Lognormal {
        mean: f64,
        deviation: f64,
    },
    Uniform,
    /// The fraction above d is exp(−(d/size)^spread).
    RosinRammler {
        size: f64,
        spread: f64,
    },
    /// (diameter, probability density) pairs, interpolated linearly.
    Table(Vec<[f64; 2]>),
    /// (diameter, fraction below it) pairs, interpolated linearly.
    Cumulative(Vec<[f64; 2]>),
}

/// A piecewise linear cumulative distribution.
#[derive(Clone, Debug)]
pub struct Quantiles {
    diameters: Vec<f64>,
    shares: Vec<f64>,
    pub mean_diameter: f64,
    pub mean_volume: f64,
}

impl Distribution {
    pub fn single(diameter: f64) -> Self {
        Self { shape: Sizing::Single(diameter), by_mass: false, min: 0.0, max: f64::INFINITY }
    }

    /// The quantiles by mass or by number. Their means are NaN if the truncation leaves nothing.
    pub fn quantiles(&self, by_mass: bool) -> Quantiles {
        let power = 3 * (i32::from(by_mass) - i32::from(self.by_mass));
        let cut = |lowest: f64, highest: f64| (lowest.max(self.min), highest.min(self.max));
        let share = |node: usize| node as f64 / INTERVALS as f64;
        let evenly = |(lowest, highest): (f64, f64)| {
            (0..=INTERVALS).map(move |node| lowest + share(node) * (highest - lowest))
        };
        let by_ratio = |(lowest, highest): (f64, f64)| evenly((lowest.ln(), highest.ln())).map(f64::exp);
        match self.shape {
            Sizing::Single(diameter) => Quantiles {
                diameters: vec![diameter; 2],
                shares: vec![0.0, 1.0],
                mean_diameter: diameter,
                mean_volume: PI / 6.0 * diameter.powi(3),
            },
            Sizing::Normal { mean, deviation } => {
                let peak = mean.clamp(self.min, self.max);
                let range = cut(peak - REACH * deviation, peak + REACH * deviation);
                Quantiles::tabulate(evenly(range), power, |diameter| {
                    (-0.5 * ((diameter - mean) / deviation).powi(2)).exp()
                })
            }
            Sizing::Lognormal { mean, deviation } => {
                let variance = (deviation / mean).powi(2).ln_1p();
                let (median, reach) = (mean * (-0.5 * variance).exp(), (REACH * variance.sqrt()).exp());
                let range = cut(median / reach, median * reach * (3.0 * variance).exp());
                let density =
                    |diameter: f64| (-0.5 * (diameter / median).ln().powi(2) / variance).exp() / diameter;
                Quantiles::tabulate(by_ratio(range), power, density)
            }
            Sizing::Uniform => Quantiles::tabulate(evenly((self.min, self.max)), power, |_| 1.0),
            Sizing::RosinRammler { size, spread } => {
                let [lowest, highest] = [1e-12, 50.0].map(|exponent: f64| size * exponent.powf(1.0 / spread));
                let density = |diameter: f64| {
                    let exponent = (diameter / size).powf(spread);
                    exponent * (-exponent).exp() / diameter
                };
                Quantiles::tabulate(by_ratio(cut(lowest, highest)), power, density)
            }
            Sizing::Table(ref rows) | Sizing::Cumulative(ref rows) => {
                let is_cumulative = matches!(self.shape, Sizing::Cumulative(_));
                let (lowest, highest) = cut(rows[0][0], rows[rows.len() - 1][0]);
                let corners =
                    rows.iter().map(|row| row[0]).filter(|diameter| (lowest..highest).contains(diameter));
                let mut nodes: Vec<_> = evenly((lowest, highest.max(lowest))).chain(corners).collect();
                if is_cumulative && lowest > 0.0 {
                    nodes.extend(by_ratio((lowest, highest.max(lowest))));
                }
                nodes.sort_by(f64::total_cmp);
                Quantiles::tabulate(nodes.into_iter(), power, |diameter| {
                    let upper = rows.partition_point(|row| row[0] < diameter).clamp(1, rows.len() - 1);
                    let ([from, start], [to, end]) = (rows[upper - 1], rows[upper]);
                    match is_cumulative {
                        true => (end - start) / (to - from),
                        false => start + (diameter - from) / (to - from) * (end - start),
                    }
                })
            }
        }
    }
}

impl Quantiles {
    /// The quantiles of any quantity between two bounds, from a density that need not be normalised.
    pub(crate) fn of_density([lowest, highest]: [f64; 2], density: impl FnMut(f64) -> f64) -> Self {
        let nodes = (0..=INTERVALS).map(|node| lowest + node as f64 / INTERVALS as f64 * (highest - lowest));
        Self::tabulate(nodes, 0, density)
    }

    /// Integrates density × d^`power` by the midpoint rule. It need not be normalised.
    fn tabulate(
        diameters: impl Iterator<Item = f64>,
        power: i32,
        mut density: impl FnMut(f64) -> f64,
    ) -> Self {
        let diameters: Vec<_> = diameters.collect();
        let (mut shares, mut total, mut lengths, mut volumes) = (vec![0.0], 0.0, 0.0, 0.0);
        for pair in diameters.windows(2) {
            let middle = 0.5 * (pair[0] + pair[1]);
            let share = (density(middle) * middle.powi(power)).max(0.0) * (pair[1] - pair[0]).max(0.0);
            if share > 0.0 {
                total += share;
                lengths += share * middle;
                volumes += share * PI / 12.0 * middle * (pair[0] * pair[0] + pair[1] * pair[1]);
            }
            shares.push(total);
        }
        shares.iter_mut().for_each(|share| *share /= total);
        Self { diameters, shares, mean_diameter: lengths / total, mean_volume: volumes / total }
    }

    /// The inverse cumulative distribution, for `share` strictly between 0 and 1.
    pub fn at(&self, share: f64) -> f64 {
        let upper = self.shares.partition_point(|below| *below < share);
        let along = (share - self.shares[upper - 1]) / (self.shares[upper] - self.shares[upper - 1]);
        self.diameters[upper - 1] + along * (self.diameters[upper] - self.diameters[upper - 1])
    }
}
