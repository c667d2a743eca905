//! One instant's sums for a spectrum, a structure function, pairs of droplets or their paths.

mod lines;
mod pairs;
mod paths;
mod spectrum;
mod structure;

use spray_compiler::case::{Diagnostic, Population, TwoPoint, TwoPointKind};
use spray_compiler::ir::{Expression, Input};
use spray_compiler::kernel::Column;

use super::{BLOCK, Formulas, Pass, Plan, Row, Scene, Setup, Share};
use crate::base::comm::Ranks;
use crate::base::error::Result;
use crate::io::checkpoint::{Reader, Writer};

pub trait TwoPointSampler: Send + Sync {
    /// Adds this rank's part to a layer of `plan`. Collective.
    fn sample(&mut self, scene: &Scene, layer: &mut [f64]);

    /// Saves the state kept between samples. Collective.
    fn save(&self, _: &mut Writer, _name: &str) -> Result<()> {
        Ok(())
    }

    /// Collective.
    fn restore(&mut self, _: &Reader, _name: &str, _: Ranks) -> Result<()> {
        Ok(())
    }
}

pub fn sampler(
    diagnostic: &Diagnostic,
    statistics: &TwoPoint,
    condition: &Expression,
    setup: &mut Setup,
) -> Result<Box<dyn TwoPointSampler>> {
    let name = &diagnostic.name;
    Ok(match statistics.kind {
        TwoPointKind::Spectrum(over) => {
            Box::new(spectrum::Spectrum::new(name, statistics, over, condition, setup)?)
        }
        TwoPointKind::Structure(axis) => {
            Box::new(structure::Structure::new(name, statistics, axis, condition, setup)?)
        }
        TwoPointKind::Pairs => Box::new(pairs::Pairs::new(name, statistics, condition, setup)?),
        TwoPointKind::Paths => Box::new(paths::Paths::new(diagnostic, statistics, condition, setup)?),
    })
}

/// A spectrum's bin holds the spectral density of each sampled formula. Any other bin holds the weighted sum of
/// each column, the sum of the weights, and that sum's expectation for uniformly random droplets.
pub fn plan(statistics: &TwoPoint) -> Plan {
    let slot = |index: usize| Expression::input(Input::Slot(index as u32));
    let formulas = statistics.columns.iter().map(|column| &column.formula.value);
    if let TwoPointKind::Spectrum(_) = statistics.kind {
        let density = |input| Some(slot(TwoPoint::source(input)?[0]));
        return Plan::of_sums(
            statistics.sampled.len(),
            formulas.map(|it| it.substitute(density) / Plan::DURATION).collect(),
        );
    }
    let count = statistics.columns.len();
    let mean = |(index, formula): (usize, &Expression)| match is_radial_distribution(formula) {
        true => slot(count) / slot(count + 1),
        false => slot(index) / slot(count),
    };
    Plan::of_sums(count + 2, formulas.enumerate().map(mean).collect())
}

fn is_radial_distribution(formula: &Expression) -> bool {
    formula.inputs().contains(&TwoPoint::RADIAL_DISTRIBUTION)
}

fn sampled(statistics: &TwoPoint) -> impl Iterator<Item = Expression> {
    statistics.sampled.iter().map(|formula| formula.value.clone())
}

fn compile_columns(name: &str, statistics: &TwoPoint) -> Result<Formulas<[usize; 2]>> {
    let formulas = statistics.columns.iter().map(|column| &column.formula.value);
    let outputs = formulas.map(|it| if is_radial_distribution(it) { 0.0.into() } else { it.clone() });
    Formulas::compile(name, &outputs.collect::<Vec<_>>(), TwoPoint::source)
}

/// Rows of values of this rank's droplets.
struct DropletRows {
    pass: Pass,
    width: usize,
}

impl DropletRows {
    fn new(name: &str, outputs: &[Expression], reach: &Expression, setup: &mut Setup) -> Result<Self> {
        Ok(Self { pass: Pass::new(name, Population::Droplets, outputs, reach, setup)?, width: outputs.len() })
    }

    /// Gives `take` each droplet's first value, and all its values.
    fn visit(&self, scene: &Scene, mut take: impl FnMut(f64, &mut dyn Iterator<Item = f64>)) {
        for k in &self.pass.planes {
            self.pass.visit(scene, *k, Share::WHOLE, |cells, rows| {
                (0..cells.len())
                    .for_each(|n| take(rows[0][n], &mut rows[..self.width].iter().map(|row| row[n])));
            });
        }
    }
}

/// A buffer of point pairs, whose columns are evaluated a block at a time.
struct PairBuffer {
    columns: Formulas<[usize; 2]>,
    /// By sampled formula, at each of the two points.
    inputs: Vec<[Row; 2]>,
    outputs: Vec<Row>,
    /// The bin and the weight of each buffered pair.
    pending: Vec<(usize, f64)>,
}

impl PairBuffer {
    fn new(name: &str, statistics: &TwoPoint) -> Result<Self> {
        Ok(Self {
            columns: compile_columns(name, statistics)?,
            inputs: vec![[[0.0; BLOCK]; 2]; statistics.sampled.len()],
            outputs: vec![[0.0; BLOCK]; statistics.columns.len()],
            pending: Vec::with_capacity(BLOCK),
        })
    }

    /// The number of slots per bin.
    fn width(&self) -> usize {
        self.outputs.len() + 2
    }

    fn add(&mut self, [first, second]: [&[f64]; 2], bin: usize, weight: f64, layer: &mut [f64]) {
        let lane = self.pending.len();
        for (rows, (first, second)) in self.inputs.iter_mut().zip(first.iter().zip(second)) {
            (rows[0][lane], rows[1][lane]) = (*first, *second);
        }
        self.pending.push((bin, weight));
        if self.pending.len() == BLOCK {
            self.flush(layer);
        }
    }

    fn flush(&mut self, layer: &mut [f64]) {
        let (length, width) = (self.pending.len(), self.width());
        let column = |[index, point]: [usize; 2]| Column::Varying(&self.inputs[index][point]);
        self.columns.run(length, column, &mut self.outputs);
        for (lane, (bin, weight)) in self.pending.drain(..).enumerate() {
            let values = self.outputs.iter().map(|row| row[lane]).chain([1.0]);
            layer[bin * width..].iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
        }
    }
}
