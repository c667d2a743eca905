//! A size distribution from a table: densities, fractions by class, or cumulative fractions.

use crate::case::Sizing;
use crate::check::{COLUMN_KEYS, Checker, Fields};
use crate::input::table::Table;
use crate::report::{Fallible, error, warning};
use crate::units::Dimension;

pub(super) fn size_table<'a>(checker: &mut Checker<'a>, fields: &Fields<'a>) -> Fallible<Sizing> {
    let (text, form) = (checker.file_name(fields), checker.choice(fields, "form"));
    let [x, y] = COLUMN_KEYS.map(|key| checker.optional_syntax(fields, key));
    let text = text?;
    let (table, form) = (checker.read_table(text, [x?, y?])?, form?.form.name);
    if table.dimensions[0] != Dimension::LENGTH {
        let message =
            format!("the first column must be a diameter, but it is {}", table.dimensions[0].in_words());
        return checker
            .fail(error(text.span, message).help("start with a header such as `diameter [um],share`"));
    }
    if table.rows.as_flattened().iter().any(|value| *value < 0.0) {
        return checker.fail(error(text.span, "a table of sizes can't hold a negative number"));
    }
    match form {
        "classes" => Ok(Sizing::Cumulative(of_classes(&table.rows))),
        "cumulative" => of_cumulative(&table.rows).map(Sizing::Cumulative).ok_or(()).or_else(|()| {
            let report =
                error(text.span, "cumulative shares must only rise, or only fall, with the diameter");
            checker.fail(report.help("shares by class need `form = classes`"))
        }),
        _ => {
            if let Some((what, form)) = likelier_form(&table).filter(|_| !fields.has("form")) {
                let message = format!(
                    "this table is read as a density (`form = density`), but looks like {what} (`form = {form}`)"
                );
                checker.record(warning(text.span, message).help("say which it is with `form`"));
            }
            Ok(Sizing::Table(table.rows))
        }
    }
}

/// The ratio of the widest gap between diameters to the narrowest, on a scale.
fn unevenness(rows: &[[f64; 2]], scale: fn(f64) -> f64) -> f64 {
    let gaps = || rows.windows(2).map(|pair| scale(pair[1][0]) - scale(pair[0][0]));
    gaps().fold(0.0, f64::max) / gaps().fold(f64::INFINITY, f64::min)
}

/// Classes meet halfway between their diameters: in the logarithm, if they are more evenly spaced in that.
fn of_classes(rows: &[[f64; 2]]) -> Vec<[f64; 2]> {
    let is_logarithmic = unevenness(rows, f64::ln) < unevenness(rows, |diameter| diameter);
    let along = |from: usize, to: usize, share: f64| match (rows[from][0], rows[to][0]) {
        (from, to) if is_logarithmic => from * (to / from).powf(share),
        (from, to) => (from + share * (to - from)).max(0.0),
    };
    let (last, mut below) = (rows.len() - 1, 0.0);
    let upper_edges = rows.iter().enumerate().map(|(class, [_, share])| {
        below += share;
        [if class < last { along(class, class + 1, 0.5) } else { along(last, last - 1, -0.5) }, below]
    });
    std::iter::once([along(0, 1, -0.5), 0.0]).chain(upper_edges).collect()
}

/// Falling fractions are those above each diameter. One more class holds what lies beyond the table.
fn of_cumulative(rows: &[[f64; 2]]) -> Option<Vec<[f64; 2]>> {
    let ([first, second], last) = ([rows[0], rows[1]], rows[rows.len() - 1]);
    let mut rows = rows.to_vec();
    if first[1] > last[1] {
        rows.push([last[0] * last[0] / rows[rows.len() - 2][0].max(0.5 * last[0]), 0.0]);
        rows.iter_mut().for_each(|row| row[1] = first[1] - row[1]);
    } else if first[1] > 0.0 && first[0] > 0.0 {
        rows.insert(0, [first[0] * first[0] / second[0], 0.0]);
    }
    rows.is_sorted_by_key(|row| row[1]).then_some(rows)
}

fn likelier_form(Table { rows, dimensions, title }: &Table) -> Option<(&'static str, &'static str)> {
    if rows.len() < 3 || dimensions[1] == Dimension::NONE / Dimension::LENGTH {
        return None;
    }
    let is_whole = |share: f64| [1.0, 100.0].iter().any(|whole| (share / whole - 1.0).abs() < 0.02);
    let title = title.to_lowercase();
    let says = |words: &[&str]| words.iter().any(|word| title.contains(word));
    let is_cumulative = |sign: f64, end: usize| {
        let is_named = says(&["cum", "below", "above", "under", "over", "passing"]);
        rows.is_sorted_by_key(|row| sign * row[1])
            && rows[0][1] != rows[rows.len() - 1][1]
            && (is_whole(rows[end][1]) || is_named)
    };
    if is_cumulative(1.0, rows.len() - 1) || is_cumulative(-1.0, 0) {
        return Some(("cumulative shares", "cumulative"));
    }
    // For equally wide classes, the fractions are proportional to the density.
    let is_by_class = is_whole(rows.iter().map(|row| row[1]).sum()) || says(&["class", "bin", "count"]);
    (is_by_class && unevenness(rows, |diameter| diameter) > 1.1).then_some(("shares by class", "classes"))
}
