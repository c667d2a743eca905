//! What a text can name: its own definitions, its imports' and the standard library's.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::{env, fs, io};

use spray_compiler::limits::{MAX_FILES, MAX_TEXT_BYTES};
use spray_compiler::{Loader, decode, library, schema};
use spray_grammar::{Block, Definition, Item, ItemKind, Name, Span, doc_comment};

use crate::document::{Document, Open, uri_of};
use crate::scope::is_diagnostic;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class<'a> {
    Value,
    Parameter,
    Function,
    Material,
    Law(&'a str),
    /// Read as `gas.NAME`.
    Scalar,
    Diagnostic,
    Column,
}

#[derive(Clone, Copy)]
pub(crate) struct Symbol<'a> {
    pub class: Class<'a>,
    pub name: &'a Name,
    /// The whole definition.
    pub span: Span,
    pub document: &'a Document,
    pub block: Option<&'a Block>,
}

impl<'a> Symbol<'a> {
    pub fn new(class: Class<'a>, name: &'a Name, span: Span, document: &'a Document) -> Self {
        Self { class, name, span, document, block: None }
    }

    pub fn of_item(item: &'a Item, document: &'a Document) -> Option<Self> {
        let (class, name, block) = match &item.kind {
            ItemKind::Definition(definition) => (Class::Value, &definition.name, None),
            ItemKind::Function(function) => (Class::Function, &function.name, None),
            ItemKind::Block(block) => match (block.keyword.text.as_str(), &block.words[..]) {
                ("material", [name, ..]) => (Class::Material, name, Some(block)),
                ("scalar", [name, ..]) => (Class::Scalar, name, None),
                ("law", [kind, name, ..]) => (Class::Law(&kind.text), name, Some(block)),
                (keyword, [name, ..]) if is_diagnostic(keyword) => (Class::Diagnostic, name, Some(block)),
                _ => return None,
            },
            _ => return None,
        };
        Some(Self { class, name, span: item.span, document, block })
    }

    pub fn of_definition(definition: &'a Definition, document: &'a Document) -> Self {
        Self::new(Class::Value, &definition.name, definition.span, document)
    }

    /// The names that only this item sees.
    pub fn locals(item: &'a Item, document: &'a Document) -> Vec<Self> {
        match &item.kind {
            ItemKind::Function(function) => function
                .parameters
                .iter()
                .map(|name| Self::new(Class::Parameter, name, name.span, document))
                .collect(),
            ItemKind::Block(block) => {
                let definitions = block.body.iter().flat_map(|body| body.definitions());
                definitions.map(|definition| Self::of_definition(definition, document)).collect()
            }
            _ => vec![],
        }
    }

    /// A law's parameters, or the fields of a material or a diagnostic.
    pub fn members(&self) -> Vec<Self> {
        let Some(body) = self.block.and_then(|block| block.body.as_ref()) else { return vec![] };
        if let Class::Law(_) = self.class {
            let parameters = body.definitions().filter(|definition| definition.definer.keyword() == "param");
            return parameters.map(|definition| Self::of_definition(definition, self.document)).collect();
        }
        body.fields().map(|field| Self::new(Class::Column, &field.key, field.span, self.document)).collect()
    }

    /// As written, without a body.
    pub fn source(&self) -> &'a str {
        let body = self.block.and_then(|block| block.body.as_ref());
        self.document.text[self.span.start..body.map_or(self.span.end, |body| body.span.start)].trim_end()
    }

    /// The comment above it, and the one beside it.
    pub fn doc(&self) -> String {
        let text = &self.document.text;
        let starts_line =
            text[..self.span.start].rsplit('\n').next().is_some_and(|line| line.trim().is_empty());
        let above = if starts_line { doc_comment(text, self.span.start) } else { String::new() };
        let beside = text[self.span.end..].lines().next().and_then(|rest| rest.trim().strip_prefix('#'));
        format!("{above}\n{}", beside.unwrap_or("").trim()).trim().into()
    }
}

