//! The members that only some cases have: scalars, turbulence, the liquid of `droplets elsa`, and a nozzle's `cone`.

use spray_grammar::{Name, Span};

use crate::case::KEpsilon;
use crate::check::{Checker, Reads, Scope, Site, Value};
use crate::ir::{Expression, GasField, Input, MixtureField};
use crate::report::{Fallible, error};
use crate::schema::{AREA_PER_VOLUME, Dependencies};
use crate::units::Dimension as D;

impl Checker<'_> {
    /// `gas.NAME`, if the case declares it.
    pub(super) fn own_scalar(&self, name: &str) -> Option<Fallible<Value>> {
        let (index, dimension) = self.known.scalar(name)?;
        Some(
            dimension
                .map(|it| Value::scalar(Input::Gas(GasField::Scalar(index as u8)), it, Dependencies::GAS)),
        )
    }

    /// `gas.turbulent_energy`, `gas.turbulent_dissipation` or `gas.eddy_viscosity`.
    pub(super) fn turbulent(&mut self, field: GasField, span: Span) -> Fallible<Expression> {
        let is_modelled = self.items.kind("turbulence").is_some();
        if self.checking_unused {
            return Ok(Input::Gas(field).into());
        }
        if let Some([energy, dissipation]) = self.known.frozen_turbulence.clone().transpose()? {
            return Ok(match field {
                GasField::TurbulentEnergy => energy,
                GasField::TurbulentDissipation => dissipation,
                _ => KEpsilon::STANDARD_C_MU * &energy * &energy / dissipation,
            });
        }
        match field {
            GasField::EddyViscosity if !is_modelled => return Ok(0.0.into()),
            GasField::EddyViscosity if self.items.has_k_epsilon() => {
                let given = self.items.field("turbulence", "c_mu").and_then(|field| field.value.as_ref());
                let constant = given.map(|syntax| self.operand(syntax, Scope::CASE));
                let constant = constant.transpose()?.and_then(|value| value.as_constant());
                return Ok(KEpsilon::viscosity_with(constant.unwrap_or(KEpsilon::STANDARD_C_MU)));
            }
            GasField::TurbulentDissipation if !self.items.is_unbounded() => {}
            _ if is_modelled => {}
            _ => {
                let (place, subject) = match span.start < crate::library::END {
                    true => (self.items.head("droplets"), "a law of these droplets reads k or ε, which"),
                    false => (span, "this"),
                };
                let report = error(place, format!("{subject} needs a model of turbulence"));
                return self.fail_unless_damaged(report.help(match self.items.block("frozen") {
                    Some(_) => "give `frozen` an `energy` and a `dissipation`",
                    None => "add `turbulence k_epsilon`, or one such as `turbulence wale`",
                }));
            }
        }
        self.uses.turbulence |= field != GasField::EddyViscosity;
        Ok(Input::Gas(field).into())
    }

    /// A field of `droplets elsa`, such as `liquid.volume_fraction`; `None` for any other member.
    pub(super) fn mixture_field(&mut self, name: &str, span: Span) -> Option<Fallible<Value>> {
        let (field, dimension) = match name {
            "volume_fraction" => (MixtureField::VolumeFraction, D::NONE),
            "mass_fraction" => (MixtureField::MassFraction, D::NONE),
            "mixture_fraction" => (MixtureField::MixtureFraction, D::NONE),
            "mixture_density" => (MixtureField::Density, D::DENSITY),
            "T" => (MixtureField::LiquidTemperature, D::TEMPERATURE),
            "interface" => (MixtureField::Interface, AREA_PER_VOLUME),
            "d" => (MixtureField::Diameter, D::LENGTH),
            _ => return None,
        };
        if !self.items.is_elsa() && !self.checking_unused {
            let report = error(span, format!("`liquid.{name}` is a field of `droplets elsa`"));
            return Some(self.fail_unless_damaged(
                report.help("of single droplets, take a reduction such as `density(drop.mass)`"),
            ));
        }
        Some(Ok(Value::scalar(Input::Gas(GasField::Mixture(field)), dimension, Dependencies::GAS)))
    }

    /// `cone.mass_rate` or `cone.angle`. `None` outside a law of a nozzle.
    pub(super) fn cone_field(&mut self, member: &Name) -> Option<Fallible<Value>> {
        self.note_read(Reads::CONE);
        let (mass_rate, angle) = match &self.laws.site {
            Site::NozzleLaw { mass_rate, angle, .. } => (mass_rate.clone(), *angle),
            _ => self.checking_unused.then(|| (Input::Time.into(), 1.0))?,
        };
        Some(match member.text.as_str() {
            "mass_rate" => Ok(Value::scalar(mass_rate, D::MASS_RATE, Dependencies::TIME)),
            "angle" => Ok(Value::scalar(angle, D::NONE, Dependencies::TIME)),
            other => self.fail(
                error(member.span, format!("`cone` has no member `{other}`"))
                    .choose(other, ["mass_rate", "angle"]),
            ),
        })
    }
}
