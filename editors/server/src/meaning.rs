//! What each word of a text means.

use spray_compiler::schema::{self, Form, Head, Key, Word};
use spray_compiler::units::Unit;
use spray_grammar::{
    Argument, Block, Body, Entry, Expression, ExpressionKind, Item, ItemKind, Link, Name, Operator, Span,
};

use crate::document::Document;
use crate::scope::{Scope, form_named, functions, is_diagnostic, members, word_named};
use crate::symbol::{Class, Symbol, find};

#[derive(Clone, Copy)]
pub(crate) enum Meaning<'a> {
    Keyword,
    Kind(&'static Form),
    Key(&'static Key),
    Defined(Symbol<'a>),
    Value(&'static Word),
    Function(&'static Word),
    Unit(Unit),
    Number,
    /// A quoted text, with the name of the file if it is one.
    Quoted(Option<&'a str>),
    Comment,
}

/// In the order of the text. A name that means nothing is left out.
pub(crate) fn meanings<'a>(document: &'a Document, symbols: &[Symbol<'a>]) -> Vec<(Span, Meaning<'a>)> {
    let mut reader = Reader { document, symbols, locals: vec![], found: vec![] };
    document.tree.items.iter().for_each(|item| reader.item(item));
    let mut found = reader.found;
    found.extend(document.tree.comments.iter().map(|&span| (span, Meaning::Comment)));
    found.sort_by_key(|&(span, _)| span);

    // The tree has no spans for keywords, so they are looked for in what is left.
    let mut keywords = Vec::new();
    let (mut start, end) = (0, document.text.len());
    for span in found.iter().map(|&(span, _)| span).chain([Span { start: end, end }]) {
        let gap = &document.text[start..span.start.max(start)];
        for piece in gap.split_inclusive(|character| !is_letter(character)) {
            let word = piece.trim_end_matches(|character| !is_letter(character));
            if schema::KEYWORDS.contains(&word) || word_named(schema::ITEMS, word).is_some() {
                keywords.push((Span { start, end: start + word.len() }, Meaning::Keyword));
            }
            start += piece.len();
        }
        start = start.max(span.end);
    }
    found.extend(keywords);
    found.sort_by_key(|&(span, _)| span);
    found
}

pub(crate) fn is_letter(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

struct Reader<'a, 'b> {
    document: &'a Document,
    symbols: &'b [Symbol<'a>],
    /// The innermost is last.
    locals: Vec<Symbol<'a>>,
    found: Vec<(Span, Meaning<'a>)>,
}

impl<'a> Reader<'a, '_> {
    fn note(&mut self, span: Span, meaning: impl Into<Option<Meaning<'a>>>) {
        self.found.extend(meaning.into().map(|meaning| (span, meaning)));
    }

    fn define(&mut self, symbol: Symbol<'a>) {
        self.note(symbol.name.span, Meaning::Defined(symbol));
    }

    fn defined(&self, class: Class<'_>, name: &str) -> Option<Meaning<'a>> {
        find(self.symbols, class, name).map(Meaning::Defined)
    }

    fn item(&mut self, item: &'a Item) {
        self.locals = Symbol::locals(item, self.document);
        for symbol in self.locals.clone().into_iter().chain(Symbol::of_item(item, self.document)) {
            self.define(symbol);
        }
        match &item.kind {
            ItemKind::Import(path) => self.note(path.span, Meaning::Quoted(Some(&path.content))),
            ItemKind::Definition(definition) => self.expression(&definition.value),
            ItemKind::Function(function) => self.expression(&function.body),
            ItemKind::Expectation { condition, tolerance } => {
                std::iter::once(condition).chain(tolerance).for_each(|value| self.expression(value));
            }
            ItemKind::Block(block) => self.block(block),
            ItemKind::Broken(_) => {}
        }
    }

    fn block(&mut self, block: &'a Block) {
        let (keyword, word) = (block.keyword.text.as_str(), block.words.first());
        let scope = Scope::of_block(keyword, word.map(|word| word.text.as_str()));
        let head = schema::Block::named(keyword).map(|block| block.head);
        if head.is_some() || is_diagnostic(keyword) {
            self.note(block.keyword.span, Meaning::Keyword);
        }
        match (word, scope) {
            (Some(word), _) if head == Some(Head::Material) => {
                self.note(word.span, self.defined(Class::Material, &word.text))
            }
            (Some(word), Scope::Form(form)) if form.name == word.text => {
                self.note(word.span, Meaning::Kind(form))
            }
            _ => {}
        }
        for value in block.settings.iter().flat_map(|setting| &setting.values) {
            match (scope, value.as_name()) {
                (Scope::Material, Some(base)) => {
                    // `material water from water` starts from the standard one.
                    let is_base = |symbol: &&Symbol| {
                        symbol.class == Class::Material
                            && symbol.name.text == base
                            && !symbol.block.is_some_and(|other| std::ptr::eq(other, block))
                    };
                    self.note(value.span, self.symbols.iter().find(is_base).copied().map(Meaning::Defined));
                }
                (_, Some(base)) if let ("law", Some(kind)) = (keyword, word) => {
                    self.note(value.span, self.defined(Class::Law(&kind.text), base));
                }
                _ => self.expression(value),
            }
        }
        block.body.iter().for_each(|body| self.body(body, scope));
    }

    fn body(&mut self, body: &'a Body, scope: Scope<'a>) {
        for entry in &body.entries {
            let field = match entry {
                Entry::Field(field) => field,
                Entry::Definition(definition) => {
                    self.expression(&definition.value);
                    continue;
                }
            };
            let (name, key) = (&field.key, scope.key(&field.key.text));
            match scope {
                Scope::Columns | Scope::Curves => {
                    self.define(Symbol::new(Class::Column, name, field.span, self.document))
                }
                Scope::Parameters(law) => self.member_of(law, name),
                _ => self.note(name.span, key.map(Meaning::Key)),
            }
            let kind = field.value.as_ref().and_then(Expression::as_name);
            if let Some(value) = &field.value {
                let choice = key.zip(kind).and_then(|(key, kind)| {
                    self.defined(Class::Law(key.name), kind)
                        .or(form_named(key.forms(), kind).map(Meaning::Kind))
                });
                match choice {
                    Some(choice) => self.note(value.span, choice),
                    None => self.expression(value),
                }
            }
            field.body.iter().for_each(|body| self.body(body, scope.inner(&name.text, kind, self.symbols)));
        }
    }

    fn member_of(&mut self, owner: Symbol<'a>, name: &Name) {
        let member = owner.members().into_iter().find(|member| member.name.text == name.text);
        self.note(name.span, member.map(Meaning::Defined));
    }

    fn value(&self, name: &str) -> Option<Meaning<'a>> {
        let local =
            self.locals.iter().rfind(|symbol| symbol.name.text == name).copied().map(Meaning::Defined);
        local
            .or_else(|| self.defined(Class::Value, name))
            .or_else(|| word_named(schema::VALUES, name).map(Meaning::Value))
    }

    fn expression(&mut self, expression: &'a Expression) {
        let span = expression.span;
        match &expression.kind {
            ExpressionKind::Number(_) => self.note(span, Meaning::Number),
            ExpressionKind::Text(text) => {
                self.note(span, Meaning::Quoted((!text.multiline).then_some(&text.content)))
            }
            ExpressionKind::Name(name) => self.note(span, self.value(name)),
            ExpressionKind::Member(owner, name) => self.member(owner, name),
            ExpressionKind::Call(callee, arguments) => self.call(callee, arguments),
            ExpressionKind::Group(inner) | ExpressionKind::Prefix(_, inner) => self.expression(inner),
            ExpressionKind::Vector(parts) => parts.iter().for_each(|part| self.expression(part)),
            ExpressionKind::Power(base, exponent) => {
                [base, exponent].into_iter().for_each(|part| self.expression(part))
            }
            ExpressionKind::Chain(first, links) => self.chain(first, links),
            ExpressionKind::If(branches, otherwise) => {
                let parts = branches.iter().flat_map(|(condition, value)| [condition, value]);
                parts.chain([&**otherwise]).for_each(|part| self.expression(part));
            }
            ExpressionKind::Broken => {}
        }
    }

    fn member(&mut self, owner: &'a Expression, name: &Name) {
        let owner_name = owner.as_name().unwrap_or("");
        if let Some(diagnostic) = find(self.symbols, Class::Diagnostic, owner_name) {
            self.note(owner.span, Meaning::Defined(diagnostic));
            return self.member_of(diagnostic, name);
        }
        self.expression(owner);
        let ((fields, properties), spelling) = (members(owner_name), schema::spelling(&name.text));
        let property = properties.iter().find(|key| key.name == spelling).map(Meaning::Key);
        let own = self.defined(Class::Scalar, &name.text).filter(|_| owner_name == "gas");
        self.note(name.span, own.or(word_named(fields, &spelling).map(Meaning::Value)).or(property));
    }

    fn call(&mut self, callee: &'a Expression, arguments: &'a [Argument]) {
        match callee.as_name() {
            Some(name) => {
                let standard = word_named(functions(), name).map(Meaning::Function);
                self.note(callee.span, self.defined(Class::Function, name).or(standard));
            }
            None => self.expression(callee),
        }
        let outer = self.locals.len();
        for (index, Argument { label, value }) in arguments.iter().enumerate() {
            self.expression(value);
            if let (0, Some("fixed_point"), Some(label)) = (index, callee.as_name(), label) {
                let unknown = Symbol::new(Class::Parameter, label, label.span.to(value.span), self.document);
                self.define(unknown);
                self.locals.push(unknown);
            }
        }
        self.locals.truncate(outer);
    }

    /// A unit starts after a number. Across a spaced `*` or `/` it goes on only into what is not a value.
    fn chain(&mut self, first: &'a Expression, links: &'a [Link]) {
        self.expression(first);
        let mut in_unit = false;
        for link in links {
            let mut names = Vec::new();
            let is_unit = spell_unit(&link.operand, &mut names);
            in_unit = is_unit
                && match link.operator {
                    Operator::Adjacent => true,
                    Operator::Times | Operator::Over if in_unit => {
                        !link.spaced || names.iter().all(|&(name, ..)| self.value(name).is_none())
                    }
                    _ => false,
                };
            match in_unit {
                true => names.into_iter().for_each(|(_, span, unit)| self.note(span, Meaning::Unit(unit))),
                false => self.expression(&link.operand),
            }
        }
    }
}

/// Whether an expression holds only units, which are added to `names`.
fn spell_unit<'a>(expression: &'a Expression, names: &mut Vec<(&'a str, Span, Unit)>) -> bool {
    match &expression.kind {
        ExpressionKind::Name(name) => {
            Unit::named(name).map(|unit| names.push((name, expression.span, unit))).is_some()
        }
        ExpressionKind::Group(inner) | ExpressionKind::Power(inner, _) => spell_unit(inner, names),
        ExpressionKind::Chain(first, links) => {
            spell_unit(first, names) && links.iter().all(|link| spell_unit(&link.operand, names))
        }
        _ => false,
    }
}
