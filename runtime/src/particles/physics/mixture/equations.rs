//! The equations of a droplet's components and temperature, as one system.
//!
//! With s = (m/m₀)^⅔, the unknowns are each mass fraction times s, the temperature, the modes of the interior, and the mass that
//! has reacted over m₀. So they are linear in time under the d² law.

use std::f64::consts::PI;

use spray_compiler::case::{Case, Evaporation, Formula, Mixtures, OfDroplet};
use spray_compiler::ir::{Expression, GasField, Input};
use spray_compiler::kernel::BoundKernel;

use crate::base::error::Result;
use crate::particles::physics::equations::{GAINS, Lowering, at_slip, gas, is_rich};
use crate::particles::physics::extras::{Extras, LawInput};
use crate::particles::physics::laws::LawKernel;

/// 1 over the mass of gas that is coupled implicitly to one droplet; 0 in dilute mist.
const INVERSE_GAS_MASS: Input = Input::Named("inverse of the gas's mass");

/// What the unknowns' rates read. The droplet's variables are its mass fractions at the start of the step.
#[derive(Clone, Copy)]
pub enum SystemInput {
    Droplet(LawInput),
    InverseGasMass,
    Unknown(usize),
}

/// The floor of s, below which the laws are not evaluated.
const LEAST_AREA: f64 = 1e-8;
/// The least fraction of the gas's mass that condensation leaves.
const LEAST_GAS: f64 = 0.05;
/// Below this mass fraction of the reactant, the reaction rate is ramped to 0.
const TRACE: f64 = 1e-6;

pub struct System {
    /// The unknowns' rates, and then for a crust its criterion and the diameter.
    pub rates: BoundKernel<SystemInput>,
    pub size: usize,
    /// A droplet's largest transfer coefficient, about πd Nu max(k/c_p, ρD), in kg/s.
    pub transfer: LawKernel,
    /// The formulas to check when a rate is NaN.
    pub formulas: Vec<(Formula, bool)>,
}

fn unknown(index: usize) -> Expression {
    Input::Slot(index as u32).into()
}

fn sum(terms: impl IntoIterator<Item = Expression>) -> Expression {
    terms.into_iter().fold(0.0.into(), |sum, term| sum + term)
}

struct Builder<'a> {
    case: &'a Case,
    mixtures: &'a Mixtures,
    /// s.
    area: Expression,
}

impl System {
    pub fn new(
        case: &Case,
        mixtures: &Mixtures,
        law: &Evaporation,
        lowering: &Lowering,
        extras: &Extras,
    ) -> Result<Self> {
        let count = mixtures.components.len();
        let builder =
            Builder { case, mixtures, area: sum((0..count).map(|it| unknown(it).max(0.0))).max(LEAST_AREA) };
        let mut outputs = builder.rates(law);
        let size = outputs.len();
        outputs.extend(
            mixtures.crust.iter().flat_map(|crust| [crust.value.clone(), Input::DropDiameter.into()]),
        );
        let state = builder.state();
        let of_unknowns = |rate: &Expression| {
            lowering
                .apply(rate)
                .substitute(|input| state.iter().find(|it| it.0 == input).map(|it| it.1.clone()))
        };
        let outputs: Vec<_> = outputs.iter().map(|rate| builder.scaled(of_unknowns(rate))).collect();

        let (surface, none) = (mixtures.surface_temperature(), Expression::from(0.0));
        let properties = mixtures.components.iter().flat_map(|component| component.properties.iter());
        let needed = properties
            .filter(|(name, _)| !["viscosity", "surface_tension"].contains(name))
            .map(|(_, formula)| formula);
        let activities = mixtures.liquids.iter().flat_map(|liquid| &liquid.activities);
        let inside =
            mixtures.interior.iter().flat_map(|interior| [&interior.of_heat, &interior.of_composition]);
        let signed =
            needed.chain(activities).chain(inside).chain(mixtures.reaction.iter().map(|it| &it.rate));
        let signed =
            signed.map(|formula| (Formula { value: formula.at(&surface, &none), ..formula.clone() }, true));
        let others =
            mixtures.crust.iter().chain([&law.mass_rate, &law.heat_rate]).map(|it| (it.clone(), false));
        let bind = |input| match input {
            INVERSE_GAS_MASS => Some(SystemInput::InverseGasMass),
            Input::Slot(index) if (index as usize) < size => Some(SystemInput::Unknown(index as usize)),
            _ => extras.bind(input).map(SystemInput::Droplet),
        };
        Ok(Self {
            rates: BoundKernel::compile("mixture's rates", &outputs, bind)?,
            size,
            transfer: lowering.compile("mixture's pull", &[builder.transfer()], extras)?,
            formulas: signed.chain(others).collect(),
        })
    }
}

