//! Semantic tokens.

use spray_grammar::Span;

use crate::document::Document;
use crate::meaning::Meaning;
use crate::symbol::Class;

/// The protocol's standard types, which every theme knows. Units are `type`s, keys are `property`s, and
/// laws, materials and kinds are `enumMember`s.
pub(crate) const TYPES: [&str; 10] = [
    "keyword",
    "number",
    "type",
    "property",
    "enumMember",
    "function",
    "variable",
    "parameter",
    "string",
    "comment",
];

fn token_type(meaning: Meaning<'_>) -> &'static str {
    match meaning {
        Meaning::Keyword => "keyword",
        Meaning::Number => "number",
        Meaning::Unit(_) => "type",
        Meaning::Key(_) => "property",
        Meaning::Kind(_) => "enumMember",
        Meaning::Function(_) => "function",
        Meaning::Value(_) => "variable",
        Meaning::Quoted(_) => "string",
        Meaning::Comment => "comment",
        Meaning::Defined(symbol) => match symbol.class {
            Class::Value | Class::Scalar | Class::Diagnostic => "variable",
            Class::Parameter => "parameter",
            Class::Function => "function",
            Class::Material | Class::Law(_) => "enumMember",
            Class::Column => "property",
        },
    }
}

/// Five numbers for each token, with its place counted from the one before. A token ends with its line.
pub(crate) fn encode(document: &Document, meanings: &[(Span, Meaning<'_>)]) -> Vec<usize> {
    let (mut data, mut previous) = (Vec::new(), (0, 0));
    for &(span, meaning) in meanings {
        let index = TYPES.iter().position(|&name| name == token_type(meaning)).unwrap_or(0);
        let mut start = span.start;
        for piece in document.text[span.range()].split('\n') {
            let (line, column) = document.line_and_column(start);
            if !piece.is_empty() {
                let shift = if line == previous.0 { column - previous.1 } else { column };
                data.extend([line - previous.0, shift, piece.encode_utf16().count(), index, 0]);
                previous = (line, column);
            }
            start += piece.len() + 1;
        }
    }
    data
}
