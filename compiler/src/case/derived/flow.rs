//! The derived numbers of the gas flow and of the grid.

use std::f64::consts::PI;

use super::{Numbers, State};
use crate::case::survey::{mean, norm};
use crate::case::{
    Axis, Case, Domain, FEWEST_TURBULENT_CELLS, Formula, Geometry, InflowKind, Injector, OfDroplet,
    Placement, Step, Tape,
};
use crate::ir::{Cartesian, Input};

/// Below this Reynolds number no turbulent scales are estimated.
const TURBULENT: f64 = 2000.0;
/// The solver's Courant numbers: without scalars, and with them.
const COURANTS: [f64; 2] = [1.0, 0.7];
/// Peak velocity components, as fractions of the highest given speed: along a stream, across it, across a turbulent
/// jet, and along each axis of a flow with no stream.
const ALONG: f64 = 1.3;
const ACROSS: f64 = 0.15;
const ACROSS_JET: f64 = 0.4;
const STIRRED: f64 = 0.6;

pub(super) struct Scales {
    /// The bulk speed of an inflow at its peak or of a forced flow, or else the highest speed.
    pub speed: f64,
    /// The orifice's diameter, or else the domain's least width.
    pub length: f64,
    /// The gas that enters, or else the mean of the initial gas.
    pub gas: State,
    /// The mean of the initial gas.
    pub surroundings: State,
    /// The rate of dissipation per mass, if the flow is likely to be turbulent.
    pub dissipation: f64,
}

impl Scales {
    fn reynolds(&self) -> f64 {
        self.gas.density * self.speed * self.length / self.gas.viscosity
    }

    pub fn kinematic_viscosity(&self) -> f64 {
        self.gas.viscosity / self.gas.density
    }

    /// Blasius's friction factor of a smooth pipe: f = 0.316 Re^(−¼).
    fn friction(&self) -> f64 {
        0.316 * self.reynolds().powf(-0.25)
    }
}

impl Axis {
    pub(crate) fn length(&self) -> f64 {
        self.faces[self.cells()] - self.faces[0]
    }

    pub(crate) fn widths(&self) -> impl Iterator<Item = f64> {
        self.faces.windows(2).map(|cell| cell[1] - cell[0])
    }
}

impl Domain {
    pub fn volume(&self) -> f64 {
        let [first, second, third] = self.axes.each_ref().map(Axis::length);
        if self.geometry == Geometry::Box { first * second * third } else { PI * second * second * third }
    }

    /// The axes other than θ that have more than one cell.
    fn resolved(&self) -> impl Iterator<Item = &Axis> {
        self.axes[usize::from(self.geometry == Geometry::Cylinder)..].iter().filter(|axis| axis.cells() > 1)
    }

    /// From wall to wall if there are walls.
    fn least_width(&self) -> f64 {
        let has_ends = self.resolved().any(|axis| axis.ends.is_some());
        let widths = self.resolved().filter(|axis| axis.ends.is_some() == has_ends).map(|axis| {
            let is_radius = self.geometry == Geometry::Cylinder && std::ptr::eq(axis, &self.axes[1]);
            if is_radius { 2.0 * axis.length() } else { axis.length() }
        });
        widths.fold(f64::NAN, f64::min)
    }

    /// The widths, along the axes with more than one cell, of the first cell inside an orifice's rim.
    fn cell_at_rim(&self, radius: f64) -> Vec<f64> {
        let coordinates = if self.geometry == Geometry::Box { [radius, 0.0] } else { [0.0, radius] };
        let width = |(index, axis): (usize, &Axis)| {
            let cell = coordinates
                .get(index)
                .map_or(1, |&at| axis.faces.partition_point(|&face| face < at).clamp(1, axis.cells()));
            let arm = if self.geometry == Geometry::Cylinder && index == 0 { radius } else { 1.0 };
            arm * (axis.faces[cell] - axis.faces[cell - 1])
        };
        self.axes.iter().enumerate().filter(|(_, axis)| axis.cells() > 1).map(width).collect()
    }
}

