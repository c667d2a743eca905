//! The gas at one instant.

use spray_compiler::case::{Case, KEpsilon};
use spray_compiler::ir::GasField;

use super::stated::Stated;
use crate::base::error::Result;
use crate::mesh::field::{Centre, FaceVector, Field, Shape};

/// Between steps every field has two valid layers of ghosts across periodic and slab boundaries, and one
/// at a boundary, corners included. A ghost holds:
///
/// | boundary | scalar | velocity along it |
/// |---|---|---|
/// | wall | the cell's own | 2 × the wall's − the cell's |
/// | slip | the cell's own | the cell's own |
/// | open, outflow | the ambient | the cell's own |
/// | orifice | the inflow's | 2 × the inflow's − the cell's |
/// | centreline | the cell's across the axis | the same, with u_θ reversed |
pub struct State {
    /// Along the grid's axes. In a cylinder, row 0 of the second component is u_r on the axis.
    pub velocity: FaceVector,
    pub temperature: Scalar,
    /// The mass fraction Y.
    pub vapour: Scalar,
    /// The specific enthalpy h.
    pub enthalpy: Scalar,
    /// 1/ρ.
    pub specific_volume: Scalar,
    /// The kinematic ν_t that the next step uses.
    pub eddy_viscosity: Scalar,
    /// The case's own scalars, its species, and then k and ε, where it has them.
    pub transported: Vec<(GasField, Field<Centre>)>,
    /// The thermodynamic pressure.
    pub pressure: f64,
    /// The formulas of a frozen gas, if they define the fields at all times.
    pub stated: Option<Stated>,
}

pub type TransportedFields = [(GasField, Field<Centre>)];

/// A scalar that the case does not transport takes no memory.
pub enum Scalar {
    Uniform(f64),
    Varying(Field<Centre>),
}

fn filled(shape: Shape, value: f64) -> Result<Field<Centre>> {
    let mut field = Field::zeroed(shape)?;
    field.values_mut().fill(value);
    Ok(field)
}

impl Scalar {
    fn new(shape: Shape, varies: bool, ambient: f64) -> Result<Self> {
        if !varies {
            return Ok(Self::Uniform(ambient));
        }
        filled(shape, ambient).map(Self::Varying)
    }

    #[inline]
    pub fn at(&self, cell: [isize; 3]) -> f64 {
        match self {
            Self::Uniform(value) => *value,
            Self::Varying(field) => field[cell],
        }
    }

    pub fn field(&self) -> Option<&Field<Centre>> {
        match self {
            Self::Uniform(_) => None,
            Self::Varying(field) => Some(field),
        }
    }

    pub fn field_mut(&mut self) -> Option<&mut Field<Centre>> {
        match self {
            Self::Uniform(_) => None,
            Self::Varying(field) => Some(field),
        }
    }
}

impl State {
    /// Temperature, vapour, enthalpy and specific volume, where they are transported.
    pub fn scalars(&mut self) -> [Option<&mut Field<Centre>>; 4] {
        self.scalars_and_transported().0
    }

    pub fn scalars_and_transported(&mut self) -> ([Option<&mut Field<Centre>>; 4], &TransportedFields) {
        let scalars =
            [&mut self.temperature, &mut self.vapour, &mut self.enthalpy, &mut self.specific_volume];
        (scalars.map(Scalar::field_mut), &self.transported)
    }

    /// A field that `GasField::is_extra`, if the case has it.
    pub fn extra(&self, name: GasField) -> Option<&Field<Centre>> {
        match name {
            GasField::EddyViscosity => self.eddy_viscosity.field(),
            _ => self.transported.iter().find(|(known, _)| *known == name).map(|(_, field)| field),
        }
    }

    /// Gas at rest in the ambient state.
    pub fn new(case: &Case, shape: Shape) -> Result<Self> {
        let (ambient, physics) = (&case.ambient, case.physics);
        Ok(Self {
            velocity: FaceVector::zeroed(shape)?,
            temperature: Scalar::new(shape, physics.enthalpy, ambient.temperature)?,
            vapour: Scalar::new(shape, physics.vapour, ambient.vapour)?,
            enthalpy: Scalar::new(shape, physics.enthalpy, 0.0)?,
            specific_volume: Scalar::new(shape, physics.variable_density, 1.0 / case.ambient_density())?,
            eddy_viscosity: Scalar::new(shape, case.turbulence.is_some(), 0.0)?,
            transported: transported_fields(case)
                .into_iter()
                .map(|(name, _, ambient)| Ok((name, filled(shape, ambient)?)))
                .collect::<Result<_>>()?,
            pressure: ambient.pressure,
            stated: Stated::new(case)?,
        })
    }
}

/// Each of `State::transported` with its name after `gas.`, and its ambient value.
pub fn transported_fields(case: &Case) -> Vec<(GasField, String, f64)> {
    let mut transported: Vec<_> =
        case.transported_scalars().into_iter().map(|it| (it.field, it.member, it.ambient)).collect();
    if case.reads_turbulence && case.k_epsilon.is_none() {
        let names = ["turbulent_energy", "turbulent_dissipation"];
        transported
            .extend(KEpsilon::FIELDS.into_iter().zip(names).map(|(field, name)| (field, name.into(), 0.0)));
    }
    transported
}
