//! The derived numbers of the droplets. Single-droplet numbers use the first injector's mean diameter.

use std::f64::consts::PI;

use super::flow::Scales;
use super::{Numbers, State};
use crate::case::survey::{moments, norm};
use crate::case::{
    Amount, Case, Drag, Geometry, InflowKind, Injector, LiquidMaterial, OfDroplet, Parcels, Placement, Tape,
    VectorFormula, VectorTape,
};
use crate::ir::{Expression, GasField, Input};

/// The length of a jet's core, in diameters, after which its gas has mixed with the surroundings.
const CORE: f64 = 10.0;

/// A droplet as it is injected.
struct Droplet<'a> {
    case: &'a Case,
    liquid: &'a LiquidMaterial,
    /// An index into `Mixtures::liquids`.
    composition: usize,
    gas: State,
    position: [f64; 3],
    /// A cone's direction, or a listed droplet's velocity.
    launch: [f64; 3],
    diameter: f64,
    temperature: f64,
    density: f64,
    mean_mass: f64,
}

impl<'a> Droplet<'a> {
    fn of(case: &'a Case, liquid: &'a LiquidMaterial, injector: &Injector, scales: &Scales) -> Self {
        let at_first = |vector: &VectorFormula| VectorTape::new(&vector.components).at(injector.from);
        let (gas, position) = match &injector.placement {
            Placement::Burst { position, .. } => (scales.surroundings, *position),
            Placement::Stream { nozzle, .. } => (scales.surroundings, at_first(&nozzle.position)),
            Placement::Inflow(_) => (scales.gas, [0.0; 3]),
            _ => (scales.surroundings, [0.0; 3]),
        };
        let (launch, temperature) = match &injector.placement {
            Placement::Stream { nozzle, .. } if let Some(pattern) = &nozzle.pattern => {
                (at_first(&pattern.direction), gas.temperature)
            }
            Placement::List(rows) => (rows[0].velocity, rows[0].temperature),
            _ => ([0.0; 3], gas.temperature),
        };
        let sizes = injector.diameter.quantiles(injector.draws_by_mass());
        let mut droplet = Self {
            case,
            liquid,
            composition: injector.liquid,
            gas,
            position,
            launch,
            diameter: sizes.mean_diameter,
            temperature: gas.temperature,
            density: 0.0,
            mean_mass: 0.0,
        };
        if let Some(given) = &injector.temperature {
            droplet.temperature = droplet.evaluate(&mut Tape::new(&given.value), temperature, 0.0);
        }
        let density = case.droplet_density().map(|it| case.when_new(&it.value, injector).into());
        droplet.density = case.property(density.as_ref(), droplet.temperature, 0.0);
        droplet.mean_mass = droplet.density * sizes.mean_volume;
        droplet
    }

    /// A formula of the droplet, at a temperature and a slip, in gas that is otherwise as the ambient.
    fn evaluate(&self, formula: &mut Tape, temperature: f64, slip: f64) -> f64 {
        formula.evaluate(|input| match input {
            Input::Position(along) => self.position[along as usize],
            Input::Radius => self.position[0].hypot(self.position[1]),
            Input::AngleCosine => 1.0,
            Input::Pressure => self.case.ambient.pressure,
            Input::Gas(GasField::Velocity(along)) => self.case.ambient.velocity[along as usize],
            Input::Gas(GasField::Temperature) => self.gas.temperature,
            Input::Gas(GasField::Vapour) => self.gas.vapour,
            Input::Gas(GasField::Density) => self.gas.density,
            Input::Gas(GasField::Species(index)) => self.gas.species[usize::from(index)],
            Input::Gas(field) if field.is_extra() => self.case.ambient_extra(field),
            Input::DropDiameter => self.diameter,
            Input::DropMass => self.density * PI / 6.0 * self.diameter.powi(3),
            Input::DropTemperature => temperature,
            Input::DropSlip => slip,
            _ if let Some(OfDroplet::Draw(_)) = OfDroplet::of(input) => 0.5,
            _ if let (Some(OfDroplet::Variable(index)), Some(mixtures)) =
                (OfDroplet::of(input), &self.case.mixtures) =>
            {
                mixtures.start(self.composition).get(index as usize).copied().unwrap_or(0.0)
            }
            Input::DropVelocity(along) => self.launch[along as usize],
            _ => 0.0,
        })
    }

    fn stokes_time(&self) -> f64 {
        self.density * self.diameter.powi(2) / (18.0 * self.gas.viscosity)
    }

