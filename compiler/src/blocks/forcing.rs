//! `forcing`: sources in the gas.

use crate::case::{Axis, Domain, Formula, Geometry, VectorFormula};
use crate::check::{Checker, Fields};
use crate::ir::Expression;
use crate::report::{Fallible, error};
use crate::schema::{Bound, Dependencies, Form, scalar, vector};
use crate::units::Dimension as D;

#[rustfmt::skip]
pub(crate) const FORCING: Form = Form::new("", "Sources in the gas.", &[
    vector("bulk_velocity", D::SPEED, "Held along the periodic axes by a uniform force.").implied("none"),
    scalar("stirring", D::DISSIPATION, "The power per mass that goes into the longest waves of a periodic box.").within(Bound::NotNegative).implied("none"),
    vector("force", D::FORCE.per(D::VOLUME), "Per volume.").seeing(Dependencies::LOCAL_GAS).implied("none"),
    scalar("heat", D::POWER.per(D::VOLUME), "Per volume.").seeing(Dependencies::LOCAL_GAS).implied("none"),
    scalar("vapour", D::MASS_RATE.per(D::VOLUME), "Per volume, at the local gas's temperature and velocity.")
        .seeing(Dependencies::LOCAL_GAS).implied("none"),
]);

/// The formulas are per volume, and may use position, time and the gas's fields (not their gradients, the dynamic
/// pressure or the dissipation).
#[derive(Clone, Debug, Default)]
pub struct Forcing {
    /// Held along the periodic axes; the checker refuses a component along any other.
    pub bulk_velocity: Option<[f64; 3]>,
    /// The power input in W/kg, above 0. The domain is then a uniform periodic box.
    pub stirring: Option<f64>,
    pub force: Option<VectorFormula>,
    pub heat: Option<Formula>,
    /// Arrives at the local gas's temperature and velocity.
    pub vapour: Option<Formula>,
}

pub(crate) fn read_forcing(checker: &mut Checker, domain: Option<&Domain>) -> Fallible<Forcing> {
    checker.require_grid("forcing")?;
    let fields = &checker.fields_or_defaults("forcing")?;
    let (bulk_velocity, force) = (
        checker.optional::<[f64; 3]>(fields, "bulk_velocity"),
        checker.optional::<VectorFormula>(fields, "force"),
    );
    let [heat, vapour] = ["heat", "vapour"].map(|key| checker.optional::<Formula>(fields, key));
    if let (Ok(Some(velocity)), Some(domain)) = (bulk_velocity, domain) {
        let is_periodic =
            |axis: usize| domain.axes[axis].ends.is_none() && (domain.geometry == Geometry::Box || axis == 2);
        if let Some(axis) = (0..3).find(|&axis| velocity[axis] != 0.0 && !is_periodic(axis)) {
            let message = format!(
                "`bulk_velocity` has a component along `{}`, which is not a periodic axis",
                ["x", "y", "z"][axis]
            );
            return checker.fail(
                error(fields.span("bulk_velocity"), message)
                    .help("make that component 0, or the axis `periodic`"),
            );
        }
    }
    let stirring = read_stirring(checker, fields, domain);
    let acts = |source: &Expression| source.as_constant() != Some(0.0);
    Ok(Forcing {
        bulk_velocity: bulk_velocity?,
        stirring: stirring?,
        force: force?.filter(|force| force.components.iter().any(acts)),
        heat: heat?.filter(|heat| acts(&heat.value)),
        vapour: vapour?.filter(|vapour| acts(&vapour.value)),
    })
}

fn read_stirring(checker: &mut Checker, fields: &Fields, domain: Option<&Domain>) -> Fallible<Option<f64>> {
    let power = checker.optional::<f64>(fields, "stirring")?.filter(|power| *power > 0.0);
    let Some(domain) = domain.filter(|_| power.is_some()) else { return Ok(power) };
    let (need, help) = if !domain.axes.iter().all(Axis::is_homogeneous) {
        (
            "a box whose axes are all periodic, with even cells",
            "drive other domains with `force` or `bulk_velocity`",
        )
    } else if domain.axes.iter().all(|axis| axis.cells() < 3) {
        ("an axis of three cells or more", "refine the grid")
    } else if checker.items().kind("turbulence") == Some("k_epsilon") {
        ("eddies to stir, and `k_epsilon` has only a mean flow", "use a model of large eddies, or none")
    } else if checker.items().is_resolved() {
        ("gas in every cell, and resolved droplets fill some", "use point droplets, or a `force`")
    } else {
        return Ok(power);
    };
    checker.fail(error(fields.span("stirring"), format!("`stirring` needs {need}")).help(help))
}
