//! Reading the tables that a case names, and `table("file", a)`: linear interpolation.

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use spray_grammar::{Expression as Syntax, ExpressionKind, Span, Text};

use super::Call;
use crate::SourceFile;
use crate::check::{Basis, Checker, Value};
use crate::input::Quoted;
use crate::input::table::{ColumnName, Numbers, Sheet, Table};
use crate::ir::{Expression, Input, Node};
use crate::limits::MAX_TABLE_ROWS;
use crate::report::{Fallible, Report, Reported, error, figure, warning};
use crate::units::Dimension;

/// The labels of `table`, and the keys of a block, that choose its columns.
pub(crate) const COLUMN_KEYS: [&str; 2] = ["x_column", "y_column"];

/// Each table is read once.
#[derive(Default)]
pub(crate) struct Tables {
    /// By where its name or its text stands.
    pub quoted: BTreeMap<Span, Quoted>,
    lookups: HashMap<usize, Fallible<Rc<Lookup>>>,
    files: HashMap<PathBuf, Fallible<(usize, Arc<SourceFile>)>>,
    /// Of each table, by where its header stands.
    rows: HashMap<usize, usize>,
}

struct Lookup {
    dimensions: [Dimension; 2],
    range: [f64; 2],
    /// A formula of `Input::Time`, which stands for the argument.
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
        let mut basis = argument.basis;
        if matches!(at.node(), Node::Input(Input::Temperature)) {
            basis = basis | Basis { range: table.range, ..Basis::CONSTANT };
        }
        Ok(Value::scalar(table.value.substitute(|_| Some(at.clone())), table.dimensions[1], basis))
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

    /// Two columns of the table that a text names, or holds between three quotes.
    pub(crate) fn read_table(&mut self, text: &Text, columns: [Option<&Syntax>; 2]) -> Fallible<Table> {
        let [x, y] = columns.map(|name| self.column_name(name));
        let names = [x?, y?];
        self.with_sheet(text, |checker, sheet| {
            let columns = checker.in_table(text, sheet.pair(names, false))?;
            let numbers = checker.counted_numbers(text, sheet, &columns)?;
            checker.in_table(text, Table::new(numbers, &sheet.headings[columns[1]].name))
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

    /// Finds the header of a table, which `Case::text` then holds or names.
    pub(crate) fn with_sheet<T>(
        &mut self,
        text: &Text,
        read: impl FnOnce(&mut Self, &Sheet) -> Fallible<T>,
    ) -> Fallible<T> {
        let (offset, file) = match text.multiline {
            true => (text.span.start + 3, Arc::new(SourceFile::new(String::new(), text.content.clone()))),
            false => self.open_table(text)?,
        };
        self.spend(file.text.len() / 256, text.span)?;
        self.tables.quoted.insert(text.span, Quoted { file: file.clone(), is_inline: text.multiline });
        let sheet = self.in_table(text, Sheet::read(&file.text, offset))?;
        read(self, &sheet)
    }

    fn open_table(&mut self, name: &Text) -> Fallible<(usize, Arc<SourceFile>)> {
        let path = self.sources.beside(name.span, &name.content);
        let known = self.tables.files.get(&path).cloned();
        let file = known.unwrap_or_else(|| self.sources.open(&path, name.span));
        self.tables.files.insert(path, file.clone());
        file
    }

    /// Some columns of at most `most_rows`.
    pub(crate) fn numbers(
        &mut self,
        text: &Text,
        sheet: &Sheet,
        columns: &[usize],
        most_rows: usize,
    ) -> Fallible<Numbers> {
        let mut numbers = self.in_table(text, sheet.numbers(columns, most_rows))?;
        if let Some(doubt) = numbers.doubt.take() {
            self.record(placed(doubt, text));
        }
        Ok(numbers)
    }

    /// The same, within the limit on the rows of all tables.
    pub(crate) fn counted_numbers(
        &mut self,
        text: &Text,
        sheet: &Sheet,
        columns: &[usize],
    ) -> Fallible<Numbers> {
        let numbers = self.numbers(text, sheet, columns, MAX_TABLE_ROWS)?;
        self.tables.rows.insert(sheet.header.start, numbers.lines.len());
        if self.tables.rows.values().sum::<usize>() > MAX_TABLE_ROWS {
            let message = format!("a case's tables can have at most {MAX_TABLE_ROWS} rows together");
            return self.fail(error(text.span, message).help("thin the table, or name it once with `fn`"));
        }
        Ok(numbers)
    }

    pub(crate) fn in_table<T>(&mut self, text: &Text, outcome: Result<T, Report>) -> Fallible<T> {
        outcome.or_else(|report| self.fail(placed(report, text)))
    }

    /// Of a file that the case as run does not hold. That case is kept in another folder, so it names the file in full.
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
