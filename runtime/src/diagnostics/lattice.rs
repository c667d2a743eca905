//! The bins of a diagnostic: the axes that it keeps, and this rank's part of them.

use std::ops::Range;

use spray_compiler::case::{Bins, NamedFormula, Spacing};

use crate::base::comm::Ranks;
use crate::base::error::Result;
use crate::io::storage::Writer;
use crate::mesh::grid::Grid;

#[derive(Clone, Debug)]
pub struct Axis {
    pub name: String,
    pub unit: String,
    /// The index among the domain's axes, or among a histogram's.
    pub index: usize,
    /// The first of the domain's cells that it covers.
    pub first: usize,
    pub faces: Vec<f64>,
    pub centres: Vec<f64>,
    pub is_periodic: bool,
    pub is_radial: bool,
}

impl Axis {
    fn new(name: &str, unit: &str, index: usize, faces: Vec<f64>) -> Self {
        let centres = faces.windows(2).map(|pair| 0.5 * (pair[0] + pair[1])).collect();
        let (name, unit) = (name.into(), unit.into());
        Self { name, unit, index, first: 0, faces, centres, is_periodic: false, is_radial: false }
    }

    /// The time axis of a series. The faces lie midway between samples.
    pub fn of_times(times: Vec<f64>) -> Self {
        let between = times.windows(2).map(|pair| 0.5 * (pair[0] + pair[1]));
        let faces = times.first().copied().into_iter().chain(between).chain(times.last().copied()).collect();
        Self { centres: times, ..Self::new("t", "s", 0, faces) }
    }

    pub fn cells(&self) -> usize {
        self.centres.len()
    }

    pub fn faces_name(&self) -> String {
        format!("{}.faces", self.name)
    }
}

/// Axes run from the slowest to the fastest. With no axes there is one bin.
#[derive(Clone, Debug, Default)]
pub struct Lattice {
    pub axes: Vec<Axis>,
    /// This rank's range of the first axis, if that is z.
    pub own: Option<Range<usize>>,
    pub is_cylinder: bool,
    /// The axes are spatial coordinates.
    pub is_in_space: bool,
}

impl Lattice {
    /// `kept` is the range of cells along each axis that is not reduced.
    pub fn of_grid(grid: &Grid, kept: [Option<Range<usize>>; 3]) -> Self {
        // (r, θ, z) is right-handed, so that viewers find the cells' volumes positive.
        let (order, names) = match grid.is_cylinder() {
            true => ([2, 0, 1], ["theta", "r", "z"]),
            false => ([2, 1, 0], ["x", "y", "z"]),
        };
        let axis = |index: usize| {
            let (cells, coordinates) = (kept[index].clone()?, &grid.axes[index]);
            let unit = if names[index] == "theta" { "rad" } else { "m" };
            Some(Axis {
                first: cells.start,
                is_periodic: coordinates.is_periodic() && cells.len() == coordinates.cells(),
                is_radial: names[index] == "r",
                ..Axis::new(names[index], unit, index, coordinates.faces()[cells.start..=cells.end].to_vec())
            })
        };
        let own = kept[2].as_ref().map(|cells| {
            let within = |plane: usize| plane.clamp(cells.start, cells.end) - cells.start;
            within(grid.slab().start)..within(grid.slab().end)
        });
        let axes = order.into_iter().filter_map(axis).collect();
        Self { axes, own, is_cylinder: grid.is_cylinder(), is_in_space: true }
    }

    pub fn of_bins(axes: &[Bins]) -> Self {
        let axis = |(index, bins): (usize, &Bins)| {
            let (Bins { lower, upper, count, .. }, NamedFormula { name, unit, .. }) =
                (bins.clone(), &bins.quantity);
            let even = |n: usize| lower + (upper - lower) * n as f64 / count as f64;
            let by_ratio = |n: f64| lower * (upper / lower).powf(n / count as f64);
            match &bins.spacing {
                Spacing::Even => Axis::new(name, unit, index, (0..=count).map(even).collect()),
                Spacing::Logarithmic => Axis {
                    centres: (0..count).map(|n| by_ratio(n as f64 + 0.5)).collect(),
                    ..Axis::new(name, unit, index, (0..=count).map(|n| by_ratio(n as f64)).collect())
                },
                Spacing::Times(values) | Spacing::Points(values) => {
                    Axis { name: name.clone(), unit: unit.clone(), ..Axis::of_times(values.clone()) }
                }
            }
        };
        Self { axes: axes.iter().enumerate().map(axis).collect(), ..Self::default() }
    }

    pub fn is_split(&self) -> bool {
        self.own.is_some()
    }

    pub fn shape(&self) -> Vec<usize> {
        self.axes.iter().map(Axis::cells).collect()
    }

    pub fn names(&self) -> Vec<&str> {
        self.axes.iter().map(|axis| axis.name.as_str()).collect()
    }

    /// The axis along which all the bins lie, if there is one.
    pub fn line(&self) -> Option<&Axis> {
        self.axes.iter().find(|axis| axis.cells() == self.bins())
    }

    pub fn bins(&self) -> usize {
        self.axes.iter().map(Axis::cells).product()
    }

    /// The number of bins per index of the first axis.
    pub fn item(&self) -> usize {
        self.axes.iter().skip(1).map(Axis::cells).product()
    }

    /// The global indices of this rank's bins.
    pub fn own_range(&self) -> Range<usize> {
        let own = self.own.clone().unwrap_or(0..self.axes.first().map_or(1, Axis::cells));
        own.start * self.item()..own.end * self.item()
    }

    pub fn own_bins(&self) -> usize {
        self.own_range().len()
    }

    /// By `Axis::index`; 0 for an axis that is not kept.
    pub fn strides(&self) -> [usize; 3] {
        let (mut strides, mut stride) = ([0; 3], 1);
        for axis in self.axes.iter().rev() {
            strides[axis.index] = stride;
            stride *= axis.cells();
        }
        strides
    }

    /// A bin's index along an axis.
    pub fn cell(&self, axis: &Axis, bin: usize) -> usize {
        bin / self.strides()[axis.index] % axis.cells()
    }

    /// Gathers all ranks' values on every rank. Meant only for 1-D or 2-D lattices. Collective.
    pub fn gather(&self, own: &[f64], ranks: Ranks) -> Vec<f64> {
        let mut all = vec![0.0; self.bins()];
        all[self.own_range()].copy_from_slice(own);
        if self.is_split() {
            ranks.sum(&mut all);
        }
        all
    }

    /// Writes a dataset. `fill` gives a range of this rank's bins at a time, in
    /// whole steps along the first axis. Collective.
    pub fn write(
        &self,
        writer: &mut Writer,
        name: &str,
        mut fill: impl FnMut(Range<usize>, &mut [f64]),
    ) -> Result<()> {
        let shape = self.shape();
        let Some(own) = &self.own else {
            let mut values = vec![0.0; self.bins()];
            fill(0..self.bins(), &mut values);
            return writer.whole(name, &shape, &values);
        };
        let item = self.item();
        let fill =
            |steps: Range<usize>, values: &mut [f64]| fill(steps.start * item..steps.end * item, values);
        writer.stacked(name, &shape[1..], own.len(), fill).map(drop)
    }
}
