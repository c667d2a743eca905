//! The formatter's output. It copies the source word by word, so no comment or line break is passed over.

use crate::scan::is_blank;
use crate::tree::Span;

const INDENT: &str = "  ";
/// Spaces between the longest line of a run and its comments.
const COMMENT_GAP: usize = 3;

#[derive(Default)]
struct Line<'a> {
    depth: usize,
    code: String,
    comment: &'a str,
}

impl Line<'_> {
    /// Of its last row: a quoted table has many.
    fn width(&self) -> usize {
        match self.code.rsplit_once('\n') {
            Some((_, last)) => last.chars().count(),
            None => self.depth * INDENT.len() + self.code.chars().count(),
        }
    }

    fn ends_in_comment(&self) -> bool {
        !self.code.is_empty() && !self.comment.is_empty()
    }
}

/// A place on the current line, to come back to.
pub(super) struct Place {
    position: usize,
    length: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Gap {
    /// Within a statement. Blank lines are dropped.
    Inside,
    /// The same, passing over a comma.
    Closing,
    /// Before the first statement of a file or body.
    First,
    Between,
}

pub(super) struct Page<'a> {
    source: &'a str,
    /// How far the source has been copied.
    position: usize,
    finished: Vec<Line<'a>>,
    line: Line<'a>,
    /// Of the current statement.
    depth: usize,
    /// The depth of the line on which each open bracket stands.
    brackets: Vec<usize>,
    space: bool,
}

impl<'a> Page<'a> {
    pub fn new(source: &'a str) -> Self {
        Self {
            source,
            position: 0,
            finished: vec![],
            line: Line::default(),
            depth: 0,
            brackets: vec![],
            space: false,
        }
    }

    pub fn depth(&self) -> usize {
        self.depth
    }

    pub fn width(&self) -> usize {
        self.line.width()
    }

    pub fn place(&self) -> Place {
        Place { position: self.position, length: self.line.code.len() }
    }

    pub fn return_to(&mut self, place: Place) {
        self.position = place.position;
        self.line.code.truncate(place.length);
    }

    pub fn is_one_line(&self, span: Span) -> bool {
        !self.source[span.range()].contains(['\n', '\r'])
    }

    pub fn only_space_until(&self, end: usize) -> bool {
        self.source[self.position..end].chars().all(is_filler)
    }

    pub fn is_next(&self, mark: char) -> bool {
        self.source[self.position..].trim_start().starts_with(mark)
    }

    pub fn skip_separators(&mut self) -> &mut Self {
        self.position = self.source.len() - self.source[self.position..].trim_start_matches(is_filler).len();
        self
    }

    pub fn space(&mut self) -> &mut Self {
        self.space_if(true)
    }

    pub fn space_if(&mut self, wanted: bool) -> &mut Self {
        self.space = wanted;
        self
    }

    pub fn insert(&mut self, text: &str) -> &mut Self {
        if std::mem::take(&mut self.space) && !self.line.code.is_empty() {
            self.line.code.push(' ');
        }
        self.line.code.push_str(text);
        self
    }

    /// Copies the word that comes next, whose span is known.
    pub fn copy(&mut self, span: Span) -> &mut Self {
        self.run_on();
        self.position = span.end;
        self.insert(&self.source[span.range()])
    }

    /// Copies the keyword or the punctuation mark that comes next.
    pub fn mark(&mut self) -> &mut Self {
        self.run_on();
        let (start, rest) = (self.position, &self.source[self.position..]);
        let keyword = rest.len() - rest.trim_start_matches(|c: char| c.is_ascii_alphabetic()).len();
        self.copy(Span { start, end: start + rest.ceil_char_boundary(keyword.max(1)) })
    }

    pub fn statement(&mut self, depth: usize, first: bool) {
        self.depth = depth;
        let (_, blank) = self.gap(if first { Gap::First } else { Gap::Between }, depth);
        self.start_line(depth, blank);
    }

    pub fn open_bracket(&mut self) {
        self.mark();
        self.brackets.push(self.line.depth);
    }

    pub fn close_bracket(&mut self) {
        let depth = self.brackets.pop().unwrap_or(self.depth);
        if self.gap(Gap::Closing, depth + 1).0 {
            self.start_line(depth, false);
        }
        self.mark();
    }

    /// A brace joins the line before it, unless a comment is in the way.
    pub fn open_brace(&mut self) {
        self.gap(Gap::Inside, self.depth);
        if !self.line.comment.is_empty() {
            self.start_line(self.depth, false);
        }
        self.space().mark();
    }

    pub fn close_brace(&mut self, depth: usize, empty: bool) {
        self.gap(if empty { Gap::First } else { Gap::Between }, depth + 1);
        self.depth = depth;
        self.start_line(depth, false);
        self.mark();
    }

    pub fn finish(mut self) -> String {
        let nothing_yet = self.line.code.is_empty();
        self.gap(if nothing_yet { Gap::First } else { Gap::Between }, 0);
        self.start_line(0, false);
        let windows = self.source.split_once('\n').is_some_and(|(first, _)| first.ends_with('\r'));
        let mut text = String::new();
        for run in self.finished.chunk_by(|above, below| above.ends_in_comment() && below.ends_in_comment()) {
            let column = run.iter().map(Line::width).max().unwrap_or(0) + COMMENT_GAP;
            for line in run {
                let padding = if line.ends_in_comment() { column - line.width() } else { 0 };
                let ending = if windows { "\r\n" } else { "\n" };
                text.extend([
                    &INDENT.repeat(line.depth),
                    &line.code,
                    &" ".repeat(padding),
                    line.comment,
                    ending,
                ]);
            }
        }
        text
    }

    /// Keeps a line break within a statement.
    fn run_on(&mut self) {
        let depth = self.brackets.last().unwrap_or(&self.depth) + 1;
        if self.gap(Gap::Inside, depth).0 {
            self.start_line(depth, false);
        }
    }

    fn start_line(&mut self, depth: usize, after_blank: bool) {
        let line = std::mem::replace(&mut self.line, Line { depth, ..Line::default() });
        if !line.code.is_empty() || !line.comment.is_empty() {
            self.finished.push(line);
            self.finished.extend(after_blank.then(Line::default));
        }
    }

    /// Copies the comments before the next word. Says whether that starts a line, and follows a blank one.
    fn gap(&mut self, mut kind: Gap, depth: usize) -> (bool, bool) {
        let mut breaks = 0;
        loop {
            let rest = &self.source[self.position..];
            let blank = breaks > 1 && kind == Gap::Between;
            self.position += match rest.chars().next() {
                Some('#') => {
                    let comment = &rest[..rest.find(['\n', '\r']).unwrap_or(rest.len())];
                    if breaks > 0 {
                        self.start_line(depth, blank);
                    }
                    if kind == Gap::First && self.line.code.is_empty() {
                        kind = Gap::Between;
                    }
                    (self.line.comment, breaks) = (comment.trim_end(), 0);
                    comment.len()
                }
                Some('\n' | '\r') => {
                    breaks += 1;
                    if rest.starts_with("\r\n") { 2 } else { 1 }
                }
                Some(other) if is_blank(other) || kind != Gap::Inside && is_filler(other) => other.len_utf8(),
                _ => return (breaks > 0, blank),
            };
        }
    }
}

fn is_filler(character: char) -> bool {
    is_blank(character) || matches!(character, ',' | ';')
}
