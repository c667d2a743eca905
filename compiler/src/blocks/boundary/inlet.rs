//! `inlet`: the gas that enters by a face or a patch, and its turbulence.

use std::f64::consts::PI;

use crate::blocks::ambient::read_state;
use crate::blocks::patch::read::Context;
use crate::case::survey::{mean, norm};
use crate::case::{Domain, Formula, Inlet, KEpsilon, Patch, Tape, VectorFormula, Wave, waves};
use crate::check::{Checker, Fields};
use crate::ir::Expression;
use crate::random::mix;
use crate::report::{Fallible, Reported, error, figure, warning};

/// The minimum cells per integral length scale. With fewer, the grid loses most of the turbulence at once.
const FEWEST_CELLS: f64 = 1.5;

impl Domain {
    /// The volume flow rate of an inlet into gas cells.
    pub fn flow(&self, patch: &Patch, inlet: &Inlet, time: f64) -> f64 {
        let mut speed = Tape::new(&self.inward(patch.face, &inlet.velocity));
        let samples = patch.cover.0.iter().filter(|sample| self.label(sample.cell) > 0);
        samples.map(|sample| sample.area * speed.at(self.position(sample.coordinates), time)).sum()
    }
}

pub(crate) fn read_inlet(
    checker: &mut Checker,
    fields: &Fields,
    domain: &Domain,
    patch: &Patch,
    context: Context,
) -> Fallible<Inlet> {
    let given = checker.optional::<VectorFormula>(fields, "velocity");
    let (temperature, vapour, species) = read_state(checker, fields, context.ambient);
    let velocity = given?.unwrap_or(context.ambient.velocity.into());
    let points = domain.patch_points(patch, context.end());
    if domain.inward(patch.face, &velocity).as_constant() == Some(0.0) {
        let face = checker.items().face_name(patch.face / 2, patch.face % 2);
        let report = error(
            fields.span("velocity"),
            format!("no gas passes this inlet, since its `velocity` does not cross `{face}`"),
        );
        return checker
            .fail(report.help(format!("give it a `velocity` with a component along {}", &face[..1])));
    }
    let mut inlet = Inlet { velocity, temperature, vapour, species, turbulence: None, eddies: None };
    for (formula, key, bound) in inlet.imposed().bounds() {
        checker.check_bound(formula, key, bound, fields.span(key), &points);
    }
    let is_modelled = checker.items().has_k_epsilon();
    let Some((energy, length)) = inlet_turbulence(checker, fields, &inlet, patch, context)? else {
        return Ok(inlet);
    };
    let c_mu = context.k_epsilon.map_or(KEpsilon::STANDARD_C_MU, |model| model.c_mu);
    let energy =
        Formula { value: energy.value.max(if is_modelled { KEpsilon::LEAST_ENERGY } else { 0.0 }), ..energy };
    // ε l = C_μ^¾ k^(3/2).
    let product = c_mu.powf(0.75) * &energy.value * energy.value.sqrt();
    let (length, dissipation) = match length {
        Ok(length) => (length.clone(), product / length),
        Err(dissipation) => (product / &dissipation, dissipation),
    };
    if !is_modelled {
        let lengths = Tape::new(&length).over(&points).into_iter().filter(|length| length.is_finite());
        inlet.eddies = eddies(checker, fields, domain, (patch, &inlet), mean(lengths.collect()), context)?;
    }
    inlet.turbulence = Some([energy.clone(), Formula { value: dissipation, ..energy }]);
    Ok(inlet)
}

