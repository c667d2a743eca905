//! Member access: the gas, the materials' properties, and a vector's components.

use spray_grammar::{Expression as Syntax, Name, Span};

use super::Call;
use crate::blocks::diagnostics::read::column_value;
use crate::blocks::material::read::{
    Role, Vapours, has_for_vapour, ideal_density, note_use, property, property_at, saturated,
};
use crate::blocks::mixture::read::{
    as_injected, component_field, component_fraction, humid_heat_capacity, humidity, mixtures_in_law,
    wet_bulb,
};
use crate::case::{Formula, OfPair};
use crate::check::{Attributes, Checker, Scope, Shape, Value, amount};
use crate::ir::{Cartesian, Expression, GasField, Input};
use crate::report::{Fallible, Report, error, nearest, warning};
use crate::schema::{Dependencies, GAS_FIELDS, LIQUID_FIELDS, Word, spelling};
use crate::units::Dimension as D;

const TEMPERATURE: Input = Input::Gas(GasField::Temperature);
const VAPOUR: Input = Input::Gas(GasField::Vapour);

/// Common names for a field, with its name in the language.
#[rustfmt::skip]
const SYNONYMS: &[(&str, &str)] = &[
    ("velocity", "u"), ("v", "u"), ("temperature", "T"), ("vapour", "Y"), ("pressure", "p"), ("diameter", "d"),
    ("m", "mass"), ("x", "position.x"), ("y", "position.y"), ("z", "position.z"), ("r", "position.r"), ("epsilon", "dissipation"),
];

