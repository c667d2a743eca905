//! `inject`: where, when and how droplets enter.

pub(crate) mod atomiser;
pub(crate) mod distribution;
pub(crate) mod keys;
mod listed;
mod nozzle;
mod nozzle_law;
pub(crate) mod read;
pub(crate) mod region;
mod size_table;
mod sizes;

use crate::case::{Atomiser, Distribution, Formula, Origin, Region, VectorFormula};

#[derive(Clone, Debug)]
pub struct Injector {
    pub placement: Placement,
    pub diameter: Distribution,
    /// An index into `Mixtures::liquids`.
    pub liquid: usize,
    /// For `Placement::Inflow`: an index into `Domain::patches`. `None` is the orifice.
    pub inlet: Option<usize>,
    /// For `Placement::Volume`; `None` is the whole domain.
    pub region: Option<Region>,
    /// A formula of position, time, the local gas, random draws, and the droplet's id, diameter and angle; `None`
    /// is the local gas's. `Input::DropTemperature` is a listed droplet's own.
    pub temperature: Option<Formula>,
    /// As `temperature`. `Input::DropVelocity` is a listed droplet's own, or the direction that a cone or a fan drew.
    pub velocity: Option<VectorFormula>,
    pub parcels: Parcels,
    pub from: f64,
    /// Infinite by default.
    pub until: f64,
    pub origin: Origin,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Parcels {
    /// This many droplets per parcel.
    Size(f64),
    /// This many parcels per second, which share the liquid of a stream.
    Rate(f64),
    /// This many parcels in all, which share equally what is injected at once.
    Count(f64),
}

#[derive(Clone, Debug)]
pub enum Placement {
    /// `count` droplets at once, at `from`.
    Burst { position: [f64; 3], count: f64 },
    /// `mass_rate` is a formula of time.
    Stream { nozzle: Box<Atomiser>, mass_rate: Formula },
    /// At once, at `from`, uniformly at random.
    Volume(Amount),
    /// Over the orifice, following the gas flux. Never `Amount::Count`.
    Inflow(Amount),
    /// Sorted by time. The injector's `diameter` is their mean.
    List(Vec<Listed>),
}

/// A row of `inject table`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Listed {
    pub time: f64,
    pub position: [f64; 3],
    pub velocity: [f64; 3],
    pub diameter: f64,
    pub temperature: f64,
    pub parcel_size: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Amount {
    /// Droplets, not parcels.
    Count(f64),
    VolumeFraction(f64),
    MassLoading(f64),
}

impl Injector {
    pub fn nozzle(&self) -> Option<&Atomiser> {
        if let Placement::Stream { nozzle, .. } = &self.placement { Some(nozzle) } else { None }
    }

    pub fn volume(&self, domain: &crate::case::Domain) -> f64 {
        self.region.as_ref().map_or_else(|| domain.volume(), |region| region.volume)
    }

    /// Parcels of equal mass must be drawn by mass, for the droplets in them to follow the distribution.
    pub fn draws_by_mass(&self) -> bool {
        let is_counted =
            matches!(self.placement, Placement::Burst { .. } | Placement::Volume(Amount::Count(_)));
        !matches!(self.parcels, Parcels::Size(_)) && !is_counted
    }
}