impl Case {
    pub(super) fn scales(&self) -> Scales {
        let cells = self.domain.as_ref().map_or(vec![([0.0; 3], 0.0)], Domain::cell_points);
        let mean_state = |formulas: [&Formula; 2], species: &[Formula], points| {
            let mean_of = |formula: &Formula| {
                formula.value.as_constant().unwrap_or_else(|| mean(Tape::new(&formula.value).over(points)))
            };
            let [temperature, vapour] = formulas.map(mean_of);
            self.state(
                temperature,
                vapour,
                std::array::from_fn(|index| species.get(index).map_or(0.0, mean_of)),
            )
        };
        let (surroundings, orifice) = (
            mean_state([&self.initial.temperature, &self.initial.vapour], &self.initial.species, &cells),
            self.peak_orifice_points(),
        );
        let width = self.domain.as_ref().map_or(f64::NAN, Domain::least_width);
        let (speed, length, gas) = match (&self.inflow, self.forcing.bulk_velocity) {
            (Some(inflow), _) => (
                inflow.bulk_velocity(&orifice),
                2.0 * inflow.radius,
                mean_state([&inflow.temperature, &inflow.vapour], &inflow.species, &orifice),
            ),
            (None, Some(bulk)) => (norm(bulk), width, surroundings),
            (None, None) => (self.top_speed().0, width, surroundings),
        };
        let mut scales = Scales { speed, length, gas, surroundings, dissipation: f64::NAN };
        if scales.reynolds() > TURBULENT {
            // ε = f U³/(2 D) for a driven pipe flow, or else U³/L for eddies of the whole width.
            let is_driven = self.inflow.is_some() || self.forcing.bulk_velocity.is_some();
            let cube = if is_driven {
                0.5 * scales.friction() * speed.powi(3)
            } else {
                mean(self.initial.velocity.speeds(&cells)).powi(3)
            };
            scales.dissipation = if cube > 0.0 { cube / length } else { f64::NAN };
        }
        scales.dissipation = self.forcing.stirring.unwrap_or(scales.dissipation);
        scales
    }

    /// Δ/η in a direct simulation whose dissipation can be estimated. Δ is the longest side of a cell at the
    /// orifice's rim, or of any cell in a stirred box.
    pub(crate) fn cell_over_kolmogorov(&self) -> Option<f64> {
        let is_direct = !self.has_eddy_viscosity() && self.frozen.is_none() && self.elsa.is_none();
        let domain = self
            .domain
            .as_ref()
            .filter(|it| is_direct && it.axes.iter().all(|axis| axis.cells() >= FEWEST_TURBULENT_CELLS))?;
        let widths = match &self.inflow {
            Some(inflow) => domain.cell_at_rim(inflow.radius),
            None => self.forcing.stirring.map(|_| domain.resolved().flat_map(Axis::widths).collect())?,
        };
        let scales = self.scales();
        Some(
            widths.into_iter().fold(0.0, f64::max)
                * (scales.dissipation / scales.kinematic_viscosity().powi(3)).powf(0.25),
        )
    }

    /// The highest speed given to the gas over its speed of sound, with the block that gives that speed.
    pub fn mach_number(&self) -> (f64, &'static str) {
        let (State { temperature, vapour, density, .. }, (speed, block)) =
            (self.scales().gas, self.top_speed());
        (
            speed / (self.heat_capacity_ratio(temperature, vapour) * self.ambient.pressure / density).sqrt(),
            block,
        )
    }

    /// γ; NaN for a gas that was given a density.
    pub fn heat_capacity_ratio(&self, temperature: f64, vapour: f64) -> f64 {
        let (pressure, capacity) = (self.ambient.pressure, self.heat_capacity(temperature, vapour));
        let constant = pressure / (self.gas_density(pressure, temperature, vapour) * temperature);
        if self.gas.density.is_some() { f64::NAN } else { capacity / (capacity - constant) }
    }

