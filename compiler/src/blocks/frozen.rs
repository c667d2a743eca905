//! `frozen`: a gas that is prescribed by formulas, or read from an earlier run.

use std::path::PathBuf;

use spray_grammar::{ExpressionKind, Field};

use crate::blocks::ambient::{HUMIDITY, MOISTURE, SATURATION, TEMPERATURE, VAPOUR, read_whole_state};
use crate::case::{Ambient, Case, Formula};
use crate::check::{Checker, Fields, head};
use crate::ir::Expression;
use crate::report::{Fallible, error};
use crate::schema::{Bound, Dependencies, Form, Key, Takes, scalar, vector};
use crate::units::Dimension as D;

#[rustfmt::skip]
pub(crate) const FROZEN: Form = Form::new("", "A gas that is not solved for: it is stated by formulas, or is an earlier run's mean. Droplets don't act on it.", &[
    Key::new("average", Takes::File, "An average's `.h5` file, with the columns `u_AXIS`, `temperature` and `vapour`.").implied("the formulas below"),
    vector("velocity", D::SPEED, "Of the gas.").seeing(Dependencies::PLACE_AND_TIME).implied("ambient"),
    TEMPERATURE.seeing(Dependencies::PLACE_AND_TIME),
    VAPOUR.seeing(Dependencies::PLACE_AND_TIME),
    SATURATION.seeing(Dependencies::PLACE_AND_TIME),
    HUMIDITY.seeing(Dependencies::PLACE_AND_TIME),
    scalar("energy", D::SPECIFIC_ENERGY, "k, for `dispersion`.").seeing(Dependencies::PLACE_AND_TIME).within(Bound::NotNegative).implied("no turbulence"),
    scalar("dissipation", D::DISSIPATION, "ε, which goes with it.").seeing(Dependencies::PLACE_AND_TIME).positive().implied("no turbulence"),
]).one_of(MOISTURE);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Frozen {
    /// The file of an earlier run's average.
    Average(std::path::PathBuf),
    /// The formulas of `Case::initial` hold at all times, and may depend on time.
    Stated,
}

pub(crate) fn read_frozen(checker: &mut Checker, ambient: &Ambient) -> Fallible<Option<Frozen>> {
    let Some(block) = checker.items().block("frozen") else { return Ok(None) };
    checker.require_grid("frozen")?;
    let fields = &checker.block_fields(block)?;
    let turbulence = stated_turbulence(checker, fields);
    checker.set_frozen_turbulence(turbulence.clone().transpose());
    let Some(field) = fields.field("average") else {
        let state = read_whole_state(checker, fields, ambient);
        checker.set_frozen_state(state);
        return turbulence.map(|_| Some(Frozen::Stated));
    };
    turbulence.and(average_file(checker, fields, field)).map(|file| Some(Frozen::Average(file)))
}

fn stated_turbulence(checker: &mut Checker, fields: &Fields) -> Fallible<Option<[Expression; 2]>> {
    let keys = ["energy", "dissipation"];
    let Some(key) = keys.into_iter().find(|key| fields.has(key)) else { return Ok(None) };
    if checker.items().block("turbulence").is_some() {
        let report = error(fields.span(key), "the case has a model of `turbulence` too");
        return checker
            .fail(report.also(checker.items().head("turbulence"), "the model").help("remove one of them"));
    }
    let [energy, dissipation] = keys.map(|key| checker.required::<Formula>(fields, key));
    Ok(Some([energy?.value, dissipation?.value]))
}

/// The path of the `average` file, which is read only when the run starts.
fn average_file(checker: &mut Checker, fields: &Fields, field: &Field) -> Fallible<PathBuf> {
    let keys = ["velocity", "temperature", "vapour", "saturation", "humidity"];
    if let Some(key) = keys.into_iter().find(|key| fields.has(key)) {
        let report = error(fields.span(key), format!("`{key}` and `average` exclude each other"));
        return checker.fail(report.also(field.key.span, "the other").help("give only one of them"));
    }
    let syntax = checker.field_syntax(field)?;
    let ExpressionKind::Text(text) = &syntax.kind else {
        return checker.fail(
            error(syntax.span, "`average` needs a file's name in quotes")
                .help("such as `\"jet.out/mean.h5\"`"),
        );
    };
    Ok(checker.absolute_path(text))
}

/// Droplets can't change a frozen gas, but those that evaporate still need its temperature and vapour.
pub(crate) fn check_frozen(checker: &mut Checker, case: &mut Case) -> Fallible<()> {
    if checker.items().block("frozen").is_none() {
        return Ok(());
    }
    let mut faults = Vec::new();
    if case.physics.dynamic_pressure {
        let message = "a frozen gas has no `gas.p_dynamic`, which a diagnostic reads, or a `force` needs";
        faults.push(error(checker.items().head("frozen"), message).help("remove that column"));
    }
    if let Some(block) = checker.items().block("scalar") {
        let report = error(head(block), "a frozen gas does not change, so it can't carry a scalar");
        faults.push(report.help("give the droplets a variable in `state` instead"));
    }
    let points = case.domain.iter().flat_map(|domain| domain.cell_points()).collect::<Vec<_>>();
    let turbulence = checker.known().frozen_turbulence.clone().into_iter().flatten().flatten();
    for (formula, (key, bound)) in
        turbulence.zip([("energy", Bound::NotNegative), ("dissipation", Bound::Positive)])
    {
        checker.check_bound(&formula, key, bound, checker.items().span("frozen", key), &points);
    }
    let was_two_way = case.droplets.as_mut().is_some_and(|droplets| std::mem::take(&mut droplets.two_way));
    if was_two_way && checker.items().field("droplets", "coupling").is_some() {
        let report =
            error(checker.items().span("droplets", "coupling"), "droplets can't change a frozen gas");
        faults.push(report.offer("one_way"));
    }
    if case.droplets.as_ref().is_some_and(|droplets| droplets.evaporation.is_some()) {
        let physics = &mut case.physics;
        let has_vapour = case.mixtures.as_ref().is_none_or(|mixtures| mixtures.volatile > 0);
        (physics.enthalpy, physics.vapour, physics.variable_density) =
            (true, has_vapour, case.gas.density.is_none());
    }
    checker.fail_if_any(faults)
}