/// Placeholders for m₀ and s, which keep them apart from the droplet's current state while the rates are built.
const FIRST_MASS: Input = Input::Named("first mass");
const AREA: Input = Input::Named("area");

impl Builder<'_> {
    fn scaled(&self, rate: Expression) -> Expression {
        rate.substitute(|input| match input {
            FIRST_MASS => Some(Input::DropMass.into()),
            AREA => Some(self.area.clone()),
            _ => None,
        })
    }

    fn at(&self, property: Expression, temperature: &Expression) -> Expression {
        Formula::from(property).at(temperature, &gas(GasField::Vapour))
    }

    fn of_gas(&self, property: &Option<Formula>) -> Expression {
        property.as_ref().map_or(f64::NAN.into(), |it| self.at(it.value.clone(), &gas(GasField::Temperature)))
    }

    fn transfer(&self) -> Expression {
        let (own, around) = (&self.case.gas, gas(GasField::Temperature));
        let diffusivities =
            self.mixtures.components[..self.mixtures.volatile].iter().map(|it| it.property("diffusivity"));
        let of_heat = self.of_gas(&own.conductivity) / self.of_gas(&own.heat_capacity);
        let most =
            diffusivities.fold(of_heat, |most, own| most.max(self.at(own, &around) * gas(GasField::Density)));
        let reynolds = gas(GasField::Density) * Input::DropSlip * Input::DropDiameter
            / self.of_gas(&own.viscosity).max(1e-9);
        PI * most
            * Input::DropDiameter
            * (2.0 + 0.6 * reynolds.sqrt())
            * Expression::input(GAINS[1]).max(GAINS[2])
    }

    /// The rates of the unknowns, as formulas of a droplet and its gas.
    fn rates(&self, law: &Evaporation) -> Vec<Expression> {
        let (mixtures, gains) = (self.mixtures, GAINS.map(Expression::from));
        let (mass, own, surface) = (
            Expression::input(Input::DropMass),
            Expression::input(Input::DropTemperature),
            mixtures.surface_temperature(),
        );
        let leaving: Vec<_> = mixtures
            .rates(&law.mass_rate.value)
            .iter()
            .map(|rate| at_slip(rate, &gains[0]) * &gains[2])
            .collect();
        let (total, inverse_mass) = (sum(leaving.iter().cloned()), 1.0 / &mass);
        let reacting = mixtures.reaction.as_ref().map(|reaction| {
            let left = (mixtures.fraction(reaction.reactant) * (1.0 / TRACE)).min(1.0);
            (reaction, reaction.rate.value.less(0.0).select(f64::NAN, &reaction.rate.value * left))
        });
        // kg/s, of each component.
        let gained = |index: usize| {
            let made = reacting.as_ref().map_or(0.0.into(), |(reaction, rate)| reaction.yields[index] * rate);
            made - leaving.get(index).cloned().unwrap_or_else(|| 0.0.into())
        };
        let latent = leaving
            .iter()
            .zip(&mixtures.components)
            .map(|(rate, it)| rate * self.at(it.property("latent_heat"), &surface));
        let heat = at_slip(&law.heat_rate.value, &gains[0]) * &gains[1];
        let heating = self.with_suction(heat, &leaving) - sum(latent);
        let capacity = self.at(mixtures.property("heat_capacity"), &own);
        let excess = if mixtures.interior.is_some() { &surface - &own } else { 0.0.into() };
        let warming = (heating / &capacity - &total * excess) * &inverse_mass;
        let released = reacting
            .as_ref()
            .map_or(0.0.into(), |(reaction, rate)| reaction.heat * rate * &inverse_mass / &capacity);

        let share =
            |index| (gained(index) + mixtures.fraction(index) * &total * (1.0 / 3.0)) * &inverse_mass * AREA;
        let mut rates: Vec<_> =
            (0..mixtures.components.len()).map(share).chain([&warming + released]).collect();
        for (interior, (index, mode, component)) in mixtures.interior.iter().cycle().zip(mixtures.each_mode())
        {
            let (diffusivity, drive) = match component {
                None => (&interior.of_heat, warming.clone()),
                Some(it) => {
                    let own = leaving.get(it).cloned().unwrap_or_else(|| 0.0.into());
                    (&interior.of_composition, (mixtures.fraction(it) * &total - own) * &inverse_mass)
                }
            };
            let decay =
                4.0 * mode.decay * &diffusivity.value / Expression::input(Input::DropDiameter).powi(2);
            rates.push(mode.gain * drive - decay * OfDroplet::Variable(index as u32).input());
        }
        rates.extend(reacting.map(|(_, rate)| rate / FIRST_MASS));
        rates
    }

    /// Vapour that condenses brings its sensible heat along, as for one liquid. `leaving` are the rates of the vapours.
    fn with_suction(&self, heat: Expression, leaving: &[Expression]) -> Expression {
        if !self.case.droplets.as_ref().is_some_and(|model| model.two_way) {
            return heat;
        }
        let (around, surface) = (gas(GasField::Temperature), self.mixtures.surface_temperature());
        let (middle, excess) = (0.5 * (&around + &surface), around - surface);
        let capacities =
            self.mixtures.components.iter().map(|it| self.at(it.property("vapour_heat_capacity"), &middle));
        let brought = -sum(leaving.iter().zip(capacities).map(|(rate, capacity)| rate * capacity)) * &excess;
        let is_short = is_rich().and(((&brought - &heat) * excess).greater(0.0));
        is_short.select(brought, heat)
    }

    /// Each input in terms of the unknowns, and of the initial state of the droplet and its gas.
    fn state(&self) -> Vec<(Input, Expression)> {
        let (mixtures, area) = (self.mixtures, &self.area);
        let (count, first_mass) = (mixtures.components.len(), Expression::input(Input::DropMass));
        let variable = |index: usize| OfDroplet::Variable(index as u32).input();
        let (mass, temperature) = (&first_mass * area * area.sqrt(), unknown(count));
        let fractions: Vec<_> = (0..count).map(|index| unknown(index).max(0.0) / area).collect();
        let mut state: Vec<_> = (0..).map(variable).zip(fractions.iter().cloned()).collect();
        state.extend(mixtures.modes().map(variable).zip((count + 1..).map(unknown)));
        state.extend([(Input::DropMass, mass.clone()), (Input::DropTemperature, temperature.clone())]);
        if !self.case.droplets.as_ref().is_some_and(|model| model.two_way) {
            return state;
        }
        let extent = unknown(count + 1 + mixtures.modes().len());
        let lost: Vec<_> = (0..mixtures.volatile)
            .map(|index| {
                let made = mixtures
                    .reaction
                    .as_ref()
                    .map_or(0.0.into(), |reaction| reaction.yields[index] * &extent);
                ((mixtures.fraction(index) + made) * &first_mass - &fractions[index] * &mass)
                    * INVERSE_GAS_MASS
            })
            .collect();
        // New vapour displaces dry gas from an incompressible gas, and dilutes an ideal one.
        let total = sum(lost.iter().cloned());
        let dilution =
            if self.case.gas.density.is_some() { 1.0.into() } else { 1.0 / (1.0 + &total).max(LEAST_GAS) };
        let diluted =
            |field, gain: &Expression| (Input::Gas(field), ((gas(field) + gain) * &dilution).clamp(0.0, 1.0));
        state.push(diluted(GasField::Vapour, &total));
        state.extend(
            (0..mixtures.species().len()).map(|index| diluted(GasField::Species(index as u8), &lost[index])),
        );

        let (before, around) = (Expression::input(Input::DropTemperature), gas(GasField::Temperature));
        let property =
            |index: usize, name, at: &Expression| self.at(mixtures.components[index].property(name), at);
        let liquid =
            self.at(mixtures.property("heat_capacity"), &before) * &first_mass * (&temperature - &before);
        let released =
            mixtures.reaction.as_ref().map_or(0.0.into(), |reaction| reaction.heat * &extent * &first_mass);
        let mut taken = (liquid - released) * INVERSE_GAS_MASS;
        let mut capacity = self.of_gas(&self.case.gas.heat_capacity);
        let dry = capacity.clone();
        for (index, lost) in lost.iter().enumerate() {
            let vapour = property(index, "vapour_heat_capacity", &around);
            taken = taken
                + lost * (property(index, "latent_heat", &temperature) + &vapour * (&around - &temperature));
            capacity = capacity + mixtures.vapour(index) * (vapour - &dry);
        }
        state.push((
            Input::Gas(GasField::Temperature),
            (&around - taken * dilution / capacity).max(0.3 * &around),
        ));
        state
    }
}
