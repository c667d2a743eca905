//! Tables, as people, instruments and spreadsheets save them.

mod cell;
mod header;
mod numbers;

use cell::Cell;
pub(crate) use numbers::Numbers;
use spray_grammar::Span;

use crate::report::{Report, error, listed};
use crate::units::{Dimension, Unit};

/// A table whose header has been read. Only the columns that are asked for need hold numbers.
pub(crate) struct RawTable<'a> {
    pub headings: Vec<Heading>,
    pub header: Span,
    delimiter: char,
    /// All that follows the header.
    body: Cell<'a>,
}

pub(crate) struct Heading {
    pub name: String,
    pub unit: Result<Unit, Report>,
    pub span: Span,
    /// Its index among a line's cells, including the empty ones.
    place: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct ColumnName<'a> {
    pub text: &'a str,
    pub span: Span,
}

/// Two columns in SI units, with the first ascending.
#[derive(Debug)]
pub(crate) struct Table {
    pub dimensions: [Dimension; 2],
    pub rows: Vec<[f64; 2]>,
    /// The name of the second column.
    pub title: String,
}

impl RawTable<'_> {
    /// Finds a column. A name may include its unit, and may be in any letter case if that is unambiguous.
    pub fn column(&self, name: ColumnName) -> Result<usize, Report> {
        let wanted = name.text.trim();
        let is_whole = self.headings.iter().any(|heading| heading.name.eq_ignore_ascii_case(wanted));
        let parts = Cell { text: wanted, start: 0 }.bracketed().filter(|_| !is_whole);
        let bare = parts.map_or(wanted, |(name, _)| name.text);
        let matching = |is_it: &dyn Fn(&str) -> bool| -> Vec<usize> {
            (0..self.headings.len()).filter(|index| is_it(&self.headings[*index].name)).collect()
        };
        let exact = matching(&|known| known == bare);
        let found =
            if exact.is_empty() { matching(&|known| known.eq_ignore_ascii_case(bare)) } else { exact };
        match found[..] {
            [only] => Ok(only),
            [first, second, ..] => Err(error(name.span, format!("the table has two columns named `{bare}`"))
                .also(self.headings[first].span, "this one")
                .also(self.headings[second].span, "and this one")
                .help("rename one of them")),
            [] => Err(error(name.span, format!("the table has no column `{bare}`"))
                .also(self.header, "its header")
                .help(format!("it has {}", self.names()))),
        }
    }

    /// The columns of x and y: those that are named, or else the only ones. A third may follow those if `has_errors`.
    pub fn pair(&self, names: [Option<ColumnName>; 2], has_errors: bool) -> Result<[usize; 2], Report> {
        let [x, y] = names.map(|name| name.map(|name| self.column(name)).transpose());
        let (x, y, count) = (x?, y?, self.headings.len());
        match (x, y) {
            _ if count < 2 => Err(error(self.header, "a table has two columns, but this has one")
                .help("part the columns by `,`, `;`, tabs or spaces")),
            (Some(x), Some(y)) => Ok([x, y]),
            (None, Some(y)) if y > 0 || count == 2 => Ok([usize::from(y == 0), y]),
            (Some(x), None) if count == 2 => Ok([x, 1 - x]),
            (None, None) if count == 2 || has_errors && count == 3 => Ok([0, 1]),
            _ => Err(error(self.header, format!("this table has {count} columns, and two are needed")).help(
                format!("choose from {} with `x_column` and `y_column`, each a name in quotes", self.names()),
            )),
        }
    }

    fn names(&self) -> String {
        listed(&self.headings.iter().map(|heading| heading.name.as_str()).collect::<Vec<_>>(), "and")
    }
}

impl Table {
    /// From two columns, of which the first must rise or fall.
    pub fn new(numbers: Numbers, title: &str) -> Result<Self, Report> {
        let mut rows = numbers.values.as_chunks().0.to_vec();
        let [first, last]: [[f64; 2]; 2] = [rows[0], rows[rows.len() - 1]];
        if rows.len() < 2 {
            return Err(error(numbers.lines[0], "a table needs two rows or more").help("add a row"));
        }
        let direction = (last[0] - first[0]).signum();
        if let Some(index) = rows.windows(2).position(|pair| (pair[1][0] - pair[0][0]) * direction <= 0.0) {
            let message = "the first column must rise, or fall, from each row to the next";
            return Err(error(numbers.lines[index + 1], message)
                .also(numbers.lines[index], "the row before")
                .help("sort the rows, and give each value once"));
        }
        if direction < 0.0 {
            rows.reverse();
        }
        Ok(Self { dimensions: [numbers.dimensions[0], numbers.dimensions[1]], rows, title: title.into() })
    }
}