    /// The terminal velocity, at which drag balances weight and buoyancy.
    fn settling_speed(&self, factor: &Expression) -> f64 {
        let creeping = self.stokes_time()
            * (1.0 - self.gas.density / self.density).abs()
            * norm(self.case.ambient.gravity);
        let mut factor = Tape::new(factor);
        root(0.0, 2.0 * creeping, |slip| creeping - slip * self.evaluate(&mut factor, self.temperature, slip))
    }

    /// The initial slip speed; NaN if the injector gives no velocity.
    fn initial_slip(&self, injector: &Injector) -> f64 {
        injector.velocity.as_ref().map_or(f64::NAN, |velocity| {
            let slip = |along: usize| {
                self.evaluate(&mut Tape::new(&velocity.components[along]), self.temperature, 0.0)
                    - self.case.ambient.velocity[along]
            };
            norm([0, 1, 2].map(slip))
        })
    }

    /// For a two-way coupled stream without break-up: the stopping distance ∫ τ/f ds, over slips s from 0 to the
    /// initial one, and the widest side of the nozzle's cell.
    fn stopping_distance(&self, injector: &Injector) -> Option<[f64; 2]> {
        const POINTS: u32 = 16;
        let (domain, model) = self.case.domain.as_ref().zip(self.case.droplets.as_ref())?;
        let (Drag::Law(factor), Placement::Stream { .. }, true) =
            (&model.drag, &injector.placement, model.two_way && model.breakup.is_none())
        else {
            return None;
        };
        let (mut factor, share) = (Tape::new(&factor.value), self.initial_slip(injector) / f64::from(POINTS));
        let inverses = (0..POINTS).map(|point| {
            1.0 / self.evaluate(&mut factor, self.temperature, (f64::from(point) + 0.5) * share)
        });
        let distance = self.stokes_time() * share * inverses.sum::<f64>();
        let [x, y, z] = self.position;
        let place = if domain.geometry == Geometry::Box { [x, y, z] } else { [f64::NAN, x.hypot(y), z] };
        let widths = domain.axes.iter().zip(place).filter_map(|(axis, place)| {
            axis.faces
                .windows(2)
                .find(|ends| place <= ends[1] && axis.cells() > 1)
                .map(|ends| ends[1] - ends[0])
        });
        Some([distance, widths.fold(0.0, f64::max)])
    }

    /// The temperature at which heating and evaporation balance at rest, and the lifetime there by the d² law.
    fn wet_bulb(&self) -> (f64, f64) {
        // A mixture has neither, since its composition changes.
        let is_pure = self.case.mixtures.as_ref().is_none_or(|mixtures| mixtures.components.len() == 1);
        let Some(law) =
            self.case.droplets.as_ref().and_then(|model| model.evaporation.as_ref()).filter(|_| is_pure)
        else {
            return (f64::NAN, f64::NAN);
        };
        let [mut mass_rate, mut heat_rate] =
            [&law.mass_rate, &law.heat_rate].map(|rate| Tape::new(&rate.value));
        let hottest = self.gas.temperature.min(self.liquid.critical_temperature.unwrap_or(f64::INFINITY));
        let temperature = root(0.5 * hottest, hottest, |temperature| {
            let latent_heat = self.case.property(self.liquid.latent_heat.as_ref(), temperature, 0.0);
            self.evaluate(&mut heat_rate, temperature, 0.0)
                - latent_heat * self.evaluate(&mut mass_rate, temperature, 0.0)
        });
        let mass = self.density * PI / 6.0 * self.diameter.powi(3);
        (temperature, 1.5 * mass / self.evaluate(&mut mass_rate, temperature, 0.0))
    }
}

/// The maximum integral of a piecewise constant rate over any window of length `span`. A NaN span is unlimited.
fn greatest_integral(times: &[f64], rates: Vec<f64>, span: f64) -> f64 {
    let mut totals = vec![0.0];
    for (pair, rate) in times.windows(2).zip(&rates) {
        totals.push(totals[totals.len() - 1] + rate * (pair[1] - pair[0]));
    }
    let until = |time: f64| match times.partition_point(|known| *known < time).checked_sub(1) {
        Some(before) => totals[before] + rates[before] * (time - times[before]),
        None => 0.0,
    };
    times.iter().zip(&totals).map(|(time, total)| total - until(time - span)).fold(0.0, f64::max)
}

