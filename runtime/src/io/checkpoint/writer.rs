//! Saving a run's state.

use std::ops::Range;
use std::path::Path;

use spray_compiler::case::Case;

use super::{FORMAT_VERSION, TABLES, geometry, own_planes, points, seal};
use crate::base::comm::Ranks;
use crate::base::error::Result;
use crate::io::storage::{self, Value};
use crate::mesh::field::Array;
use crate::mesh::grid::Grid;

pub struct Writer(storage::Writer);

impl Writer {
    /// Any earlier checkpoint at `path` stays whole until `finish` succeeds.
    pub fn create(path: &Path, ranks: Ranks) -> Result<Self> {
        let mut file = storage::Writer::create(path, ranks)?.with_checksums();
        file.text_attribute("/", "format", "spray checkpoint")?;
        file.attribute("/", "format_version", &[], &[FORMAT_VERSION])?;
        file.text_attribute("/", "program_version", env!("CARGO_PKG_VERSION"))?;
        Ok(Self(file))
    }

    pub fn finish(self) -> Result<()> {
        self.0.finish_with(seal::seal)
    }

    pub fn case(&mut self, case: &Case) -> Result<()> {
        self.text("case", &case.text)?;
        case.tables.iter().try_for_each(|table| self.text(&format!("{TABLES}/{}", table.name), table.text()))
    }

    /// Writes a field's interior, with the upper boundary face of a staggered field, and no ghost cells.
    pub fn field(&mut self, name: &str, field: &Array, grid: &Grid) -> Result<()> {
        let points = points(grid, field.face());
        let [columns, rows, planes] = points.each_ref().map(Vec::len);
        self.0.stacked(name, &[rows, columns], own_planes(grid, planes), |planes, values: &mut [f64]| {
            for (line, row) in values.chunks_mut(columns).enumerate() {
                let first = [0, (line % rows) as isize, (planes.start + line / rows) as isize];
                row.copy_from_slice(&field.values()[field.shape().index(first)..][..columns]);
            }
        })?;
        for (axis, points) in points.iter().enumerate() {
            self.0.attribute(name, &format!("coordinates_{axis}"), &[points.len()], points)?;
        }
        let periods = grid.axes.each_ref().map(|axis| if axis.is_periodic() { axis.length() } else { 0.0 });
        self.0.attribute(name, "periods", &[3], &periods)?;
        self.0.text_attribute(name, "geometry", geometry(grid))
    }

    /// An array that is the same on all ranks; the first rank's is stored.
    pub fn values<T: Value>(&mut self, name: &str, values: &[T]) -> Result<()> {
        self.0.whole(name, &[values.len()], values)
    }

    /// A number that is the same on all ranks.
    pub fn value<T: Value>(&mut self, name: &str, value: T) -> Result<()> {
        self.values(name, &[value])
    }

    /// A text that is the same on all ranks. It is stored as UTF-8 bytes, so that it has a checksum.
    pub fn text(&mut self, name: &str, text: &str) -> Result<()> {
        self.values(name, text.as_bytes())
    }

    /// One column of a table whose rows are spread over the ranks; `own` is this rank's part.
    pub fn rows<T: Value>(&mut self, name: &str, own: &[T]) -> Result<()> {
        self.rows_with(name, own.len(), |rows, values| values.copy_from_slice(&own[rows]))
    }

    /// As `rows`, for a column that is not one slice: `fill` gives a range of this rank's rows at a time.
    pub fn rows_with<T: Value>(
        &mut self,
        name: &str,
        count: usize,
        fill: impl FnMut(Range<usize>, &mut [T]),
    ) -> Result<()> {
        let counts = self.0.stacked(name, &[], count, fill)?;
        self.0.attribute(name, "rows_by_rank", &[counts.len()], &counts)
    }

    /// An array with the same number of values for each z plane; `own` holds this rank's planes in order.
    pub fn planes<T: Value>(&mut self, name: &str, own: &[T], grid: &Grid) -> Result<()> {
        let planes = grid.slab().len();
        let length = own.len() / planes;
        let fill = |planes: Range<usize>, values: &mut [T]| {
            values.copy_from_slice(&own[planes.start * length..planes.end * length]);
        };
        self.0.stacked(name, &[length], planes, fill).map(drop)
    }
}
