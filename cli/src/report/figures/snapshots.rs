//! A snapshot's latest frame: a slice, with the droplets that are nearest to it.

use std::ops::Range;
use std::path::Path;

use hdf5::{Dataset, File};
use ndarray::{IxDyn, s};
use spray_runtime::diagnostics::{ListedColumn, Phase};

use super::cut::{Cut, Shown, magnitude};
use super::{Look, Reading, Result, View, column_quantity};
use crate::report::plot::{Axis, Dot, Field, Quantity, extent};
use crate::report::text::quantity;

const MOST_DOTS: usize = 5000;
/// The nearest so many droplets are shown, however far from the plane.
const FEW_DOTS: usize = 300;
/// The others that are shown lie within this share of the map's height from its plane.
const THICKNESS: f64 = 0.025;
/// Droplets read at a time.
const PIECE: usize = 1 << 16;

struct Chosen {
    row: usize,
    place: [f64; 2],
    distance: f64,
}

pub fn read(path: &Path, columns: &[ListedColumn]) -> Result<Reading> {
    // A frame that a run adds just after the file is opened lies beyond the end that the library knows.
    (0..3).fold(read_once(path, columns), |reading, _| reading.or_else(|_| read_once(path, columns)))
}

fn read_once(path: &Path, columns: &[ListedColumn]) -> Result<Reading> {
    let file = File::open(path)?;
    let times: Vec<f64> = file.dataset("t")?.read_raw()?;
    let Some(frame) = times.len().checked_sub(1) else { return Ok(Reading::empty()) };
    let cut = Cut::new(&file, true)?;
    let mut note = format!(
        "Frame {0} of {0}, at t = {1}{2}.",
        times.len(),
        quantity(times[frame], None, "s"),
        cut.place()
    );

    let (mut axes, mut chosen) = (cut.plane().unwrap_or_default(), Vec::new());
    if file.link_exists("drop.count") {
        let mut counts: Vec<usize> = file.dataset("drop.count")?.read_raw()?;
        counts.truncate(times.len());
        let end: usize = counts.iter().sum();
        let rows = end - counts.last().unwrap_or(&0)..end;
        chosen = choose(&file.dataset("drop.position")?, rows.clone(), &cut)?;
        note += &match extent(chosen.iter().map(|dot| dot.distance)) {
            Some([_, farthest]) if chosen.len() < rows.len() && farthest > 0.0 => {
                let farthest = quantity(format!("{farthest:.1e}").parse()?, None, "m");
                format!(
                    " Of {} droplets, the {} within {farthest} of the plane are shown.",
                    rows.len(),
                    chosen.len()
                )
            }
            _ => format!(" Droplets shown: {} of {}.", chosen.len(), rows.len()),
        };
        if cut.plane().is_none() {
            axes = [0, 1].map(|index| {
                let [low, high] = extent(chosen.iter().map(|dot| dot.place[index])).unwrap_or_default();
                let size = extent(chosen.iter().map(|dot| dot.place[1 - index]))
                    .map_or(0.0, |[low, high]| high - low);
                let margin = Some(0.1 * size.max(high - low)).filter(|margin| *margin > 0.0).unwrap_or(1e-3);
                Axis {
                    quantity: Quantity::new(["x", "z"][index], "m"),
                    faces: vec![low - margin, high + margin],
                }
            });
        }
    }

    let mut views = Vec::new();
    for column in columns {
        let mut quantity = column_quantity(column);
        let dots = |values: Vec<f64>| {
            chosen.iter().zip(values).map(|(dot, value)| Dot { place: dot.place, value }).collect()
        };
        let view = if column.of == Some(Phase::Droplets) {
            let field = Field { axes: axes.clone(), values: Vec::new() };
            View::Map {
                field,
                dots: dots(values_of(&file.dataset(&quantity.name)?, &chosen)?),
                look: Look::Smooth,
            }
        } else {
            match cut.read(&file, &quantity.name, Some(frame))? {
                Shown::Number([value]) => View::Number { value, error: f64::NAN },
                Shown::Line(axis, values) => {
                    let points =
                        values.iter().enumerate().map(|(cell, value)| [axis.centre(cell), *value, f64::NAN]);
                    View::curve(axis.quantity.clone(), points.collect())
                }
                Shown::Plane(field) => {
                    View::Map { field, dots: dots(vec![f64::NAN; chosen.len()]), look: Look::Smooth }
                }
            }
        };
        if column.components == Some(3) {
            quantity.name = format!("|{}|", quantity.name);
        }
        views.push((quantity, view));
    }
    Ok(Reading { note, views })
}

/// Some rows of a list of scalars or vectors.
fn rows_of(dataset: &Dataset, rows: Range<usize>) -> Result<Vec<f64>> {
    let values = match dataset.ndim() {
        1 => dataset.read_slice::<f64, _, IxDyn>(s![rows])?,
        _ => dataset.read_slice::<f64, _, IxDyn>(s![rows, ..])?,
    };
    Ok(values.into_raw_vec_and_offset().0)
}

/// In the order of their rows.
fn choose(positions: &Dataset, rows: Range<usize>, cut: &Cut) -> Result<Vec<Chosen>> {
    let plane = cut.plane();
    let reach = plane.as_ref().map_or(f64::INFINITY, |axes| THICKNESS * axes[1].length());
    let mut chosen = Vec::new();
    for start in rows.clone().step_by(PIECE) {
        let points = rows_of(positions, start..rows.end.min(start + PIECE))?;
        let farthest =
            chosen.get(FEW_DOTS - 1..).and_then(<[Chosen]>::last).map_or(f64::INFINITY, |dot| dot.distance);
        let farthest = if chosen.len() < MOST_DOTS { farthest.max(reach) } else { farthest };
        for (row, point) in (start..).zip(points.as_chunks::<3>().0) {
            let (place, distance) =
                plane.as_ref().map_or(([point[0], point[2]], 0.0), |axes| cut.project(axes, *point));
            chosen.extend((distance <= farthest).then_some(Chosen { row, place, distance }));
        }
        // Of those that are equally near, a scattered choice is kept.
        let scattered = |dot: &Chosen| (dot.row as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        chosen.sort_by(|a, b| a.distance.total_cmp(&b.distance).then(scattered(a).cmp(&scattered(b))));
        chosen.truncate(chosen.partition_point(|dot| dot.distance <= reach).clamp(FEW_DOTS, MOST_DOTS));
    }
    chosen.sort_by_key(|dot| dot.row);
    Ok(chosen)
}

fn values_of(dataset: &Dataset, chosen: &[Chosen]) -> Result<Vec<f64>> {
    let mut values = Vec::new();
    for near in chosen.chunk_by(|first, second| first.row / PIECE == second.row / PIECE) {
        let rows = near[0].row..near[near.len() - 1].row + 1;
        let piece = rows_of(dataset, rows.clone())?;
        let width = piece.len() / rows.len();
        values.extend(near.iter().map(|dot| magnitude(&piece[(dot.row - rows.start) * width..][..width])));
    }
    Ok(values)
}
