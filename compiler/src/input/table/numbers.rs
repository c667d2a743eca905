//! The numbers in some of a table's columns.

use spray_grammar::Span;

use super::RawTable;
use super::cell::Cell;
use crate::report::{Report, error, warning};
use crate::units::Dimension;

/// In SI units. There is at least one row.
pub(crate) struct Numbers {
    pub dimensions: Vec<Dimension>,
    /// Row-major.
    pub values: Vec<f64>,
    /// The span of each row.
    pub lines: Vec<Span>,
    /// A warning that the decimal mark is ambiguous.
    pub ambiguity: Option<Report>,
}

impl<'a> RawTable<'a> {
    /// `columns` are indices of headings.
    pub fn numbers(&self, columns: &[usize], most_rows: usize) -> Result<Numbers, Report> {
        let units = columns.iter().map(|column| self.headings[*column].unit.clone());
        let units = units.collect::<Result<Vec<_>, _>>()?;
        let (mut values, mut lines, mut cells) = (Vec::new(), Vec::new(), Vec::new());
        let mut marks = vec![[Separator::new('.'), Separator::new(',')]; columns.len()];
        for line in self.rows() {
            if lines.len() == most_rows {
                let report = error(line.span(), format!("this table has more than {most_rows} rows"));
                return Err(report.help("thin them out"));
            }
            self.split(line, &mut cells)?;
            for ((column, unit), marks) in columns.iter().zip(&units).zip(&mut marks) {
                let cell = cells[*column];
                let number =
                    cell.parsed().map(|number| unit.to_si(number)).filter(|number| number.is_finite());
                values.push(number.ok_or_else(|| {
                    let has_both = cell.text.contains(',') && cell.text.contains('.');
                    let cause = if has_both { ": it has both commas and points" } else { "" };
                    error(cell.span(), format!("this cell is not a number{cause}"))
                        .help("write a plain number, without a unit or a thousands separator")
                })?);
                marks.iter_mut().for_each(|mark| mark.note(cell));
            }
            lines.push(line.trimmed().span());
        }
        let delimiter = if self.headings.len() == 1 { ',' } else { self.delimiter };
        let dimensions = units.iter().map(|unit| unit.dimension).collect();
        Ok(Numbers { dimensions, values, lines, ambiguity: check_separators(&marks, delimiter)? })
    }

    /// Whether a column starts with a number.
    pub fn is_numeric(&self, column: usize) -> bool {
        let mut cells = Vec::new();
        self.rows()
            .next()
            .is_some_and(|line| self.split(line, &mut cells).is_ok() && cells[column].is_number())
    }

    fn rows(&self) -> impl Iterator<Item = Cell<'a>> {
        self.body.lines().filter(|line| line.comment().is_none())
    }

    /// Finds a row's cell under each heading.
    fn split(&self, line: Cell<'a>, cells: &mut Vec<Cell<'a>>) -> Result<(), Report> {
        if line.before_comment().is_some_and(|line| self.fits(line, cells)) || self.fits(line, cells) {
            return Ok(());
        }
        let filled = || cells.iter().filter(|cell| !cell.text.is_empty());
        let (wanted, found) = (self.headings.len(), filled().count());
        let report = error(
            line.trimmed().span(),
            format!("the header has {wanted} columns, but this row has {found}"),
        );
        Err(match self.delimiter {
            ',' if found > wanted && filled().all(|cell| cell.is_number()) => {
                report.help("name each column; with decimal commas, part the columns by `;`")
            }
            _ if found > wanted => report.help("name each column, and start a remark with `#`"),
            _ => report.help("give every row a value in each column"),
        })
    }

    fn fits(&self, line: Cell<'a>, cells: &mut Vec<Cell<'a>>) -> bool {
        cells.clear();
        cells.extend(line.cells(self.delimiter));
        let is_filled = |cell: &Cell| !cell.text.is_empty();
        let first = cells.iter().position(is_filled).unwrap_or(0);
        let end = cells.iter().rposition(is_filled).map_or(0, |last| last + 1);
        let (filled, width) = (cells.iter().filter(|cell| is_filled(cell)).count(), self.headings.len());
        let places = self.headings.last().map_or(0, |last| last.place + 1);
        let is_in_place = end <= places && cells.len() >= places;
        // Tabs also align columns, and a spreadsheet may indent its rows. But a first column may have no name.
        let has_index = is_in_place && first < self.headings[0].place;
        if filled == width && (self.delimiter == '\t' || end - first == width) && !has_index {
            cells.retain(is_filled);
            return true;
        }
        if !is_in_place {
            return false;
        }
        self.headings.iter().enumerate().for_each(|(column, heading)| cells[column] = cells[heading.place]);
        true
    }
}

/// How one column uses points, or commas.
#[derive(Clone, Copy)]
struct Separator<'a> {
    mark: char,
    first: Option<Cell<'a>>,
    /// Every use precedes three digits, as a thousands separator does.
    may_group: bool,
    ends_in_zero: bool,
    /// Some number has no such mark.
    is_lacking: bool,
}

impl<'a> Separator<'a> {
    fn new(mark: char) -> Self {
        Self { mark, first: None, may_group: true, ends_in_zero: false, is_lacking: false }
    }

    fn note(&mut self, cell: Cell<'a>) {
        let Some((whole, rest)) = cell.text.trim_start_matches(['-', '+']).split_once(self.mark) else {
            self.is_lacking |= cell.text != "0";
            return;
        };
        self.first.get_or_insert(cell);
        let is_group = rest.len() == 3 && rest.bytes().all(|byte| byte.is_ascii_digit());
        self.may_group &= is_group && (1..=3).contains(&whole.len()) && !whole.starts_with('0');
        self.ends_in_zero |= rest.ends_with('0');
    }
}

/// Rejects a mark that could separate decimals or thousands; or warns of it, where decimals are far likelier.
fn check_separators(columns: &[[Separator; 2]], delimiter: char) -> Result<Option<Report>, Report> {
    let all = |side: usize| columns.iter().map(move |marks| marks[side]).filter(|mark| mark.first.is_some());
    let (side, cell) = match [0, 1].map(|side| all(side).find_map(|mark| mark.first)) {
        [Some(point), Some(comma)] => {
            return Err(error(comma.span(), "this table has both commas and points in its numbers")
                .also(point.span(), "a point")
                .help("use one decimal mark, and no thousands separator"));
        }
        // Where `;` is the delimiter, the decimal mark is usually a comma.
        [Some(point), None] if delimiter == ';' => (0, point),
        [None, Some(comma)] if delimiter != ';' => (1, comma),
        _ => return Ok(None),
    };
    if !all(side).all(|mark| mark.may_group) {
        return Ok(None);
    }
    let (decimal, grouped) = (cell.parsed().unwrap_or(f64::NAN), cell.text.replace(['.', ','], ""));
    let message = format!(
        "the {} in `{}` could mark decimals or thousands: it could be {decimal} or {grouped}",
        ["point", "comma"][side],
        cell.text
    );
    let help = "write decimals with a point and no thousands separator, and part the columns by `,`";
    match side == 1 || all(side).any(|mark| mark.ends_in_zero && mark.is_lacking) {
        true => Err(error(cell.span(), message).help(help)),
        false => Ok(Some(warning(cell.span(), format!("{message}, and is read as {decimal}")).help(help))),
    }
}
