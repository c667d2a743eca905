//! The properties of the mixture of gas and vapour.

use spray_compiler::case::{Case, Formula, Turbulence};
use spray_compiler::ir::{Expression, GasField, Input};
use spray_compiler::kernel::BoundKernel;

use crate::base::error::Result;
use crate::physics::formulas::{EDDY_VISCOSITY, Formulas, Held, SPECIFIC_VOLUME, ValidRange};

/// The target enthalpy when solving h(T) = h for T.
const ENTHALPY: Input = Input::Named("enthalpy");

/// An input of a cell's enthalpy h(T, Y, Y_i).
#[derive(Clone, Copy)]
pub enum Caloric {
    Temperature,
    Vapour,
    /// An index into `State::transported`.
    Species(usize),
}

impl Caloric {
    pub fn of(case: &Case, input: Input) -> Option<Self> {
        match Held::of(case, input) {
            Some(Held::Temperature) => Some(Self::Temperature),
            Some(Held::Vapour) => Some(Self::Vapour),
            Some(Held::Transported(index)) => Some(Self::Species(index)),
            _ => None,
        }
    }
}

/// The mixture at a temperature and a vapour fraction.
pub struct GasProperties<'a> {
    case: &'a Case,
    temperature: Expression,
    vapour: Expression,
    /// The mass fractions Y_i of several vapours. If empty, all vapour is the first species.
    species: Vec<Expression>,
}

impl<'a> GasProperties<'a> {
    pub fn new(case: &'a Case, temperature: &Expression, vapour: &Expression) -> Self {
        Self { case, temperature: temperature.clone(), vapour: vapour.clone(), species: Vec::new() }
    }

    /// `transported` are the values of `Case::transported`.
    pub fn carrying(self, transported: &[Formula]) -> Self {
        Self {
            species: transported[self.case.transported_species()]
                .iter()
                .map(|part| part.value.clone())
                .collect(),
            ..self
        }
    }

    /// As `local`, with the cell's species.
    pub fn in_cells(case: &'a Case) -> Self {
        let part = |(index, ambient): (usize, &f64)| match case.physics.vapour {
            true => Input::Gas(GasField::Species(index as u8)).into(),
            false => (*ambient).into(),
        };
        Self { species: case.ambient.species.iter().enumerate().map(part).collect(), ..Self::local(case) }
    }

    /// The mixture in a cell. A field that the case does not transport has its ambient value.
    pub fn local(case: &'a Case) -> Self {
        let input =
            |varies, input, ambient: f64| if varies { Expression::input(input) } else { ambient.into() };
        let temperature = input(case.physics.enthalpy, Input::Temperature, case.ambient.temperature);
        Self::new(case, &temperature, &input(case.physics.vapour, Input::Vapour, case.ambient.vapour))
    }

    /// A missing property is 0: the case does not need it.
    pub fn property(&self, property: Option<&Formula>) -> Formula {
        let Some(property) = property else { return 0.0.into() };
        let mut value = property.at(&self.temperature, &self.vapour);
        if !self.case.physics.variable_density {
            value = value
                .substitute(|input| (input == Input::Pressure).then(|| self.case.ambient.pressure.into()));
        }
        Formula { value, origin: property.origin.clone() }
    }

    fn blend(&self, gas: Expression, vapour: Expression) -> Expression {
        match self.vapour.as_constant() {
            Some(0.0) => gas,
            _ => &gas + &self.vapour * (vapour - &gas),
        }
    }

    /// lumped + Σ Y_i (φ_i − φ_1), where `lumped` takes all vapour to be the first species.
    fn with_species(&self, lumped: Expression, property: impl Fn(usize) -> Expression) -> Expression {
        self.species
            .iter()
            .enumerate()
            .skip(1)
            .fold(lumped, |sum, (index, part)| sum + part * (property(index) - property(0)))
    }

    pub fn species_enthalpy(&self, index: usize) -> Expression {
        let capacity = self.case.species()[index].properties.get("vapour_heat_capacity");
        Formula::from(self.case.enthalpy(capacity)).at(&self.temperature, &self.vapour)
    }

    /// A molecular coefficient, plus ρν_t times a factor where the case has an eddy viscosity.
    pub fn effective(&self, molecular: Formula, factor: impl Fn(&Turbulence) -> Expression) -> Formula {
        let Some(turbulence) = &self.case.turbulence else { return molecular };
        let turbulent = Expression::input(EDDY_VISCOSITY) * factor(turbulence);
        let turbulent = match self.case.physics.variable_density {
            true => turbulent / Expression::input(SPECIFIC_VOLUME),
            false => turbulent * self.case.ambient_density(),
        };
        Formula { value: molecular.value + turbulent, origin: molecular.origin }
    }

    pub fn viscosity(&self) -> Formula {
        self.property(self.case.gas.viscosity.as_ref())
    }

    pub fn conductivity(&self) -> Formula {
        self.property(self.case.gas.conductivity.as_ref())
    }

    pub fn diffusivity(&self) -> Formula {
        let liquid = self.case.liquid.as_ref().filter(|_| self.case.physics.vapour);
        self.property(liquid.and_then(|liquid| liquid.diffusivity.as_ref()))
    }

    pub fn gas_enthalpy(&self) -> Expression {
        Formula::from(self.case.gas_enthalpy()).at(&self.temperature, &self.vapour)
    }