/// Returns k, and either `Ok(length)` or `Err(ε)`. An intensity I gives k = (3/2) (I |u|)².
fn inlet_turbulence(
    checker: &mut Checker,
    fields: &Fields,
    inlet: &Inlet,
    patch: &Patch,
    context: Context,
) -> Fallible<Option<(Formula, Result<Expression, Expression>)>> {
    for [one, other] in [["intensity", "energy"], ["length", "dissipation"]] {
        if fields.has(one) && fields.has(other) {
            let report = error(fields.span(other), format!("`{other}` and `{one}` exclude each other"));
            return checker.fail(report.also(fields.span(one), "the other").help("give only one of them"));
        }
    }
    let mut given = |key| fields.has(key).then(|| checker.required::<Formula>(fields, key)).transpose();
    let [intensity, energy, length, dissipation] =
        ["intensity", "energy", "length", "dissipation"].map(&mut given);
    let (intensity, length, dissipation) = (intensity?, length?, dissipation?);
    let [x, y, z] = &inlet.velocity.components;
    let of_intensity = |intensity: Formula| Formula {
        value: 1.5 * intensity.value.powi(2) * (x * x + y * y + z * z),
        ..intensity
    };
    let around = context.k_epsilon.filter(|_| checker.items().field("turbulence", "energy").is_some());
    let (energy, around) = match (energy?.or(intensity.map(of_intensity)), around, context.k_epsilon) {
        (Some(energy), ..) if energy.value.as_constant() == Some(0.0) && context.k_epsilon.is_none() => {
            return Ok(None);
        }
        (Some(energy), ..) => (energy, None),
        (_, Some(model), _) => (model.start[0].clone(), Some(model.start[1].value.clone())),
        (_, _, Some(model)) => (
            of_intensity(Formula { value: model.inflow_intensity.into(), origin: patch.origin.clone() }),
            None,
        ),
        _ => {
            let is_modelled = checker.items().has_k_epsilon();
            for key in ["length", "dissipation"].into_iter().filter(|key| fields.has(key) && !is_modelled) {
                let report = warning(
                    fields.span(key),
                    format!("`{key}` has no effect, since this inlet has no turbulence"),
                );
                checker.record(report.help("give it an `intensity`"));
            }
            return Ok(None);
        }
    };
    let usual = context.k_epsilon.and_then(|model| model.inflow_length);
    let usual = usual.unwrap_or(KEpsilon::MIXING_LENGTH * (4.0 * patch.area() / PI).sqrt());
    let scale = length.map(|it| Ok(it.value)).or(dissipation.map(|it| it.value).or(around).map(Err));
    Ok(Some((energy, scale.unwrap_or(Ok(usual.into())))))
}

/// See `Inlet::eddies`.
fn eddies(
    checker: &mut Checker,
    fields: &Fields,
    domain: &Domain,
    (patch, inlet): (&Patch, &Inlet),
    length: f64,
    context: Context,
) -> Fallible<Option<(Vec<Wave>, [f64; 3])>> {
    let span = fields
        .span(["length", "intensity", "energy"].into_iter().find(|key| fields.has(key)).unwrap_or("length"));
    let points = domain.patch_points(patch, context.end());
    let mut carrier = inlet.velocity.components.each_ref().map(|part| mean(Tape::new(part).over(&points)));
    let speed = mean(inlet.velocity.speeds(&points));
    if norm(carrier) < 0.5 * speed {
        // The gas comes from all sides, or swirls.
        carrier = [0.0, 0.0, speed];
    }
    let seed = patch
        .name
        .bytes()
        .fold(mix(context.time.ok_or(Reported)?.seed), |seed, byte| mix(seed ^ u64::from(byte)));
    let Some(waves) = waves(length, Some(domain), seed).filter(|_| length > 0.0) else {
        let report = error(span, "too few waves fit this domain for an inlet's turbulence");
        return checker.fail(report.help("give two axes more than one cell, or shorten `length`"));
    };
    let resolved = (0..3).filter(|axis| *axis != patch.face / 2 && domain.axes[*axis].cells() > 1).count();
    let width = mean(patch.cover.0.iter().map(|sample| sample.area / sample.share).collect()).sqrt();
    if resolved == 2 && length < FEWEST_CELLS * width {
        let message = format!(
            "eddies of {} m will die at once on this inlet's cells of {} m",
            figure(length),
            figure(width)
        );
        checker.record(warning(span, message).help("give it a longer `length`, or finer cells"));
    }
    Ok(Some((waves, carrier)))
}
