//! Tables of many named columns, saved in the same ways as those of two.

use spray_grammar::Span;

use super::{Cell, DELIMITERS, check_decimal_marks};
use crate::limits::MAX_LISTED_ROWS;
use crate::report::{Report, error};
use crate::units::Dimension;

const HEADER: &str = "start with a header that names the columns, such as `d [um],x [mm],y [mm],z [mm]`";

/// In SI units.
pub(crate) struct Sheet {
    pub headings: Vec<Heading>,
    pub rows: Vec<(Span, Vec<f64>)>,
}

pub(crate) struct Heading {
    pub name: String,
    pub dimension: Dimension,
    pub span: Span,
}

impl Sheet {
    /// Reads a text whose spans count from `offset`.
    pub fn read(text: &str, offset: usize) -> Result<Self, Report> {
        let whole = Cell { text, start: offset };
        let lines = whole.lines(MAX_LISTED_ROWS)?;
        // One word, such as a remark or a spreadsheet's error, must be refused where it stands.
        let is_row = |line: &Cell| {
            DELIMITERS.iter().any(|mark| {
                let cells = line.cells(*mark);
                2 * cells.iter().filter(|cell| cell.is_number()).count() > cells.len()
            })
        };
        let is_heading = |line: &Cell| line.text.contains([']', ')']);
        let top = lines.iter().position(is_heading).unwrap_or(0);
        let first = (top..lines.len()).find(|index| is_row(&lines[*index]) && !is_heading(&lines[*index]));
        let Some(header) = lines[..first.unwrap_or(0)].iter().rposition(is_heading) else {
            return Err(error(
                whole.part(0, 0).span(),
                "this table needs a header with units, and rows of numbers",
            )
            .help(HEADER));
        };
        let title = lines[header];
        let title =
            title.part(title.text.len() - title.text.trim_start_matches(['#', ' ']).len(), title.text.len());
        // A heading holds a space before its unit, so spaces can't part them.
        let delimiter =
            DELIMITERS[..4].iter().copied().find(|mark| title.text.contains(*mark)).unwrap_or(';');
        let headings = title.cells(delimiter);
        let units: Vec<_> = headings.iter().map(|heading| heading.unit()).collect::<Result<_, _>>()?;
        let body: Vec<_> = lines[header + 1..].iter().filter(|line| !line.is_comment(delimiter)).collect();
        let cells: Vec<_> = body.iter().map(|line| line.cells(delimiter)).collect();
        if let Some((line, row)) = body.iter().zip(&cells).find(|(_, row)| row.len() != units.len()) {
            let message = format!("the header has {} columns, but this row has {}", units.len(), row.len());
            return Err(error(line.trimmed().span(), message)
                .help("part the columns by `,`, or with decimal commas by `;`"));
        }
        check_decimal_marks(&cells.concat(), delimiter)?;
        let rows = body.iter().zip(cells).map(|(line, row)| {
            let values = row.iter().zip(&units).map(|(cell, unit)| cell.number(*unit));
            Ok((line.trimmed().span(), values.collect::<Result<_, _>>()?))
        });
        let heading = |(cell, unit): (&Cell, &crate::units::Unit)| Heading {
            name: cell.text.split(['[', '(']).next().unwrap_or_default().trim().into(),
            dimension: unit.dimension,
            span: cell.span(),
        };
        Ok(Self {
            headings: headings.iter().zip(&units).map(heading).collect(),
            rows: rows.collect::<Result<_, Report>>()?,
        })
    }

    /// As it is written inside a case. It reads back to the same numbers.
    pub fn inline(&self) -> String {
        let headings =
            self.headings.iter().map(|heading| format!("{} [{}]", heading.name, heading.dimension));
        let rows = self
            .rows
            .iter()
            .map(|(_, row)| row.iter().map(|value| format!("{value:?}")).collect::<Vec<_>>().join(","));
        let lines: Vec<_> = [headings.collect::<Vec<_>>().join(",")].into_iter().chain(rows).collect();
        format!("\"\"\"\n{}\n\"\"\"", lines.join("\n"))
    }
}