/// Bisects for a root where the function falls through 0; NaN if it does not.
fn root(mut low: f64, mut high: f64, mut function: impl FnMut(f64) -> f64) -> f64 {
    if !(function(low) > 0.0 && function(high) < 0.0) {
        return f64::NAN;
    }
    for _ in 0..40 {
        let middle = 0.5 * (low + high);
        *(if function(middle) > 0.0 { &mut low } else { &mut high }) = middle;
    }
    0.5 * (low + high)
}

impl Case {
    /// A stream's stopping distance and the width of its nozzle's cell, if it drives a gas jet. It does if √(ṁ
    /// u/ρ)/L exceeds both the ambient speed and a tenth of the slip u, where L is the greater of the two lengths.
    pub(crate) fn driven_jet(&self, injector: &Injector) -> Option<[f64; 2]> {
        let droplet = Droplet::of(self, self.liquid.as_ref()?, injector, &self.scales());
        let ([distance, width], slip) =
            (droplet.stopping_distance(injector)?, droplet.initial_slip(injector));
        let times = moments(injector.from, injector.until.min(self.time.end));
        let peak = self.stream_history(injector, &times).into_iter().fold(0.0, f64::max);
        let speed = (peak * slip / droplet.gas.density).sqrt() / distance.max(width);
        (speed > norm(self.ambient.velocity).max(0.1 * slip)).then_some([distance, width])
    }

    pub(super) fn spray_numbers(&self, scales: &Scales, numbers: &mut Numbers) {
        let (Some(liquid), Some(model), Some(first)) = (&self.liquid, &self.droplets, self.injectors.first())
        else {
            return;
        };
        let droplet = Droplet::of(self, liquid, first, scales);
        let settling = if let Drag::Law(factor) = &model.drag {
            droplet.settling_speed(&factor.value)
        } else {
            f64::NAN
        };
        let slip = droplet.initial_slip(first);
        let (time, speed, gas) = (droplet.stokes_time(), scales.speed.max(settling).max(slip), droplet.gas);
        let tension = self.property(liquid.surface_tension.as_ref(), droplet.temperature, 0.0);
        if model.resolved.is_some() {
            let cells = droplet.diameter / self.widest_cell();
            numbers.add("cells_per_diameter", cells, "", "cells across a new droplet");
        }
        numbers.add("stokes_time", time, "s", "Stokes time of a new droplet");
        numbers.add(
            "stokes",
            time * scales.speed / scales.length,
            "",
            "Stokes number, of the Reynolds number's speed and length",
        );
        numbers.add(
            "stokes_kolmogorov",
            time * (scales.dissipation / scales.kinematic_viscosity()).sqrt(),
            "",
            "Stokes number of the Kolmogorov time",
        );
        numbers.add("settling_speed", settling, "m/s", "settling speed of a new droplet");
        numbers.add(
            "droplet_reynolds",
            gas.density * speed * droplet.diameter / gas.viscosity,
            "",
            "droplet Reynolds number, at the greatest likely slip",
        );
        numbers.add(
            "weber",
            gas.density * speed * speed * droplet.diameter / tension,
            "",
            "Weber number, at that slip",
        );
        if let Some([distance, width]) = droplet.stopping_distance(first) {
            numbers.add(
                "stopping_cells",
                distance / width,
                "",
                "cells in which it stops; below 10, a jet that the spray drives depends on the grid",
            );
        }
        let (wet_bulb, life) = Droplet { gas: scales.surroundings, ..droplet }.wet_bulb();
        numbers.add(
            "wet_bulb_temperature",
            wet_bulb,
            "K",
            "wet-bulb temperature of a droplet at rest in the starting gas",
        );
        numbers.add("droplet_lifetime", life, "s", "its lifetime there, by the d² law");
        self.amounts(liquid, scales, numbers);
    }

