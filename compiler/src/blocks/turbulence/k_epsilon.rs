//! `turbulence k_epsilon`.

use super::read::large_eddies;
use crate::case::{Case, Formula, Geometry, InflowKind, KEpsilon, Turbulence, VectorFormula};
use crate::check::{Checker, Items, all};
use crate::ir::{Expression, Input};
use crate::report::{Fallible, Reported, error};

/// The default k, in m²/s², for gas without turbulence.
const STILL_ENERGY: f64 = 1e-4;
/// k/ε in seconds, unless ε is given.
const STILL_TIME: f64 = 0.01;

/// Reads the turbulence model, and its constants if it is k-ε.
pub(crate) fn read_turbulence(checker: &mut Checker) -> Fallible<(Option<Turbulence>, Option<KEpsilon>)> {
    let Some(block) = checker.items().block("turbulence").filter(|_| checker.items().has_k_epsilon()) else {
        return Ok((large_eddies(checker)?, None));
    };
    let fields = &checker.block_fields(block)?;
    let keys =
        ["c_mu", "c_1", "c_2", "sigma_energy", "sigma_dissipation", "inflow_intensity", "prandtl", "schmidt"];
    let numbers = all(keys.map(|key| checker.required::<f64>(fields, key)));
    let inflow_length = checker.optional(fields, "inflow_length");
    let [energy, dissipation] = ["energy", "dissipation"].map(|key| checker.optional::<Formula>(fields, key));
    let [c_mu, c_1, c_2, sigma_energy, sigma_dissipation, inflow_intensity, prandtl, schmidt] = numbers?[..]
    else {
        return Err(Reported);
    };
    if c_2 <= 1.0 {
        let report =
            error(fields.span("c_2"), "`c_2` must be above 1, or turbulence would end in a finite time");
        return checker.fail(report.help("the standard value is 1.92"));
    }
    let origin = checker.origin("turbulence", fields.head);
    let own = |value| Formula { value, origin: origin.clone() };
    let energy = energy?.unwrap_or_else(|| own(STILL_ENERGY.into()));
    let dissipation = dissipation?.unwrap_or_else(|| own(&energy.value / STILL_TIME));
    let ambient = match (energy.value.as_constant(), dissipation.value.as_constant()) {
        (Some(energy), Some(dissipation)) => [energy, dissipation],
        _ if checker.items().is_unbounded() => {
            let report = error(fields.head, "in `domain unbounded` the turbulence is the same everywhere");
            return checker.fail(report.help("make `energy` and `dissipation` constants"));
        }
        _ => [STILL_ENERGY, STILL_ENERGY / STILL_TIME],
    };
    let model = KEpsilon {
        c_mu,
        c_1,
        c_2,
        sigma_energy,
        sigma_dissipation,
        start: [energy, dissipation],
        ambient,
        inflow_intensity,
        inflow_length: inflow_length?,
    };
    Ok((
        Some(Turbulence { viscosity: own(model.viscosity()), prandtl, schmidt, has_wall_law: true }),
        Some(model),
    ))
}

/// With k-ε, replaces a precursor pipe by its mean profile.
pub(crate) fn use_mean_inflow(items: &Items, case: &mut Case) {
    let Some(domain) = case.domain.as_ref().filter(|_| items.has_k_epsilon()) else { return };
    if let Some(inflow) = &mut case.inflow
        && let InflowKind::Pipe(pipe) = inflow.kind
    {
        // The one-seventh power law, u ∝ (1 − r/R)^(1/7), scaled to give the bulk flow on the grid's own cells.
        let rings = domain.axes[1].faces.windows(2).map(|ring| [ring[0], ring[1]].map(|r| r / inflow.radius));
        let of_rings: f64 = rings
            .map(|[inner, outer]| {
                (outer * outer - inner * inner) * (1.0 - 0.5 * (inner + outer)).max(0.0).powf(1.0 / 7.0)
            })
            .sum();
        let flow = if domain.geometry == Geometry::Cylinder { of_rings } else { 49.0 / 60.0 };
        let radius = Expression::input(Input::Radius) / inflow.radius;
        let turning = pipe.swirl_number * pipe.bulk_velocity * &radius * &radius;
        let axial = pipe.bulk_velocity / flow * (1.0 - radius).max(0.0).powf(1.0 / 7.0);
        let components = [-&turning * Input::AngleSine, turning * Input::AngleCosine, axial];
        inflow.kind = InflowKind::Profile(VectorFormula { components, origin: inflow.origin.clone() });
    }
}
