//! Looking at text without parsing it: what is comment, what is quoted, and what is code.

use std::ops::Range;

pub(crate) enum Piece {
    Code(char),
    Comment,
    Quoted,
}

pub(crate) fn is_quote(character: char) -> bool {
    matches!(character, '"' | '“' | '”' | '„')
}

pub(crate) fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{200B}' | '\u{FEFF}')
}

/// The pieces of `text` from `position` on. A quote that is never closed counts as code.
pub(crate) fn pieces(text: &str, mut position: usize) -> impl Iterator<Item = (Range<usize>, Piece)> {
    std::iter::from_fn(move || {
        let rest = &text[position..];
        let first = rest.chars().next()?;
        let (length, piece) = if first == '#' {
            (rest.find(['\n', '\r']).unwrap_or(rest.len()), Piece::Comment)
        } else if let Some(length) = is_quote(first).then(|| quoted_length(rest)).flatten() {
            (length, Piece::Quoted)
        } else {
            (first.len_utf8(), Piece::Code(first))
        };
        position += length;
        Some((position - length..position, piece))
    })
}

fn quoted_length(text: &str) -> Option<usize> {
    if let Some(inside) = text.strip_prefix("\"\"\"").and_then(|rest| rest.find("\"\"\"")) {
        return Some(inside + 6);
    }
    let (index, last) = text.char_indices().skip(1).find(|&(_, c)| is_quote(c) || c == '\n' || c == '\r')?;
    is_quote(last).then(|| index + last.len_utf8())
}

/// Where each word, run of digits, sign, comment and quoted text starts.
pub fn tokens(text: &str) -> impl Iterator<Item = usize> {
    let mut is_in_word = false;
    pieces(text, 0).filter_map(move |(range, piece)| {
        let character = if let Piece::Code(character) = piece { character } else { '#' };
        let was_in_word = std::mem::replace(&mut is_in_word, character.is_alphanumeric() || character == '_');
        (!(is_blank(character) || was_in_word && is_in_word)).then_some(range.start)
    })
}

/// The first position from `position` on that is neither blank nor comment.
pub(crate) fn skip_gap(text: &str, position: usize) -> usize {
    let is_gap =
        |piece: &Piece| matches!(piece, Piece::Comment) || matches!(piece, Piece::Code(c) if is_blank(*c));
    pieces(text, position).find(|(_, piece)| !is_gap(piece)).map_or(text.len(), |(range, _)| range.start)
}

/// The run of letters and digits that `text` starts with.
pub(crate) fn leading_word(text: &str) -> &str {
    &text[..text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len())]
}

/// Whether `text` starts with `name =`.
pub(crate) fn starts_field(text: &str) -> bool {
    let word = leading_word(text);
    let after = text[word.len()..].trim_start_matches([' ', '\t']);
    !word.is_empty() && after.starts_with('=') && !after.starts_with("==")
}

/// The indentation of the line that holds `position`.
pub(crate) fn indentation(text: &str, position: usize) -> usize {
    let line = &text[text[..position].rfind('\n').map_or(0, |index| index + 1)..position];
    line.len() - line.trim_start_matches(is_blank).len()
}

/// Where a statement that can't be parsed most likely ends.
pub(crate) fn statement_end(text: &str, start: usize, ends_at_comma: bool) -> usize {
    let (mut brackets, mut braces, mut end, mut last, mut judged) = (0_usize, 0_usize, start, ' ', start);
    for (range, piece) in pieces(text, start) {
        let character = match piece {
            Piece::Code(character) => character,
            Piece::Quoted => '"',
            Piece::Comment => continue,
        };
        let in_number = last.is_ascii_digit() && text[range.end..].starts_with(|c: char| c.is_ascii_digit());
        match character {
            '(' | '[' => brackets += 1,
            ')' | ']' => brackets = brackets.saturating_sub(1),
            '{' => braces += 1,
            '}' if braces == 0 => break,
            '}' => braces -= 1,
            ',' | ';' if ends_at_comma && braces + brackets == 0 && !in_number => break,
            '\n' if braces == 0 && range.start >= judged => {
                judged = skip_gap(text, range.start);
                let next = &text[judged..];
                let word = leading_word(next);
                let unfinished = brackets > 0 || "+-*/^<>=\\".contains(last);
                let indented = !text[..judged].ends_with('\n');
                let starts_anew = starts_field(next) || ["let", "param"].contains(&word) || !indented;
                if !(unfinished && !starts_anew
                    || ["then", "else"].contains(&word)
                    || next.starts_with(['{', ')']))
                {
                    break;
                }
            }
            _ => {}
        }
        if !is_blank(character) {
            (end, last) = (range.end, character);
        }
    }
    end
}

/// The comment lines right above the item or field that starts at `position`, without their `#`.
pub fn doc_comment(text: &str, position: usize) -> String {
    let before = &text[..position];
    let above = before.rfind('\n').map_or("", |index| &before[..index]);
    let lines = above.rsplit('\n').map_while(|line| line.trim().strip_prefix('#'));
    let mut lines: Vec<&str> = lines.map(|line| line.strip_prefix(' ').unwrap_or(line)).collect();
    lines.reverse();
    lines.join("\n")
}
