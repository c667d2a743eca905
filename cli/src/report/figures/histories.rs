//! Series and tracks, from their CSV files.

use std::collections::BTreeMap;
use std::path::Path;

use super::{Reading, Result, View};
use crate::report::plot::Quantity;

/// More tracks than this hide one another.
const MOST_TRACKS: usize = 21;

fn read(path: &Path) -> Result<(Vec<Quantity>, Vec<Vec<f64>>)> {
    let text = std::fs::read_to_string(path)?;
    // A run may be in the middle of a row.
    let mut lines = text[..text.rfind('\n').unwrap_or(0)].lines();
    let title = |title: &str| {
        let (name, unit) = title.strip_suffix(']')?.split_once(" [")?;
        Some(Quantity::new(name, unit))
    };
    let titles: Option<Vec<_>> = lines.next().and_then(|header| header.split(',').map(title).collect());
    let titles = titles.ok_or("its header is not `name [unit],...`")?;
    let row = |(line, number): (&str, usize)| {
        let values: Option<Vec<f64>> = line.split(',').map(|cell| cell.parse().ok()).collect();
        let values = values.filter(|values| values.len() == titles.len());
        values.ok_or_else(|| format!("line {number} is not {} numbers", titles.len()).into())
    };
    let rows = lines.zip(2..).map(row).collect::<Result<_>>()?;
    Ok((titles, rows))
}

pub fn series(path: &Path) -> Result<Reading> {
    let (titles, rows) = read(path)?;
    Ok(against_time(&titles, 1, &[(0, rows)], String::new()))
}

/// The columns are t, the id, and the user's.
pub fn tracks(path: &Path) -> Result<Reading> {
    let (titles, rows) = read(path)?;
    let mut tracks: BTreeMap<u64, Vec<_>> = BTreeMap::new();
    for row in rows {
        tracks.entry(*row.get(1).ok_or("it has no ids")? as u64).or_default().push(row);
    }
    let note = match tracks.len() {
        count @ ..=MOST_TRACKS => format!("Droplets followed: {count}."),
        count => format!("The first {MOST_TRACKS} of {count} droplets."),
    };
    Ok(against_time(&titles, 2, &tracks.into_iter().take(MOST_TRACKS).collect::<Vec<_>>(), note))
}

fn against_time(
    titles: &[Quantity],
    first: usize,
    histories: &[(u64, Vec<Vec<f64>>)],
    note: String,
) -> Reading {
    if histories.iter().all(|(_, rows)| rows.is_empty()) {
        return Reading::empty();
    }
    let view = |column: usize| {
        let curve = |(id, rows): &(u64, Vec<Vec<f64>>)| {
            (format!("droplet {id}"), rows.iter().map(|row| [row[0], row[column], f64::NAN]).collect())
        };
        let curves = histories.iter().map(curve).collect();
        (titles[column].clone(), View::Curves { along: titles[0].clone(), is_logarithmic: false, curves })
    };
    Reading { note, views: (first..titles.len()).map(view).collect() }
}