impl Checker<'_> {
    pub(super) fn member(&mut self, owner: &Syntax, member: &Name, scope: Scope) -> Fallible<Value> {
        let span = owner.span.to(member.span);
        if let Some(column) = owner.as_name().and_then(|name| column_value(self, name, member, span, scope)) {
            return column;
        }
        let call = Call { name: &member.text, arguments: &[], span, scope };
        match owner.as_name().filter(|name| !self.names.has(name, scope)) {
            Some("gas") => self
                .gas_field(&member.text, call)
                .unwrap_or_else(|| self.property_call(Role::Gas, member, call)),
            Some("liquid") if member.text == "fraction" => self.liquid_fraction(span),
            Some("liquid") => self
                .mixture_field(&member.text, span)
                .unwrap_or_else(|| self.property_call(Role::Liquid, member, call)),
            Some("cell") if member.text == "size" => {
                Ok(Value::scalar(crate::case::CELL_SIZE, D::LENGTH, Dependencies::CELL))
            }
            Some("drop") => self.drop_field(member, call),
            Some("component") if let Some(value) = component_field(self, member, call) => value,
            Some("wall") if member.text == "T" => self.wall_temperature(span),
            name => {
                let of_law = name
                    .filter(|_| !self.names.is_standard(scope))
                    .and_then(|name| self.law_member(name, member));
                of_law.unwrap_or_else(|| match name {
                    Some("other") => self.other_field(member, call),
                    Some("pair") => self.pair_field(member),
                    Some("cone") if let Some(value) = self.cone_field(member) => value,
                    _ => self.component(owner, member, scope),
                })
            }
        }
    }

    pub(super) fn member_call(&mut self, owner: &Syntax, member: &Name, call: Call) -> Fallible<Value> {
        let is_fraction = matches!(call.name, "fraction" | "mole_fraction");
        match owner.as_name() {
            Some("gas") if call.name == "fraction" => component_fraction(self, true, call),
            Some("drop") if is_fraction => component_fraction(self, false, call),
            Some("other") if is_fraction => self.other_field(member, call),
            Some("component") if let Some(value) = component_field(self, member, call) => value,
            Some("gas") if GAS_FIELDS.iter().all(|field| field.name != member.text) => {
                self.property_call(Role::Gas, member, call)
            }
            Some("liquid") => self.property_call(Role::Liquid, member, call),
            _ => {
                self.member(owner, member, call.scope)?;
                let report = error(owner.span.to(member.span), "this is a value, not a function");
                self.fail(report.help("to multiply, write `*`; a property is called by its full name, as in `gas.viscosity(300 K)`"))
            }
        }
    }

    fn component(&mut self, owner: &Syntax, member: &Name, scope: Scope) -> Fallible<Value> {
        let value = self.operand(owner, scope)?;
        let Shape::Vector([x, y, z]) = &value.shape else {
            let report = error(
                member.span,
                format!("only a vector has components, but this is {}", value.shape.in_words()),
            );
            return self.fail(
                report.also(owner.span, value.shape.in_words()).help(format!("remove `.{}`", member.text)),
            );
        };
        let (cosine, sine) = (Input::AngleCosine, Input::AngleSine);
        let (component, dependencies) = match member.text.as_str() {
            "x" => (x.clone(), Dependencies::NOTHING),
            "y" => (y.clone(), Dependencies::NOTHING),
            "z" => (z.clone(), Dependencies::NOTHING),
            "r" => (x * cosine + y * sine, Dependencies::PLACE),
            "theta" => (y * cosine - x * sine, Dependencies::PLACE),
            other => {
                let report = error(member.span, format!("a vector has no component `{other}`"));
                return self.fail(report.choose(other, ["x", "y", "z", "r", "theta"]));
            }
        };
        Ok(Value::scalar(component, value.dimension, value.attributes | dependencies))
    }

    fn gas_field(&mut self, name: &str, call @ Call { span, .. }: Call) -> Option<Fallible<Value>> {
        let of_film = || self.liquids.mixtures().filter(|_| self.asking_law() == Some("evaporation"));
        // The standard library never sees the case's names.
        if let Some(own) = self.own_scalar(name).filter(|_| span.start >= crate::library::END) {
            return Some(own);
        }
        let (value, dimension) = match name {
            "u" => {
                return Some(Ok(Value::vector(
                    Cartesian::ALL.map(|along| Input::Gas(GasField::Velocity(along))),
                    D::SPEED,
                    Dependencies::GAS,
                )));
            }
            "p" => return Some(Ok(Value::scalar(Input::Pressure, D::PRESSURE, Dependencies::PRESSURE))),
            "p_dynamic" => {
                self.uses.dynamic_pressure = true;
                return Some(Ok(Value::scalar(
                    Input::Gas(GasField::DynamicPressure),
                    D::PRESSURE,
                    Dependencies::DERIVATIVES,
                )));
            }
            "dissipation" => {
                return Some(Ok(Value::scalar(
                    Input::Dissipation,
                    D::DISSIPATION,
                    Dependencies::DERIVATIVES,
                )));
            }
            "T" => (Ok(TEMPERATURE.into()), D::TEMPERATURE),
            "Y" if let Some(mixtures) = of_film() => {
                return Some(Ok(Value::scalar(
                    mixtures.own_vapour(),
                    D::NONE,
                    Dependencies::GAS | Dependencies::DROPLET,
                )));
            }
            "molar_mass"
                if let Some(mixtures) =
                    of_film().filter(|it| it.liquids.len() > 1 && it.gas_molar_mass > 0.0) =>
            {
                return Some(Ok(Value::scalar(
                    mixtures.inert_molar_mass(),
                    D::MOLAR_MASS,
                    Dependencies::GAS | Dependencies::DROPLET,
                )));
            }
            "D" if mixtures_in_law(self).is_none() => {
                let property = property(self, Role::Liquid, "diffusivity", span)
                    .map(|it| as_injected(self, &it.formula.value));
                (
                    property.map(|it| Formula::from(it).at(&TEMPERATURE.into(), &self.local_vapour())),
                    D::DIFFUSIVITY,
                )
            }
            "fraction" => return Some(component_fraction(self, true, call)),
            "humidity" => (humidity(self, span), D::NONE),
            "wet_bulb" => (wet_bulb(self, span), D::TEMPERATURE),
            "Y" => (Ok(self.local_vapour()), D::NONE),
            "rho" => (self.local_density(span), D::DENSITY),
            "mu" => (self.in_local_gas(Role::Gas, "viscosity", span), D::VISCOSITY),
            "k" => (self.in_local_gas(Role::Gas, "conductivity", span), D::CONDUCTIVITY),
            "D" => (self.in_local_gas(Role::Liquid, "diffusivity", span), D::DIFFUSIVITY),
            "cp" => (self.local_heat_capacity(span), D::HEAT_CAPACITY),
            "eddy_viscosity" => (self.turbulent(GasField::EddyViscosity, span), D::DIFFUSIVITY),
            "turbulent_energy" => (self.turbulent(GasField::TurbulentEnergy, span), D::SPECIFIC_ENERGY),
            "turbulent_dissipation" => (self.turbulent(GasField::TurbulentDissipation, span), D::DISSIPATION),
            _ => return None,
        };
        Some(value.map(|value| Value::scalar(value, dimension, Dependencies::GAS)))
    }

    /// Without a liquid there is no vapour.
    pub(crate) fn local_vapour(&self) -> Expression {
        if self.items.block("liquid").is_some() { VAPOUR.into() } else { 0.0.into() }
    }

    pub(crate) fn local_density(&mut self, span: Span) -> Fallible<Expression> {
        match self.materials.has(Role::Gas, "density") {
            true => self.in_local_gas(Role::Gas, "density", span),
            false => Ok(Input::Gas(GasField::Density).into()),
        }
    }

    pub(crate) fn in_local_gas(&mut self, role: Role, name: &str, span: Span) -> Fallible<Expression> {
        property_at(self, role, name, &TEMPERATURE.into(), &self.local_vapour(), span)
    }

    fn local_heat_capacity(&mut self, span: Span) -> Fallible<Expression> {
        if self.liquids.mixtures().is_some_and(|mixtures| mixtures.volatile > 1) {
            return humid_heat_capacity(self, span);
        }
        let dry = self.in_local_gas(Role::Gas, "heat_capacity", span)?;
        if !has_for_vapour(self, "vapour_heat_capacity", span) {
            return Ok(dry);
        }
        Ok(&dry + (self.in_local_gas(Role::Liquid, "vapour_heat_capacity", span)? - &dry) * VAPOUR)
    }

    /// The ideal gas's density as a property, for a call that may give the total `vapour`.
    fn density_with(&mut self, vapour: Option<&Value>, span: Span) -> Fallible<Expression> {
        let is_local = vapour.is_none_or(|it| it.sees(Dependencies::GAS) && !it.sees(Dependencies::DROPLET));
        let vapours = match is_local {
            // A pair that is found from paths knows only the total vapour.
            true if self.asking_law() == Some("collision") => Vapours::Ambient,
            true => Vapours::Local,
            false if mixtures_in_law(self).is_some() => Vapours::Surface,
            false => Vapours::Ambient,
        };
        ideal_density(self, vapours, span)
    }

    /// `gas.viscosity(T, p: …, Y: …)`. A property that does not depend on temperature needs no argument.
    fn property_call(&mut self, role: Role, member: &Name, call: Call) -> Fallible<Value> {
        let name = spelling(&member.text);
        let (formula, dimension, range) = match (role, name.as_str()) {
            (Role::Gas, "density") if !self.materials.has(role, "density") => (None, D::DENSITY, None),
            (Role::Liquid, "saturated") => {
                (Some(saturated(self, &1.0.into(), call.span)), D::NONE, Some("vapour_pressure"))
            }
            _ => match role.dimension(&name) {
                Some(dimension) => (
                    Some(property(self, role, &name, call.span).map(|property| property.formula.value)),
                    dimension,
                    Some(name.as_str()),
                ),
                None if role == Role::Gas => {
                    let own = self.known.scalars.iter().map(|(name, _)| name.text.as_str());
                    let others: Vec<&str> = role.property_names().into_iter().chain(own).collect();
                    return self.fail(no_member("gas", member, GAS_FIELDS, &others));
                }
                None => {
                    return self.fail(no_member("liquid", member, LIQUID_FIELDS, &role.property_names()));
                }
            },
        };
        let (plain, labelled) = self.arguments(call, &["T", "p", "Y"])?;
        let formula = formula.unwrap_or_else(|| self.density_with(labelled[2].as_ref(), call.span));
        let (formula, subject) = (formula?, format!("`{}.{}`", role.keyword(), member.text));
        let mut temperatures = plain.iter().chain(&labelled[0]);
        let given = [temperatures.next(), labelled[1].as_ref(), labelled[2].as_ref()];
        if let Some(extra) = temperatures.next() {
            let report = error(extra.span, format!("{subject} takes one temperature"));
            return self.fail(report.help("label the others: `p:` for the pressure, `Y:` for the vapour"));
        }
        self.spend(formula.size(), call.span)?;
        let mut dependencies = Attributes::of(given.iter().flatten().copied()).dependencies;
        let is_of_droplet = || {
            mixtures_in_law(self).is_some()
                || (dependencies.meets(Dependencies::DROPLET) && self.asking_law().is_none())
        };
        let formula = match self.liquids.mixtures() {
            Some(_) if !is_of_droplet() => as_injected(self, &formula),
            Some(_) if dependencies.meets(Dependencies::OTHER) => OfPair::of_other(&formula),
            _ => formula,
        };
        let inputs = formula.inputs();
        if self.liquids.mixtures().is_some() && inputs.iter().any(|input| matches!(input, Input::Slot(_))) {
            dependencies = dependencies | Dependencies::DROPLET;
        }
        let mut state = [Input::Temperature.into(), Input::Pressure.into(), self.local_vapour()];
        let arguments =
            [(Input::Temperature, D::TEMPERATURE), (Input::Pressure, D::PRESSURE), (Input::Vapour, D::NONE)];
        for ((slot, given), (input, dimension)) in state.iter_mut().zip(given).zip(arguments) {
            match (given, input) {
                (Some(given), _) => *slot = self.quantity_of(given, dimension, &subject)?,
                (None, _) if !inputs.contains(&input) => {}
                (None, Input::Pressure) => dependencies = dependencies | Dependencies::DEFAULT_PRESSURE,
                (None, Input::Vapour) => dependencies = dependencies | Dependencies::DEFAULT_VAPOUR,
                // Unused code may never run with this material, so its dependence on T is not an error.
                (None, _) if self.checking_unused => *slot = 300.0.into(),
                (None, _) => {
                    let example = if role == Role::Gas { "gas.T" } else { "drop.T" };
                    let help = format!(
                        "give one, as in `{0}(300 K)` or `{0}({example})`",
                        subject.trim_matches('`')
                    );
                    return self
                        .fail(error(call.span, format!("{subject} depends on the temperature")).help(help));
                }
            }
        }
        if let (Some(name), Some(temperature)) = (range, given[0]) {
            note_use(self, role, name, &state[0]);
            self.check_range(role, name, temperature.as_constant(), temperature.span);
        }
        let value = formula.substitute(|input| {
            arguments.iter().position(|argument| argument.0 == input).map(|index| state[index].clone())
        });
        Ok(Value::scalar(value, dimension, dependencies))
    }

    pub(crate) fn check_range(&mut self, role: Role, name: &str, temperature: Option<f64>, span: Span) {
        let (Some(constant), Some([lowest, highest])) = (temperature, self.materials.range(role, name))
        else {
            return;
        };
        if constant < lowest || constant > highest {
            let [at, lowest, highest] =
                [constant, lowest, highest].map(|kelvins| amount(kelvins, D::TEMPERATURE));
            let message = format!(
                "the {}'s `{name}` is used at {at}, but holds only from {lowest} to {highest}",
                role.keyword()
            );
            self.record(warning(span, message).help("give the material a formula that holds there"));
        }
    }
}

pub(super) fn no_member(owner: &str, member: &Name, fields: &[Word], properties: &[&str]) -> Report {
    let report = error(member.span, format!("`{owner}` has no member `{}`", member.text));
    let names = || fields.iter().map(|field| field.name).chain(properties.iter().copied());
    let is_known = |name: &str| names().any(|known| Some(known) == name.split('.').next());
    match SYNONYMS.iter().find(|pair| pair.0 == spelling(&member.text) && is_known(pair.1)) {
        Some(pair) if nearest(&member.text, names()).is_none() => report.offer(pair.1),
        _ => report.choose(&member.text, names()),
    }
}
