//! Reading the tables that a case names, and `table("file", a)`: linear interpolation.

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use spray_grammar::{Expression as Syntax, ExpressionKind, Span, Text};

use super::Call;
use crate::SourceFile;
use crate::check::{Attributes, Checker, Value};
use crate::input::Quoted;
use crate::input::table::{ColumnName, Numbers, RawTable, Table};
use crate::ir::{Expression, Input, Node};
use crate::limits::MAX_TABLE_ROWS;
use crate::report::{Fallible, Report, Reported, error, figure, warning};
use crate::units::Dimension;

/// The labels of `table`, and the keys of a block, that choose its columns.
pub(crate) const COLUMN_KEYS: [&str; 2] = ["x_column", "y_column"];

/// Each table is read once.
#[derive(Default)]
pub(crate) struct Tables {
    /// Keyed by the span of its file name or inline text.
    pub quoted: BTreeMap<Span, Quoted>,
    lookups: HashMap<usize, Fallible<Rc<Lookup>>>,
    files: HashMap<PathBuf, Fallible<(usize, Arc<SourceFile>)>>,
    /// The row count of each table, keyed by its header's offset.
    rows: HashMap<usize, usize>,
}

struct Lookup {
    dimensions: [Dimension; 2],
    range: [f64; 2],
    /// A formula of `Input::Time`, as a placeholder for the argument.
    value: Expression,
}

