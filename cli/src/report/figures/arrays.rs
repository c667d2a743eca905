//! Averages, histograms and statistics of two points, from their HDF5 files.

use std::path::Path;

use hdf5::File;
use spray_runtime::diagnostics::ListedDiagnostic;

use super::cut::{Cut, Shown};
use super::{Look, Reading, Result, View, column_quantity};
use crate::report::plot::Axis;
use crate::report::text::{number, quantity};

pub fn read(
    path: &Path,
    ListedDiagnostic { kind, columns, times, .. }: &ListedDiagnostic,
) -> Result<Reading> {
    let is_histogram = kind == "histogram";
    let file = File::open(path)?;
    let attribute = |name: &str| file.attr(name)?.read_scalar::<f64>();
    let samples = attribute("samples")?;
    if samples == 0.0 {
        return Ok(Reading::empty());
    }
    let cut = Cut::new(&file, kind == "average")?;
    let spans_scales = kind == "spectrum" || kind == "structure";
    let (mut views, mut errors) = (Vec::new(), Vec::new());
    for column in columns {
        let quantity = column_quantity(column);
        let values = cut.read(&file, &quantity.name, None)?;
        let spreads = cut.read(&file, &format!("{}.uncertainty", quantity.name), None)?;
        errors.extend(
            typical_error(values.values(), spreads.values()).map(|error| (error, quantity.name.clone())),
        );
        let view = match values {
            Shown::Number(value) => View::Number { value: value[0], error: spreads.values()[0] },
            Shown::Line(axis, values) => {
                let mut points = points(&axis, &values, spreads.values(), is_histogram);
                if !is_histogram {
                    let centres: Vec<f64> = file.dataset(&axis.quantity.name)?.read_raw()?;
                    points.iter_mut().zip(centres).for_each(|(point, centre)| point[0] = centre);
                    points.drain(..usize::from(spans_scales));
                }
                let is_logarithmic = spans_scales || kind != "average" && axis.is_geometric();
                View::Curves { is_logarithmic, along: axis.quantity, curves: vec![(String::new(), points)] }
            }
            Shown::Plane(field) if times.len() == field.axes[0].cells() => {
                let at_time = |(index, time): (usize, &f64)| {
                    let values: Vec<_> =
                        field.values.iter().skip(index).step_by(times.len()).copied().collect();
                    let label = format!("t = {}", crate::report::text::quantity(*time, None, "s"));
                    (label, points(&field.axes[1], &values, &[], true))
                };
                let (along, is_logarithmic) = (field.axes[1].quantity.clone(), field.axes[1].is_geometric());
                View::Curves {
                    along,
                    is_logarithmic,
                    curves: times.iter().enumerate().map(at_time).collect(),
                }
            }
            Shown::Plane(mut field) if is_histogram => {
                field.values.iter_mut().filter(|value| **value == 0.0).for_each(|value| *value = f64::NAN);
                View::Map { field, dots: Vec::new(), look: Look::Bins }
            }
            Shown::Plane(field) => View::Map { field, dots: Vec::new(), look: Look::Contours },
        };
        views.push((quantity, view));
    }
    let [from, until] = [attribute("from")?, attribute("until")?].map(|time| quantity(time, None, "s"));
    let mut note = format!("{samples} samples from {from} to {until}{}.", cut.place());
    note += &match errors.into_iter().max_by(|first, second| first.0.total_cmp(&second.0)) {
        Some((error, name)) => format!(
            " The standard error, from {} batches, is {} % of the values (root mean squares{}).",
            attribute("batches")?,
            number(100.0 * error, 2),
            if columns.len() > 1 { format!(", in the least certain column, {name}") } else { String::new() }
        ),
        None if attribute("batches")? < 4.0 => " There are too few for an uncertainty.".into(),
        None => String::new(),
    };
    if let Some(share) = attribute("share_outside").ok().filter(|share| *share > 0.0) {
        note += &format!(" {} % fell outside the bins.", number(100.0 * share, 2));
    }
    Ok(Reading { note, views })
}

/// A histogram is drawn as steps.
fn points(axis: &Axis, values: &[f64], errors: &[f64], is_histogram: bool) -> Vec<[f64; 3]> {
    let of_cell = |(cell, value): (usize, &f64)| {
        let places = if is_histogram { axis.faces[cell..cell + 2].to_vec() } else { vec![axis.centre(cell)] };
        let (value, error) = (*value, errors.get(cell).copied().unwrap_or(f64::NAN));
        places.into_iter().map(move |x| [x, value, error])
    };
    values.iter().enumerate().flat_map(of_cell).collect()
}

fn typical_error(values: &[f64], errors: &[f64]) -> Option<f64> {
    let known = values.iter().zip(errors).filter(|(value, error)| value.is_finite() && error.is_finite());
    let [size, error] =
        known.fold([0.0; 2], |sums, (value, error)| [sums[0] + value * value, sums[1] + error * error]);
    (size > 0.0).then(|| (error / size).sqrt())
}
