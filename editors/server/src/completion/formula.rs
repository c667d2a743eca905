//! The names and units that fit within an expression.

use spray_compiler::schema::{self, Dependencies, Word};
use spray_compiler::units::{Dimension, UNITS, Unit};

use super::{Icon, Offers};
use crate::hover;
use crate::scope::{functions, members};
use crate::symbol::{Class, Symbol, find};

/// Any prefix is allowed, but only these are worth offering.
const PREFIXED_UNITS: &str = "nm um mm cm ns us ms mg kg kmol kHz mN mPa hPa kPa MPa kJ MJ mW kW MW mL mbar";
const COMPOUND_UNITS: [(&str, Dimension); 4] = [
    ("g/mol", Dimension::MOLAR_MASS),
    ("g/s", Dimension::MASS_RATE),
    ("kJ/kg", Dimension::SPECIFIC_ENERGY),
    ("mN/m", Dimension::SURFACE_TENSION),
];

impl Offers<'_> {
    pub(super) fn expression(&mut self, sees: Dependencies) {
        if self.cursor.before_number().is_some() {
            self.units(None);
            return self.names(&["then", "else", "and", "or"], Icon::Keyword);
        }
        let item = self.document.item_before(self.cursor.start);
        for local in item.iter().flat_map(|item| Symbol::locals(item, self.document)) {
            self.offer(&local.name.text, "", Icon::Variable, hover::of_symbol(&local));
        }
        let records = sees.meets(Dependencies::RECORDS);
        self.defined(Icon::Variable, |symbol| {
            symbol.class == Class::Value || records && symbol.class == Class::Diagnostic
        });
        self.defined(Icon::Function, |symbol| symbol.class == Class::Function);
        let is_visible = |word: &&Word| match word.name {
            "x" | "y" | "z" | "r" | "theta" => sees.meets(Dependencies::PLACE),
            "t" => sees.meets(Dependencies::TIME),
            "T" | "p" => sees.meets(Dependencies::STATE),
            "Y" => sees.meets(Dependencies::COMPOSITION),
            _ => true,
        };
        self.words(schema::VALUES.iter().filter(is_visible), Icon::Variable);
        self.names(
            if sees.meets(Dependencies::DROPLET) { &["gas", "liquid", "drop"] } else { &["gas", "liquid"] },
            Icon::Variable,
        );
        self.words(schema::FUNCTIONS, Icon::Function);
        if sees.meets(Dependencies::REDUCTIONS) {
            self.words(
                if records { functions().collect() } else { Vec::from_iter(schema::REDUCTIONS) },
                Icon::Function,
            );
        }
        self.names(&["if", "then", "else", "and", "or", "not"], Icon::Keyword);
    }

    pub(super) fn members(&mut self, owner: &str) {
        let (fields, properties) = members(owner);
        if owner == "gas" {
            self.defined(Icon::Field, |symbol| symbol.class == Class::Scalar);
        }
        self.words(fields, Icon::Field);
        properties.iter().for_each(|key| self.offer(key.name, "", Icon::Property, hover::of_key(key)));
        if let Some(diagnostic) = find(self.symbols, Class::Diagnostic, owner) {
            for column in diagnostic.members() {
                self.offer(&column.name.text, "", Icon::Field, hover::of_symbol(&column));
            }
        } else if fields.is_empty() {
            self.names(&["x", "y", "z", "r", "theta"], Icon::Field);
        }
    }

    pub(super) fn units(&mut self, wanted: Option<Dimension>) {
        let si = wanted
            .filter(|&dimension| dimension != Dimension::NONE)
            .map(|dimension| (dimension.to_string(), dimension));
        let simple = UNITS.iter().map(|unit| unit.0[0]).chain(PREFIXED_UNITS.split(' '));
        let simple = simple.filter_map(|name| Some((name, Unit::named(name)?.dimension)));
        let compound = COMPOUND_UNITS.into_iter().filter(|_| wanted.is_some());
        for (name, dimension) in
            si.iter().map(|(name, dimension)| (name.as_str(), *dimension)).chain(simple).chain(compound)
        {
            if wanted.is_none_or(|wanted| wanted == dimension) {
                self.offer(name, "", Icon::Unit, dimension.in_words());
            }
        }
    }
}