    pub fn vapour_enthalpy(&self) -> Expression {
        Formula::from(self.case.vapour_enthalpy()).at(&self.temperature, &self.vapour)
    }

    pub fn enthalpy(&self) -> Expression {
        self.with_species(self.blend(self.gas_enthalpy(), self.vapour_enthalpy()), |index| {
            self.species_enthalpy(index)
        })
    }

    /// c_p at the ambient pressure, as in the enthalpy.
    pub fn heat_capacity(&self) -> Formula {
        let liquid = self.case.liquid.as_ref();
        let gas = self.property(self.case.gas.heat_capacity.as_ref());
        let vapour = self.property(liquid.and_then(|liquid| liquid.vapour_heat_capacity.as_ref()));
        let of_species = |index: usize| {
            self.property(self.case.species()[index].properties.get("vapour_heat_capacity")).value
        };
        let value = self.with_species(self.blend(gas.value, vapour.value), of_species);
        let value =
            value.substitute(|input| (input == Input::Pressure).then(|| self.case.ambient.pressure.into()));
        Formula { value, origin: gas.origin }
    }

    pub fn gas_constant(&self) -> Expression {
        let (gas, vapour) = self.case.gas_constants();
        match self.species.is_empty() {
            true => self.blend(gas.into(), vapour.into()),
            false => self.case.gas_constant(&self.vapour, |index| self.species[index].clone()),
        }
    }

    pub fn specific_volume(&self) -> Expression {
        match self.case.gas.density {
            Some(density) => (1.0 / density).into(),
            None => self.gas_constant() * &self.temperature / Expression::input(Input::Pressure),
        }
    }
}

/// The kernels of a gas whose enthalpy is transported.
pub struct Thermal {
    /// k, ρD, h_v − h_g, c_p and h_v.
    pub transport: Formulas<5>,
    /// Newton's correction ΔT = (h − h(T))/c_p. The source `None` is the target h.
    pub correction: BoundKernel<Option<Caloric>>,
    /// The heat capacity does not depend on the temperature, so one correction is exact.
    pub is_linear: bool,
    /// In a closed domain, −∂(∇·u)/∂(dp₀/dt) = (1 − R/c_p)/p₀.
    pub compliance: Option<Formulas<1>>,
    /// In an incompressible gas with vapour, the enthalpy of the dry gas that it displaces.
    pub displaced: Option<Formulas<1>>,
}

impl Thermal {
    pub fn new(case: &Case, is_closed: bool) -> Result<Self> {
        let (mixture, physics) = (GasProperties::in_cells(case), case.physics);
        let (capacity, diffusivity) = (mixture.heat_capacity(), mixture.diffusivity());
        let derived = |value| (Formula { value, origin: capacity.origin.clone() }, ValidRange::Finite);
        let of_vapour = |value: Expression| derived(if physics.vapour { value } else { 0.0.into() });
        let mass_diffusivity = match (physics.vapour, case.gas.density) {
            (false, _) => 0.0.into(),
            (true, Some(density)) => &diffusivity.value * density,
            (true, None) => &diffusivity.value / Expression::input(SPECIFIC_VOLUME),
        };
        let mass_diffusivity = Formula { value: mass_diffusivity, origin: diffusivity.origin };
        let mass_diffusivity =
            mixture.effective(mass_diffusivity, |turbulence| (1.0 / turbulence.schmidt).into());
        let transport = [
            (
                mixture.effective(mixture.conductivity(), |turbulence| &capacity.value / turbulence.prandtl),
                ValidRange::NotNegative,
            ),
            // Several vapours diffuse one by one.
            (if case.species().is_empty() { mass_diffusivity } else { 0.0.into() }, ValidRange::NotNegative),
            of_vapour(mixture.vapour_enthalpy() - mixture.gas_enthalpy()),
            (capacity.clone(), ValidRange::Positive),
            of_vapour(mixture.vapour_enthalpy()),
        ];
        let correction = (Expression::input(ENTHALPY) - mixture.enthalpy()) / &capacity.value;
        let compliance =
            || (1.0 - mixture.gas_constant() / &capacity.value) / Expression::input(Input::Pressure);
        let single = |name, value| Formulas::new(case, name, [derived(value)]);
        Ok(Self {
            transport: Formulas::new(case, "transport properties", transport)?,
            correction: BoundKernel::compile("temperature", &[correction], |input| {
                if input == ENTHALPY { Some(None) } else { Caloric::of(case, input).map(Some) }
            })?,
            is_linear: !capacity.value.inputs().contains(&Input::Temperature),
            compliance: (is_closed && physics.variable_density)
                .then(|| single("compliance", compliance()))
                .transpose()?,
            displaced: (physics.vapour && !physics.variable_density)
                .then(|| single("displaced enthalpy", mixture.gas_enthalpy()))
                .transpose()?,
        })
    }
}

/// The kinematic viscosity ν of the ambient gas; 0 if the gas has no viscosity.
pub fn ambient_viscosity(case: &Case) -> f64 {
    let ambient = |input| match input {
        Input::Temperature => case.ambient.temperature,
        Input::Vapour => case.ambient.vapour,
        _ => case.ambient.pressure,
    };
    case.gas.viscosity.as_ref().map_or(0.0, |formula| formula.value.evaluate(ambient))
        / case.ambient_density()
}
