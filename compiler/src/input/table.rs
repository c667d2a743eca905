//! Two-column tables, as people and spreadsheets save them.

pub(crate) mod sheet;

use spray_grammar::{ItemKind, Span, parse};

use crate::limits::MAX_TABLE_ROWS;
use crate::report::{Report, error};
use crate::units::{Dimension, Unit, UnitFault};

/// In SI units, with the first column ascending.
#[derive(Debug)]
pub(crate) struct Table {
    pub dimensions: [Dimension; 2],
    pub rows: Vec<[f64; 2]>,
}

/// A stretch of the table, without the blanks and quotes around it.
#[derive(Clone, Copy)]
struct Cell<'a> {
    text: &'a str,
    start: usize,
}

/// In the order in which they are tried: a comma may also be a decimal mark, and a space is everywhere.
const DELIMITERS: [char; 5] = [';', '\t', '|', ',', ' '];
/// Lines that are not rows.
const MOST_TITLES: usize = 1000;
const HEADER: &str = "start with a header that gives the units, such as `time [ms],rate [g/s]`";

impl Table {
    /// Reads a text whose spans count from `offset`.
    pub fn read(text: &str, offset: usize) -> Result<Self, Report> {
        let whole = Cell { text, start: offset };
        let lines = whole.lines(MAX_TABLE_ROWS)?;
        let first_row = |(index, line): (usize, &Cell)| {
            let is_row = |&delimiter: &char| matches!(line.cells(delimiter).as_slice(), [a, b, ..] if a.is_number() && b.is_number());
            DELIMITERS.into_iter().find(is_row).map(|delimiter| (index, delimiter))
        };
        let Some((first, delimiter)) = lines.iter().enumerate().find_map(first_row) else {
            let report = error(whole.part(0, 0).span(), "this table has no row of two numbers");
            return Err(report.help(format!("{HEADER}, and write plain numbers below it")));
        };
        // Title rows may come before the header, and comments after it.
        let above = &lines[..first];
        let with_units = |bracket| {
            above.iter().rposition(|line| line.text.contains(bracket) && line.headings(delimiter).len() >= 2)
        };
        // A row with one bad cell must be refused below, and not be taken for the header.
        let without =
            || above.iter().rposition(|line| !line.cells(delimiter).iter().any(|cell| cell.is_number()));
        let Some(header) = with_units(']').or_else(|| with_units(')')).or_else(without) else {
            return Err(error(lines[0].span(), "this table has no header").help(HEADER));
        };
        let [first_unit, second_unit] =
            pair(lines[header], lines[header].headings(delimiter))?.map(Cell::unit);
        let units = [first_unit?, second_unit?];
        let body = lines[header + 1..].iter().filter(|line| !line.is_comment(delimiter));
        let cells: Vec<[Cell; 2]> =
            body.map(|line| pair(*line, line.cells(delimiter))).collect::<Result<_, _>>()?;
        if !(2..=MAX_TABLE_ROWS).contains(&cells.len()) {
            let message =
                format!("a table has from 2 to {MAX_TABLE_ROWS} rows, but this has {}", cells.len());
            return Err(error(lines[header].span(), message).help("add rows, or thin them out"));
        }
        check_decimal_marks(cells.as_flattened(), delimiter)?;
        let row = |[a, b]: &[Cell; 2]| Ok([a.number(units[0])?, b.number(units[1])?]);
        let mut rows: Vec<[f64; 2]> = cells.iter().map(row).collect::<Result<_, Report>>()?;
        let direction = (rows[rows.len() - 1][0] - rows[0][0]).signum();
        if let Some(index) = rows.windows(2).position(|pair| (pair[1][0] - pair[0][0]) * direction <= 0.0) {
            let report = error(
                cells[index + 1][0].span(),
                "the first column must rise, or fall, from each row to the next",
            );
            return Err(report
                .also(cells[index][0].span(), "the row before")
                .help("sort the rows, and give each value once"));
        }
        if direction < 0.0 {
            rows.reverse();
        }
        Ok(Self { dimensions: units.map(|unit| unit.dimension), rows })
    }

    /// As it is written inside a case. It reads back to the same numbers.
    pub fn inline(&self) -> String {
        let rows: String = self.rows.iter().map(|[from, to]| format!("{from:?},{to:?}\n")).collect();
        format!("\"\"\"\nargument [{}],value [{}]\n{rows}\"\"\"", self.dimensions[0], self.dimensions[1])
    }
}

fn pair<'a>(line: Cell, cells: Vec<Cell<'a>>) -> Result<[Cell<'a>; 2], Report> {
    <[Cell; 2]>::try_from(cells).map_err(|cells| {
        let report = error(
            line.trimmed().span(),
            format!("a table has two columns, but this row has {}", cells.len()),
        );
        match cells.len() > 2 && cells.iter().all(|cell| cell.is_number()) && line.text.contains(',') {
            true => report.help("keep two columns; with decimal commas, separate them by `;`"),
            false if cells.len() > 2 => report.help("keep only the argument and the value"),
            false => report.help("give every row two values"),
        }
    })
}

/// A comma in a number is a decimal mark, unless it could as well mark thousands.
fn check_decimal_marks(cells: &[Cell], delimiter: char) -> Result<(), Report> {
    let mut with_comma = cells.iter().filter(|cell| cell.text.contains(',')).peekable();
    let Some(&&first) = with_comma.peek() else { return Ok(()) };
    if let Some(point) = cells.iter().find(|cell| cell.text.contains('.')) {
        let report = error(first.span(), "this table has both commas and points in its numbers");
        return Err(report
            .also(point.span(), "a point")
            .help("use one decimal mark, and no thousands separator"));
    }
    let may_be_thousands = |cell: &Cell| {
        let digits = cell.text.trim_start_matches(['-', '+']);
        digits
            .split_once(',')
            .is_some_and(|(whole, rest)| whole.len() <= 3 && !whole.starts_with('0') && rest.len() == 3)
    };
    if delimiter != ';' && with_comma.all(may_be_thousands) {
        let report =
            error(first.span(), format!("the comma in `{}` could mark decimals or thousands", first.text));
        return Err(report.help("write decimals with a point, and no thousands separator"));
    }
    Ok(())
}

