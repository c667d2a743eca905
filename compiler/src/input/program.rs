//! A case's items, with those of its imports.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use spray_grammar::{Definer, Expression, Item, ItemKind, Span, Text, parse_at, tokens};

use super::Sources;
use crate::limits::{MAX_TEXT_BYTES, MAX_TOKENS};
use crate::report::{Fallible, Reported, error, warning};

#[derive(Default)]
pub(crate) struct Program {
    /// In the order of the text, with an import's items after its `use`.
    pub items: Vec<Item>,
    /// The span of the case's own file.
    pub main: Span,
    /// An import could not be read, so a missing name may be defined there.
    pub damaged: bool,
    /// The original value of each `param` that `--set` has changed.
    pub replaced: HashMap<String, Expression>,
    /// The items that `--set` has changed or added.
    pub(super) edited: HashSet<usize>,
    /// The size of the text, with its imports.
    pub bytes: usize,
    tokens: usize,
    importing: Vec<PathBuf>,
    imported: HashSet<PathBuf>,
}

impl Program {
    /// Fails only when no further checking would be useful.
    pub fn load(name: &str, text: &str, settings: &[String], sources: &mut Sources) -> Fallible<Self> {
        let (offset, _) = sources.add(name.into(), text.into());
        let main = Span { start: offset, end: offset + text.len() };
        let importing = vec![sources.loader.identity(Path::new(name))];
        let mut program = Self { main, importing, ..Self::default() };
        program.parse_items(text, offset, sources)?;
        for setting in settings {
            // A setting that can't be applied is already reported, and the rest is still worth checking.
            let _ = program.apply(setting, sources);
        }
        Ok(program)
    }

    pub fn is_own(&self, span: Span) -> bool {
        (self.main.start..=self.main.end).contains(&span.start)
    }

    fn parse_items(&mut self, text: &str, offset: usize, sources: &mut Sources) -> Fallible<()> {
        self.bytes += text.len();
        if self.bytes > MAX_TEXT_BYTES && sources.loader.is_limited() {
            let message = format!("a case with its imports can hold at most {} MiB", MAX_TEXT_BYTES >> 20);
            return sources.fail(error(Span { start: offset, end: offset }, message));
        }
        for start in tokens(text) {
            self.tokens += 1;
            if self.tokens > MAX_TOKENS && sources.loader.is_limited() {
                let message =
                    format!("a case with its imports can hold at most {MAX_TOKENS} words, numbers and signs");
                let report = error(Span { start: offset + start, end: offset + start }, message);
                return sources.fail(report.help("put long lists in a `table` or an `inject table`"));
            }
        }
        let file = parse_at(text, offset);
        file.errors.into_iter().for_each(|fault| sources.record(fault.into()));
        if file.abandoned {
            return Err(Reported);
        }
        let mut left_out = None;
        for item in file.items {
            if let ItemKind::Import(path) = &item.kind {
                let path = path.clone();
                self.items.push(item);
                self.import(&path, sources)?;
            } else if self.is_own(item.span) || is_definition(&item) {
                self.items.push(item);
            } else {
                left_out = left_out.or(Some(item.span));
            }
        }
        if let Some(span) = left_out {
            let help = "`use` takes only `let`, `param`, `fn`, `material` and `law` items";
            sources.record(
                warning(span, "this file's blocks, diagnostics and results are not imported").help(help),
            );
        }
        Ok(())
    }

    fn import(&mut self, name: &Text, sources: &mut Sources) -> Fallible<()> {
        let path = sources.beside(name.span, &name.content);
        let identity = sources.loader.identity(&path);
        if self.importing.contains(&identity) {
            let help = "move what the files share into one that imports neither";
            sources.record(error(name.span, format!("`{}` imports itself", name.content)).help(help));
        } else if self.imported.insert(identity.clone()) {
            let Ok((offset, file)) = sources.open(&path, name.span) else {
                self.damaged = true;
                return Ok(());
            };
            self.importing.push(identity);
            self.parse_items(&file.text, offset, sources)?;
            self.importing.pop();
        }
        Ok(())
    }
}

fn is_definition(item: &Item) -> bool {
    match &item.kind {
        ItemKind::Definition(definition) => definition.definer != Definer::Result,
        ItemKind::Block(block) => ["material", "law"].contains(&block.keyword.text.as_str()),
        ItemKind::Expectation { .. } => false,
        _ => true,
    }
}
