//! Reading a run's state back, on any number of ranks.

use std::path::Path;

use hdf5::Dataset;
use hdf5::types::VarLenUnicode;
use hdf5_sys::h5::{herr_t, hsize_t};
use hdf5_sys::h5i::hid_t;
use spray_compiler::case::Case;

use super::interpolate::interpolate;
use super::{FORMAT_VERSION, TABLES, geometry, own_planes, points, seal};
use crate::base::comm::Ranks;
use crate::base::error::{Result, RunError};
use crate::io::storage::{self, Value};
use crate::mesh::field::Array;
use crate::mesh::grid::Grid;

/// Each method reads what the `Writer` method of the same name wrote.
pub struct Reader(storage::Reader);

impl Reader {
    pub fn open(path: &Path, ranks: Ranks) -> Result<Self> {
        let is_sealed = seal::verify(path, ranks)?;
        let file = storage::Reader::open(path, ranks)?;
        let version =
            file.read(|file| match file.attr_names()?.iter().any(|name| name == "format_version") {
                true => file.attr("format_version")?.read_scalar::<u64>(),
                false => Err("it is no Spray checkpoint".into()),
            })?;
        if version > FORMAT_VERSION {
            return Err(RunError::Input(format!(
                "{} is in checkpoint format {version}, and this program reads up to {FORMAT_VERSION}: \
                 it needs a newer version of Spray",
                path.display()
            )));
        }
        if !is_sealed {
            let clock = |file: &hdf5::File, name: &str| -> hdf5::Result<u64> {
                let values =
                    file.link_exists(name).then(|| file.dataset(name)?.read_raw::<f64>()).transpose()?;
                Ok(values.iter().flatten().next().map_or(0, |number| number.to_bits()))
            };
            let marks = file.read(|file| {
                require_chunks(file)?;
                Ok([clock(file, "clock/steps")?, clock(file, "clock/time")?])
            });
            seal::require_same(path, marks?, ranks)?;
        }
        Ok(Self(file))
    }

