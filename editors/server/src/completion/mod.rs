//! The words that fit at the cursor.

mod formula;

use serde_json::{Value, json};
use spray_compiler::schema::{self, Block, Dependencies, Form, Head, Key, Occurs, Takes, Word};
use spray_compiler::units::Dimension;
use spray_grammar::{Body, ItemKind};

use crate::cursor::{Cursor, split_assignment};
use crate::document::Document;
use crate::hover;
use crate::scope::{Scope, is_diagnostic, word_named};
use crate::symbol::{Class, Symbol, is_liquid};

/// The protocol's `CompletionItemKind`.
#[derive(Clone, Copy)]
enum Icon {
    Function = 3,
    Field = 5,
    Variable = 6,
    Property = 10,
    Unit = 11,
    Keyword = 14,
    Choice = 20,
}

pub(crate) fn complete(document: &Document, symbols: &[Symbol<'_>], offset: usize) -> Vec<Value> {
    let Some(cursor) = Cursor::at(document, offset) else { return vec![] };
    let range = document.range(cursor.start..offset);
    let mut offers = Offers { document, symbols, cursor: &cursor, range, items: vec![] };
    if let Some(owner) = cursor.owner() {
        offers.members(owner);
    } else if cursor.is_within_unit() {
        offers.units(None);
    } else if let Some((outermost, inner)) = cursor.heads.split_first() {
        let mut words = outermost.split_whitespace();
        let keyword = words.next().unwrap_or("");
        let scope = inner.iter().fold(Scope::of_block(keyword, words.next()), |scope, head| {
            let (key, kind) =
                split_assignment(head).map_or((head.trim(), None), |(key, kind)| (key, Some(kind.trim())));
            scope.inner(key, kind, symbols)
        });
        offers.entry(scope, if inner.is_empty() { keyword } else { "" });
    } else {
        offers.item();
    }
    offers.items
}

struct Offers<'a> {
    document: &'a Document,
    symbols: &'a [Symbol<'a>],
    cursor: &'a Cursor,
    range: Value,
    items: Vec<Value>,
}

