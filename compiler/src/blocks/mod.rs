//! The blocks of the language. Each module has a block's keys, how they are read, and the data that results.

pub(crate) mod ambient;
pub(crate) mod boundary;
pub(crate) mod diagnostics;
pub(crate) mod domain;
pub(crate) mod droplets;
pub(crate) mod elsa;
pub(crate) mod forcing;
pub(crate) mod frozen;
pub(crate) mod inflow;
pub(crate) mod inject;
pub(crate) mod material;
pub(crate) mod mixture;
pub(crate) mod patch;
pub(crate) mod resolved;
pub(crate) mod scalar;
pub(crate) mod solid;
pub(crate) mod time;
pub(crate) mod turbulence;

use crate::schema::{Block, Form, Head, Occurs};

const fn block(keyword: &'static str, head: Head, occurs: Occurs, forms: &'static [Form]) -> Block {
    Block { keyword, head, forms, occurs }
}

pub static BLOCKS: &[Block] = &[
    block("gas", Head::Material, Occurs::Once, &[material::GAS]),
    block("liquid", Head::Material, Occurs::AtMostOnce, &[material::LIQUID]),
    block("mixture", Head::Name, Occurs::AnyNumber, &[mixture::keys::MIXTURE]),
    block("domain", Head::Kind, Occurs::Once, domain::DOMAINS),
    block("boundary", Head::Nothing, Occurs::AtMostOnce, &[boundary::keys::BOUNDARY]),
    block("patch", Head::Name, Occurs::AnyNumber, &[patch::PATCH]),
    block("solid", Head::Name, Occurs::AnyNumber, &[solid::SOLID]),
    block("ambient", Head::Nothing, Occurs::AtMostOnce, &[ambient::AMBIENT]),
    block("initial", Head::Nothing, Occurs::AtMostOnce, &[ambient::INITIAL]),
    block("inflow", Head::Kind, Occurs::AtMostOnce, inflow::INFLOWS),
    block("forcing", Head::Nothing, Occurs::AtMostOnce, &[forcing::FORCING]),
    block("scalar", Head::Name, Occurs::AnyNumber, &[scalar::SCALAR]),
    block("frozen", Head::Nothing, Occurs::AtMostOnce, &[frozen::FROZEN]),
    block("turbulence", Head::Kind, Occurs::AtMostOnce, turbulence::keys::TURBULENCE),
    block("droplets", Head::OptionalKind, Occurs::AtMostOnce, droplets::keys::DROPLETS),
    block("inject", Head::Kind, Occurs::AnyNumber, inject::keys::INJECTORS),
    block("time", Head::Nothing, Occurs::Once, &[time::TIME]),
];
