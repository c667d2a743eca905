//! Dimensions: the exponents of the base units.

use std::fmt;
use std::ops::{Div, Mul};

const BASES: [&str; 6] = ["kg", "m", "s", "K", "mol", "A"];

/// Exponents that differ by less than this are the same fraction, apart from round-off.
const ROUND_OFF: f64 = 1e-9;

/// The exponents of kg, m, s, K, mol and A. `Display` gives the SI unit, and `1` for none.
#[derive(Clone, Copy, Debug)]
pub struct Dimension([f64; 6]);

impl Dimension {
    pub const NONE: Self = Self::of(0, 0, 0, 0);
    pub const MASS: Self = Self::of(1, 0, 0, 0);
    pub const LENGTH: Self = Self::of(0, 1, 0, 0);
    pub const TIME: Self = Self::of(0, 0, 1, 0);
    pub const TEMPERATURE: Self = Self::of(0, 0, 0, 1);
    pub const AMOUNT: Self = Self([0.0, 0.0, 0.0, 0.0, 1.0, 0.0]);
    pub const CURRENT: Self = Self([0.0, 0.0, 0.0, 0.0, 0.0, 1.0]);
    pub const VOLUME: Self = Self::of(0, 3, 0, 0);
    pub const RATE: Self = Self::of(0, 0, -1, 0);
    pub const SPEED: Self = Self::of(0, 1, -1, 0);
    pub const ACCELERATION: Self = Self::of(0, 1, -2, 0);
    pub const DENSITY: Self = Self::of(1, -3, 0, 0);
    pub const FORCE: Self = Self::of(1, 1, -2, 0);
    pub const PRESSURE: Self = Self::of(1, -1, -2, 0);
    pub const ENERGY: Self = Self::of(1, 2, -2, 0);
    pub const POWER: Self = Self::of(1, 2, -3, 0);
    pub const MASS_RATE: Self = Self::of(1, 0, -1, 0);
    pub const VISCOSITY: Self = Self::of(1, -1, -1, 0);
    pub const DIFFUSIVITY: Self = Self::of(0, 2, -1, 0);
    pub const CONDUCTIVITY: Self = Self::of(1, 1, -3, -1);
    pub const HEAT_CAPACITY: Self = Self::of(0, 2, -2, -1);
    pub const SPECIFIC_ENERGY: Self = Self::of(0, 2, -2, 0);
    pub const DISSIPATION: Self = Self::of(0, 2, -3, 0);
    pub const SURFACE_TENSION: Self = Self::of(1, 0, -2, 0);
    pub const MOLAR_MASS: Self = Self::MASS.per(Self::AMOUNT);
    pub const MOLAR_ENERGY: Self = Self::ENERGY.per(Self::AMOUNT);

    const fn of(mass: i8, length: i8, time: i8, temperature: i8) -> Self {
        Self([mass as f64, length as f64, time as f64, temperature as f64, 0.0, 0.0])
    }

    pub const fn per(mut self, other: Self) -> Self {
        let mut base = 0;
        while base < BASES.len() {
            self.0[base] -= other.0[base];
            base += 1;
        }
        self
    }

    pub fn power(self, exponent: f64) -> Self {
        Self(self.0.map(|own| if own == 0.0 { own } else { own * exponent }))
    }

    pub(crate) fn is_named(self) -> bool {
        NAMED.iter().any(|named| named.0 == self)
    }

    /// `a length`, `dimensionless`, or `a quantity in m/K`.
    pub fn in_words(self) -> String {
        match NAMED.iter().find(|named| named.0 == self) {
            Some(named) => named.1.into(),
            None => format!("a quantity in {self}"),
        }
    }
}

