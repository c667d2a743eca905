//! Reading `scalar NAME { … }`.

use spray_grammar::{Block, Name};

use crate::case::{Formula, GasScalar, Turbulence};
use crate::check::{Checker, Fields, Value, all, head, twice};
use crate::ir::GasField;
use crate::report::{Fallible, Reported, error};
use crate::schema::{GAS, GAS_FIELDS};
use crate::units::Dimension;

pub(crate) struct Declared<'a> {
    name: &'a Name,
    /// `Err` if its values have errors.
    read: Fallible<(Dimension, Fields<'a>, [Option<Formula>; 3])>,
}

/// Reads each scalar's name and dimension, so that any formula can use it.
pub(crate) fn declare_scalars<'a>(checker: &mut Checker<'a>) -> Vec<Declared<'a>> {
    let mut scalars: Vec<Declared> = Vec::new();
    for block in checker.items().blocks("scalar") {
        let Some(name) = block.words.first() else {
            let report = error(block.keyword.span, "`scalar` needs a name");
            checker.record(report.help("write `scalar dye { inflow = 1 }`, and read it as `gas.dye`"));
            continue;
        };
        if scalars.len() == GasScalar::MOST {
            let message = format!("the gas can carry at most {} scalars", GasScalar::MOST);
            checker.record(error(name.span, message).help("remove one"));
            break;
        }
        if let Some(first) = scalars.iter().find(|first| first.name.text == name.text) {
            checker.record(twice(&format!("`gas.{}`", name.text), name.span, first.name.span));
            continue;
        }
        let read = read_scalar(checker, block, name);
        checker.declare_scalar(name, read.as_ref().map(|read| read.0).map_err(|_| Reported));
        scalars.push(Declared { name, read });
    }
    scalars
}

fn read_scalar<'a>(
    checker: &mut Checker<'a>,
    block: &'a Block,
    name: &Name,
) -> Fallible<(Dimension, Fields<'a>, [Option<Formula>; 3])> {
    // Only the core fields are reserved. A scalar shadows any later one, so that the language can grow.
    let is_taken = GAS.key(&name.text).is_some()
        || GAS_FIELDS
            .iter()
            .take_while(|field| field.name != "eddy_viscosity")
            .any(|it| it.name == name.text);
    if is_taken {
        let report = error(name.span, format!("the gas has a `{}` already", name.text));
        return checker.fail(report.help("choose another name"));
    }
    if checker.items().is_unbounded() {
        let report = error(head(block), "`scalar` needs a grid, which `domain unbounded` does not have");
        return checker.fail(report.help("use `domain box` or `domain cylinder`"));
    }
    let mut fields = checker.block_fields(block)?;
    fields.path = format!("gas.{}", name.text);
    let keys = ["start", "ambient", "inflow"];
    let values = all(keys.map(|key| checker.key_value(&fields, key)))?;
    let given: Vec<&Value> = values.iter().flatten().collect();
    let (dimension, _) = checker.agree(&given, &format!("the values of `{}`", name.text))?;
    let formulas =
        [0, 1, 2].map(|index| Some(checker.formula_of(&fields, keys[index], values[index].as_ref()?)));
    Ok((dimension, fields, formulas))
}

pub(crate) fn define_scalars(
    checker: &mut Checker,
    scalars: Vec<Declared>,
    turbulence: Option<&Turbulence>,
) -> Fallible<Vec<GasScalar>> {
    all(scalars.into_iter().enumerate().map(|(index, Declared { name, read })| {
        let (dimension, fields, [start, ambient, inflow]) = read?;
        let diffusivity = checker.optional(&fields, "diffusivity");
        let rate = checker.key_value(&fields, "rate")?.ok_or(Reported)?;
        let subject = format!("the `rate` of `{}`", name.text);
        checker.require_dimension(&rate, dimension / Dimension::TIME, &subject)?;
        let ambient = ambient.iter().chain(&start).find_map(|it| it.value.as_constant()).unwrap_or(0.0);
        Ok(GasScalar {
            member: name.text.clone(),
            field: GasField::Scalar(index as u8),
            start: start.unwrap_or_else(|| ambient.into()),
            ambient,
            surroundings: None,
            inflow: inflow.unwrap_or_else(|| ambient.into()),
            diffusivity: diffusivity?,
            schmidt: turbulence.map_or(1.0, |model| model.schmidt),
            rate: checker.formula_of(&fields, "rate", &rate),
        })
    }))
}
