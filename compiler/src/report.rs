//! A problem as the checker reports it, before its spans are resolved to files.

use spray_grammar::{Span, SyntaxError};

use crate::Severity;

/// Proof that an error has been reported, so that dependent checks can stay silent.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reported;

pub(crate) type Fallible<T> = Result<T, Reported>;

#[derive(Clone, Debug)]
pub(crate) struct Report {
    pub severity: Severity,
    pub message: String,
    /// The first is the primary label.
    pub labels: Vec<(Span, String)>,
    pub help: Option<String>,
    pub replacement: Option<String>,
}

pub(crate) fn error(span: Span, message: impl Into<String>) -> Report {
    let labels = vec![(span, String::new())];
    Report { severity: Severity::Error, message: message.into(), labels, help: None, replacement: None }
}

pub(crate) fn warning(span: Span, message: impl Into<String>) -> Report {
    Report { severity: Severity::Warning, ..error(span, message) }
}

impl Report {
    pub fn label(mut self, text: impl Into<String>) -> Self {
        self.labels[0].1 = text.into();
        self
    }

    pub fn also(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push((span, text.into()));
        self
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// Suggests a replacement for the text of the primary label.
    pub fn offer(self, replacement: impl Into<String>) -> Self {
        let replacement = replacement.into();
        Self { help: Some(format!("did you mean `{replacement}`?")), replacement: Some(replacement), ..self }
    }

    /// Offers the nearest of `choices` to `written`, or else lists them.
    pub fn choose<'a>(self, written: &str, choices: impl IntoIterator<Item = &'a str>) -> Self {
        let choices: Vec<&str> = choices.into_iter().collect();
        match nearest(written, choices.iter().copied()) {
            Some(name) => self.offer(name),
            None if choices.is_empty() => self,
            None => self.help(format!("choose from {}", listed(&choices, "or"))),
        }
    }
}

impl From<SyntaxError> for Report {
    fn from(fault: SyntaxError) -> Self {
        Self { help: fault.help, ..error(fault.span, fault.message) }
    }
}

/// The limit on candidates, so that errors in a text with very many names stay cheap.
const MOST_COMPARED: usize = 5000;

/// The choice that `written` is most likely a typo for. Letter case counts least.
pub(crate) fn nearest<'a>(written: &str, choices: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let (lower, length) = (written.to_lowercase(), written.chars().count());
    let comparable = |choice: &&str| length <= 64 && choice.len() <= 64 && *choice != written;
    let distance = |choice: &'a str| {
        let other = choice.to_lowercase();
        let edits = strsim::osa_distance(&lower, &other);
        let shortened = length >= 4 && (other.starts_with(&lower) || other.ends_with(&format!("_{lower}")));
        (edits <= length / 3 || shortened).then(|| (edits, strsim::osa_distance(written, choice), choice))
    };
    choices.into_iter().take(MOST_COMPARED).filter(comparable).filter_map(distance).min().map(|best| best.2)
}

/// `` `a`, `b` or `c` ``.
pub fn listed(names: &[&str], conjunction: &str) -> String {
    const SHOWN: usize = 24;
    let mut quoted: Vec<String> = names.iter().take(SHOWN).map(|name| format!("`{name}`")).collect();
    if names.len() > SHOWN {
        quoted.push(format!("{} more", names.len() - SHOWN));
    }
    match quoted.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} {conjunction} {last}", others.join(", ")),
        _ => quoted.concat(),
    }
}

/// A number for a message, to five digits.
pub(crate) fn figure(value: f64) -> String {
    let rounded: f64 = format!("{value:.4e}").parse().unwrap_or(value);
    match rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) {
        true => format!("{}", rounded + 0.0),
        false => format!("{rounded:e}"),
    }
}
