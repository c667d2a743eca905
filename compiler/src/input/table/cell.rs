//! The lines and cells of a table: comments, units and numbers.

use spray_grammar::Span;

use crate::report::{Report, error};
use crate::units::{Unit, UnitFault};

/// In the order in which they are tried: a comma may also be a decimal mark, and spaces occur everywhere.
pub const DELIMITERS: [char; 5] = [';', '\t', '|', ',', ' '];

/// What a spreadsheet writes in place of a number. These start with `#`, but are not comments.
const SPREADSHEET_ERRORS: [&str; 13] = [
    "#N/A", "#NV", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#WERT!", "#BEZUG!", "#ZAHL!",
    "###,", "###;",
];

/// A substring of the table, with its offset.
#[derive(Clone, Copy)]
pub struct Cell<'a> {
    pub text: &'a str,
    pub start: usize,
}

impl<'a> Cell<'a> {
    pub fn span(self) -> Span {
        Span { start: self.start, end: self.start + self.text.len() }
    }

    pub fn part(self, from: usize, to: usize) -> Self {
        Self { text: &self.text[from..to], start: self.start + from }
    }

    pub fn after(self, from: usize) -> Self {
        self.part(from, self.text.len())
    }

    /// Without the blanks and quotes around it.
    pub fn trimmed(self) -> Self {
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

    /// The lines that are not blank.
    pub fn lines(self) -> impl Iterator<Item = Self> {
        let is_filler = |c: char| c.is_whitespace() || DELIMITERS.contains(&c) || c == '"';
        let lines = self.text.split('\n').scan(self.start, |start, text| {
            Some(Self { text, start: std::mem::replace(start, *start + text.len() + 1) })
        });
        lines.filter(move |line| !line.text.chars().all(is_filler))
    }

    /// A line's text after the comment mark, if it is a comment.
    pub fn comment(self) -> Option<Self> {
        let is_padding = |c: char| c.is_whitespace() || ",;|\"'\u{FEFF}".contains(c);
        let text = self.text.trim_start_matches(is_padding);
        let marks = text.len() - text.trim_start_matches('#').len();
        let is_error =
            |error: &&str| text.starts_with(error) || text[marks.saturating_sub(3)..].starts_with(error);
        let is_comment = (text.starts_with(['#', '%', '!']) || text.starts_with("//"))
            && !SPREADSHEET_ERRORS.iter().any(is_error);
        is_comment
            .then(|| self.after(self.text.len() - text.trim_start_matches(['#', '%', '!', '/', ' ']).len()))
    }

    /// A row without its trailing comment; `None` if it has none.
    pub fn before_comment(self) -> Option<Self> {
        let start = self.text.find('#').or_else(|| self.text.find("//"))?;
        self.after(start).comment().map(|_| self.part(0, start))
    }

    /// A run of spaces is one delimiter. With any other delimiter, empty cells keep their places.
    pub fn cells(self, delimiter: char) -> impl Iterator<Item = Self> {
        let mut quoted = false;
        let is_break = move |c: char| {
            quoted ^= c == '"';
            !quoted && (c == delimiter || delimiter == ' ' && c.is_whitespace())
        };
        self.split(is_break).map(Self::trimmed).filter(move |cell| delimiter != ' ' || !cell.text.is_empty())
    }

    /// The words of a space-delimited header, each with the unit that follows it.
    pub fn words(self) -> Vec<Self> {
        let (mut quoted, mut depth) = (false, 0_usize);
        let is_break = |c: char| {
            quoted ^= c == '"';
            depth = (depth + usize::from("[(".contains(c))).saturating_sub(usize::from("])".contains(c)));
            !quoted && depth == 0 && c.is_whitespace()
        };
        let words = self.split(is_break).map(Self::trimmed).filter(|word| !word.text.is_empty());
        self.joined(words, |last, next| next.text.starts_with(['[', '(']) && last.bracketed().is_none())
    }

    /// As `words`, where a name may have several words and so ends only with its unit.
    pub fn phrases(self) -> Vec<Self> {
        self.joined(self.words(), |last, _| last.bracketed().is_none())
    }

    fn joined(self, parts: impl IntoIterator<Item = Self>, goes_on: fn(Self, Self) -> bool) -> Vec<Self> {
        let mut joined: Vec<Self> = Vec::new();
        for part in parts {
            match joined.last_mut().filter(|last| goes_on(**last, part)) {
                Some(last) => *last = self.part(last.start - self.start, part.span().end - self.start),
                None => joined.push(part),
            }
        }
        joined
    }

    /// A heading's name, and the text in the brackets at its end.
    pub fn bracketed(self) -> Option<(Self, Self)> {
        let (open, close) = [('[', ']'), ('(', ')')].into_iter().find(|pair| self.text.ends_with(pair.1))?;
        let mut depth = 0;
        let start = self.text.rfind(|c| {
            depth += i32::from(c == close) - i32::from(c == open);
            depth == 0
        })?;
        Some((self.part(0, start).trimmed(), self.part(start + 1, self.text.len() - 1).trimmed()))
    }

    /// A heading without a unit is dimensionless.
    pub fn unit(self) -> Result<Unit, Report> {
        let Some((_, unit)) = self.bracketed() else { return Ok(Unit::ONE) };
        if ["", "1", "-", "−", "–", "#"].contains(&unit.text) {
            return Ok(Unit::ONE);
        }
        match Unit::parse(unit.text) {
            Some(Ok(unit)) => Ok(unit),
            Some(Err(UnitFault::CompoundCelsius)) => {
                Err(error(unit.span(), "`degC` can't be part of a compound unit").help("write `K`"))
            }
            _ => Err(error(unit.span(), format!("`{}` is not a unit", unit.text))
                .help("write it as in a case: `ms`, `kg/m^3`, `degC`, or `1` for none")),
        }
    }

    pub fn parsed(self) -> Option<f64> {
        let plain = || self.text.replace(',', ".").replace(['−', '–'], "-").replace(['d', 'D'], "e");
        self.text.parse().or_else(|_| plain().parse()).ok().filter(|number: &f64| number.is_finite())
    }

    /// Whether it is a number under any convention for commas and points.
    pub fn is_number(self) -> bool {
        Cell { text: &self.text.replace([',', '.'], ""), start: self.start }.parsed().is_some()
    }
}