    fn heat_capacity(&self, temperature: f64, vapour: f64) -> f64 {
        let dry = self.property(self.gas.heat_capacity.as_ref(), temperature, 0.0);
        let wet = self.liquid.as_ref().and_then(|liquid| liquid.vapour_heat_capacity.as_ref());
        if vapour > 0.0 && wet.is_some() {
            dry + vapour * (self.property(wet, temperature, 0.0) - dry)
        } else {
            dry
        }
    }

    fn diffusivities(&self, gas: State) -> [f64; 2] {
        let conductivity = self.property(self.gas.conductivity.as_ref(), gas.temperature, gas.vapour);
        let of_vapour = self.liquid.as_ref().and_then(|liquid| liquid.diffusivity.as_ref());
        let heat = conductivity / (gas.density * self.heat_capacity(gas.temperature, gas.vapour));
        let vapour = self.property(of_vapour, gas.temperature, gas.vapour);
        [(heat, self.physics.enthalpy), (vapour, self.physics.vapour)]
            .map(|(value, used)| if used { value } else { f64::NAN })
    }

    pub(super) fn flow_numbers(&self, scales: &Scales, numbers: &mut Numbers) {
        numbers.add("gas_density", scales.surroundings.density, "kg/m^3", "density of the gas at the start");
        let Some(domain) = &self.domain else { return };
        let definition = match (&self.inflow, self.forcing.bulk_velocity) {
            (Some(_), _) => "Reynolds number, of the inflow's peak bulk speed and diameter",
            (None, Some(_)) => "Reynolds number, of the bulk speed and the domain's least width",
            (None, None) => "Reynolds number, of the highest speed and the domain's least width",
        };
        let (viscosity, [heat, vapour]) = (scales.kinematic_viscosity(), self.diffusivities(scales.gas));
        numbers.add("reynolds", scales.reynolds(), "", definition);
        numbers.add("mach", self.mach_number().0, "", "Mach number of the highest speed that is given");
        numbers.add("prandtl", viscosity / heat, "", "Prandtl number");
        numbers.add("schmidt", viscosity / vapour, "", "Schmidt number");
        let widths = || domain.resolved().flat_map(Axis::widths);
        let growths = domain
            .resolved()
            .flat_map(|axis| axis.widths().zip(axis.widths().skip(1)).map(|(a, b)| (a / b).max(b / a)));
        let kolmogorov = (viscosity.powi(3) / scales.dissipation).powf(0.25);
        let typical = |widths: Vec<f64>| mean(widths.into_iter().map(f64::ln).collect()).exp();
        if let Some(inflow) = &self.inflow {
            let area = PI * inflow.radius.powi(2);
            numbers.add(
                "inflow_mass_rate",
                scales.gas.density * scales.speed * area,
                "kg/s",
                "gas through the orifice, at its peak",
            );
            numbers.add(
                "density_ratio",
                scales.gas.density / scales.surroundings.density,
                "",
                "density of the inflow over that around it",
            );
            if matches!(inflow.kind, InflowKind::Pipe(_)) && scales.dissipation > 0.0 {
                let friction = 0.5 * scales.reynolds() * (scales.friction() / 8.0).sqrt();
                numbers.add(
                    "friction_reynolds",
                    friction,
                    "",
                    "friction Reynolds number of the pipe, by Blasius's law",
                );
            }
        }
        numbers.add("cells", domain.cells() as f64, "", "cells");
        numbers.add("finest_spacing", widths().fold(f64::NAN, f64::min), "m", "finest cell spacing");
        numbers.add("coarsest_spacing", widths().fold(f64::NAN, f64::max), "m", "coarsest cell spacing");
        numbers.add(
            "cell_growth",
            growths.fold(f64::NAN, f64::max),
            "",
            "largest ratio of neighbouring spacings",
        );
        numbers.add("kolmogorov_length", kolmogorov, "m", "Kolmogorov length, roughly");
        let (cell, definition) = match &self.inflow {
            Some(inflow) => (
                domain.cell_at_rim(inflow.radius),
                "cell size at the orifice's rim over the Kolmogorov length",
            ),
            None => (
                domain.resolved().map(|axis| axis.length() / axis.cells() as f64).collect(),
                "mean cell size over the Kolmogorov length",
            ),
        };
        numbers.add("cell_over_kolmogorov", typical(cell) / kolmogorov, "", definition);
    }

