//! Judging a whole case: formulas that break their bounds somewhere, and what is possible but unlikely.

use crate::blocks::material::read::Role;
use crate::case::survey::Trial;
use crate::case::{Case, Imposed, InflowKind, MACH_LIMIT};
use crate::check::Checker;
use crate::check::fit::{amount, broken_rule};
use crate::ir::{Expression, Input};
use crate::report::{error, figure, warning};
use crate::schema::Bound;

/// In Kolmogorov lengths: the longest cell at the rim of a jet that spreads as it does on finer grids, and the widest
/// in a stirred box, at which k_max η is 0.8.
const COARSEST_RIM: f64 = 15.0;
const COARSEST_BOX: f64 = 4.0;

impl Checker<'_> {
    fn judge_resolution(&mut self, case: &Case) {
        let (place, most) =
            if case.inflow.is_some() { (" at the orifice's rim", COARSEST_RIM) } else { ("", COARSEST_BOX) };
        if let Some(ratio) = case.coarseness().filter(|ratio| *ratio > most && ratio.is_finite()) {
            let message = format!(
                "this grid does not resolve the turbulence, which will mix too slowly: a cell{place} is {ratio:.0} Kolmogorov lengths long, and should be at most {most}"
            );
            let help = format!(
                "add `turbulence vreman` for a large-eddy simulation, or make the cells {:.1} times shorter",
                ratio / most
            );
            self.record(warning(self.items.head("domain"), message).help(help));
        }
    }

    pub(crate) fn judge(&mut self, case: &Case) {
        self.judge_injectors(case);
        self.judge_properties(case, Role::Gas, case.ambient.temperature);
        for injector in &case.injectors {
            self.liquids.set_injected(Some(injector.liquid));
            if let Some(temperature) = injector.temperature.as_ref().and_then(|it| it.value.as_constant()) {
                self.judge_properties(case, Role::Liquid, temperature);
            }
        }
        self.liquids.set_injected(None);
        let Some(domain) = &case.domain else { return };
        self.judge_resolution(case);
        let initial = &case.initial;
        self.judge_state(
            case.initial_block(),
            &initial.velocity.components,
            [&initial.temperature.value, &initial.vapour.value],
            &domain.cell_trials(),
        );
        if let Some(inflow) = &case.inflow {
            let velocity: &[Expression] =
                if let InflowKind::Profile(velocity) = &inflow.kind { &velocity.components } else { &[] };
            self.judge_state(
                "inflow",
                velocity,
                [&inflow.temperature.value, &inflow.vapour.value],
                &case.orifice_trials(),
            );
            if inflow.bulk_velocity(&case.orifice_trials()) < 0.0 {
                let report = warning(
                    self.items.span("inflow", "velocity"),
                    "on average this `velocity` leaves the domain",
                );
                self.record(report.help("the orifice is in `z_min`, so gas enters along +z"));
            }
        }
        for (wall, axis, side, trials) in domain.wall_trials(case.time.end) {
            let face = self.items.face_name(axis, side);
            let coflow = case.coflow.as_ref().filter(|_| (axis, side) == (2, 0)).map(|it| Imposed {
                velocity: Some(&it.velocity),
                temperature: Some(&it.temperature),
                vapour: Some(&it.vapour),
                heat_flux: None,
            });
            for (formula, key, bound) in coflow.into_iter().chain([wall.imposed()]).flat_map(Imposed::bounds)
            {
                self.try_out(formula, key, bound, self.items.wall_span(&face, key), &trials);
            }
        }
        let (mach, block) = case.mach_number();
        if mach > MACH_LIMIT {
            let key =
                if self.items.field(block, "bulk_velocity").is_some() { "bulk_velocity" } else { "velocity" };
            let report = warning(
                self.items.span(block, key),
                format!("the Mach number is {mach:.2}, which is above {MACH_LIMIT}"),
            );
            self.record(
                report.help("the low-Mach equations leave out sound and shocks, and err by about its square"),
            );
        }
    }

    fn judge_state(
        &mut self,
        block: &str,
        velocity: &[Expression],
        [temperature, vapour]: [&Expression; 2],
        trials: &[Trial],
    ) {
        for component in velocity {
            self.try_out(component, "velocity", Bound::Any, self.items.span(block, "velocity"), trials);
        }
        let key = ["saturation", "humidity"].into_iter().find(|key| self.items.field(block, key).is_some());
        let spans = ["temperature", key.unwrap_or("vapour")].map(|key| self.items.span(block, key));
        if self.try_out(temperature, "temperature", Bound::Positive, spans[0], trials) {
            self.try_out(vapour, "vapour", Bound::Fraction, spans[1], trials);
        }
    }

    /// The properties in use must keep their bounds at a temperature that their phase is known to have.
    fn judge_properties(&mut self, case: &Case, role: Role, temperature: f64) {
        for name in self.materials.used(role) {
            let (span, Some(key)) = (self.materials.span(role, &name), role.form().key(&name)) else {
                continue;
            };
            let Ok(property) = self.property(role, &name, span) else { continue };
            let state = [
                (Input::Temperature, temperature),
                (Input::Pressure, case.ambient.pressure),
                (Input::Vapour, case.ambient.vapour),
            ];
            if state
                .iter()
                .any(|(input, value)| value.is_nan() && property.formula.value.inputs().contains(input))
            {
                continue;
            }
            let value = case.property(
                Some(&self.as_injected(&property.formula.value).into()),
                temperature,
                case.ambient.vapour,
            );
            if let (Some(rule), Some(dimension)) = (broken_rule(value, key.bound), role.dimension(&name)) {
                let message = format!(
                    "the {}'s `{name}` {rule}, but it is {} at {} K",
                    role.keyword(),
                    amount(value, dimension),
                    figure(temperature)
                );
                let place =
                    if span.start < crate::library::END { self.items.head(role.keyword()) } else { span };
                self.record(
                    error(place, message).help("check the temperature, or give a formula that holds there"),
                );
            }
        }
    }
}
