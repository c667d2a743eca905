//! Statement by statement through a file, going on after each mistake.

use pest::Parser as _;
use pest::error::InputLocation;
use pest::iterators::Pair;

use crate::MAX_NESTING;
use crate::expression::{Builder, too_deep};
use crate::mistakes::{Reading, decimal_comma, explain, mistake};
use crate::scan::{
    Piece, indentation, is_blank, leading_word, pieces, skip_gap, starts_field, statement_end,
};
use crate::tree::*;

#[derive(pest_derive::Parser)]
#[grammar = "spray.pest"]
struct Grammar;

/// A text with more mistakes than this is not a case at all.
const MAX_ERRORS: usize = 50;

pub fn parse(text: &str) -> File {
    parse_at(text, 0)
}

/// Parses a text whose spans count from `offset`, so that several texts can share one numbering.
pub fn parse_at(text: &str, offset: usize) -> File {
    let mut parser = Parser::new(text, offset);
    while let Some(next) = parser.next_statement() {
        let start = parser.position;
        if next == '}' {
            parser.position += 1;
            parser.report(mistake(
                start,
                start + 1,
                "this brace closes nothing",
                "remove it, or add the missing `{`",
            ));
            continue;
        }
        let kind = parser.item();
        parser.file.items.push(Item { kind, span: parser.since(start) });
    }
    parser.file
}

/// Parses the `a.b.c=VALUE` of a `--set`: the names before the last, and the field that it sets.
pub fn parse_setting(text: &str, offset: usize) -> Result<(Vec<Name>, Field), SyntaxError> {
    let mut parser = Parser::new(text, offset);
    let malformed = || {
        mistake(
            offset,
            offset + text.len(),
            "a setting has the form NAME=VALUE",
            "write `--set Sw=0.4` or `--set \"time.end=2 s\"`",
        )
    };
    let (builder, pair) = parser.read(Rule::path).map_err(|_| malformed())?;
    let steps = pair.into_inner().filter(|step| step.as_rule() == Rule::step);
    let mut path: Vec<Name> = steps.map(|step| builder.name(&step)).collect();
    let key = path.pop().ok_or_else(malformed)?;
    if !parser.file.abandoned {
        let field = parser.field(key);
        if parser.next_statement().is_some() {
            parser.report(mistake(
                parser.position,
                text.len(),
                "a setting holds one value",
                "give each its own `--set`",
            ));
        }
        if parser.file.errors.is_empty() {
            return Ok((path, field));
        }
    }
    Err(parser.file.errors.swap_remove(0))
}

