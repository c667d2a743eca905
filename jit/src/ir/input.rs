//! The leaves of an expression: what the runtime supplies.

/// A Cartesian direction. Vectors in the IR are Cartesian in every geometry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Cartesian {
    X,
    Y,
    Z,
}

impl Cartesian {
    pub const ALL: [Self; 3] = [Self::X, Self::Y, Self::Z];
}

/// A field that the gas solver holds. Properties are formulas of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum GasField {
    Velocity(Cartesian),
    Temperature,
    Vapour,
    Density,
    DynamicPressure,
    /// Kinematic, of a large-eddy simulation.
    EddyViscosity,
    /// k, per mass.
    TurbulentEnergy,
    /// ε, per mass.
    TurbulentDissipation,
    /// An index into `Case::scalars`.
    Scalar(u8),
    /// The mass fraction of one of `Mixtures::species`.
    Species(u8),
    Mixture(MixtureField),
}

/// A field of `droplets elsa`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum MixtureField {
    /// The liquid's share of the volume.
    VolumeFraction,
    /// The liquid's share of the mass.
    MassFraction,
    /// The share of the mass that is liquid or vapour.
    MixtureFraction,
    /// Of liquid and gas together.
    Density,
    LiquidTemperature,
    /// Area per volume.
    Interface,
    /// Sauter's.
    Diameter,
}

impl Input {
    pub const POSITION: [Self; 3] =
        [Self::Position(Cartesian::X), Self::Position(Cartesian::Y), Self::Position(Cartesian::Z)];
    /// The arguments of a material's property.
    pub const STATE: [Self; 3] = [Self::Temperature, Self::Vapour, Self::Pressure];
}

impl GasField {
    /// Whether it is one that only some cases have.
    pub fn is_extra(self) -> bool {
        matches!(
            self,
            Self::EddyViscosity
                | Self::TurbulentEnergy
                | Self::TurbulentDissipation
                | Self::Scalar(_)
                | Self::Species(_)
        )
    }
}

/// A value that is known only at run time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Input {
    Position(Cartesian),
    Radius,
    /// θ, in [0, 2π).
    Angle,
    /// cos θ, which is 1 on the axis.
    AngleCosine,
    /// sin θ, which is 0 on the axis.
    AngleSine,
    Time,
    /// The argument `T` of a material's property.
    Temperature,
    /// The argument `Y` of a material's property.
    Vapour,
    /// The thermodynamic pressure: `gas.p`, and the argument `p` of a material's property.
    Pressure,
    Gas(GasField),
    Gradient(GasField, Cartesian),
    Dissipation,
    DropId,
    DropVelocity(Cartesian),
    DropDiameter,
    DropMass,
    DropTemperature,
    DropAge,
    /// |gas.u − drop.u|, from which `drop.Re` is built. It is 0 for a tracer.
    DropSlip,
    /// A value that only the maker of the expression supplies.
    Named(&'static str),
    /// A numbered value whose meaning belongs to the owner of the expression.
    Slot(u32),
}
