//! Units and named axes in HDF5, as dimension scales: the form that netCDF and xarray read.

use hdf5::types::{FixedAscii, VarLenArray, VarLenUnicode};
use hdf5::{File, H5Type, Location, ObjectReference1, Result};

use crate::diagnostics::lattice::Lattice;

/// The last axis of a Cartesian vector.
pub const COMPONENT: &str = "vector.component";

pub fn text(place: &Location, key: &str, text: &str) -> Result<()> {
    let text: VarLenUnicode = text.parse().map_err(|_| "a text holds a null character")?;
    place.new_attr::<VarLenUnicode>().create(key)?.write_scalar(&text)
}

pub fn number<T: H5Type>(place: &Location, key: &str, value: T) -> Result<()> {
    place.new_attr::<T>().create(key)?.write_scalar(&value)
}

fn array<T: H5Type>(file: &File, name: &str, shape: &[usize], values: &[T]) -> Result<()> {
    file.new_dataset::<T>().obj_track_times(false).shape(shape).create(name)?.write_raw(values)
}

/// A dataset that names an axis.
pub fn scale<T: H5Type>(file: &File, name: &str, unit: &str, values: &[T]) -> Result<()> {
    array(file, name, &[values.len()], values)?;
    as_scale(file, name, unit)
}

/// Lets a dataset name an axis.
pub fn as_scale(file: &File, name: &str, unit: &str) -> Result<()> {
    let dataset = file.dataset(name)?;
    ascii::<16>(&dataset, "CLASS", "DIMENSION_SCALE")?;
    text(&dataset, "units", unit)
}

/// Lets a dataset without values name an axis that only counts. netCDF knows one by these very words.
pub fn as_counter(file: &File, name: &str) -> Result<()> {
    as_scale(file, name, "1")?;
    let words = "This is a netCDF dimension but not a netCDF variable.         0";
    ascii::<80>(&file.dataset(name)?.as_location()?, "NAME", words)
}

fn ascii<const SIZE: usize>(place: &Location, key: &str, text: &str) -> Result<()> {
    number(place, key, FixedAscii::<SIZE>::from_ascii(text).map_err(|error| error.to_string())?)
}

/// The centres of the bins along each axis, and their faces.
pub fn axes(file: &File, lattice: &Lattice) -> Result<()> {
    for axis in &lattice.axes {
        scale(file, &axis.name, &axis.unit, &axis.centres)?;
        scale(file, &axis.faces_name(), &axis.unit, &axis.faces)?;
    }
    Ok(())
}

/// Gives a dataset its unit, and a scale along each of its dimensions.
pub fn describe(file: &File, name: &str, unit: &str, scales: &[&str]) -> Result<()> {
    let dataset = file.dataset(name)?;
    if !scales.is_empty() {
        let refer = |scale: &&str| Ok(VarLenArray::from([file.reference::<ObjectReference1>(scale)?]));
        let references = scales.iter().map(refer).collect::<Result<Vec<_>>>()?;
        let list = dataset.new_attr::<VarLenArray<ObjectReference1>>().shape([scales.len()]);
        list.create("DIMENSION_LIST")?.write_raw(&references)?;
    }
    text(&dataset, "units", unit)
}