    pub(super) fn steps(&self, scales: &Scales) -> f64 {
        let (courant, domain) = match (self.time.step, &self.domain) {
            (Step::Fixed(step), _) => return self.time.end / step * (1.0 - 1e-12),
            (Step::Adaptive(courant), Some(domain)) => {
                (courant.unwrap_or(COURANTS[usize::from(self.physics.enthalpy)]), domain)
            }
            (_, None) => return f64::NAN,
        };
        let finest = |axis: &Axis| axis.widths().fold(f64::INFINITY, f64::min);
        let is_jet = self.inflow.is_some() && scales.reynolds() > TURBULENT && domain.axes[0].cells() > 1;
        let stream = match self.forcing.bulk_velocity {
            _ if self.inflow.is_some() || self.coflow.is_some() => Some(2),
            _ if let Some((patch, _)) = domain.inlets().next() => Some(patch.face / 2),
            bulk => bulk.and_then(|bulk| bulk.iter().position(|&part| part != 0.0)),
        };
        let cfl_rate = |axis: &Axis| match stream {
            None => STIRRED / finest(axis),
            Some(index) if std::ptr::eq(axis, &domain.axes[index]) => ALONG / finest(axis),
            // Around a cylinder's axis, cells are merged until they are about as wide as they are deep.
            _ if is_jet && domain.geometry == Geometry::Cylinder => 2.0 * ACROSS_JET / finest(axis),
            _ if is_jet => ACROSS_JET / finest(axis),
            // The finest cells lie at walls, which stop the gas.
            _ => ACROSS * axis.cells() as f64 / axis.length(),
        };
        let convection = self.top_speed().0 * domain.resolved().map(cfl_rate).sum::<f64>() / courant;
        let launch = self.injectors.iter().map(|injector| self.stream_speed(injector)).fold(0.0, f64::max);
        let of_droplets = launch / domain.resolved().map(finest).fold(f64::INFINITY, f64::min);
        let diffusivity =
            self.diffusivities(scales.gas).into_iter().fold(scales.kinematic_viscosity(), f64::max);
        let diffusion: f64 = domain.resolved().map(|axis| 2.0 * diffusivity / finest(axis).powi(2)).sum();
        let steps = self.time.end * convection.hypot(diffusion).max(of_droplets);
        // Steps land on rows and frames.
        let rows = self
            .diagnostics
            .items
            .iter()
            .filter(|it| it.needs_due_times())
            .filter_map(|it| Some((it.until.min(self.time.end) - it.from) / it.every?));
        rows.filter(|rows| *rows <= 1e6).fold(steps, f64::max)
    }

    /// The highest speed of the droplets that an injector gives in a stream.
    fn stream_speed(&self, injector: &Injector) -> f64 {
        let (Placement::Stream { .. }, Some(velocity)) = (&injector.placement, &injector.velocity) else {
            return 0.0;
        };
        let duration = injector.until.min(self.time.end) - injector.from;
        let diameter = injector.diameter.quantiles(false).mean_diameter;
        let speed = |tenths: u8| {
            let value = |input| match input {
                Input::Time => injector.from + 0.1 * f64::from(tenths) * duration,
                // The direction that a cone draws.
                Input::DropVelocity(Cartesian::Z) => 1.0,
                Input::DropDiameter => diameter,
                _ if let Some(OfDroplet::Draw(_)) = OfDroplet::of(input) => 0.5,
                _ => 0.0,
            };
            norm(velocity.components.each_ref().map(|component| Tape::new(component).evaluate(value)))
        };
        (0..=10).map(speed).fold(0.0, f64::max)
    }
}
