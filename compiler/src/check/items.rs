//! Sorts a case's items by kind, since they come in any order.

use std::collections::BTreeMap;

use spray_grammar::{Block, Body, Definition, Field, Function, Item, ItemKind, Name, Span};

use super::Checker;
use super::keys::Fields;
use super::names::Scope;
use crate::blocks::diagnostics::read::{is_drawing, name_diagnostics};
use crate::case::BoundaryPart;
use crate::library;
use crate::report::{Fallible, Report, Reported, error, listed, nearest};
use crate::schema::{self, BLOCKS, DIAGNOSTICS, Form, Head, ITEMS, LAWS, Occurs};

#[derive(Default)]
pub(crate) struct Items<'a> {
    pub definitions: Vec<&'a Definition>,
    pub functions: BTreeMap<&'a str, &'a Function>,
    pub materials: BTreeMap<&'a str, &'a Block>,
    /// By kind and name.
    pub laws: BTreeMap<(&'a str, &'a str), &'a Block>,
    pub diagnostics: Vec<&'a Block>,
    pub expectations: Vec<&'a Item>,
    blocks: BTreeMap<&'static str, Vec<&'a Block>>,
    /// The first words of items with syntax errors. Their absence is not reported again.
    silenced: std::collections::BTreeSet<&'a str>,
}

impl<'a> Items<'a> {
    /// The blocks of the schema with this keyword.
    pub fn blocks(&self, keyword: &str) -> Vec<&'a Block> {
        self.blocks.get(keyword).cloned().unwrap_or_default()
    }

    pub fn block(&self, keyword: &str) -> Option<&'a Block> {
        self.blocks.get(keyword)?.first().copied()
    }

    /// The word after a block's keyword.
    pub fn kind(&self, keyword: &str) -> Option<&'a str> {
        Some(&self.block(keyword)?.words.first()?.text)
    }

    /// The span of a block's head; empty if the case lacks the block.
    pub fn head(&self, keyword: &str) -> Span {
        self.block(keyword).map(head).unwrap_or_default()
    }

    pub fn field(&self, keyword: &str, key: &str) -> Option<&'a Field> {
        field_in(self.block(keyword)?, key)
    }

    /// The span of a key's value, or of the block's head if the key is left out.
    pub fn span(&self, keyword: &str, key: &str) -> Span {
        self.block(keyword).map(|block| span_in(block, key)).unwrap_or_default()
    }

    /// The name after a key, as in `coupling = two_way`.
    pub fn choice(&self, keyword: &str, key: &str) -> Option<&'a str> {
        self.field(keyword, key)?.value.as_ref()?.as_name()
    }

    /// The case's own law, or else the standard one, with the scope that it sees.
    pub fn law(&self, kind: &str, name: &str) -> Option<(&'a Block, Scope)> {
        let standard = || library::block(&format!("law {kind}"), name).map(|law| (law, Scope::STANDARD));
        self.laws.get(&(kind, name)).map(|&law| (law, Scope::CASE)).or_else(standard)
    }

    /// Whether the text has only definitions, which `use` can import.
    pub fn are_definitions(&self) -> bool {
        let has_results =
            self.definitions.iter().any(|definition| definition.definer == spray_grammar::Definer::Result);
        self.blocks.keys().all(|keyword| *keyword == "mixture")
            && self.diagnostics.is_empty()
            && self.expectations.is_empty()
            && !has_results
    }

    pub fn is_silenced(&self, name: &str) -> bool {
        self.silenced.contains(name)
    }

    pub fn is_unbounded(&self) -> bool {
        self.kind("domain") == Some("unbounded")
    }

    pub fn is_elsa(&self) -> bool {
        self.kind("droplets") == Some("elsa")
    }

    pub fn is_resolved(&self) -> bool {
        self.kind("droplets") == Some("resolved")
    }

    pub fn has_k_epsilon(&self) -> bool {
        self.kind("turbulence") == Some("k_epsilon")
            && !self.laws.contains_key(&("eddy_viscosity", "k_epsilon"))
    }

    /// The names of the domain's axes, if it has a grid.
    pub fn axis_names(&self) -> Option<[&'static str; 3]> {
        match self.kind("domain")? {
            "cylinder" => Some(["theta", "r", "z"]),
            "box" => Some(["x", "y", "z"]),
            _ => None,
        }
    }

    /// Such as `z_min`.
    pub fn face_name(&self, axis: usize, side: usize) -> String {
        format!("{}_{}", self.axis_names().unwrap_or_default()[axis], ["min", "max"][side])
    }

    /// See `BoundaryPart::face`.
    pub fn face_index(&self, name: &str) -> Option<usize> {
        (0..BoundaryPart::FACES).find(|face| self.face_name(face / 2, face % 2) == name)
    }

    pub fn wall_span(&self, face: &str, key: &str) -> Span {
        let field =
            self.field("boundary", face).and_then(|face| fields_in(&face.body).find(|it| it.key.text == key));
        field.and_then(|field| field.value.as_ref()).map_or(self.head("boundary"), |value| value.span)
    }
}

