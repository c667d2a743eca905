//! Diagnostics, and the results and expectations that read them.

pub(crate) mod figures;
pub(crate) mod keys;
pub(crate) mod read;
pub(crate) mod supplied;
pub(crate) mod two_point;
pub(crate) mod words;

use std::collections::BTreeSet;

use crate::case::{BoundaryPart, Figure, Formula, Origin, Overlay, Supplied, TwoPoint, TwoPointKind};
use crate::ir::Expression;

#[derive(Clone, Debug, Default)]
pub struct Diagnostics {
    pub items: Vec<Diagnostic>,
    pub figures: Vec<Figure>,
    pub overlays: Vec<Overlay>,
    /// In dependency order: each reads only earlier ones, through `Input::Slot`.
    pub lookups: Vec<Lookup>,
    pub results: Vec<Outcome>,
    pub expectations: Vec<Expectation>,
    /// `time.stop_when`: a condition on lookups and the time.
    pub stop_when: Option<Formula>,
}

impl Diagnostics {
    /// The distinct values of `key` over all reductions, each with the first and last time at which it is read.
    fn windows<'a, T>(
        &'a self,
        key: impl Fn(&'a Reduction) -> Option<T>,
        is_same: impl Fn(&T, &T) -> bool,
    ) -> Vec<(T, [f64; 2])> {
        let mut found: Vec<(T, [f64; 2])> = Vec::new();
        for Diagnostic { kind, from, until, .. } in &self.items {
            let (DiagnosticKind::Series(reduced) | DiagnosticKind::Average { reduced, .. }) = kind else {
                continue;
            };
            for item in reduced.reductions.iter().filter_map(&key) {
                match found.iter_mut().find(|(known, _)| is_same(known, &item)) {
                    Some((_, window)) => *window = [window[0].min(*from), window[1].max(*until)],
                    None => found.push((item, [*from, *until])),
                }
            }
        }
        found
    }

    /// The surfaces of droplet fluxes, with their time windows.
    pub fn crossed_surfaces(&self) -> Vec<(Surface, [f64; 2])> {
        self.windows(|one| one.surface.filter(|_| one.population == Population::Droplets), Surface::eq)
    }

    /// The arguments of `collisions`, with their time windows.
    pub fn collision_sums(&self) -> Vec<(&Formula, [f64; 2])> {
        self.windows(
            |one| (one.kind == ReductionKind::Collisions).then_some(&one.argument),
            |first, second| first.value.is_same(&second.value),
        )
    }
}

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub name: String,
    pub kind: DiagnosticKind,
    pub every: Option<f64>,
    pub from: f64,
    /// Infinite by default.
    pub until: f64,
    /// `where`: a truth value.
    pub condition: Option<Formula>,
    pub origin: Origin,
}

#[derive(Clone, Debug)]
pub enum DiagnosticKind {
    Series(Reduced),
    /// `over` says which of the domain's axes are reduced.
    Average {
        over: [bool; 3],
        reduced: Reduced,
    },
    /// One axis, or two for a joint histogram.
    Histogram {
        population: Population,
        axes: Vec<Bins>,
        weight: Option<Formula>,
        /// If set, the histogram is of the droplets that ended this way.
        ending: Option<Ending>,
        /// The unit of the probability density.
        unit: String,
    },
    TwoPoint(TwoPoint),
    Snapshot(Vec<SnapshotColumn>),
    /// All its columns are droplet quantities.
    Track(Vec<SnapshotColumn>),
}

impl Diagnostic {
    /// Steps don't land on an `every` that is due more often than this in a run.
    pub const MOST_DUE_TIMES: f64 = 1e6;

    /// Whether it sums over stuck or escaped droplets.
    pub fn counts_endings(&self) -> bool {
        match &self.kind {
            DiagnosticKind::Series(reduced) | DiagnosticKind::Average { reduced, .. } => {
                reduced.reductions.iter().any(|one| matches!(one.kind, ReductionKind::Ended(_)))
            }
            DiagnosticKind::Histogram { ending, .. } => ending.is_some(),
            _ => false,
        }
    }

    /// Whether it is integrated over time, in batches.
    pub fn is_summed(&self) -> bool {
        matches!(
            self.kind,
            DiagnosticKind::Average { .. } | DiagnosticKind::Histogram { .. } | DiagnosticKind::TwoPoint(_)
        )
    }

    /// Whether steps must land on the multiples of `every`, and not only on the ends of the window.
    pub fn needs_due_times(&self) -> bool {
        !self.is_summed()
            || matches!(&self.kind, DiagnosticKind::TwoPoint(it) if it.kind == TwoPointKind::Paths)
    }

    /// The times at which a histogram is taken, if it lists them.
    pub fn times(&self) -> Option<&[f64]> {
        match &self.kind {
            DiagnosticKind::Histogram { axes, .. } if let Spacing::Times(times) = &axes[0].spacing => {
                Some(times)
            }
            _ => None,
        }
    }