impl<'a> Cell<'a> {
    fn span(self) -> Span {
        Span { start: self.start, end: self.start + self.text.len() }
    }

    fn part(self, from: usize, to: usize) -> Self {
        Self { text: &self.text[from..to], start: self.start + from }
    }

    fn trimmed(self) -> Self {
        let is_wrapping =
            |c: char| c.is_whitespace() || matches!(c, '"' | '\'' | '“' | '”' | '\u{FEFF}' | '\u{200B}');
        let from = self.text.len() - self.text.trim_start_matches(is_wrapping).len();
        self.part(from, self.text.trim_end_matches(is_wrapping).len().max(from))
    }

    fn split(self, mut is_break: impl FnMut(char) -> bool) -> impl Iterator<Item = Self> {
        let breaks = self.text.char_indices().filter(move |&(_, c)| is_break(c));
        let ends = breaks.map(|(index, c)| (index, index + c.len_utf8())).chain([(self.text.len(), 0)]);
        ends.scan(0, move |from, (to, next)| Some(self.part(std::mem::replace(from, next), to)))
    }

    /// Those that hold anything. Far more than `most_rows` are refused before any is read.
    fn lines(self, most_rows: usize) -> Result<Vec<Self>, Report> {
        let is_filler = |c: char| c.is_whitespace() || DELIMITERS.contains(&c) || c == '"';
        let lines = self.split(|c| c == '\n').filter(|line| !line.text.chars().all(is_filler));
        let lines: Vec<_> = lines.take(most_rows + MOST_TITLES + 1).collect();
        if lines.len() > most_rows + MOST_TITLES {
            let report = error(lines[most_rows].span(), format!("this table has more than {most_rows} rows"));
            return Err(report.help("thin them out"));
        }
        Ok(lines)
    }

    /// The cells of a line, without the empty ones at its ends.
    fn cells(self, delimiter: char) -> Vec<Self> {
        let mut quoted = false;
        let is_break = |c: char| {
            quoted ^= c == '"';
            !quoted && (c == delimiter || delimiter == ' ' && c.is_whitespace())
        };
        let cells = self.split(is_break).map(Self::trimmed).skip_while(|cell| cell.text.is_empty());
        let mut cells: Vec<Self> =
            cells.filter(|cell| !delimiter.is_whitespace() || !cell.text.is_empty()).collect();
        while cells.pop_if(|cell| cell.text.is_empty()).is_some() {}
        cells
    }

    /// `#N/A` and `#DIV/0!` start with `#` too, but are a spreadsheet's cells.
    fn is_comment(self, delimiter: char) -> bool {
        let Some(first) = self.cells(delimiter).first().and_then(|cell| cell.text.strip_prefix('#')) else {
            return false;
        };
        let is_fault = first.chars().all(|c| c.is_uppercase() || "#/0!?".contains(c)) && !first.is_empty();
        !(is_fault && self.cells(delimiter).len() >= 2)
    }

    /// Between blanks, a heading ends with its unit.
    fn headings(self, delimiter: char) -> Vec<Self> {
        let line =
            self.part(self.text.len() - self.text.trim_start_matches(['#', ' ']).len(), self.text.len());
        match line.text.find(']').filter(|_| delimiter == ' ') {
            Some(end) => vec![line.part(0, end + 1).trimmed(), line.part(end + 1, line.text.len()).trimmed()],
            None => line.cells(delimiter),
        }
    }

    /// A heading without a unit is dimensionless.
    fn unit(self) -> Result<Unit, Report> {
        let between =
            |open, close| Some(self.part(self.text.find(open)? + 1, self.text.strip_suffix(close)?.len()));
        let Some(unit) = between('[', ']').or_else(|| between('(', ')')).map(Self::trimmed) else {
            return Ok(Unit::ONE);
        };
        if ["", "1", "-", "−", "–"].contains(&unit.text) {
            return Ok(Unit::ONE);
        }
        let file = parse(&format!("let unit = {}", unit.text));
        let read = match file.items.as_slice() {
            [item] if file.errors.is_empty() => match &item.kind {
                ItemKind::Definition(definition) => Unit::read(&definition.value),
                _ => None,
            },
            _ => None,
        };
        match read {
            Some(Ok(unit)) => Ok(unit),
            Some(Err(UnitFault::CompoundCelsius)) => {
                Err(error(unit.span(), "`degC` can't be part of a compound unit").help("write `K`"))
            }
            _ => Err(error(unit.span(), format!("`{}` is not a unit", unit.text))
                .help("write it as in a case: `ms`, `kg/m^3`, `degC`, or `1` for none")),
        }
    }

    fn parsed(self) -> Option<f64> {
        let plain = self.text.replace(',', ".").replace(['−', '–'], "-").replace(['d', 'D'], "e");
        plain.parse().ok().filter(|number: &f64| number.is_finite())
    }

    fn is_number(self) -> bool {
        Cell { text: &self.text.replace([',', '.'], ""), start: self.start }.parsed().is_some()
    }

    fn number(self, unit: Unit) -> Result<f64, Report> {
        let number = self.parsed().map(|number| unit.to_si(number)).filter(|number| number.is_finite());
        let help = "write a plain number, without a unit or a thousands separator";
        number.ok_or_else(|| error(self.span(), "this cell is not a number").help(help))
    }
}