impl Offers<'_> {
    /// The first offer of a name hides the later ones. `after` is typed along with it.
    fn offer(&mut self, name: &str, after: &str, icon: Icon, doc: String) {
        if !self.items.iter().any(|item| item["label"] == name && item["kind"] == icon as u8) {
            let mut item = json!({
                "label": name,
                "kind": icon as u8,
                "sortText": format!("{:04}", self.items.len()),
                "textEdit": { "range": self.range, "newText": format!("{name}{after}") },
            });
            if !doc.is_empty() {
                item["documentation"] = json!({ "kind": "markdown", "value": doc });
            }
            self.items.push(item);
        }
    }

    fn words<'a>(&mut self, words: impl IntoIterator<Item = &'a Word>, icon: Icon) {
        words.into_iter().for_each(|word| self.offer(word.name, "", icon, hover::of_word(word)));
    }

    fn names(&mut self, names: &[&str], icon: Icon) {
        names.iter().for_each(|name| self.offer(name, "", icon, String::new()));
    }

    fn forms(&mut self, forms: &[Form]) {
        for form in forms.iter().filter(|form| !form.name.is_empty()) {
            self.offer(form.name, "", Icon::Choice, hover::of_form(form));
        }
    }

    fn defined(&mut self, icon: Icon, wanted: impl Fn(&Symbol<'_>) -> bool) {
        for symbol in self.symbols.iter().filter(|symbol| wanted(symbol)) {
            self.offer(&symbol.name.text, "", icon, hover::of_symbol(symbol));
        }
    }

    fn item(&mut self) {
        let cursor = self.cursor;
        let words: Vec<&str> = cursor.statement.split_whitespace().collect();
        match words[..] {
            [] => {
                let is_present = |keyword: &str| {
                    self.document.tree.items.iter().any(|item| {
                        matches!(&item.kind, ItemKind::Block(block) if block.keyword.text == keyword)
                            && item.span.start != cursor.start
                    })
                };
                let wanted = |block: &&Block| block.occurs == Occurs::AnyNumber || !is_present(block.keyword);
                for block in schema::BLOCKS.iter().filter(wanted).collect::<Vec<_>>() {
                    self.offer(block.keyword, "", Icon::Keyword, hover::of_block(block));
                }
                self.words(schema::ITEMS.iter().chain(schema::DIAGNOSTICS), Icon::Keyword);
            }
            ["result", ..] if cursor.assignment().is_some() => {
                self.expression(Dependencies::RECORDS.and(Dependencies::REDUCTIONS))
            }
            ["expect", ..] => self.expression(Dependencies::RECORDS.and(Dependencies::REDUCTIONS)),
            ["param", ..] if cursor.assignment().is_some() => self.expression(Dependencies::NOTHING),
            _ if cursor.assignment().is_some() => self.expression(
                Dependencies::SAMPLE
                    .and(Dependencies::STATE)
                    .and(Dependencies::COMPOSITION)
                    .and(Dependencies::REDUCTIONS),
            ),
            ["law"] => self.forms(schema::LAWS),
            ["material", _] | ["law", _, _] => self.names(&["from"], Icon::Keyword),
            ["law", kind, _, "from"] => self.defined(Icon::Choice, |symbol| symbol.class == Class::Law(kind)),
            ["material", _, "from"] => self.defined(Icon::Choice, |symbol| symbol.class == Class::Material),
            [keyword] if let Some(block) = Block::named(keyword) => match block.head {
                Head::Material => {
                    let symbols = self.symbols;
                    self.defined(Icon::Choice, |symbol| {
                        symbol.class == Class::Material && is_liquid(symbol, symbols) == (keyword == "liquid")
                    });
                }
                Head::Name => {}
                _ => self.forms(block.forms),
            },
            [keyword, _, ref settings @ ..] if is_diagnostic(keyword) => self.setting(settings),
            _ => {}
        }
    }

    /// Between a diagnostic's name and its brace.
    fn setting(&mut self, words: &[&str]) {
        let is_setting = |word: &&str| word_named(schema::SETTINGS, word).is_some();
        let setting = words.iter().rposition(is_setting);
        let wants_value = words
            .last()
            .is_some_and(|last| is_setting(last) || last.ends_with([',', '*', '/', '+', '-', '(', '<', '>']));
        match setting.map(|index| (words[index], words.len() - index)) {
            Some(("over", _)) if wants_value => self.names(&["x", "y", "z", "r", "theta"], Icon::Variable),
            Some(("where", _)) if wants_value => self.expression(Dependencies::SAMPLE),
            Some(_) if wants_value => self.expression(Dependencies::NOTHING),
            Some(("every" | "from" | "until", 2)) if self.cursor.before_number().is_some() => {
                self.units(Some(Dimension::TIME))
            }
            _ => {
                if self.cursor.before_number().is_some() {
                    self.units(None);
                }
                self.words(
                    schema::SETTINGS.iter().filter(|setting| !words.contains(&setting.name)),
                    Icon::Keyword,
                );
            }
        }
    }

    /// Within braces. `keyword` is that of the block, if they are its own.
    fn entry(&mut self, scope: Scope<'_>, keyword: &str) {
        let cursor = self.cursor;
        if let Some((name, value)) = cursor.assignment() {
            return match (scope.key(name), scope) {
                (Some(key), _) => self.value(key, value),
                (None, Scope::Curves) => {
                    self.expression(Dependencies::RECORDS.and(Dependencies::PLACE_AND_TIME))
                }
                (None, Scope::Columns) => self.expression(Dependencies::SAMPLE.and(Dependencies::REDUCTIONS)),
                _ => self.expression(
                    scope
                        .keys()
                        .iter()
                        .fold(Dependencies::NOTHING, |dependencies, key| dependencies.and(key.sees)),
                ),
            };
        }
        if !cursor.statement.trim().is_empty() {
            return;
        }
        let given = self.given_keys();
        let is_new = |name: &str| !given.iter().any(|given| given == name);
        let alternatives = if let Scope::Form(form) = scope { form.alternatives } else { &[] };
        let is_settled = !alternatives.iter().all(|name| is_new(name));
        for key in scope.keys() {
            if is_new(key.name) && !(is_settled && alternatives.contains(&key.name)) {
                let after = if matches!(key.takes, Takes::Group(_)) { " " } else { " = " };
                self.offer(key.name, after, Icon::Property, hover::of_key(key));
            }
        }
        if let Scope::Parameters(law) = scope {
            for parameter in law.members().iter().filter(|parameter| is_new(&parameter.name.text)) {
                self.offer(&parameter.name.text, " = ", Icon::Property, hover::of_symbol(parameter));
            }
        }
        match keyword {
            "law" => self.names(&["let", "param"], Icon::Keyword),
            "material" => self.names(&["let"], Icon::Keyword),
            _ => {}
        }
    }

    /// The other keys in the braces around the cursor.
    fn given_keys(&self) -> Vec<String> {
        let start = self.cursor.start;
        let mut body: Option<&Body> = match self.document.item_before(start).map(|item| &item.kind) {
            Some(ItemKind::Block(block)) => block.body.as_ref(),
            _ => None,
        };
        for _ in 1..self.cursor.heads.len() {
            body = body.and_then(|body| {
                body.fields().filter(|field| field.span.start < start).last()?.body.as_ref()
            });
        }
        let others = body.into_iter().flat_map(Body::fields).filter(|field| field.span.start != start);
        others.map(|field| schema::spelling(&field.key.text)).collect()
    }

    /// After `key =`, where `written` stands between that and the cursor.
    fn value(&mut self, key: &Key, written: &str) {
        if written.trim().is_empty() {
            if let Takes::Law(_) = key.takes {
                self.defined(Icon::Choice, |symbol| symbol.class == Class::Law(key.name));
            }
            self.forms(key.forms());
        }
        // Only a number that stands alone is sure to have the key's dimension.
        let before = self.cursor.before_number().map(|before| before.trim_end_matches([' ', '-', '+']));
        let stands_alone = |marks: &[char]| before.is_some_and(|before| before.ends_with(marks));
        match key.takes {
            Takes::Law(_) | Takes::Choice(_) | Takes::Group(_) | Takes::Text | Takes::Name => {}
            Takes::Truth if key.name != "stop_when" => self.names(&["true", "false"], Icon::Choice),
            Takes::WholeNumber if stands_alone(&['=']) => {}
            Takes::Scalar(dimension) | Takes::Distribution(dimension, _) if stands_alone(&['=']) => {
                self.units(Some(dimension))
            }
            Takes::Vector(dimension)
                if stands_alone(&['(', ',']) && written.trim_start().rfind('(') == Some(0) =>
            {
                self.units(Some(dimension));
            }
            _ => self.expression(key.sees),
        }
    }
}