    /// How much liquid all the injectors give.
    fn amounts(&self, liquid: &LiquidMaterial, scales: &Scales, numbers: &mut Numbers) {
        let space = self.domain.as_ref().map_or(f64::NAN, |domain| domain.volume());
        let flow = self.inflow.as_ref().map_or(f64::NAN, |inflow| scales.speed * PI * inflow.radius.powi(2));
        // The mass and volume injected at once, and per second.
        let (mut placed, mut fed, mut tracked) = ([0.0; 2], [0.0; 2], 0.0);
        for injector in self.injectors.iter().filter(|injector| injector.from <= self.time.end) {
            let droplet = Droplet::of(self, liquid, injector, scales);
            let times = moments(injector.from, injector.until.min(self.time.end));
            let rates = self.stream_history(injector, &times);
            let peak = rates.iter().copied().fold(0.0, f64::max);
            let mass_in = |amount: Amount, volume: f64| match amount {
                Amount::Count(count) => count * droplet.mean_mass,
                Amount::VolumeFraction(fraction) => fraction * volume * droplet.density,
                Amount::MassLoading(loading) => loading * volume * droplet.gas.density,
            };
            let (mass, is_stream) = match &injector.placement {
                Placement::Burst { count, .. } => (count * droplet.mean_mass, false),
                Placement::List(rows) => {
                    let cubes = rows.iter().map(|row| row.parcel_size * row.diameter.powi(3));
                    (droplet.density * PI / 6.0 * cubes.sum::<f64>(), false)
                }
                Placement::Volume(amount) => {
                    (mass_in(*amount, injector.region.as_ref().map_or(space, |it| it.volume)), false)
                }
                Placement::Inflow(amount) => (mass_in(*amount, flow), true),
                Placement::Stream { .. } => (peak, true),
            };
            let total = if is_stream { &mut fed } else { &mut placed };
            *total = [total[0] + mass, total[1] + mass / droplet.density];
            let particles = match (&injector.placement, injector.parcels) {
                (Placement::List(rows), _) => rows.len() as f64,
                (_, Parcels::Size(size)) => mass / droplet.mean_mass / size,
                (_, Parcels::Rate(number) | Parcels::Count(number)) => number,
            };
            let shares = rates.iter().map(|rate| match (injector.parcels, &injector.placement) {
                (Parcels::Rate(_), _) => f64::from(*rate > 0.0),
                (_, Placement::Inflow(_)) => *rate,
                _ => rate / peak.max(f64::MIN_POSITIVE),
            });
            tracked += particles
                * if is_stream {
                    greatest_integral(&times, shares.collect(), self.residence(droplet, scales))
                } else {
                    1.0
                };
        }
        numbers.add("liquid_mass", placed[0], "kg", "liquid that is injected at once");
        numbers.add("liquid_mass_rate", fed[0], "kg/s", "liquid that is injected in streams, at their peaks");
        if fed[0] > 0.0 {
            numbers.add(
                "mass_loading",
                fed[0] / (flow * scales.gas.density),
                "",
                "mass loading: flow of liquid over flow of gas",
            );
            numbers.add("volume_fraction", fed[1] / flow, "", "liquid volume fraction of the inflow");
        } else {
            numbers.add(
                "mass_loading",
                placed[0] / (space * scales.surroundings.density),
                "",
                "mass loading: liquid over gas in the domain",
            );
            numbers.add("volume_fraction", placed[1] / space, "", "liquid volume fraction of the domain");
        }
        numbers.add(
            "droplets",
            (tracked * (1.0 - 1e-12)).ceil(),
            "",
            "tracked particles at the peak, roughly",
        );
    }

    /// For each interval of `times`: a stream's mass rate, or an inflow's rate relative to its peak.
    fn stream_history(&self, injector: &Injector, times: &[f64]) -> Vec<f64> {
        let (formula, places) = match (&injector.placement, self.inflow.as_ref().map(|inflow| &inflow.kind)) {
            (Placement::Stream { mass_rate, .. }, _) => (mass_rate.value.clone(), vec![([0.0; 3], 0.0)]),
            (Placement::Inflow(_), Some(InflowKind::Profile(velocity)))
                if velocity.components[2].inputs().contains(&Input::Time) =>
            {
                let places: Vec<_> = self.peak_orifice_points().into_iter().step_by(16).collect();
                let peak: f64 = Tape::new(&velocity.components[2]).over(&places).into_iter().sum();
                (&velocity.components[2] / peak, places)
            }
            _ => return vec![1.0; times.len() - 1],
        };
        let mut tape = Tape::new(&formula);
        let mut rate = |time| places.iter().map(|(place, _)| tape.at(*place, time).max(0.0)).sum();
        times.windows(2).map(|pair| rate(0.5 * (pair[0] + pair[1]))).collect()
    }

    /// The time until a droplet has evaporated, or a jet has carried it out; NaN if neither happens.
    fn residence(&self, droplet: Droplet, scales: &Scales) -> f64 {
        let life = Some(Droplet { gas: scales.surroundings, ..droplet }.wet_bulb().1)
            .filter(|&life| life > 0.0)
            .unwrap_or(f64::NAN);
        let (Some(_), Some(domain)) = (&self.inflow, &self.domain) else { return life };
        // Beyond its core a jet slows as 6 U D / z.
        let length = domain.axes[2].length();
        let transit = length / scales.speed * (length / (12.0 * scales.length)).max(1.0);
        transit.min(life + CORE * scales.length / scales.speed)
    }
}