/// A text with its imports.
pub(crate) struct Project<'a> {
    pub document: &'a Document,
    imports: Vec<Document>,
}

impl<'a> Project<'a> {
    pub fn new(document: &'a Document, open: &Open) -> Self {
        let named_in = |document: &Document| -> Vec<PathBuf> {
            document.imports().map(|name| open.identity(&document.beside(&name.content))).collect()
        };
        let (mut pending, mut seen) = (named_in(document), vec![open.identity(&document.path)]);
        let mut imports = Vec::new();
        while let Some(path) = pending.pop().filter(|_| seen.len() < MAX_FILES) {
            if seen.contains(&path) {
                continue;
            }
            if let Some(text) = open.read(&path, MAX_TEXT_BYTES).ok().and_then(|bytes| decode(&bytes).ok()) {
                let import = Document::new(open.uri(&path), &text);
                pending.extend(named_in(&import));
                imports.push(import);
            }
            seen.push(path);
        }
        Self { document, imports }
    }

    /// Each name that hides another comes before it.
    pub fn symbols(&self) -> Vec<Symbol<'_>> {
        let documents = std::iter::once(self.document).chain(&self.imports).chain(LIBRARY.iter());
        documents
            .flat_map(|document| {
                document.tree.items.iter().filter_map(move |item| Symbol::of_item(item, document))
            })
            .collect()
    }
}

pub(crate) fn find<'a>(symbols: &[Symbol<'a>], class: Class<'_>, name: &str) -> Option<Symbol<'a>> {
    symbols.iter().find(|symbol| symbol.class == class && symbol.name.text == name).copied()
}

/// Whether a material, or one that it starts from, has a property that only a liquid can have.
pub(crate) fn is_liquid(material: &Symbol<'_>, symbols: &[Symbol<'_>]) -> bool {
    let base = |material: &Symbol<'_>| {
        material.block?.settings.first()?.values.first()?.as_name().map(str::to_owned)
    };
    let mut names = vec![material.name.text.clone()];
    let mut next = 0;
    while let Some(name) = names.get(next).cloned() {
        for ancestor in
            symbols.iter().filter(|symbol| symbol.class == Class::Material && symbol.name.text == name)
        {
            if ancestor.members().iter().any(|property| schema::GAS.key(&property.name.text).is_none()) {
                return true;
            }
            names.extend(base(ancestor).filter(|base| !names.contains(base)));
        }
        next += 1;
    }
    false
}

/// The standard library. An editor can only open files, so each part has a place in the user's cache.
static LIBRARY: LazyLock<Vec<Document>> = LazyLock::new(|| {
    let folder = |name: &str| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let cache = folder("XDG_CACHE_HOME").or(folder("HOME").map(|home| home.join(".cache")));
    let folder =
        cache.unwrap_or_else(env::temp_dir).join("spray").join(env!("CARGO_PKG_VERSION")).join("std");
    let document = |definition: &library::Definition| {
        Document::new(uri_of(&folder.join(format!("{}.spray", definition.name))), definition.text)
    };
    library::definitions().iter().map(document).collect()
});

/// Writes a part of the standard library to its place, read-only. Other documents are left alone.
pub(crate) fn make_visible(document: &Document) -> io::Result<()> {
    let Document { path, text, .. } = document;
    let is_standard = LIBRARY.iter().any(|standard| std::ptr::eq(standard, document));
    if !is_standard || fs::read_to_string(path).is_ok_and(|found| found == *text) {
        return Ok(());
    }
    fs::create_dir_all(path.parent().unwrap_or(Path::new("")))?;
    let draft = path.with_extension(std::process::id().to_string());
    fs::write(&draft, text)?;
    let mut permissions = fs::metadata(&draft)?.permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&draft, permissions)?;
    fs::rename(draft, path)
}