impl Checker<'_> {
    pub(super) fn table(&mut self, call: Call) -> Fallible<Value> {
        let is_column = |index: &usize| {
            call.arguments[*index]
                .label
                .as_ref()
                .is_some_and(|label| COLUMN_KEYS.contains(&label.text.as_str()))
        };
        let (columns, plain): (Vec<_>, Vec<_>) = (0..call.arguments.len()).partition(is_column);
        let (Some(ExpressionKind::Text(text)), [0, second]) =
            (call.arguments.first().map(|first| &first.value.kind), &plain[..])
        else {
            let message = "`table` takes a file's name in quotes, and a value to look up";
            return self.fail(call.misuse(call.span, message.into()));
        };
        let named = COLUMN_KEYS.map(|key| {
            let mut given = columns.iter().map(|index| &call.arguments[*index]);
            given.find(|argument| argument.label.as_ref().is_some_and(|label| label.text == key))
        });
        let table = self.lookup_table(text, named.map(|argument| argument.map(|argument| &argument.value)));
        let argument = self.positional(Call { arguments: &call.arguments[*second..=*second], ..call });
        let (table, [argument]) = (table?, argument?);
        let at = self.quantity_of(&argument, table.dimensions[0], "this table's first column")?;
        let [first, last] = table.range;
        if let Some(constant) = at.as_constant().filter(|constant| *constant < first || *constant > last) {
            let [constant, first, last] = [constant, first, last].map(figure);
            let message = format!("{constant} is outside the table, which goes from {first} to {last}");
            self.record(warning(argument.span, message).help("beyond its ends a table gives the end values"));
        }
        self.spend(table.value.size(), call.span)?;
        let mut attributes = argument.attributes;
        if matches!(at.node(), Node::Input(Input::Temperature)) {
            attributes = attributes | Attributes { range: table.range, ..Attributes::CONSTANT };
        }
        Ok(Value::scalar(table.value.substitute(|_| Some(at.clone())), table.dimensions[1], attributes))
    }

    fn lookup_table(&mut self, text: &Text, columns: [Option<&Syntax>; 2]) -> Fallible<Rc<Lookup>> {
        if let Some(known) = self.tables.lookups.get(&text.span.start) {
            return known.clone();
        }
        let lookup = self.read_table(text, columns).map(|Table { dimensions, rows, .. }| {
            let range = [rows[0][0], rows[rows.len() - 1][0]];
            Rc::new(Lookup { dimensions, range, value: Expression::input(Input::Time).interpolate(&rows) })
        });
        self.tables.lookups.insert(text.span.start, lookup.clone());
        lookup
    }

    /// Reads two columns of a table, from a named file or from inline text in triple quotes.
    pub(crate) fn read_table(&mut self, text: &Text, columns: [Option<&Syntax>; 2]) -> Fallible<Table> {
        let [x, y] = columns.map(|name| self.column_name(name));
        let names = [x?, y?];
        self.with_raw_table(text, |checker, raw| {
            let columns = checker.in_table(text, raw.pair(names, false))?;
            let numbers = checker.counted_numbers(text, raw, &columns)?;
            checker.in_table(text, Table::new(numbers, &raw.headings[columns[1]].name))
        })
    }

    pub(crate) fn column_name<'s>(&mut self, syntax: Option<&'s Syntax>) -> Fallible<Option<ColumnName<'s>>> {
        match syntax.map(|syntax| (&syntax.kind, syntax.span)) {
            None => Ok(None),
            Some((ExpressionKind::Text(text), span)) => Ok(Some(ColumnName { text: &text.content, span })),
            Some((ExpressionKind::Broken, _)) => Err(Reported),
            Some((_, span)) => self.fail(
                error(span, "a column is chosen by its name in quotes").help("write it as the header does"),
            ),
        }
    }

    /// Parses a table's header for `read`, and registers the table for `Case::text`.
    pub(crate) fn with_raw_table<T>(
        &mut self,
        text: &Text,
        read: impl FnOnce(&mut Self, &RawTable) -> Fallible<T>,
    ) -> Fallible<T> {
        let (offset, file) = match text.multiline {
            true => (text.span.start + 3, Arc::new(SourceFile::new(String::new(), text.content.clone()))),
            false => self.open_table(text)?,
        };
        self.spend(file.text.len() / 256, text.span)?;
        self.tables.quoted.insert(text.span, Quoted { file: file.clone(), is_inline: text.multiline });
        let raw = self.in_table(text, RawTable::read(&file.text, offset))?;
        read(self, &raw)
    }

    fn open_table(&mut self, name: &Text) -> Fallible<(usize, Arc<SourceFile>)> {
        let path = self.sources.beside(name.span, &name.content);
        let known = self.tables.files.get(&path).cloned();
        let file = known.unwrap_or_else(|| self.sources.open(&path, name.span));
        self.tables.files.insert(path, file.clone());
        file
    }

    /// Reads `columns`, with at most `most_rows` rows.
    pub(crate) fn numbers(
        &mut self,
        text: &Text,
        raw: &RawTable,
        columns: &[usize],
        most_rows: usize,
    ) -> Fallible<Numbers> {
        let mut numbers = self.in_table(text, raw.numbers(columns, most_rows))?;
        if let Some(ambiguity) = numbers.ambiguity.take() {
            self.record(placed(ambiguity, text));
        }
        Ok(numbers)
    }

    /// As `numbers`, within the limit on the rows of all tables together.
    pub(crate) fn counted_numbers(
        &mut self,
        text: &Text,
        raw: &RawTable,
        columns: &[usize],
    ) -> Fallible<Numbers> {
        let numbers = self.numbers(text, raw, columns, MAX_TABLE_ROWS)?;
        self.tables.rows.insert(raw.header.start, numbers.lines.len());
        if self.tables.rows.values().sum::<usize>() > MAX_TABLE_ROWS {
            let message = format!("a case's tables can have at most {MAX_TABLE_ROWS} rows together");
            return self.fail(error(text.span, message).help("thin the table, or name it once with `fn`"));
        }
        Ok(numbers)
    }

    pub(crate) fn in_table<T>(&mut self, text: &Text, outcome: Result<T, Report>) -> Fallible<T> {
        outcome.or_else(|report| self.fail(placed(report, text)))
    }

    /// For a file that is not stored with the case. The stored case is in another folder, so it needs the full path.
    pub(crate) fn absolute_path(&mut self, name: &Text) -> PathBuf {
        let path = self.sources.beside(name.span, &name.content);
        let path = std::path::absolute(&path).unwrap_or(path);
        self.rewrites.insert(name.span, format!("\"{}\"", path.display()));
        path
    }
}

fn placed(report: Report, name: &Text) -> Report {
    if name.multiline { report } else { report.also(name.span, "the table is read here") }
}