struct Parser<'a> {
    text: &'a str,
    offset: usize,
    position: usize,
    /// How many more `{` than `}` are still unexplained.
    open_braces: isize,
    depth: usize,
    file: File,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str, offset: usize) -> Self {
        let mut parser = Self { text, offset, position: 0, open_braces: 0, depth: 0, file: File::default() };
        let mut brackets = 0_usize;
        for (range, piece) in pieces(text, 0) {
            let span = Span { start: offset + range.start, end: offset + range.end };
            match piece {
                Piece::Comment => parser.file.comments.push(span),
                Piece::Code('{') => parser.open_braces += 1,
                Piece::Code('}') => parser.open_braces -= 1,
                Piece::Code(')') => brackets = brackets.saturating_sub(1),
                // pest recurses at each bracket, so it must not be shown these.
                Piece::Code('(') if brackets == MAX_NESTING => {
                    parser.abandon(too_deep(span));
                    break;
                }
                Piece::Code('(') => brackets += 1,
                _ => {}
            }
        }
        parser
    }

    fn abandon(&mut self, error: SyntaxError) {
        self.file.errors.push(error);
        self.file.abandoned = true;
    }

    /// Records an error whose span counts from the start of this text.
    fn report(&mut self, mut error: SyntaxError) {
        error.span = Span { start: self.offset + error.span.start, end: self.offset + error.span.end };
        self.record(error);
    }

    fn record(&mut self, error: SyntaxError) {
        if !self.file.abandoned {
            self.file.errors.push(error);
            self.file.abandoned = self.file.errors.len() >= MAX_ERRORS;
        }
    }

    fn since(&self, start: usize) -> Span {
        Span { start: self.offset + start, end: self.offset + self.position }
    }

    /// Moves to the next statement, and gives its first character.
    fn next_statement(&mut self) -> Option<char> {
        while !self.file.abandoned {
            self.position = skip_gap(self.text, self.position);
            match self.text[self.position..].chars().next()? {
                ',' | ';' => self.position += 1,
                first => return Some(first),
            }
        }
        None
    }

    /// Reads one rule, or gives the position where it stopped.
    fn read(&mut self, rule: Rule) -> Result<(Builder, Pair<'a, Rule>), usize> {
        let start = self.position;
        let mut pairs = Grammar::parse(rule, &self.text[start..]).map_err(|error| match error.location {
            InputLocation::Pos(stop) | InputLocation::Span((stop, _)) => start + stop,
        })?;
        let pair = pairs.next().ok_or(start)?;
        self.position += pair.as_span().end();
        Ok((Builder { offset: self.offset + start }, pair))
    }

    fn item(&mut self) -> ItemKind {
        let start = self.position;
        let (builder, pair) = match self.read(Rule::item) {
            Ok(read) => read,
            Err(stop) => {
                self.recover(start, stop, Reading::Item);
                return ItemKind::Broken(self.leading_names(start));
            }
        };
        let rule = pair.as_rule();
        if rule == Rule::definition {
            return self.definition(builder, pair).map_or(ItemKind::Broken(vec![]), ItemKind::Definition);
        }
        let (mut names, mut values, mut settings) = (Vec::new(), Vec::new(), Vec::new());
        for part in pair.into_inner() {
            match part.as_rule() {
                Rule::text => return ItemKind::Import(builder.text(&part)),
                Rule::name => names.push(builder.name(&part)),
                Rule::expression => values.push(self.expression(builder, part)),
                Rule::setting | Rule::over => settings.push(self.setting(builder, part)),
                _ => {}
            }
        }
        if rule == Rule::expectation {
            let condition = values.remove(0);
            return ItemKind::Expectation { condition, tolerance: values.pop() };
        }
        let name = names.remove(0);
        if rule == Rule::function {
            return ItemKind::Function(Function { name, parameters: names, body: self.plain_value() });
        }
        ItemKind::Block(Block { keyword: name, words: names, settings, body: self.body() })
    }

    fn setting(&mut self, builder: Builder, pair: Pair<Rule>) -> Setting {
        let (start, text) = (builder.span(&pair).start, leading_word(pair.as_str()));
        let keyword = Name { text: text.into(), span: Span { start, end: start + text.len() } };
        let values = pair.into_inner().filter_map(|part| match part.as_rule() {
            Rule::name => Some(name_expression(builder.name(&part))),
            Rule::expression => Some(self.expression(builder, part)),
            _ => None,
        });
        Setting { keyword, values: values.collect() }
    }

    fn definition(&mut self, builder: Builder, pair: Pair<Rule>) -> Option<Definition> {
        let head = builder.span(&pair);
        let mut parts = pair.into_inner();
        let definer = match parts.next()?.as_str() {
            "let" => Definer::Let,
            "param" => Definer::Param,
            _ => Definer::Result,
        };
        let (name, value) = (builder.name(&parts.next()?), self.plain_value());
        Some(Definition { definer, name, span: head.to(value.span), value })
    }

    fn expression(&mut self, builder: Builder, pair: Pair<Rule>) -> Expression {
        let span = builder.span(&pair);
        builder.expression(pair).unwrap_or_else(|error| {
            self.record(error);
            Expression { kind: ExpressionKind::Broken, span }
        })
    }

    /// An expression, or the `kind` of `kind { … }` with its body.
    fn value(&mut self) -> (Expression, Option<Body>) {
        let start = self.position;
        let stop = match self.read(Rule::value) {
            Ok(_) if decimal_comma(self.text, self.position).is_some() => self.position,
            Ok((builder, pair)) => match pair.into_inner().next() {
                Some(part) if part.as_rule() == Rule::choice => {
                    return (name_expression(builder.name(&part)), self.body());
                }
                Some(part) => return (self.expression(builder, part), None),
                None => start,
            },
            Err(stop) => stop,
        };
        self.recover(start, stop, Reading::Value);
        (Expression { kind: ExpressionKind::Broken, span: self.since(start) }, None)
    }

    fn plain_value(&mut self) -> Expression {
        let (value, body) = self.value();
        let Some(body) = body else { return value };
        let span = value.span.to(body.span);
        let help = "write it where it is used, as the whole value of a key";
        self.record(mistake(
            span.start,
            span.end,
            "`kind { … }` is a choice, not a value that can be named",
            help,
        ));
        Expression { kind: ExpressionKind::Broken, span }
    }

    fn field(&mut self, key: Name) -> Field {
        if self.text[self.position..].starts_with('{') {
            // `key = { … }` is `key { … }`.
            let body = self.body();
            return Field {
                span: body.as_ref().map_or(key.span, |body| key.span.to(body.span)),
                key,
                value: None,
                body,
            };
        }
        let (value, body) = self.value();
        let span = key.span.to(body.as_ref().map_or(value.span, |body| body.span));
        Field { key, value: Some(value), body, span }
    }

    /// The body that comes next, if one does.
    fn body(&mut self) -> Option<Body> {
        let start = skip_gap(self.text, self.position);
        if self.text[start..].starts_with('{') {
            self.position = start + 1;
        } else if self.open_braces < 0 && starts_field(&self.text[start..]) {
            self.open_braces += 1;
            self.report(mistake(
                self.position,
                self.position,
                "a `{` is missing here",
                "a block's fields stand in braces",
            ));
        } else {
            return None;
        }
        self.depth += 1;
        if self.depth > MAX_NESTING {
            self.abandon(too_deep(self.since(start)));
        }
        let (mut body, mut end) = (Body::default(), self.position);
        loop {
            let next = self.next_statement();
            if next.is_none() || self.lost_its_brace(start) {
                self.open_braces -= 1;
                self.report(mistake(start, start + 1, "this brace is never closed", "add the missing `}`"));
                self.position = end;
                break;
            } else if next == Some('}') {
                self.position += 1;
                break;
            }
            let entry = self.entry();
            body.damaged |= entry.is_none();
            body.entries.extend(entry);
            end = self.position;
        }
        self.depth -= 1;
        Some(Body { span: self.since(start), ..body })
    }

    /// When some `}` is missing, indentation tells which: that of the body opened at `start`.
    fn lost_its_brace(&self, start: usize) -> bool {
        if self.open_braces <= 0 || !self.text[..self.position].trim_end_matches([' ', '\t']).ends_with('\n')
        {
            return false;
        }
        let (outer, here) = (indentation(self.text, start), indentation(self.text, self.position));
        let rest = &self.text[self.position..];
        if rest.starts_with('}') { here < outer } else { here <= outer && (outer > 0 || !starts_field(rest)) }
    }

    fn entry(&mut self) -> Option<Entry> {
        let start = self.position;
        let (builder, pair) =
            self.read(Rule::entry).map_err(|stop| self.recover(start, stop, Reading::Entry)).ok()?;
        let rule = pair.as_rule();
        if rule == Rule::definition {
            return self.definition(builder, pair).map(Entry::Definition);
        }
        let key = builder.name(&pair.into_inner().next()?);
        Some(Entry::Field(match rule {
            Rule::field => self.field(key),
            _ => Field { key, value: None, body: self.body(), span: self.since(start) },
        }))
    }

    /// Reports the statement or value at `start`, and moves past it.
    fn recover(&mut self, start: usize, stop: usize, reading: Reading) {
        self.report(explain(self.text, start, stop, reading));
        self.position = statement_end(self.text, start, reading != Reading::Item);
        if self.position == start && reading != Reading::Value {
            self.position = self.text.ceil_char_boundary(start + 1);
        }
    }

    fn leading_names(&self, mut position: usize) -> Vec<Name> {
        let mut names = Vec::new();
        while let Some(word) = Some(leading_word(&self.text[position..])).filter(|word| !word.is_empty()) {
            let (start, end) = (position, position + word.len());
            names.push(Name {
                text: self.text[start..end].into(),
                span: Span { start: self.offset + start, end: self.offset + end },
            });
            position =
                self.text.len() - self.text[end..].trim_start_matches(|c| is_blank(c) && c != '\n').len();
        }
        names
    }
}

fn name_expression(name: Name) -> Expression {
    Expression { kind: ExpressionKind::Name(name.text), span: name.span }
}
