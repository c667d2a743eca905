//! `inject table`: droplets read from a file, one to a row.

use spray_grammar::Text;

use super::read::require_inside;
use crate::case::{
    Distribution, Domain, Formula, Injector, Listed, Parcels, Placement, VectorFormula, VectorTape,
};
use crate::check::{Checker, Fields, all};
use crate::input::table::{Heading, Numbers, RawTable};
use crate::ir::{Cartesian, Input};
use crate::limits::MAX_LISTED_ROWS;
use crate::report::{Fallible, error, listed, nearest, warning};
use crate::units::Dimension as D;

/// Each column's name, its long alias, and its dimension.
const COLUMNS: [(&str, &str, D); 10] = [
    ("t", "time", D::TIME),
    ("x", "x", D::LENGTH),
    ("y", "y", D::LENGTH),
    ("z", "z", D::LENGTH),
    ("u", "u", D::SPEED),
    ("v", "v", D::SPEED),
    ("w", "w", D::SPEED),
    ("d", "diameter", D::LENGTH),
    ("T", "temperature", D::TEMPERATURE),
    ("count", "parcel_size", D::NONE),
];

/// The index of each of `COLUMNS` in a file. Other columns are allowed, unless they look like a typo for one.
fn column_places(checker: &mut Checker, raw: &RawTable) -> Fallible<[Option<usize>; 10]> {
    let (mut places, mut others) = ([None; 10], Vec::new());
    let known = all(raw.headings.iter().enumerate().map(|(place, heading)| {
        let (name, span) = (heading.name.as_str(), heading.span);
        let Some(column) = COLUMNS.iter().position(|(short, long, _)| [*short, *long].contains(&name)) else {
            others.extend(heading.unit.iter().filter(|_| raw.is_numeric(place)).map(|unit| (heading, unit)));
            return Ok(());
        };
        let given = heading.unit.clone().or_else(|report| checker.fail(report))?.dimension;
        if given != COLUMNS[column].2 {
            let (wanted, given) = (COLUMNS[column].2, given.in_words());
            let report =
                error(span, format!("`{name}` needs {}, but this column is {given}", wanted.in_words()));
            return checker.fail(report.help(format!("give its unit, as in `{name} [{wanted}]`")));
        }
        match places[column].replace(place) {
            Some(_) => checker
                .fail(error(span, format!("`{name}` is given twice")).help("remove one of the columns")),
            None => Ok(()),
        }
    }));
    known?;
    all(others.into_iter().map(|(Heading { name, span, .. }, unit)| {
        let missing = COLUMNS.iter().zip(places).filter(|(_, place)| place.is_none());
        let missing: Vec<_> =
            missing.map(|pair| pair.0).filter(|column| column.2 == unit.dimension).collect();
        if let Some(meant) = nearest(name, missing.iter().flat_map(|column| [column.0, column.1])) {
            return checker
                .fail(error(*span, format!("a table of droplets has no column `{name}`")).offer(meant));
        }
        if !missing.is_empty() {
            let names = listed(&missing.iter().map(|column| column.0).collect::<Vec<_>>(), "or");
            let report = warning(*span, format!("the column `{name}` is not read, but it could be {names}"));
            checker.record(report.help("give it that name if it is"));
        }
        Ok(())
    }))?;
    Ok(places)
}

/// Reads the rows. Also returns the index of each of `COLUMNS` in a row.
fn listed_numbers(checker: &mut Checker, text: &Text) -> Fallible<(Numbers, [Option<usize>; 10])> {
    checker.with_raw_table(text, |checker, raw| {
        let places = column_places(checker, raw)?;
        if places[7].is_none() {
            let report = error(text.span, "a table of droplets needs their diameters");
            return checker.fail(report.help("add a column `d [um]`"));
        }
        let columns: Vec<usize> = places.into_iter().flatten().collect();
        let places = places.map(|place| columns.iter().position(|column| Some(*column) == place));
        Ok((checker.numbers(text, raw, &columns, MAX_LISTED_ROWS)?, places))
    })
}

pub(super) fn complete_from_table<'a>(
    checker: &mut Checker<'a>,
    fields: &Fields<'a>,
    domain: Option<&Domain>,
    injector: Injector,
) -> Fallible<Injector> {
    let (text, offset) = (checker.file_name(fields), checker.required::<VectorFormula>(fields, "position"));
    let (text, offset) = (text?, offset?.components);
    let (moves, mut offset) =
        (offset.iter().any(|part| part.as_constant().is_none()), VectorTape::new(&offset));
    let (numbers, places) = listed_numbers(checker, text)?;
    let (has_velocity, has_temperature) = (places[4..7].iter().any(Option::is_some), places[8].is_some());
    for (key, is_listed) in [("velocity", has_velocity), ("temperature", has_temperature)] {
        if is_listed && fields.has(key) {
            return checker.fail(
                error(fields.span(key), format!("the table gives the {key} too"))
                    .help("remove the key, or the table's columns"),
            );
        }
    }
    let size = if let Parcels::Size(size) = injector.parcels { size } else { 1.0 };
    let mut rows = Vec::new();
    for (span, values) in numbers.lines.iter().zip(numbers.values.chunks(numbers.dimensions.len())) {
        let value = |column: usize, default: f64| places[column].map_or(default, |place| values[place]);
        let time = injector.from + value(0, 0.0);
        let offset = offset.at(time);
        let row = Listed {
            time,
            position: [0, 1, 2].map(|axis| offset[axis] + value(1 + axis, 0.0)),
            velocity: [0, 1, 2].map(|axis| value(4 + axis, 0.0)),
            diameter: value(7, 0.0),
            temperature: value(8, 1.0),
            parcel_size: size * value(9, 1.0),
        };
        if row.time < 0.0 || row.diameter <= 0.0 || row.temperature <= 0.0 || row.parcel_size < 0.0 {
            let report = error(
                *span,
                "a droplet needs a diameter and a temperature above 0, and no negative time or count",
            );
            return checker.fail(report.also(text.span, "the table is read here"));
        }
        require_inside(checker, row.position, domain, ("this droplet", moves.then_some(time)), *span)?;
        rows.extend((row.time <= injector.until && row.parcel_size > 0.0).then_some(row));
    }
    rows.sort_by(|one, other| one.time.total_cmp(&other.time));
    let mean = rows.iter().map(|row| row.diameter).sum::<f64>() / rows.len() as f64;
    if rows.is_empty() {
        return checker.fail(
            error(text.span, "this table has no droplet to inject")
                .help("check `until`, and the table's counts"),
        );
    }
    let origin = || injector.origin.clone();
    let own_velocity = VectorFormula {
        components: Cartesian::ALL.map(|axis| Input::DropVelocity(axis).into()),
        origin: origin(),
    };
    let own_temperature = Formula { value: Input::DropTemperature.into(), origin: origin() };
    Ok(Injector {
        placement: Placement::List(rows),
        diameter: Distribution::single(mean),
        velocity: has_velocity.then_some(own_velocity).or(injector.velocity),
        temperature: has_temperature.then_some(own_temperature).or(injector.temperature),
        ..injector
    })
}