    /// The formulas that are evaluated in cells or at droplets.
    pub fn sampled(&self) -> Vec<&Formula> {
        let of_kind: Vec<_> = match &self.kind {
            DiagnosticKind::Series(reduced) | DiagnosticKind::Average { reduced, .. } => reduced
                .reductions
                .iter()
                .flat_map(|one| std::iter::once(&one.argument).chain(&one.partner))
                .collect(),
            DiagnosticKind::Histogram { axes, weight, .. } => {
                axes.iter().map(|axis| &axis.quantity.formula).chain(weight).collect()
            }
            DiagnosticKind::TwoPoint(statistics) => statistics.sampled.iter().collect(),
            DiagnosticKind::Snapshot(columns) | DiagnosticKind::Track(columns) => {
                columns.iter().flat_map(|column| &column.components).collect()
            }
        };
        self.condition.iter().chain(of_kind).collect()
    }

    /// The averages whose columns it samples, as indices into `Diagnostics::items`.
    pub fn averages_read(&self) -> Vec<usize> {
        let inputs = self.sampled().into_iter().flat_map(|formula| formula.value.inputs());
        let averages = inputs.filter_map(|input| match Supplied::of(input)? {
            Supplied::Column { diagnostic, .. } => Some(usize::from(diagnostic)),
            _ => None,
        });
        averages.collect::<BTreeSet<_>>().into_iter().collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Population {
    Gas,
    Droplets,
}

/// Columns that combine reductions: `Input::Slot(n)` in a column is `reductions[n]`. A column may
/// also use `Input::Pressure`, and in a series `Input::Time`.
#[derive(Clone, Debug)]
pub struct Reduced {
    pub reductions: Vec<Reduction>,
    pub columns: Vec<NamedFormula>,
}

#[derive(Clone, Debug)]
pub struct Reduction {
    pub kind: ReductionKind,
    pub population: Population,
    pub argument: Formula,
    /// The second argument of a `Covariance`, or the weight of a `Quantile`.
    pub partner: Option<Formula>,
    /// A formula of position that multiplies each cell's volume, or each parcel's size.
    pub weight: Option<Expression>,
    /// The surface of a `flux`. For the gas, the argument is then the rate along the axis, per unit of its
    /// coordinate. For droplets it is the amount that one carries across.
    pub surface: Option<Surface>,
    /// If set, the result is divided by this surface's area in each bin.
    pub per_area: Option<Surface>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Stuck,
    Escaped,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ending {
    pub exit: Exit,
    /// `None` matches any boundary.
    pub border: Option<BoundaryPart>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Surface {
    /// An index into the domain's axes.
    pub axis: usize,
    /// `None` for a surface through the centres of each layer.
    pub at: Option<f64>,
}

/// `count(drop)` is the `Sum` of 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ReductionKind {
    Mean,
    Deviation,
    Covariance,
    Minimum,
    Maximum,
    Integral,
    Sum,
    Density,
    /// With the fraction of the weight that lies below it.
    Quantile(f64),
    /// A sum over collisions, per time. Its argument is a formula of the pair.
    Collisions,
    /// A sum over the droplets that ended this way.
    Ended(Ending),
}

#[derive(Clone, Debug)]
pub struct NamedFormula {
    pub name: String,
    /// The SI unit, such as `kg/m^3`; `1` for none.
    pub unit: String,
    pub formula: Formula,
}

/// The name of a histogram's one column.
pub const PROBABILITY_DENSITY: &str = "probability_density";

#[derive(Clone, Debug)]
pub struct Bins {
    pub quantity: NamedFormula,
    pub lower: f64,
    pub upper: f64,
    pub count: usize,
    pub spacing: Spacing,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Spacing {
    Even,
    Logarithmic,
    /// Ascending sample times, each with a whole histogram along the other axis.
    Times(Vec<f64>),
    /// Ascending values at which a `TwoPoint` is evaluated.
    Points(Vec<f64>),
}

#[derive(Clone, Debug)]
pub struct SnapshotColumn {
    pub name: String,
    pub unit: String,
    pub population: Population,
    /// One for a scalar, three for a Cartesian vector.
    pub components: Vec<Formula>,
}

/// A number read from a finished diagnostic.
#[derive(Clone, Debug)]
pub struct Lookup {
    /// An index into `Diagnostics::items`. Larger indices refer to the `Query::Section` lookups, in order.
    pub diagnostic: usize,
    /// A formula of earlier lookups, of the diagnostic's coordinates, and of the columns (`Supplied::Column`) of
    /// diagnostics with the same axes. A histogram's coordinates are numbered as extra columns.
    pub profile: Formula,
    pub query: Query,
}

#[derive(Clone, Debug)]
pub enum Query {
    Last,
    /// Over the rows or cells; the one value of an average over every axis is its `Mean`.
    Reduce(ReductionKind),
    /// One coordinate for each axis that the diagnostic keeps, in its order; time for a series.
    At(Vec<Formula>),
    /// As `At`, with some axes left free. The result is a one-column diagnostic along those axes.
    Section(Vec<Option<Formula>>),
    /// Every value, for a figure.
    Values,
    /// The standard error of the profile, which is one number.
    Uncertainty,
    Crossing(Formula),
    Slope {
        from: Option<Formula>,
        to: Option<Formula>,
    },
}

/// A `result`: `Input::Slot(n)` in its formula is `Diagnostics::lookups[n]`.
pub type Outcome = NamedFormula;

#[derive(Clone, Debug)]
pub struct Expectation {
    /// As the user wrote it.
    pub text: String,
    pub unit: String,
    pub left: Formula,
    pub right: Formula,
    pub relation: Relation,
    pub origin: Origin,
}

#[derive(Clone, Debug)]
pub enum Relation {
    /// |left − right| is at most this absolute tolerance.
    Within(Formula),
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}
