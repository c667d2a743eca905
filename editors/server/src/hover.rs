//! What there is to say about a word, in Markdown.

use spray_compiler::schema::{self, Block, Fallback, Form, Key, Takes, Word};
use spray_grammar::Span;

use crate::document::Document;
use crate::meaning::Meaning;
use crate::scope::word_named;
use crate::symbol::{Class, Symbol};

/// A longer definition is cut short.
const MOST_LINES: usize = 12;

pub(crate) fn hover(document: &Document, span: Span, meaning: Meaning<'_>) -> Option<String> {
    let written = &document.text[span.range()];
    Some(match meaning {
        Meaning::Keyword => match Block::named(written) {
            Some(block) => of_block(block),
            None => of_word(word_named(
                schema::ITEMS.iter().chain(schema::DIAGNOSTICS).chain(schema::SETTINGS),
                written,
            )?),
        },
        Meaning::Kind(form) => paragraphs([code(form.name), of_form(form)]),
        Meaning::Key(key) => {
            let value = document.value_at(span.start).map_or(String::new(), |value| format!(" = {value}"));
            paragraphs([code(&format!("{}{value}", key.name)), of_key(key)])
        }
        Meaning::Defined(symbol) => of_symbol(&symbol),
        Meaning::Value(word) | Meaning::Function(word) => of_word(word),
        Meaning::Unit(unit) => {
            let name = unit.dimension.to_string();
            let name = if name == "1" { "" } else { &name };
            let size = format!("1 {written} = {} {name}", unit.to_si(1.0));
            paragraphs([code(size.trim_end()), sentence(&unit.dimension.in_words())])
        }
        Meaning::Number | Meaning::Quoted(_) | Meaning::Comment => return None,
    })
}

pub(crate) fn of_word(word: &Word) -> String {
    paragraphs([code(word.usage), word.doc.into()])
}

pub(crate) fn of_block(block: &Block) -> String {
    match block.forms {
        [form] => of_form(form),
        forms => {
            forms.iter().map(|form| format!("- `{} {}`: {}\n", block.keyword, form.name, form.doc)).collect()
        }
    }
}

pub(crate) fn of_form(form: &Form) -> String {
    paragraphs([form.doc.into(), listed("Keys", form.keys.iter().map(|key| key.name))])
}

pub(crate) fn of_key(key: &Key) -> String {
    let takes = match key.takes {
        Takes::Scalar(dimension) | Takes::Distribution(dimension, _) => sentence(&in_words(dimension)),
        Takes::Vector(dimension) => format!("A vector, of which each part is {}.", in_words(dimension)),
        _ => String::new(),
    };
    let kinds = match key.takes {
        Takes::Group(form) => listed("Keys", form.keys.iter().map(|key| key.name)),
        Takes::Law(forms) => listed("A law, or", forms.iter().map(|form| form.name)),
        _ => listed("Kinds", key.forms().iter().map(|form| form.name)),
    };
    let sees = if key.sees.is_empty() {
        String::new()
    } else {
        format!("It may depend on {}.", key.sees.in_words())
    };
    let default = match key.default {
        Fallback::Required => "Required.".into(),
        Fallback::Alternative => String::new(),
        Fallback::Value(value) => format!("Default: `{value}`."),
        Fallback::Implied(words) => format!("Default: {words}."),
    };
    let facts: Vec<String> =
        [takes, kinds, sees, default].into_iter().filter(|fact| !fact.is_empty()).collect();
    paragraphs([key.doc.into(), facts.join(" ")])
}

pub(crate) fn of_symbol(symbol: &Symbol<'_>) -> String {
    let mut lines: Vec<&str> = symbol.source().lines().collect();
    if lines.len() > MOST_LINES {
        lines.splice(MOST_LINES.., ["…"]);
    }
    let value =
        symbol.document.value_at(symbol.name.span.start).map_or(String::new(), |value| format!("`{value}`"));
    let members = symbol.members();
    let title = match symbol.class {
        Class::Law(_) => "Parameters",
        Class::Material => "Properties",
        _ => "Columns",
    };
    let members = listed(title, members.iter().map(|member| member.name.text.as_str()));
    paragraphs([code(&lines.join("\n")), value, symbol.doc(), members])
}

fn in_words(dimension: spray_compiler::units::Dimension) -> String {
    match (dimension.in_words(), dimension.to_string()) {
        (words, unit) if unit == "1" || words.ends_with(&format!(" {unit}")) => words,
        (words, unit) => format!("{words}, in `{unit}`"),
    }
}

fn sentence(words: &str) -> String {
    let (first, rest) = words.split_at(words.ceil_char_boundary(1));
    format!("{}{rest}.", first.to_uppercase())
}

fn listed<'a>(title: &str, names: impl Iterator<Item = &'a str>) -> String {
    let names: Vec<String> = names.map(|name| format!("`{name}`")).collect();
    if names.is_empty() { String::new() } else { format!("{title}: {}.", names.join(", ")) }
}

fn code(text: &str) -> String {
    format!("```spray\n{text}\n```")
}

fn paragraphs<const N: usize>(parts: [String; N]) -> String {
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n\n")
}