/// The span of a block's keyword and words.
pub(crate) fn head(block: &Block) -> Span {
    block.words.iter().fold(block.keyword.span, |head, word| {
        if word.span.start <= head.end + 80 { head.to(word.span) } else { head }
    })
}

pub(crate) fn fields_in(body: &Option<Body>) -> impl Iterator<Item = &Field> {
    body.iter().flat_map(Body::fields)
}

pub(crate) fn field_in<'b>(block: &'b Block, key: &str) -> Option<&'b Field> {
    block.body.as_ref()?.fields().find(|field| schema::spelling(&field.key.text) == key)
}

/// The span of a key's value, or of the block's head if the key is left out.
pub(crate) fn span_in(block: &Block, key: &str) -> Span {
    field_in(block, key).and_then(|field| field.value.as_ref()).map_or(head(block), |value| value.span)
}

pub(crate) fn twice(what: &str, again: Span, first: Span) -> Report {
    error(again, format!("{what} is given twice"))
        .also(first, "first given here")
        .help("remove or rename one of them")
}

impl<'a> Checker<'a> {
    pub(super) fn sort_items(&mut self) {
        for item in &self.program.items {
            match &item.kind {
                ItemKind::Import(_) => {}
                ItemKind::Definition(definition) => {
                    self.items.definitions.push(definition);
                    self.define(Scope::CASE, definition);
                }
                ItemKind::Function(function) => self.sort_function(function),
                ItemKind::Expectation { .. } => self.items.expectations.push(item),
                ItemKind::Block(block) => drop(self.sort_block(block)),
                ItemKind::Broken(names) => self.silence(names),
            }
        }
        let is_direct = self.items.kind("turbulence") == Some("none")
            && !self.items.laws.contains_key(&("eddy_viscosity", "none"));
        if let Some(block) = self.items.block("turbulence").filter(|_| is_direct) {
            let _ = self.block_fields(block);
            self.items.blocks.remove("turbulence");
        }
        // Figures and overlays go last, so that the indices of blocks are those of diagnostics.
        self.items.diagnostics.sort_by_key(|block| is_drawing(block));
        name_diagnostics(self);
    }

    fn silence(&mut self, names: &'a [Name]) {
        self.items.silenced.extend(names.iter().take(3).map(|name| name.text.as_str()));
    }

    fn sort_function(&mut self, function: &'a Function) {
        let name = &function.name;
        if let Some(first) = self.items.functions.insert(&name.text, function) {
            self.record(twice(&format!("the function `{}`", name.text), name.span, first.name.span));
        }
        let mut seen = BTreeMap::new();
        for parameter in &function.parameters {
            if let Some(first) = seen.insert(&parameter.text, parameter.span) {
                self.record(twice(&format!("the parameter `{}`", parameter.text), parameter.span, first));
            }
        }
    }

    fn sort_block(&mut self, block: &'a Block) -> Fallible<()> {
        let keyword = &block.keyword;
        if let Some(schema) = schema::Block::named(&keyword.text) {
            if let Some(first) =
                self.items.block(schema.keyword).filter(|_| schema.occurs != Occurs::AnyNumber)
            {
                let report = twice(&format!("`{}`", keyword.text), keyword.span, first.keyword.span);
                return self.fail(report.help("merge the two blocks"));
            }
            self.items.blocks.entry(schema.keyword).or_default().push(block);
            return self.refuse_extras(block, usize::from(schema.head != Head::Nothing));
        }
        let first = match (keyword.text.as_str(), block.words.as_slice()) {
            (kind, _) if DIAGNOSTICS.iter().any(|word| word.name == kind) => {
                self.items.diagnostics.push(block);
                None
            }
            ("material", [name]) => self.items.materials.insert(&name.text, block),
            ("law", [kind, name]) => {
                let known = self.form(LAWS, kind, "kind of law").inspect_err(|_| self.silence(&block.words));
                let _ = self.refuse_extras(block, 2);
                self.items.laws.insert((known?.name, &name.text), block)
            }
            (item, _) => {
                self.silence(&block.words);
                let report = match ITEMS.iter().find(|word| word.name == item) {
                    Some(word) => error(head(block), format!("this `{item}` can't be read"))
                        .help(format!("write `{}`", word.usage)),
                    None => self.unknown_item(keyword),
                };
                return self.fail(report);
            }
        };
        first.map_or(Ok(()), |first| {
            self.fail(twice(&format!("this {}", keyword.text), head(block), head(first)))
        })
    }

