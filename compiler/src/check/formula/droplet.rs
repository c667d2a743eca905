//! The members of `drop`.

use spray_grammar::{Name, Span};

use super::Call;
use super::members::no_member;
use crate::blocks::material::read::{Role, property_at};
use crate::blocks::mixture::read::component_fraction;
use crate::case::{Measure, OfDroplet};
use crate::check::{Checker, Reads, Site, Value};
use crate::ir::{Cartesian, Expression, GasField, Input};
use crate::report::{Fallible, Reported, error};
use crate::schema::{DROP_FIELDS, Dependencies};
use crate::units::Dimension as D;

impl Checker<'_> {
    pub(super) fn wall_temperature(&mut self, span: Span) -> Fallible<Value> {
        if !self.is_at(Reads::WALL) {
            let report = error(span, "`wall.T` is known only in a `law wall`");
            return self.fail(report.help("name the wall's `temperature` with `let`, and use that"));
        }
        let domain = self.known.domain_and_seed.clone().and_then(|known| known.ok()?.0);
        let held = domain
            .iter()
            .flat_map(|it| it.walls())
            .filter_map(|(border, wall)| Some((border, wall.temperature.as_ref()?)));
        let temperature =
            held.fold(Expression::input(Input::Gas(GasField::Temperature)), |others, (border, held)| {
                Expression::from(OfDroplet::BoundaryPart)
                    .equal(border.number() as f64)
                    .select(&held.value, others)
            });
        Ok(Value::scalar(temperature, D::TEMPERATURE, Dependencies::DROPLET_IN_GAS))
    }

    pub(super) fn drop_field(&mut self, member: &Name, call @ Call { span, .. }: Call) -> Fallible<Value> {
        if let Some(variable) = self.laws.state.variable(&member.text).filter(|_| call.arguments.is_empty()) {
            return Ok(variable);
        }
        if let Some(measure) = self.measure(&member.text, span) {
            return measure;
        }
        let diameter = Expression::input(Input::DropDiameter);
        let (value, dimension) = match member.text.as_str() {
            "position" => {
                return Ok(Value::vector(
                    Cartesian::ALL.map(Input::Position),
                    D::LENGTH,
                    Dependencies::DROPLET,
                ));
            }
            "u" => {
                return Ok(Value::vector(
                    Cartesian::ALL.map(Input::DropVelocity),
                    D::SPEED,
                    Dependencies::DROPLET,
                ));
            }
            "displacement" if self.items.is_resolved() => {
                let report = error(span, "resolved droplets don't remember where they were injected");
                return self.fail(report.help("follow `drop.position` in a `track`"));
            }
            "displacement" => {
                self.uses.displacement = true;
                return Ok(self.laws.state.displacement());
            }
            "id" => (Input::DropId.into(), D::NONE),
            "d" => (diameter, D::LENGTH),
            "mass" => (Input::DropMass.into(), D::MASS),
            "T" if self.asking_law() != Some("evaporation") => {
                (Input::DropTemperature.into(), D::TEMPERATURE)
            }
            "T" | "surface_temperature" => (self.surface(), D::TEMPERATURE),
            "centre_temperature" if self.items.is_resolved() => {
                let report = error(span, "only point droplets have a `centre_temperature`");
                return self.fail(report.help("read `drop.T` or `drop.surface_temperature`"));
            }
            "centre_temperature" => (
                self.liquids.mixtures().map_or(Input::DropTemperature.into(), |it| it.centre_temperature()),
                D::TEMPERATURE,
            ),
            "fraction" | "mole_fraction" => return component_fraction(self, false, call),
            "age" => (Input::DropAge.into(), D::TIME),
            "slip" => (Input::DropSlip.into(), D::SPEED),
            "Re" => (
                self.local_density(span)? * Input::DropSlip * diameter
                    / self.in_local_gas(Role::Gas, "viscosity", span)?,
                D::NONE,
            ),
            "tau" => {
                let density = property_at(
                    self,
                    Role::Liquid,
                    "density",
                    &Input::DropTemperature.into(),
                    &0.0.into(),
                    span,
                );
                let viscosity = self.in_local_gas(Role::Gas, "viscosity", span);
                (density? * &diameter * &diameter / (18.0 * viscosity?), D::TIME)
            }
            "mass_rate" => {
                let law = self.mass_rate(span)?;
                (self.measured_or(Measure::MassRate, law), D::MASS_RATE)
            }
            "parcel_size" => (OfDroplet::ParcelSize.into(), D::NONE),
            "step" => (OfDroplet::Step.into(), D::TIME),
            "random" => (self.draw(), D::NONE),
            "gaussian" => (self.gaussian(), D::NONE),
            "impact_speed" if self.is_at(Reads::WALL) => (OfDroplet::ImpactSpeed.into(), D::SPEED),
            "impact_speed" => {
                let report = error(span, "`drop.impact_speed` is known only in a `law wall`");
                return self.fail(report.help("elsewhere, take a component of `drop.u`"));
            }
            "angle" if self.is_at(Reads::ANGLE) => (OfDroplet::Angle.into(), D::NONE),
            "drag_factor" if let Site::Force { drag_factor } = &self.laws.site => {
                (drag_factor.clone(), D::NONE)
            }
            "drag_factor" if self.checking_unused => (Input::DropSlip.into(), D::NONE),
            name if (self.known.laws_failed || self.checking_unused) && self.might_declare(name) => {
                return Err(Reported);
            }
            "angle" => {
                let report = error(span, "`drop.angle` is known only in an `inject cone` or an `inject fan`");
                return self.fail(report.help("elsewhere, work it out from `drop.u` or `drop.position`"));
            }
            "drag_factor" => {
                let report = error(span, "`drop.drag_factor` is known only in a `law force`");
                return self.fail(report.help("a diagnostic can read `drop.drag`"));
            }
            "radius" => return self.fail(error(span, "`drop` has no member `radius`").offer("drop.d / 2")),
            "rho" | "density" => {
                return self.fail(
                    error(span, format!("`drop` has no member `{}`", member.text))
                        .offer("liquid.density(drop.T)"),
                );
            }
            _ => return self.fail(no_member("drop", member, DROP_FIELDS, &self.laws.state.names())),
        };
        Ok(Value::scalar(value, dimension, Dependencies::DROPLET))
    }
}
