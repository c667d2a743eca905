//! The formatter. It sets spaces and indentation, and keeps the author's words, comments and line breaks.

mod page;
#[cfg(test)]
mod tests;

use page::Page;

use crate::parse;
use crate::tree::*;

/// A body that was written on one line stays there if it ends within this many columns.
const WIDTH: usize = 110;

/// The text in the one style, or the mistakes that keep it from being read.
pub fn format(text: &str) -> Result<String, Vec<SyntaxError>> {
    let file = parse(text);
    if !file.errors.is_empty() {
        return Err(file.errors);
    }
    let mut printer = Printer { page: Page::new(text), in_line: false };
    for (index, item) in file.items.iter().enumerate() {
        printer.page.statement(0, index == 0);
        printer.item(item);
    }
    let formatted = printer.page.finish();
    let reread = parse(&formatted);
    let changed = (0..file.items.len())
        .find(|&index| reread.items.get(index).map(shape) != Some(shape(&file.items[index])));
    if changed.is_some() || !reread.errors.is_empty() || reread.comments.len() != file.comments.len() {
        return Err(vec![SyntaxError {
            span: changed.map_or(Span::default(), |index| file.items[index].span),
            message: "this can't be formatted without changing how it is read".into(),
            help: Some("put each item on a line of its own".into()),
        }]);
    }
    Ok(formatted)
}

/// An item, less what only tells where things stand.
fn shape(item: &Item) -> String {
    let dump = format!("{:?}", item.kind).replace("spaced: true", "spaced: false");
    dump.split("Span {").map(|piece| piece.split_once('}').map_or(piece, |(_, rest)| rest)).collect()
}

struct Printer<'a> {
    page: Page<'a>,
    /// Within a body that is being set on one line.
    in_line: bool,
}

impl Printer<'_> {
    fn item(&mut self, item: &Item) {
        match &item.kind {
            ItemKind::Import(path) => {
                self.page.mark().space().copy(path.span);
            }
            ItemKind::Definition(definition) => self.definition(definition),
            ItemKind::Function(function) => {
                self.page.mark().space().copy(function.name.span);
                self.list(&function.parameters, |printer, name| {
                    printer.page.copy(name.span);
                });
                self.value(&function.body);
            }
            ItemKind::Expectation { condition, tolerance } => {
                self.page.mark().space();
                self.expression(condition, false);
                tolerance.iter().for_each(|tolerance| self.value(tolerance));
            }
            ItemKind::Block(block) => self.block(block),
            ItemKind::Broken(_) => {
                self.page.copy(item.span);
            }
        }
    }

    fn block(&mut self, block: &Block) {
        self.page.copy(block.keyword.span);
        for word in &block.words {
            self.page.space().copy(word.span);
        }
        for setting in &block.settings {
            self.page.space().copy(setting.keyword.span).space();
            for (index, value) in setting.values.iter().enumerate() {
                if index > 0 {
                    self.page.mark().space();
                }
                self.expression(value, false);
            }
        }
        block.body.iter().for_each(|body| self.body(body));
    }

    fn definition(&mut self, definition: &Definition) {
        self.page.mark().space().copy(definition.name.span);
        self.value(&definition.value);
    }

    /// An expression, after the `=` or the keyword that comes next.
    fn value(&mut self, value: &Expression) {
        self.page.space().mark().space();
        self.expression(value, false);
    }

    fn body(&mut self, body: &Body) {
        let depth = self.page.depth();
        self.page.open_brace();
        if body.entries.is_empty() && self.page.only_space_until(body.span.end - 1) {
            self.page.skip_separators().mark();
            return;
        }
        if self.in_line || self.page.is_one_line(body.span) {
            let (start, outer) = (self.page.place(), std::mem::replace(&mut self.in_line, true));
            for (index, entry) in body.entries.iter().enumerate() {
                self.page.insert(if index == 0 { "" } else { "," }).skip_separators().space();
                self.entry(entry);
            }
            self.page.skip_separators().space().mark();
            self.in_line = outer;
            if outer || self.page.width() <= WIDTH {
                return;
            }
            self.page.return_to(start);
        }
        for (index, entry) in body.entries.iter().enumerate() {
            self.page.statement(depth + 1, index == 0);
            self.entry(entry);
        }
        self.page.close_brace(depth, body.entries.is_empty());
    }

    fn entry(&mut self, entry: &Entry) {
        match entry {
            Entry::Definition(definition) => self.definition(definition),
            Entry::Field(field) => {
                self.page.copy(field.key.span);
                field.value.iter().for_each(|value| self.value(value));
                if field.value.is_none() && self.page.is_next('=') {
                    self.page.space().mark();
                }
                field.body.iter().for_each(|body| self.body(body));
            }
        }
    }

    /// Round brackets, with commas between the parts.
    fn list<T>(&mut self, parts: &[T], print: impl Fn(&mut Self, &T)) {
        self.page.open_bracket();
        for (index, part) in parts.iter().enumerate() {
            if index > 0 {
                self.page.mark().space();
            }
            print(self, part);
        }
        self.page.close_bracket();
    }

    /// `in_unit`: it may be part of a unit, where the spaces around `*` and `/` say how far that goes.
    fn expression(&mut self, expression: &Expression, in_unit: bool) {
        match &expression.kind {
            ExpressionKind::Number(_)
            | ExpressionKind::Text(_)
            | ExpressionKind::Name(_)
            | ExpressionKind::Broken => {
                self.page.copy(expression.span);
            }
            ExpressionKind::Member(owner, name) => {
                self.expression(owner, false);
                self.page.mark().copy(name.span);
            }
            ExpressionKind::Call(callee, arguments) => {
                self.expression(callee, false);
                self.list(arguments, |printer, argument| {
                    if let Some(label) = &argument.label {
                        printer.page.copy(label.span).mark().space();
                    }
                    printer.expression(&argument.value, false);
                });
            }
            ExpressionKind::Group(inner) => {
                self.list(std::slice::from_ref(&**inner), |printer, inner| {
                    printer.expression(inner, in_unit)
                });
            }
            ExpressionKind::Vector(parts) => {
                self.list(parts, |printer, part| printer.expression(part, false))
            }
            ExpressionKind::Prefix(prefix, operand) => {
                self.page.mark().space_if(*prefix == Prefix::Not);
                self.expression(operand, in_unit);
            }
            ExpressionKind::Power(base, exponent) => {
                self.expression(base, in_unit);
                let is_superscript = base.span.end == exponent.span.start;
                if !is_superscript {
                    self.page.mark();
                }
                self.expression(exponent, in_unit);
            }
            ExpressionKind::Chain(first, links) => self.chain(first, links, in_unit),
            ExpressionKind::If(branches, otherwise) => {
                for (index, (condition, value)) in branches.iter().enumerate() {
                    if index > 0 {
                        self.page.space().mark().space();
                    }
                    self.page.mark().space();
                    self.expression(condition, false);
                    self.value(value);
                }
                self.value(otherwise);
            }
        }
    }

    fn chain(&mut self, first: &Expression, links: &[Link], in_unit: bool) {
        let is_product =
            |link: &Link| matches!(link.operator, Operator::Times | Operator::Over | Operator::Adjacent);
        let mut in_unit = in_unit && links.iter().all(is_product);
        self.expression(first, in_unit);
        for link in links {
            if link.operator == Operator::Adjacent {
                in_unit = true;
                self.page.space_if(link.operand.as_name() != Some("°"));
            } else {
                let spaced = link.spaced || !in_unit;
                self.page.space_if(spaced).copy(link.span).space_if(spaced);
            }
            self.expression(&link.operand, in_unit);
        }
    }
}
