//! The standard library: `.spray` text, embedded in the binary and parsed when it is first used.

use std::sync::OnceLock;

use spray_grammar::{Block, ItemKind, parse_at};

/// One material or law of the standard library.
#[derive(Clone, Copy, Debug)]
pub struct Definition {
    /// `material`, or `law` and its kind.
    pub kind: &'static str,
    pub name: &'static str,
    /// As written, with the comment above it.
    pub text: &'static str,
}

macro_rules! files {
    ($($kind:literal: $($name:literal)*;)*) => {
        &[$($(Definition { kind: $kind, name: $name, text: include_str!(concat!("../std/", $name, ".spray")) },)*)*]
    };
}

const DEFINITIONS: &[Definition] = files! {
    "material": "air" "nitrogen" "water" "acetone" "ethanol" "methanol" "heptane" "decane" "dodecane" "ammonia"
        "pentane" "hexane" "iso_octane" "hexadecane" "toluene" "isopropanol" "r134a" "methane" "hydrogen" "liquid_nitrogen"
        "sodium_chloride";
    "law drag": "stokes" "schiller_naumann" "cunningham" "distorted_drop";
    "law evaporation": "frossling" "abramzon_sirignano" "ranz_marshall" "langmuir_knudsen" "lupo" "unit_lewis";
    "law activity": "raoult" "nrtl" "brine";
    "law interface": "critical_weber" "fixed_number";
    "law dispersion": "langevin";
    "law eddy_viscosity": "smagorinsky" "wale" "vreman";
    "law force": "electric" "saffman" "thermophoresis" "brownian";
    "law nozzle": "lisa";
    "law breakup": "tab" "kh_rt";
    "law collision": "ashgriz_poo" "estrade" "coalescence" "ghost";
    "law wall": "rebound" "weber" "bai_gosman" "kuhnke";
};

/// The library's offsets come before the user's, with this many to a file.
pub(crate) const STRIDE: usize = 1 << 20;
pub(crate) const END: usize = STRIDE * DEFINITIONS.len();

pub fn definitions() -> &'static [Definition] {
    DEFINITIONS
}

impl Definition {
    /// The comment above it.
    pub fn doc(&self) -> String {
        let lines = self.text.lines().map_while(|line| line.strip_prefix('#'));
        lines.map(str::trim).collect::<Vec<_>>().join(" ")
    }
}

pub(crate) fn names(kind: &str) -> impl Iterator<Item = &'static str> {
    DEFINITIONS.iter().filter(move |definition| definition.kind == kind).map(|definition| definition.name)
}

pub(crate) fn block(kind: &str, name: &str) -> Option<&'static Block> {
    static PARSED: [OnceLock<Option<Block>>; DEFINITIONS.len()] =
        [const { OnceLock::new() }; DEFINITIONS.len()];
    let index =
        DEFINITIONS.iter().position(|definition| (definition.kind, definition.name) == (kind, name))?;
    let parse = || match parse_at(DEFINITIONS[index].text, index * STRIDE).items.pop()?.kind {
        ItemKind::Block(block) => Some(block),
        _ => None,
    };
    PARSED[index].get_or_init(parse).as_ref()
}
