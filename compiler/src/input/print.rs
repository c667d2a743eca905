//! The case as one text that needs no file but those of its large tables.

use std::collections::BTreeMap;

use spray_grammar::{Body, Entry, Item, ItemKind, Span};

use super::{Program, Sources};

struct Printer<'a> {
    sources: &'a Sources<'a>,
    /// Replacement text: for a table's file name, or for a value that needs its unit.
    rewrites: &'a BTreeMap<Span, String>,
    text: String,
}

impl Program {
    /// The case's own text, with imports and small tables written out and `--set` applied.
    pub fn print(&self, sources: &Sources, rewrites: &BTreeMap<Span, String>) -> String {
        let mut printer = Printer { sources, rewrites, text: String::new() };
        let mut copied = self.main.start;
        for (index, item) in self.items.iter().enumerate() {
            if self.is_own(item.span) {
                printer.copy(Span { start: copied, end: item.span.start });
                copied = item.span.end;
            } else {
                // An item that `--set` added goes after all the others.
                if self.edited.contains(&index) && matches!(&item.kind, ItemKind::Block(_)) {
                    printer.copy(Span { start: copied, end: self.main.end });
                    copied = self.main.end;
                }
                printer.text.push('\n');
            }
            match self.edited.contains(&index) || matches!(item.kind, ItemKind::Import(_)) {
                true => printer.rewrite(item),
                false => printer.copy(item.span),
            }
            if !self.is_own(item.span) {
                printer.text.push('\n');
            }
        }
        printer.copy(Span { start: copied, end: self.main.end });
        printer.text
    }
}

impl Printer<'_> {
    fn copy(&mut self, mut span: Span) {
        let inside = Span { start: span.start, end: 0 }..Span { start: span.end, end: 0 };
        for (name, rewrite) in self.rewrites.range(inside) {
            self.text += self.sources.text(Span { start: span.start, end: name.start });
            self.text += rewrite;
            span.start = name.end;
        }
        self.text += self.sources.text(span);
    }

    fn rewrite(&mut self, item: &Item) {
        match &item.kind {
            ItemKind::Import(name) => self.text += &format!("# From {:?}:\n", name.content),
            ItemKind::Definition(definition) => {
                self.text += &format!("{} {} = ", definition.definer.keyword(), definition.name.text);
                self.copy(definition.value.span);
            }
            ItemKind::Block(block) => {
                self.text += &block.keyword.text;
                block.words.iter().for_each(|word| self.text += &format!(" {}", word.text));
                block.body.iter().for_each(|body| self.body(body, ""));
            }
            _ => self.copy(item.span),
        }
    }

    fn body(&mut self, body: &Body, indent: &str) {
        let inner = format!("{indent}  ");
        self.text += " {\n";
        for entry in &body.entries {
            self.text += &inner;
            match entry {
                Entry::Definition(definition) => self.copy(definition.span),
                Entry::Field(field) => {
                    self.text += &field.key.text;
                    if let Some(value) = &field.value {
                        self.text += " = ";
                        self.copy(value.span);
                    }
                    field.body.iter().for_each(|body| self.body(body, &inner));
                }
            }
            self.text.push('\n');
        }
        self.text += &format!("{indent}}}");
    }
}
