//! Trilinear interpolation of a saved field onto another grid. Two saved planes are in memory at a time.

use hdf5::Dataset;

use super::reader::require_shape;
use super::{own_planes, points};
use crate::io::storage;
use crate::mesh::field::Array;
use crate::mesh::grid::Grid;

/// The two old points around a new one, and the weight of the second.
#[derive(Clone, Copy)]
struct Bracket {
    points: [usize; 2],
    weight: f64,
}

impl Bracket {
    /// `period` is 0 on a non-periodic axis.
    fn find(old: &[f64], period: f64, coordinate: f64) -> Self {
        let (first, last) = (old[0], old[old.len() - 1]);
        let coordinate = match period > 0.0 && !(first..=last).contains(&coordinate) {
            true => first + (coordinate - first).rem_euclid(period),
            false => coordinate.clamp(first, last),
        };
        let lower = old.partition_point(|point| *point <= coordinate).max(1) - 1;
        let upper = (lower + 1) % old.len();
        let span = old[upper] - old[lower] + if upper == 0 { period } else { 0.0 };
        match coordinate == old[lower] {
            true => Self { points: [lower; 2], weight: 0.0 },
            false => Self { points: [lower, upper], weight: (coordinate - old[lower]) / span },
        }
    }

    fn blend(self, value: impl Fn(usize) -> f64) -> f64 {
        let [lower, upper] = self.points.map(value);
        lower + self.weight * (upper - lower)
    }
}

pub(super) fn interpolate(dataset: &Dataset, field: &mut Array, grid: &Grid) -> hdf5::Result<()> {
    let attribute = |key: &str| dataset.attr(key)?.read_raw::<f64>();
    let old = [attribute("coordinates_0")?, attribute("coordinates_1")?, attribute("coordinates_2")?];
    let periods = attribute("periods")?;
    require_shape(dataset, &[old[2].len(), old[1].len(), old[0].len()])?;
    if periods.len() != 3 || old.iter().any(|points| points.is_empty() || !points.is_sorted()) {
        return Err("its coordinates are not a grid".into());
    }
    let new = points(grid, field.face());
    let [columns, rows, planes]: [Vec<Bracket>; 3] = std::array::from_fn(|axis| {
        new[axis].iter().map(|point| Bracket::find(&old[axis], periods[axis], *point)).collect()
    });

    let mut loaded = [(usize::MAX, Vec::new()), (usize::MAX, Vec::new())];
    for (k, plane) in (0..).zip(&planes[grid.slab().start..][..own_planes(grid, planes.len())]) {
        if loaded[1].0 == plane.points[0] {
            loaded.swap(0, 1);
        }
        for (slot, index) in loaded.iter_mut().zip(plane.points) {
            if slot.0 != index {
                *slot = (index, storage::Reader::items::<f64>(dataset, index..index + 1)?);
            }
        }
        let across = Bracket { points: [0, 1], ..*plane };
        for (j, row) in (0..).zip(&rows) {
            for (i, column) in (0..).zip(&columns) {
                field[[i, j, k]] = across
                    .blend(|side| row.blend(|j| column.blend(|i| loaded[side].1[j * old[0].len() + i])));
            }
        }
    }
    Ok(())
}
