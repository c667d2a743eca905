//! Units and named axes in HDF5, as dimension scales: the form that netCDF and xarray read.

use std::collections::BTreeMap;
use std::ffi::CStr;

use hdf5::types::{VarLenArray, VarLenUnicode};
use hdf5::{Dataspace, Datatype, File, H5Type, Location, ObjectReference1, Result};
use hdf5_sys::h5a::{H5Aclose, H5Acreate2, H5Awrite};
use hdf5_sys::h5p::H5P_DEFAULT;
use hdf5_sys::h5t::{H5T_str_t, H5Tset_size, H5Tset_strpad};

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

/// Writes a dimension scale: a dataset of coordinates along an axis.
pub fn scale<T: H5Type>(file: &File, name: &str, unit: &str, values: &[T]) -> Result<()> {
    array(file, name, &[values.len()], values)?;
    as_scale(file, name, unit)
}

/// Marks a dataset as a dimension scale.
pub fn as_scale(file: &File, name: &str, unit: &str) -> Result<()> {
    let dataset = file.dataset(name)?;
    c_string(&dataset, c"CLASS", c"DIMENSION_SCALE")?;
    text(&dataset, "units", unit)
}

/// Marks an empty dataset as a dimension without coordinates. netCDF recognises one by this exact text.
pub fn as_counter(file: &File, name: &str) -> Result<()> {
    as_scale(file, name, "1")?;
    let words = c"This is a netCDF dimension but not a netCDF variable.         0";
    c_string(&file.dataset(name)?.as_location()?, c"NAME", words)
}

/// Writes a null-terminated string attribute. netCDF requires these, and the `hdf5` crate makes only padded ones.
fn c_string(place: &Location, key: &CStr, text: &CStr) -> Result<()> {
    let (kind, space) = (Datatype::from_type::<hdf5::types::FixedAscii<1>>()?, Dataspace::try_new(())?);
    // SAFETY: the handles are open, the type is this function's own copy, and it is as long as the text.
    let statuses = hdf5::sync::sync(|| unsafe {
        let typed = [
            H5Tset_size(kind.id(), text.count_bytes() + 1),
            H5Tset_strpad(kind.id(), H5T_str_t::H5T_STR_NULLTERM),
        ];
        let attribute = H5Acreate2(place.id(), key.as_ptr(), kind.id(), space.id(), H5P_DEFAULT, H5P_DEFAULT);
        [typed, [H5Awrite(attribute, kind.id(), text.as_ptr().cast()), H5Aclose(attribute)]]
    });
    match statuses.as_flattened().iter().all(|status| *status >= 0) {
        true => Ok(()),
        false => Err(format!("could not write the attribute {key:?}").into()),
    }
}

/// The centres of the bins along each axis, and their faces.
pub fn axes(file: &File, lattice: &Lattice) -> Result<()> {
    for axis in &lattice.axes {
        scale(file, &axis.name, &axis.unit, &axis.centres)?;
        scale(file, &axis.faces_name(), &axis.unit, &axis.faces)?;
    }
    Ok(())
}

/// An entry of a scale's `REFERENCE_LIST`.
#[derive(H5Type)]
#[repr(C)]
struct Attachment {
    dataset: ObjectReference1,
    dimension: u32,
}

/// Writes each dataset's unit and `DIMENSION_LIST`, and each scale's `REFERENCE_LIST`.
pub fn describe<'a>(
    file: &File,
    datasets: impl IntoIterator<Item = (&'a str, &'a str, Vec<&'a str>)>,
) -> Result<()> {
    let mut attached: BTreeMap<&str, Vec<Attachment>> = BTreeMap::new();
    for (name, unit, scales) in datasets {
        let (dataset, mut references) = (file.dataset(name)?, Vec::new());
        for (scale, dimension) in scales.into_iter().zip(0..) {
            references.push(VarLenArray::from([file.reference::<ObjectReference1>(scale)?]));
            attached.entry(scale).or_default().push(Attachment { dataset: file.reference(name)?, dimension });
        }
        if !references.is_empty() {
            let list = dataset.new_attr::<VarLenArray<ObjectReference1>>().shape([references.len()]);
            list.create("DIMENSION_LIST")?.write_raw(&references)?;
        }
        text(&dataset, "units", unit)?;
    }
    attached.into_iter().try_for_each(|(scale, list)| {
        file.dataset(scale)?
            .new_attr::<Attachment>()
            .shape([list.len()])
            .create("REFERENCE_LIST")?
            .write_raw(&list)
    })
}
