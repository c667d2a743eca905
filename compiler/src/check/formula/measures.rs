//! The members of `drop` that are measured on a resolved droplet, and follow from the laws for a point droplet.

use std::f64::consts::PI;

use spray_grammar::Span;

use crate::blocks::material::read::{Role, Vapours, ideal_density, property_at, saturated_in};
use crate::case::{Drag, DropletModel, LIQUID_FRACTION, Measure, OfDroplet};
use crate::check::{Checker, Value};
use crate::ir::{Cartesian, Expression, GasField, Input};
use crate::report::{Fallible, Reported, error};
use crate::schema::Dependencies;
use crate::units::Dimension as D;

/// Keeps the Damköhler number finite in still gas, in m²/s³.
const LEAST_DISSIPATION: f64 = 1e-30;

fn measured(measure: Measure) -> Expression {
    OfDroplet::Measure(measure).into()
}

impl Checker<'_> {
    /// The measure where the droplet is resolved, and else the given value.
    pub(super) fn measured_or(&self, measure: Measure, otherwise: impl Into<Expression>) -> Expression {
        match self.known.droplets.as_ref().is_some_and(|model| model.resolved.is_some()) {
            true => measured(Measure::IsResolved).select(measured(measure), otherwise),
            false => otherwise.into(),
        }
    }

    /// `None` if `drop` has no such member.
    pub(super) fn measure(&mut self, name: &str, span: Span) -> Option<Fallible<Value>> {
        let read: fn(&mut Self, &DropletModel, Span) -> Fallible<Value> = match name {
            "resolved" => |checker, _, _| {
                Ok(Value::truth(checker.measured_or(Measure::IsResolved, 0.0), Dependencies::DROPLET))
            },
            "heat_rate" => |checker, model, _| {
                let law = model.evaporation.as_ref().map_or(0.0.into(), |law| law.heat_rate.value.clone());
                Ok(Value::scalar(
                    checker.measured_or(Measure::HeatRate, law),
                    D::POWER,
                    Dependencies::DROPLET,
                ))
            },
            "spin" => |checker, _, _| {
                let spin = Cartesian::ALL.map(|axis| checker.measured_or(Measure::Spin(axis), 0.0));
                Ok(Value::vector(spin, D::RATE, Dependencies::DROPLET))
            },
            "drag" => Self::drag,
            "laminar_mass_rate" => |checker, model, span| {
                Ok(Value::scalar(checker.film(model, span)?.0, D::MASS_RATE, Dependencies::DROPLET))
            },
            "damkohler" => Self::damkohler,
            _ => return None,
        };
        Some(match self.known.droplets.clone() {
            Some(model) => read(self, &model, span),
            None if self.checking_unused || self.known.laws_failed => Err(Reported),
            None => {
                let report = error(
                    span,
                    format!("`drop.{name}` is known only in the diagnostics of a case with droplets"),
                );
                self.fail(report.help("a law states its rates itself"))
            }
        })
    }

    pub(super) fn liquid_fraction(&mut self, span: Span) -> Fallible<Value> {
        if self.items.is_resolved() || self.checking_unused {
            return Ok(Value::scalar(LIQUID_FRACTION, D::NONE, Dependencies::DERIVATIVES));
        }
        let report = error(span, "only `droplets resolved` fill a `liquid.fraction` of a cell");
        self.fail(report.help("the volume fraction of point droplets is `density(pi / 6 * drop.d^3)`"))
    }

    pub(super) fn surface(&self) -> Expression {
        let own = self
            .liquids
            .mixtures()
            .map_or(Input::DropTemperature.into(), |mixtures| mixtures.surface_temperature());
        self.measured_or(Measure::SurfaceTemperature, own)
    }

    fn drag(&mut self, model: &DropletModel, span: Span) -> Fallible<Value> {
        let resistance = match &model.drag {
            Drag::Law(factor) => {
                3.0 * PI
                    * self.in_local_gas(Role::Gas, "viscosity", span)?
                    * Input::DropDiameter
                    * &factor.value
            }
            Drag::Tracer => 0.0.into(),
        };
        let force = Cartesian::ALL.map(|axis| {
            let slip = Expression::input(Input::Gas(GasField::Velocity(axis))) - Input::DropVelocity(axis);
            self.measured_or(Measure::Force(axis), &resistance * slip)
        });
        Ok(Value::vector(force, D::FORCE, Dependencies::DROPLET))
    }

    /// ṁ = π d ρD Sh ln(1 + B) and Sh = 2 + 0.552 Re^½ Sc^⅓/F(B), by Abramzon and Sirignano's film with the ⅓ rule.
    fn film(&mut self, model: &DropletModel, span: Span) -> Fallible<(Expression, Expression)> {
        let (surface, diameter) = (self.surface(), Expression::input(Input::DropDiameter));
        let (temperature, mixtures) =
            (Expression::input(Input::Gas(GasField::Temperature)), self.liquids.mixtures());
        let vapour = mixtures.as_ref().map_or(Input::Gas(GasField::Vapour).into(), |it| it.own_vapour());
        let inert = mixtures.map(|it| it.inert_molar_mass());
        let at = |property: Expression, temperature: &Expression, vapour: &Expression| {
            crate::case::Formula::from(property).at(temperature, vapour)
        };
        let saturated = at(saturated_in(self, &1.0.into(), inert, span)?, &surface, &vapour).min(0.999);
        let film =
            [(&surface, &temperature), (&saturated, &vapour)].map(|(near, far)| near + (far - near) / 3.0);
        let density = match self.materials.has(Role::Gas, "density") {
            true => self.local_density(span)?,
            false => at(ideal_density(self, Vapours::Surface, span)?, &film[0], &film[1]),
        };
        let viscosity = property_at(self, Role::Gas, "viscosity", &film[0], &film[1], span)?;
        let transport = density * property_at(self, Role::Liquid, "diffusivity", &film[0], &film[1], span)?;
        let spalding = (&saturated - &vapour) / (1.0 - &saturated);
        let drive = spalding.ln_1p();
        let thinning = spalding.abs().less(1e-8).select(1.0, &spalding / ((&drive * 0.7).exp() * &drive));
        let reynolds = self.local_density(span)? * Input::DropSlip * &diameter / &viscosity;
        let sherwood = 2.0 + 0.552 * reynolds.sqrt() * (viscosity / &transport).cbrt() * thinning;
        // A sampling shell inside the film sees only part of the drop in vapour fraction.
        let behind = model.resolved.as_ref().map_or(1.0.into(), |settings| {
            let share = (&sherwood * (0.5 - 0.5 / (1.0 + 2.0 * settings.sampling_distance))).min(1.0);
            measured(Measure::IsResolved).select(share, 1.0)
        });
        Ok((PI * diameter * transport * &sherwood * drive / behind, sherwood))
    }

    /// Da: the time of an eddy of size d, over the time for blowing to cross the film of thickness d/(Sh − 2).
    fn damkohler(&mut self, model: &DropletModel, span: Span) -> Fallible<Value> {
        let (sherwood, diameter) = (self.film(model, span)?.1, Expression::input(Input::DropDiameter));
        let (density, viscosity) =
            (self.local_density(span)?, self.in_local_gas(Role::Gas, "viscosity", span)?);
        let liquid =
            property_at(self, Role::Liquid, "density", &Input::DropTemperature.into(), &0.0.into(), span)?;
        let law = self.mass_rate(span)?;
        let blowing = self.measured_or(Measure::MassRate, law) * (1.0 / &density - 1.0 / liquid)
            / (PI * diameter.powi(2));
        let kinematic = viscosity / density;
        let dissipation =
            self.measured_or(Measure::Strain, Expression::input(Input::Dissipation) / &kinematic) * kinematic;
        let eddy = (dissipation.max(LEAST_DISSIPATION) * diameter).cbrt();
        Ok(Value::scalar(
            blowing.abs() * (sherwood - 2.0) / eddy,
            D::NONE,
            Dependencies::DROPLET | Dependencies::DERIVATIVES,
        ))
    }
}
