//! Errors and warnings, and how they are shown.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use miette::{
    GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteError, MietteSpanContents, SourceCode,
    SourceSpan, SpanContents,
};

/// A text that was read, after decoding.
#[derive(Debug)]
pub struct SourceFile {
    pub name: String,
    pub text: String,
    line_starts: Vec<usize>,
    /// The character count before each block of `STRETCH` bytes, so that finding a column is O(1) in long lines.
    characters: Vec<usize>,
}

const STRETCH: usize = 256;

fn count_characters(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count()
}

impl SourceFile {
    pub(crate) fn new(name: String, text: String) -> Self {
        let breaks = text.match_indices('\n').map(|(index, _)| index + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        let running = text.as_bytes().chunks(STRETCH).scan(0, |total, stretch| {
            *total += count_characters(stretch);
            Some(*total)
        });
        let characters = std::iter::once(0).chain(running).collect();
        Self { name, text, line_starts, characters }
    }

    /// The line and the column in characters of a byte offset, both from 1.
    pub fn position(&self, offset: usize) -> (usize, usize) {
        let line = self.line_starts.partition_point(|&start| start <= offset);
        let before = |end: usize| {
            self.characters[end / STRETCH] + count_characters(&self.text.as_bytes()[end - end % STRETCH..end])
        };
        (line, before(offset) - before(self.line_starts[line - 1]) + 1)
    }

    /// The byte range of a line, without its line ending.
    fn line(&self, line: usize) -> Range<usize> {
        let start = self.line_starts[line - 1];
        let end = self.line_starts.get(line).copied().unwrap_or(self.text.len());
        start..start + self.text[start..end].trim_end_matches(['\r', '\n']).len()
    }
}

/// A span of a file, with its annotation.
#[derive(Clone, Debug)]
pub struct Label {
    pub file: Arc<SourceFile>,
    /// Bytes of `file.text`.
    pub range: Range<usize>,
    pub text: String,
}

impl Label {
    /// `file:line:column`.
    pub fn place(&self) -> String {
        let (line, column) = self.file.position(self.range.start);
        format!("{}:{line}:{column}", self.file.name)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug)]
pub struct Problem {
    pub severity: Severity,
    pub message: String,
    /// The first is the primary label. There is none if the file could not be read.
    pub labels: Vec<Label>,
    pub help: Option<String>,
    /// What to write in place of the first label, where that is clear.
    pub replacement: Option<String>,
}

/// Errors and warnings, in the order of the text. `Display` shows them without colour.
#[derive(Clone, Debug, Default)]
pub struct Problems(pub Vec<Problem>);

impl Problems {
    /// The parser's errors in a text.
    pub fn of_syntax(name: &str, text: &str, errors: Vec<spray_grammar::SyntaxError>) -> Self {
        let file = Arc::new(SourceFile::new(name.into(), text.into()));
        let problem = |fault: spray_grammar::SyntaxError| Problem {
            labels: vec![Label { file: file.clone(), range: fault.span.range(), text: String::new() }],
            help: fault.help,
            ..Problem::unplaced(fault.message)
        };
        Self(errors.into_iter().map(problem).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Problem> {
        self.0.iter()
    }

    pub fn render(&self, colour: bool) -> String {
        self.iter().map(|problem| problem.render(colour)).collect::<Vec<_>>().join("\n")
    }
}

impl fmt::Display for Problems {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.render(false))
    }
}

impl std::error::Error for Problems {}

impl Problem {
    pub(crate) fn unplaced(message: String) -> Self {
        Self { severity: Severity::Error, message, labels: vec![], help: None, replacement: None }
    }

    /// The message, with the lines at fault under `file:line:column`.
    pub fn render(&self, colour: bool) -> String {
        let theme = if colour { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
        let handler = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false);
        let mut text = String::new();
        match handler.render_report(&mut text, &Excerpt::of(self)) {
            Ok(()) => text,
            Err(_) => format!("{}\n", self.message),
        }
    }
}

/// A problem with just the lines that it shows, so that its cost does not grow with the file.
#[derive(Debug)]
struct Excerpt<'a> {
    problem: &'a Problem,
    text: String,
    /// The position of the primary label, both from 0.
    line: usize,
    column: usize,
    labels: Vec<LabeledSpan>,
    help: Vec<String>,
}

/// Bytes shown on each side of the fault.
const REACH: usize = 160;

impl<'a> Excerpt<'a> {
    fn of(problem: &'a Problem) -> Self {
        let help = problem.help.iter().cloned().collect();
        let mut excerpt = Self { problem, text: String::new(), line: 0, column: 0, labels: vec![], help };
        let Some(first) = problem.labels.first() else { return excerpt };
        let file = &first.file;
        let (line, column) = file.position(first.range.start);
        let whole = file.line(line);
        let start = file.text.ceil_char_boundary(whole.start.max(first.range.start.saturating_sub(REACH)));
        let end = file.text.floor_char_boundary(whole.end.min(first.range.start + REACH)).max(start);
        // Control characters would move the terminal's cursor, so each of their bytes becomes `?`.
        for character in file.text[start..end].chars() {
            match character.is_control() && character != '\t' {
                true => excerpt.text.extend(std::iter::repeat_n('?', character.len_utf8())),
                false => excerpt.text.push(character),
            }
        }
        excerpt.text.push_str(" \n");
        excerpt.line = line - 1;
        excerpt.column = column - 1;
        for (index, label) in problem.labels.iter().enumerate() {
            let shown = Arc::ptr_eq(&label.file, file) && (start..end).contains(&label.range.start);
            if index == 0 || shown {
                let from = label.range.start.min(end);
                let length = label.range.end.min(end).saturating_sub(from).max(usize::from(from == end));
                let text = (!label.text.is_empty()).then(|| label.text.clone());
                excerpt.labels.push(LabeledSpan::new(text, from - start, length));
            } else {
                excerpt.help.push(format!("{}: {}", label.place(), label.text));
            }
        }
        excerpt
    }
}

impl fmt::Display for Excerpt<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.problem.message)
    }
}

impl std::error::Error for Excerpt<'_> {}

impl SourceCode for Excerpt<'_> {
    fn read_span<'a>(
        &'a self,
        _: &SourceSpan,
        _: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let name = self.problem.labels.first().map(|label| label.file.name.clone()).unwrap_or_default();
        let span = (0, self.text.len()).into();
        let data = self.text.as_bytes();
        Ok(Box::new(MietteSpanContents::new_named(name, data, span, self.line, self.column, 1)))
    }
}

impl miette::Diagnostic for Excerpt<'_> {
    fn severity(&self) -> Option<miette::Severity> {
        Some(match self.problem.severity {
            Severity::Error => miette::Severity::Error,
            Severity::Warning => miette::Severity::Warning,
        })
    }

    fn help<'a>(&'a self) -> Option<Box<dyn fmt::Display + 'a>> {
        (!self.help.is_empty()).then(|| Box::new(self.help.join("\n")) as _)
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(self)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        (!self.labels.is_empty()).then(|| Box::new(self.labels.iter().cloned()) as _)
    }
}