    /// The checkpoint's case, recompiled; `None` if its text is identical to that of `present`.
    pub fn case(&self, present: &Case) -> Result<Option<Case>> {
        let text = self.text("case")?;
        if text == present.text {
            return Ok(None);
        }
        let names = |file: &hdf5::File| {
            file.link_exists(TABLES).then(|| file.group(TABLES)?.member_names()).transpose()
        };
        let table = |name: String| self.text(&format!("{TABLES}/{name}")).map(|text| (name, text));
        let tables = self.0.read(names)?.into_iter().flatten().map(table).collect::<Result<_>>()?;
        let path = self.path().display();
        match spray_compiler::check_stored(&path.to_string(), &text, &tables) {
            Ok(checked) => Ok(Some(checked.case)),
            Err(problems) => {
                Err(RunError::Input(format!("the case in {path} is no longer valid\n{problems}")))
            }
        }
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    /// Whether anything was saved under a name, or under names that start with it and a `/`.
    pub fn contains(&self, name: &str) -> bool {
        self.0.contains(name)
    }

    /// Leaves the ghost cells unchanged.
    pub fn field(&self, name: &str, field: &mut Array, grid: &Grid) -> Result<()> {
        let [columns, rows, planes] = points(grid, field.face()).map(|points| points.len());
        self.0.read_dataset(name, |dataset| {
            require_shape(dataset, &[planes, rows, columns])?;
            // Several planes at once, since thin ones share a chunk.
            let (own, stride) = (own_planes(grid, planes), ((1 << 16) / (rows * columns)).max(1));
            for start in (0..own).step_by(stride) {
                let first = grid.slab().start + start;
                let values = storage::Reader::items::<f64>(dataset, first..first + stride.min(own - start))?;
                for (line, row) in values.chunks(columns).enumerate() {
                    let index =
                        field.shape().index([0, (line % rows) as isize, (start + line / rows) as isize]);
                    field.values_mut()[index..][..columns].copy_from_slice(row);
                }
            }
            Ok(())
        })
    }

    /// As `field`, but interpolated trilinearly from any grid of the same geometry, with constant extrapolation
    /// beyond the old grid's outermost points. Exact on the same grid.
    pub fn interpolated_field(&self, name: &str, field: &mut Array, grid: &Grid) -> Result<()> {
        let old: VarLenUnicode =
            self.0.read_dataset(name, |dataset| dataset.attr("geometry")?.read_scalar())?;
        if old.as_str() != geometry(grid) {
            let (path, new) = (self.path().display(), geometry(grid));
            return Err(RunError::Input(format!("{path} holds a {old}, which can't start a `domain {new}`")));
        }
        self.0.read_dataset(name, |dataset| interpolate(dataset, field, grid))
    }

    pub fn values<T: Value>(&self, name: &str) -> Result<Vec<T>> {
        self.0.read_dataset(name, |dataset| dataset.read_raw())
    }

    /// As `values`, for an array that must have a known length.
    pub fn values_into<T: Value>(&self, name: &str, values: &mut [T]) -> Result<()> {
        self.0.read_dataset(name, |dataset| {
            require_shape(dataset, &[values.len()])?;
            values.copy_from_slice(&dataset.read_raw()?);
            Ok(())
        })
    }

    pub fn value<T: Value>(&self, name: &str) -> Result<T> {
        let mut value = [T::default()];
        self.values_into(name, &mut value)?;
        Ok(value[0])
    }

    pub fn text(&self, name: &str) -> Result<String> {
        self.0.read_dataset(name, |dataset| {
            String::from_utf8(dataset.read_raw()?).map_err(|_| "not text".into())
        })
    }

    /// This rank's rows: the ones it wrote if the rank count is the same, else an even share.
    pub fn rows<T: Value>(&self, name: &str) -> Result<Vec<T>> {
        let (rank, ranks) = (self.0.ranks().index(), self.0.ranks().count());
        self.0.read_dataset(name, |dataset| {
            let counts = dataset.attr("rows_by_rank")?.read_raw::<u64>()?;
            let cut = |rank: usize| match counts.len() == ranks {
                true => counts[..rank].iter().sum::<u64>() as usize,
                false => rank * dataset.size() / ranks,
            };
            storage::Reader::items(dataset, cut(rank)..cut(rank + 1))
        })
    }

    pub fn planes<T: Value>(&self, name: &str, own: &mut [T], grid: &Grid) -> Result<()> {
        self.0.read_dataset(name, |dataset| {
            require_shape(dataset, &[grid.axes[2].cells(), own.len() / grid.slab().len()])?;
            own.copy_from_slice(&storage::Reader::items(dataset, grid.slab())?);
            Ok(())
        })
    }
}

pub(super) fn require_shape(dataset: &Dataset, shape: &[usize]) -> hdf5::Result<()> {
    match dataset.shape() == shape {
        true => Ok(()),
        false => Err(format!("its shape is {:?} instead of {shape:?}", dataset.shape()).into()),
    }
}

// The `hdf5-sys` crate lacks it.
unsafe extern "C" {
    fn H5Dget_chunk_storage_size(dataset: hid_t, offset: *const hsize_t, bytes: *mut hsize_t) -> herr_t;
}

/// HDF5 reads a chunk that a damaged index has lost as zeros. Ours are cut along the first dimension only.
fn require_chunks(group: &hdf5::Group) -> hdf5::Result<()> {
    for name in group.member_names()? {
        let Ok(dataset) = group.dataset(&name) else {
            require_chunks(&group.group(&name)?)?;
            continue;
        };
        let (Some(chunk), shape) = (dataset.chunk(), dataset.shape()) else { continue };
        let (mut offset, needed) =
            (vec![0; shape.len()], chunk.iter().product::<usize>() * dataset.dtype()?.size());
        for first in (0..shape[0]).step_by(chunk[0].max(1)) {
            let mut bytes = 0;
            offset[0] = first as u64;
            // SAFETY: the dataset is open, and the offset has a number for each of its dimensions.
            let status = hdf5::sync::sync(|| unsafe {
                H5Dget_chunk_storage_size(dataset.id(), offset.as_ptr(), &mut bytes)
            });
            // Each chunk ends with a four-byte checksum.
            if status < 0 || bytes != needed as u64 + 4 {
                return Err(format!("a part of `{}` is lost", dataset.name()).into());
            }
        }
    }
    Ok(())
}
