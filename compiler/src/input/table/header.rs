//! Finds a table's header among titles and comments, and detects its delimiter.

use std::cmp::Reverse;

use super::cell::{Cell, DELIMITERS};
use super::{Heading, RawTable};
use crate::report::{Report, error};

/// The limit on lines above the first row, not counting comments.
const MOST_TITLES: usize = 1000;
/// The limit on candidate lines of each kind: comment or not, and with brackets or without.
const MOST_CANDIDATES: usize = 16;
/// A longer line is prose.
const LONGEST_HEADER: usize = 1 << 16;
const HEADER: &str = "start with a header that gives the units, such as `time [ms],rate [g/s]`";

/// A line above the first row.
#[derive(Clone, Copy)]
struct Line<'a> {
    cell: Cell<'a>,
    is_comment: bool,
    /// Where the next line starts.
    end: usize,
}

/// A line parsed as the header. The candidate with the lowest `rank` is the likeliest.
struct Candidate<'a> {
    line: Line<'a>,
    delimiter: char,
    headings: Vec<Heading>,
    /// It has as many columns as the first row.
    fits: bool,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Units,
    /// As NumPy and gnuplot write a header.
    UnitsInComment,
    WrongUnits,
    Names,
    WrongUnitsInComment,
    NamesInComment,
}

impl<'a> Candidate<'a> {
    fn new(line: Line<'a>, delimiter: char, row: Cell) -> Self {
        let widths = [Some(row), row.before_comment()].map(|row| row.map(|row| row.cells(delimiter)));
        let widths = widths.map(|cells| {
            let cells: Vec<_> = cells.into_iter().flatten().collect();
            [cells.iter().filter(|cell| !cell.text.is_empty()).count(), cells.len()]
        });
        let widths = widths.as_flattened();
        let cells = match delimiter {
            ' ' => Some(line.cell.words())
                .filter(|words| widths.contains(&words.len()))
                .unwrap_or_else(|| line.cell.phrases()),
            _ => line.cell.cells(delimiter).collect(),
        };
        let named = || cells.iter().enumerate().filter(|(_, cell)| !cell.text.is_empty());
        let heading = |(place, cell): (usize, &Cell)| Heading {
            name: cell.bracketed().map_or(*cell, |(name, _)| name).text.into(),
            unit: cell.unit(),
            span: cell.span(),
            place,
        };
        let headings: Vec<_> = named().map(heading).collect();
        let units = || named().zip(&headings).filter(|((_, cell), _)| cell.bracketed().is_some());
        let has_units = units().any(|(_, heading)| heading.unit.is_ok());
        let kind = match (has_units, units().next().is_some(), line.is_comment) {
            (true, _, false) => Kind::Units,
            (true, _, true) => Kind::UnitsInComment,
            (_, true, false) => Kind::WrongUnits,
            (_, true, true) => Kind::WrongUnitsInComment,
            (_, _, false) => Kind::Names,
            (_, _, true) => Kind::NamesInComment,
        };
        // A single heading that contains a delimiter is really several.
        let is_unsplit = |cell: &Cell| {
            cell.phrases().len() > 1 || cell.text.contains(&DELIMITERS[..4]) && !line.cell.text.contains('"')
        };
        let fits = (widths.contains(&headings.len()) || widths.contains(&cells.len()))
            && !(cells.len() == 1 && is_unsplit(&cells[0]));
        Self { line, delimiter, headings, fits, kind }
    }

    fn rank(&self) -> impl Ord + use<> {
        // A line with units is the header even if its width is wrong, so that the error points at it.
        let is_prose = !self.fits && self.kind != Kind::Units;
        (is_prose, self.kind, !self.fits, self.headings.len() == 1, Reverse(self.line.end))
    }

    fn units(&self) -> Vec<Option<(u64, String)>> {
        let each = self.headings.iter().map(|heading| heading.unit.as_ref().ok());
        each.map(|unit| unit.map(|unit| (unit.to_si(1.0).to_bits(), unit.dimension.to_string()))).collect()
    }
}