    fn unknown_item(&mut self, keyword: &Name) -> Report {
        let words = ITEMS.iter().chain(DIAGNOSTICS).map(|word| word.name);
        let known: Vec<&str> = BLOCKS.iter().map(|block| block.keyword).chain(words).collect();
        self.items.silenced.extend(nearest(&keyword.text, known.iter().copied()));
        error(keyword.span, format!("there is no block or item `{}`", keyword.text))
            .choose(&keyword.text, known)
    }

    fn refuse_extras(&mut self, block: &Block, words: usize) -> Fallible<()> {
        let settings = block.settings.iter().map(|setting| &setting.keyword);
        let settings = settings.filter(|keyword| block.keyword.text != "law" || keyword.text != "from");
        let Some(extra) = block.words.iter().skip(words).chain(settings).next() else { return Ok(()) };
        let report =
            error(extra.span, format!("`{}` has no meaning after `{}`", extra.text, block.keyword.text));
        self.fail(report.help("keys stand inside the braces, as `key = value`"))
    }

    /// The one of `forms` that `name` names.
    pub(crate) fn form(
        &mut self,
        forms: &'static [Form],
        name: &Name,
        what: &str,
    ) -> Fallible<&'static Form> {
        if let Some(form) = forms.iter().find(|form| form.name == name.text) {
            return Ok(form);
        }
        let report = error(name.span, format!("`{}` is not a {what}", name.text));
        self.fail(report.choose(&name.text, forms.iter().map(|form| form.name)))
    }

    /// The keys of one of the schema's blocks, by the form that its kind names.
    pub(crate) fn block_fields(&mut self, block: &'a Block) -> Fallible<Fields<'a>> {
        let schema = schema::Block::named(&block.keyword.text).ok_or(Reported)?;
        let form = match (schema.head, block.words.first()) {
            (Head::Kind | Head::OptionalKind, Some(kind)) => {
                self.form(schema.forms, kind, &format!("kind of `{}`", schema.keyword))?
            }
            (Head::Kind, None) => {
                let kinds: Vec<&str> = schema.forms.iter().map(|form| form.name).collect();
                let report = error(block.keyword.span, format!("`{}` needs a kind", schema.keyword));
                return self.fail(report.help(format!("follow it with {}", listed(&kinds, "or"))));
            }
            _ => &schema.forms[0],
        };
        Ok(self.fields(form, schema.keyword, head(block), block.body.as_ref(), Scope::CASE))
    }

    /// The keys of a block that may be left out, which then has its defaults.
    pub(crate) fn fields_or_defaults(&mut self, keyword: &'static str) -> Fallible<Fields<'a>> {
        match self.items.block(keyword) {
            Some(block) => self.block_fields(block),
            None => {
                let form = &schema::Block::named(keyword).ok_or(Reported)?.forms[0];
                Ok(self.fields(form, keyword, self.start(), None, Scope::CASE))
            }
        }
    }

    /// A block that the case must have; `example` shows one.
    pub(crate) fn needed_block(&mut self, keyword: &str, example: &str) -> Fallible<&'a Block> {
        match self.items.block(keyword) {
            Some(block) => Ok(block),
            None if self.items.is_silenced(keyword) => Err(Reported),
            None => self.fail(
                error(self.start(), format!("the case has no `{keyword}`"))
                    .help(format!("add one, such as `{example}`")),
            ),
        }
    }

    /// The span at which a problem of the whole case is shown.
    pub(crate) fn start(&self) -> Span {
        Span { start: self.program.main.start, end: self.program.main.start }
    }

    /// Refuses a block that has no meaning without a grid.
    pub(crate) fn require_grid(&mut self, keyword: &str) -> Fallible<()> {
        let Some(block) = self.items.block(keyword).filter(|_| self.items.is_unbounded()) else {
            return Ok(());
        };
        let report = error(
            block.keyword.span,
            format!("`{keyword}` needs a grid, which `domain unbounded` does not have"),
        );
        self.fail(
            report.help("there the gas keeps its `ambient` state; use `domain box` or `domain cylinder`"),
        )
    }
}