/// Named dimensions, each with its customary unit where that is not made of base units.
const NAMED: &[(Dimension, &str, &str)] = &[
    (Dimension::NONE, "dimensionless", "1"),
    (Dimension::MASS, "a mass", ""),
    (Dimension::LENGTH, "a length", ""),
    (Dimension::TIME, "a time", ""),
    (Dimension::TEMPERATURE, "a temperature", ""),
    (Dimension::AMOUNT, "an amount of substance", ""),
    (Dimension::of(0, 2, 0, 0), "an area", ""),
    (Dimension::VOLUME, "a volume", ""),
    (Dimension::RATE, "a rate", ""),
    (Dimension::SPEED, "a speed", ""),
    (Dimension::ACCELERATION, "an acceleration", ""),
    (Dimension::DENSITY, "a density", ""),
    (Dimension::FORCE, "a force", "N"),
    (Dimension::PRESSURE, "a pressure", "Pa"),
    (Dimension::ENERGY, "an energy", "J"),
    (Dimension::POWER, "a power", "W"),
    (Dimension::MASS_RATE, "a mass flow rate", ""),
    (Dimension::of(0, 3, -1, 0), "a volume flow rate", ""),
    (Dimension::of(1, -2, -1, 0), "a mass flux", ""),
    (Dimension::VISCOSITY, "a dynamic viscosity", "Pa*s"),
    (Dimension::DIFFUSIVITY, "a diffusivity or kinematic viscosity", ""),
    (Dimension::CONDUCTIVITY, "a thermal conductivity", "W/(m*K)"),
    (Dimension::HEAT_CAPACITY, "a specific heat capacity", "J/(kg*K)"),
    (Dimension::SPECIFIC_ENERGY, "an energy per mass", ""),
    (Dimension::DISSIPATION, "a power per mass", ""),
    (Dimension::SURFACE_TENSION, "a surface tension", ""),
    (Dimension::MOLAR_MASS, "a molar mass", ""),
    (Dimension::MOLAR_ENERGY, "an energy per mole", "J/mol"),
    (Dimension::MOLAR_ENERGY.per(Dimension::TEMPERATURE), "a molar heat capacity", "J/(mol*K)"),
    (Dimension::FORCE.per(Dimension::VOLUME), "a force per volume", "N/m^3"),
    (Dimension::POWER.per(Dimension::VOLUME), "a power per volume", "W/m^3"),
    (Dimension::MASS_RATE.per(Dimension::VOLUME), "a mass flow rate per volume", ""),
];

impl PartialEq for Dimension {
    fn eq(&self, other: &Self) -> bool {
        self.0.iter().zip(other.0).all(|(own, theirs)| (own - theirs).abs() < ROUND_OFF)
    }
}

impl Mul for Dimension {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        self.per(Self::NONE.per(other))
    }
}

impl Div for Dimension {
    type Output = Self;
    fn div(self, other: Self) -> Self {
        self.per(other)
    }
}

impl fmt::Display for Dimension {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(named) = NAMED.iter().find(|named| named.0 == *self && !named.2.is_empty()) {
            return formatter.write_str(named.2);
        }
        let side = |sign: f64| -> Vec<String> {
            let exponents = BASES.iter().zip(self.0.map(|exponent| sign * exponent));
            exponents
                .filter(|pair| pair.1 > ROUND_OFF)
                .map(|(base, exponent)| raised(base, exponent))
                .collect()
        };
        let (above, below) = (side(1.0), side(-1.0));
        formatter.write_str(&if above.is_empty() { "1".into() } else { above.join("*") })?;
        match below.as_slice() {
            [] => Ok(()),
            [one] => write!(formatter, "/{one}"),
            _ => write!(formatter, "/({})", below.join("*")),
        }
    }
}

fn raised(base: &str, exponent: f64) -> String {
    let whole = |value: f64| (value - value.round()).abs() < ROUND_OFF;
    match (1..=24).find(|&denominator| whole(exponent * f64::from(denominator))) {
        _ if exponent > 1e9 => format!("{base}^{exponent:e}"),
        Some(1) if exponent.round() == 1.0 => base.into(),
        Some(1) => format!("{base}^{}", exponent.round()),
        Some(denominator) => {
            format!("{base}^({}/{denominator})", (exponent * f64::from(denominator)).round())
        }
        None => format!("{base}^{}", (exponent * 1e9).round() / 1e9),
    }
}