impl<'a> RawTable<'a> {
    /// Reads a text whose spans count from `offset`.
    pub fn read(text: &'a str, offset: usize) -> Result<Self, Report> {
        let whole = Cell { text, start: offset };
        let (mut above, mut titles): (Vec<Line>, _) = (Vec::new(), 0);
        for cell in whole.lines() {
            let (comment, end) = (cell.comment(), cell.span().end);
            if let Some(found) = comment.is_none().then(|| header_of(cell, &above)).flatten() {
                let Candidate { line, delimiter, headings, .. } = found?;
                let body = whole.after(line.end - offset);
                return Ok(Self { headings, header: line.cell.trimmed().span(), delimiter, body });
            }
            titles += usize::from(comment.is_none());
            if titles > MOST_TITLES {
                break;
            }
            let (cell, is_comment) = (comment.unwrap_or(cell), comment.is_some());
            let remark = cell.text.find(" # ").filter(|start| !cell.text[..*start].ends_with(DELIMITERS));
            let cell = remark.map_or(cell, |start| cell.part(0, start));
            // A row with one bad cell must be refused below, and not be taken for the header.
            let has_number = || DELIMITERS[..4].iter().any(|mark| cell.cells(*mark).any(Cell::is_number));
            if cell.text.len() <= LONGEST_HEADER && !has_number() {
                remember(&mut above, Line { cell, is_comment, end });
            }
        }
        let report = error(whole.part(0, 0).span(), "this table has no row of numbers below a header");
        Err(report.help(format!("{HEADER}, and write plain numbers below it")))
    }
}

/// Keeps the latest lines of each kind.
fn remember<'a>(above: &mut Vec<Line<'a>>, line: Line<'a>) {
    let kind = |line: &Line| (line.is_comment, line.cell.text.contains([']', ')']));
    let alike: Vec<_> = (0..above.len()).filter(|index| kind(&above[*index]) == kind(&line)).collect();
    if alike.len() == MOST_CANDIDATES {
        above.remove(alike[0]);
    }
    above.push(line);
}

/// The best header for a first row. `None` if `row` is not a row of numbers.
fn header_of<'a>(row: Cell<'a>, above: &[Line<'a>]) -> Option<Result<Candidate<'a>, Report>> {
    let plain = row.before_comment().unwrap_or(row);
    let is_heading = |cell: Cell| cell.bracketed().is_some() && cell.unit().is_ok();
    let (mut candidates, mut is_row) = (Vec::new(), false);
    for delimiter in DELIMITERS {
        let cells: Vec<_> = plain.cells(delimiter).filter(|cell| !cell.text.is_empty()).collect();
        if !row.cells(delimiter).chain(cells.iter().copied()).any(Cell::is_number) {
            continue;
        }
        let starts_with_two = matches!(cells[..], [a, b, ..] if a.is_number() && b.is_number());
        // Otherwise it could be a title with a number in it, so a header with units must confirm it.
        let is_confirmed = |candidate: &Candidate| {
            candidate.fits && candidate.kind <= Kind::WrongUnits && !cells.iter().copied().any(is_heading)
        };
        let found = above.iter().map(|line| Candidate::new(*line, delimiter, row));
        candidates.extend(found.filter(|candidate| starts_with_two && !is_row || is_confirmed(candidate)));
        is_row |= starts_with_two;
    }
    candidates.sort_by_key(Candidate::rank);
    let mut candidates = candidates.into_iter();
    let Some(best) = candidates.next() else {
        return is_row.then(|| Err(error(row.span(), "this table has no header").help(HEADER)));
    };
    let is_whole = |candidate: &Candidate| candidate.fits && candidate.units().iter().all(Option::is_some);
    let is_rival = |other: &Candidate| {
        (other.kind, other.delimiter, other.headings.len())
            == (best.kind, best.delimiter, best.headings.len())
            && is_whole(other)
            && other.units() != best.units()
    };
    let Some(rival) = candidates.find(is_rival).filter(|_| is_whole(&best)) else { return Some(Ok(best)) };
    let [first, second] = [&rival, &best].map(|candidate| candidate.line.cell.trimmed());
    let message = format!("the header could be `{}` or `{}`, whose units differ", first.text, second.text);
    Some(Err(error(second.span(), message).also(first.span(), "the other").help("remove one of them")))
}
