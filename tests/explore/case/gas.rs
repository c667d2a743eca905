//! The gas: its material, its state, what drives it and its turbulence.

use super::{Geometry, Model, Writer};

/// Formulas of place between 0 and 1: even, smooth, and a step.
const SHAPES: [&str; 3] = [
    "1",
    "(0.5 + 0.5 * sin(2 * pi * a + 1) * cos(2 * pi * b) * cos(2 * pi * c + 2))",
    "(if (a - 0.07)^2 + (b + 0.03)^2 + (c - 0.11)^2 < 0.1 then 1 else 0)",
];

impl Writer<'_> {
    pub(super) fn materials(&mut self) {
        let (choices, model) = (self.choices, self.case.traits.model);
        let gas = choices.pick("gas", &["air", "nitrogen"]);
        match self.is_incompressible() {
            true => self.line(format!("gas {gas} {{ density = {:.3} kg/m^3 }}", self.gas_density())),
            false => self.line(format!("gas {gas}")),
        }
        if model != Model::Gas || choices.chance("has vapour", 50) {
            let mixture = self.second_component().map(|second| {
                format!("mixture blend {{ {} = 70 %, {second} = 30 % }}\nliquid blend", self.liquid.name)
            });
            self.line(mixture.unwrap_or_else(|| format!("liquid {}", self.liquid.name)));
            self.most_vapour = Some(self.liquid.most_vapour(self.temperature.min(400.0), self.pressure));
        }
    }

    fn is_incompressible(&self) -> bool {
        self.case.traits.model != Model::Elsa && self.choices.chance("incompressible", 25)
    }

    pub(super) fn gas_density(&self) -> f64 {
        self.pressure / (287.0 * self.temperature)
    }

    fn turbulence(&self) -> &'static str {
        match self.case.traits.model {
            Model::Elsa => "k_epsilon",
            Model::Resolved => "none",
            _ if self.case.traits.geometry == Geometry::Unbounded => {
                self.choices.pick("turbulence", &["none", "k_epsilon"])
            }
            _ if !self.choices.chance("is turbulent", 50) => "none",
            _ => {
                self.choices.pick("turbulence", &["k_epsilon", "k_epsilon", "smagorinsky", "wale", "vreman"])
            }
        }
    }

    pub(super) fn is_mean_flow(&self) -> bool {
        self.turbulence() == "k_epsilon"
    }

    pub(super) fn has_wall_law(&self) -> bool {
        self.is_mean_flow() || (self.turbulence() != "none" && self.choices.chance("wall model", 25))
    }

    /// The box is then periodic, with even cells.
    pub(super) fn is_stirred(&self) -> bool {
        let traits = &self.case.traits;
        let may_be =
            traits.geometry == Geometry::Box && traits.model != Model::Resolved && !self.is_mean_flow();
        may_be && self.drives("has stirring", 10)
    }

    /// A key that is the ambient's where `shape` is 0.
    pub(super) fn other_temperature(&mut self, label: &str, shape: &str) -> String {
        let rise = self.choices.pick(&format!("{label} temperature"), &[20.0, -10.0, 300.0]);
        let rise = if rise > 100.0 && self.choices.chance("is very hot", 40) { 1200.0 } else { rise };
        self.case.traits.temperatures.iter_mut().for_each(|all| all.push(self.temperature + rise));
        self.case.traits.expansion += self.diffusive_speed();
        format!("temperature = {} K + {rise} K * {shape}", self.temperature)
    }

    pub(super) fn other_vapour(&mut self, label: &str, shape: &str, is_wall: bool) -> Option<String> {
        let most = self.most_vapour.filter(|_| !(self.has_vapours() && is_wall))?;
        // A wall of pure vapour would blow without limit.
        let most = if label.starts_with("face") { most.min(0.5) } else { most };
        let vapour = most * self.choices.pick(&format!("{label} vapour"), &[0.3, 0.0, 1.0]);
        self.case.traits.vapours.iter_mut().for_each(|all| all.extend([vapour, 0.0]));
        self.vapour_step = self.vapour_step.max(self.most_vapour?);
        // Stefan flow grows as the logarithm of the dry gas's share.
        self.case.traits.expansion +=
            self.diffusive_speed() * (1.0 - (1.0 - self.vapour_step).max(1e-6).ln());
        Some(format!("vapour = {vapour} * {shape}"))
    }

    /// Of heat across a cell, generously, in units of `U`.
    fn diffusive_speed(&self) -> f64 {
        1e-4 / self.gas_density() * 40.0 / (self.length * self.speed)
    }

    pub(super) fn gas(&mut self) {
        self.ambient();
        let turbulence = self.turbulence();
        self.has_turbulence = turbulence != "none";
        if turbulence == "k_epsilon" && self.choices.chance("is stirred", 60) {
            let rate = self.choices.pick("eddy rate", &[1.0, 0.1, 30.0]);
            self.line(format!(
                "turbulence k_epsilon {{ energy = 0.02 * U^2, dissipation = 0.02 * {rate} * U^3 / L }}"
            ));
        } else if self.has_turbulence {
            let keys =
                if self.has_wall_law() && !self.is_mean_flow() { " { wall_model = true }" } else { "" };
            self.line(format!("turbulence {turbulence}{keys}"));
        }
        if self.case.traits.geometry == Geometry::Unbounded {
            return;
        }
        self.initial();
        if self.case.traits.model != Model::Elsa {
            self.forcing();
        }
        if matches!(self.case.traits.model, Model::Gas | Model::Points) && self.choices.chance("scalar", 15) {
            self.line(format!("scalar dye {{ start = {}, ambient = 0 }}", self.choices.pick("dye", &SHAPES)));
        }
    }

    fn ambient(&mut self) {
        let mut keys = vec![format!("temperature = {} K, pressure = {} Pa", self.temperature, self.pressure)];
        self.case.traits.temperatures.iter_mut().for_each(|all| all.push(self.temperature));
        let vapour =
            self.most_vapour.map_or(0.0, |most| most * self.choices.pick("vapour", &[0.0, 0.0, 0.3, 1.0]));
        self.case.traits.vapours.iter_mut().for_each(|all| all.push(vapour));
        keys.extend((vapour > 0.0).then(|| format!("vapour = {vapour}")));
        let mut wind = if self.drives("wind", 40) { self.direction("wind direction") } else { [0.0; 3] };
        (0..3)
            .filter(|axis| !self.is_open[*axis] && !self.is_periodic[*axis])
            .for_each(|axis| wind[axis] = 0.0);
        if wind != [0.0; 3] || self.view.drift != 0.0 {
            keys.push(format!("velocity = {}", self.velocity(wind)));
        }
        if self.case.traits.model != Model::Elsa && self.choices.chance("gravity", 40) {
            let unit = format!("{} * U^2 / L", self.choices.pick("weight", &[1.0, 0.1, 5.0]));
            keys.push(format!("gravity = {}", self.vector(&unit, self.direction("gravity direction"))));
        }
        self.block("ambient", &keys);
    }

    /// A flow that is periodic along every axis, with some waves across the domain.
    fn waves(&self, count: u32) -> [String; 3] {
        let wave = |first: &str, second: &str| {
            format!("0.5 * (sin({count} * 2 * pi * {first} + 1) + cos(2 * pi * {second}))")
        };
        match self.is_axisymmetric() {
            true => ["0".into(), "0".into(), wave("a", "c")],
            false => [wave("c", "b"), wave("a", "c"), wave("b", "a")],
        }
    }

    fn initial(&mut self) {
        let mut keys = Vec::new();
        if self.is_stirred() && self.choices.chance("starts at random", 50) {
            let (drift, field) = (self.velocity([0.0; 3]), "random_field(speed: 0.3 * U, length: L / 2)");
            keys.push(format!("velocity = {drift} + {field}"));
        } else if self.drives("is moving", 60) {
            keys.push(format!(
                "velocity = {}",
                self.velocity(self.waves(self.choices.pick("waves", &[1, 2])))
            ));
        }
        // In a closed domain, an even state is at rest under any gravity.
        let is_sealed = self.is_closed && !self.is_periodic.contains(&true);
        let shapes = if self.case.traits.is_still { &SHAPES[..usize::from(is_sealed)] } else { &SHAPES };
        if !shapes.is_empty() && self.choices.chance("starts warm", 35) {
            keys.push(self.other_temperature("initial", self.choices.pick("warm shape", shapes)));
        }
        if !shapes.is_empty() && self.choices.chance("starts wet", 25) {
            keys.extend(self.other_vapour("initial", self.choices.pick("wet shape", shapes), false));
        }
        self.block("initial", &keys);
    }

    fn forcing(&mut self) {
        let (mut keys, density) = (Vec::new(), format!("{:.3} kg/m^3", self.gas_density()));
        let is_sealed = self.is_closed && !self.is_periodic.contains(&true);
        let unit = format!("{density} * U^2 / L * {}", self.course("force course"));
        if self.drives("is stirred by a force", 12) {
            keys.push(format!("force = {}", self.vector(&unit, self.waves(1))));
        } else if (is_sealed || !self.case.traits.is_still) && self.choices.chance("is pushed", 12) {
            keys.push(format!("force = {}", self.vector(&unit, self.direction("force direction"))));
        }
        self.case.traits.is_stirred = self.is_stirred();
        keys.extend(self.is_stirred().then(|| "stirring = 0.2 * U^3 / L".into()));
        if self.is_periodic[2] && self.drives("bulk", 25) {
            keys.push(format!("bulk_velocity = {}", self.velocity([0.0, 0.0, 0.7])));
        }
        if self.drives("is heated", 10) {
            let (shape, course) = (self.choices.pick("heat shape", &SHAPES), self.course("heat course"));
            keys.push(format!("heat = {density} * 3e4 J/kg * U / L * {shape} * {course}"));
            self.case.traits.temperatures = None;
        }
        if self.most_vapour.is_some() && !self.has_vapours() && self.drives("is moistened", 8) {
            let shape = self.choices.pick("source shape", &SHAPES);
            keys.push(format!("vapour = {density} * 0.01 * (1 - gas.Y) * U / L * {shape}"));
            self.case.traits.vapours = None;
        }
        self.block("forcing", &keys);
    }
}
