//! The liquid: its models, laws and injectors.

use std::f64::consts::PI;

use super::{Geometry, Model, Writer};

#[derive(Clone, Copy)]
pub struct Liquid {
    pub name: &'static str,
    /// At 1 atm, in K.
    boiling: f64,
    /// In g/mol.
    molar_mass: f64,
}

pub const LIQUIDS: [Liquid; 6] = [
    Liquid { name: "water", boiling: 373.0, molar_mass: 18.0 },
    Liquid { name: "acetone", boiling: 329.0, molar_mass: 58.0 },
    Liquid { name: "ethanol", boiling: 351.0, molar_mass: 46.0 },
    Liquid { name: "heptane", boiling: 372.0, molar_mass: 100.0 },
    Liquid { name: "decane", boiling: 447.0, molar_mass: 142.0 },
    Liquid { name: "dodecane", boiling: 489.0, molar_mass: 170.0 },
];

/// Of all droplets, in K: below boiling at every pressure that is tried.
const TEMPERATURE: f64 = 285.0;
const DENSITY: f64 = 800.0;

impl Liquid {
    /// A mass fraction somewhat short of saturation, by Clausius and Clapeyron; 1 above boiling.
    pub fn most_vapour(&self, temperature: f64, pressure: f64) -> f64 {
        let moles = (1e5 / pressure * (14.0 * (1.0 - self.boiling / temperature)).exp()).min(1.0);
        let fraction = moles * self.molar_mass / (moles * self.molar_mass + (1.0 - moles) * 29.0);
        (fraction * 1e4).floor() / 1e4
    }
}

impl Writer<'_> {
    pub(super) fn droplets(&mut self) {
        match self.case.traits.model {
            Model::Gas => return,
            Model::Points => self.points(),
            Model::Resolved => self.spheres(),
            Model::Elsa => self.mixture(),
        }
        self.case.traits.temperatures.iter_mut().for_each(|all| all.push(TEMPERATURE));
    }

    /// Of the liquid, if that is a mixture.
    pub(super) fn second_component(&self) -> Option<&'static str> {
        let is_mixed = self.case.traits.model == Model::Points && self.choices.chance("is a mixture", 20);
        is_mixed
            .then(|| self.choices.pick("second component", &["toluene", "sodium_chloride", "isopropanol"]))
    }

    /// The gas then carries several.
    pub(super) fn has_vapours(&self) -> bool {
        self.second_component().is_some_and(|second| second != "sodium_chloride")
    }

    fn evaporation(&mut self, laws: &[&'static str]) -> String {
        let law = if self.choices.chance("evaporates", 70) {
            self.choices.pick("evaporation", laws)
        } else {
            "none"
        };
        if law != "none" {
            self.case.traits.vapours = None;
            self.case.traits.expansion += 50.0 / self.speed;
        }
        if law != "none" && self.choices.chance("derives its law", 20) {
            self.line(format!("law evaporation own from {law} {{ }}"));
            return "evaporation = own".into();
        }
        format!("evaporation = {law}")
    }

    fn points(&mut self) {
        let (choices, is_bounded) = (self.choices, self.case.traits.geometry != Geometry::Unbounded);
        let drag = choices
            .pick("drag", &["stokes", "schiller_naumann", "schiller_naumann", "distorted_drop", "tracer"]);
        let laws =
            ["abramzon_sirignano", "frossling", "ranz_marshall", "unit_lewis", "langmuir_knudsen", "lupo"];
        let laws = &laws[..if self.has_turbulence { 6 } else { 5 }];
        let mut keys = vec![format!("drag = {drag}"), self.evaporation(laws)];
        if keys[1] != "evaporation = none" && choices.chance("has an interior", 8) {
            keys.push(format!("interior = {}", choices.pick("interior", &["conduction", "circulation"])));
        }
        if is_bounded && !choices.chance("two way", 65) {
            keys.push("coupling = one_way".into());
        } else {
            self.case.traits.is_sudden = is_bounded && self.case.traits.vapours.is_none();
        }
        if is_bounded && choices.chance("quadratic", 15) {
            keys.push("interpolation = quadratic".into());
        }
        if self.has_turbulence && choices.chance("dispersion", 35) {
            keys.push("dispersion = langevin".into());
            self.case.traits.moves_at_random = true;
        }
        if drag != "tracer" && choices.chance("breaks up", 15) {
            keys.push(format!("breakup = {}", choices.pick("breakup", &["tab", "kh_rt"])));
            self.case.traits.moves_at_random = true;
        }
        if drag != "tracer" && is_bounded && choices.chance("has a wall law", 25) {
            let laws =
                if choices.chance("splashes", 40) { ["bai_gosman", "kuhnke"] } else { ["rebound", "weber"] };
            keys.push(format!("wall = {}", choices.pick("wall law", &laws)));
            self.case.traits.moves_at_random |= laws[0] != "rebound";
        }
        if drag != "tracer" && is_bounded && choices.chance("feels gradients", 8) {
            keys.push(format!(
                "force = {}",
                choices.pick("force", &["saffman", "thermophoresis", "saffman + thermophoresis"])
            ));
        }
        let collides = is_bounded && choices.chance("collides", 15);
        if collides {
            keys.push(format!(
                "collision = {}",
                choices.pick("collision", &["ashgriz_poo", "ghost", "estrade", "coalescence"])
            ));
            self.case.traits.moves_at_random = true;
            self.case.traits.may_superheat = self.second_component().is_some();
        }
        self.block("droplets", &keys);
        if collides && choices.chance("are single", 40) {
            self.line(format!(
                "inject volume {{ count = 400, diameter = L / 60, temperature = {TEMPERATURE} K }}"
            ));
            (self.case.traits.particles, self.case.traits.is_born_at_random, self.loading) = (400, true, 1.0);
        } else {
            self.injector(drag == "tracer");
        }
    }

    /// Within the domain, in units of `L`.
    fn place(&self, label: &str) -> [f64; 3] {
        [0, 1, 2].map(|axis| self.choices.between(&format!("{label} {axis}"), -0.33, 0.33))
    }

    fn injector(&mut self, is_tracer: bool) {
        let (choices, traits) = (self.choices, &self.case.traits);
        let mut kinds = vec!["point", "stream", "table", "cone"];
        kinds.extend((traits.geometry != Geometry::Unbounded).then_some(["volume"; 2]).into_iter().flatten());
        kinds.extend(self.has_orifice.then_some(["inflow"; 3]).into_iter().flatten());
        let kind = choices.pick("injector", &kinds);
        let diameter =
            choices.pick("diameter", &[20e-6, 2e-6, 6e-6, 80e-6, 500e-6_f64]).min(self.length / 50.0);
        // The liquid's mass, beside the gas of the domain, or of a cell if it all comes from one place.
        let loading = choices.pick("loading", &[0.01, 0.3, 3.0]) * (1.0 + self.view.nudge);
        self.loading = loading;
        let share = if matches!(kind, "point" | "stream" | "cone") { 0.01 } else { 0.1 };
        let mass = loading * share * self.gas_density() * self.length.powi(3);
        let count = (mass / (DENSITY * PI / 6.0 * diameter.powi(3))).ceil().min(1e12);
        let particles =
            if self.case.traits.moves_at_random || kind != "point" && kind != "table" { 400 } else { 8 };
        let parcels = particles * self.view.parcels;
        let speed = choices.pick("droplet speed", &[1.0, 0.0, 3.0]);
        let mut keys = vec![format!("temperature = {TEMPERATURE} K")];
        let is_varied = !matches!(kind, "point" | "table") && choices.chance("varied", 40);
        keys.extend((kind != "table").then(|| format!("diameter = {}", self.sizes(diameter, is_varied))));
        if kind != "cone" && !is_tracer && choices.chance("is thrown", 60) {
            let direction = if kind == "inflow" { [0.0, 0.0, 1.0] } else { self.direction("throw") };
            keys.push(format!("velocity = {}", self.velocity(direction.map(|part| part * speed))));
        }
        if matches!(kind, "point" | "stream" | "cone") {
            let moves = kind != "point" && choices.chance("nozzle moves", 15);
            let course = if moves { "L * cos(3 * t * U / L)" } else { "L" };
            keys.push(format!("position = {}", self.vector(course, self.place("position"))));
            self.case.traits.is_furnished |= moves;
        }
        if self.second_component().is_some() && choices.chance("is of one component", 15) {
            keys.push(format!("composition = {}", self.liquid.name));
        }
        if choices.chance("is late", 25) {
            keys.push("from = 0.07 * L / U".into());
        }
        if matches!(kind, "stream" | "cone" | "inflow") {
            keys.push(format!("parcel_rate = {parcels} * 5 * U / L, until = 0.27 * L / U"));
        }
        if matches!(kind, "stream" | "cone") {
            keys.push(format!("mass_rate = {mass:.3e} kg * 5 * U / L * {}", self.course("rate course")));
        }
        match kind {
            "point" => {
                keys.push(format!("count = {}, parcels = {parcels}", count.max(f64::from(4 * particles))))
            }
            "volume" => keys.push(format!("mass_loading = {loading}, parcels = {parcels}")),
            "inflow" => keys.push(format!("mass_loading = {loading}")),
            "cone" => keys.extend(self.cone(speed.max(0.3))),
            "table" => {
                self.table(particles, diameter);
                let size = (count / f64::from(particles)).max(4.0) / f64::from(self.view.parcels);
                keys.push(format!("file = \"drops.csv\", parcel_size = {size}"));
            }
            _ => {}
        }
        if kind == "volume" && choices.chance("has a region", 20) {
            keys.push("region = a + b + c < 0.1".into());
        }
        let form = match kind {
            "stream" => "point",
            "cone" if self.is_fan() => "fan",
            _ => kind,
        };
        self.block(&format!("inject {form}"), &keys);
        let traits = &mut self.case.traits;
        traits.is_born_at_random = is_varied || matches!(kind, "cone" | "volume" | "inflow");
        // Parcels at one point shield each other, which the droplets of one parcel do not.
        let is_apart = matches!(kind, "cone" | "volume" | "inflow")
            || self.case.text.contains("one_way")
            || traits.geometry == Geometry::Unbounded;
        (traits.particles, traits.takes_parcels) = (particles, is_apart);
    }

    fn sizes(&self, diameter: f64, is_varied: bool) -> String {
        let (size, third) = (format!("{diameter:e} m"), format!("{:.2e} m", diameter / 3.0));
        match is_varied.then(|| self.choices.pick("distribution", &["uniform", "lognormal", "rosin_rammler"]))
        {
            None => size,
            Some("uniform") => format!("uniform {{ min = {third}, max = {size} }}"),
            Some("lognormal") => format!("lognormal {{ mean = {size}, deviation = {third} }}"),
            Some(_) => format!("rosin_rammler {{ size = {size}, spread = 3, by = mass }}"),
        }
    }

    fn is_fan(&self) -> bool {
        self.choices.chance("fan", 20)
    }

    fn cone(&self, speed: f64) -> Vec<String> {
        let mut keys = vec![
            format!(
                "direction = {}, speed = {speed} * U",
                self.vector("1", self.direction("cone direction"))
            ),
            self.choices
                .pick("cone", &["angle = 20 deg", "angle = 90 deg, inner_angle = 70 deg, swirl = 40 deg"])
                .into(),
        ];
        if self.is_fan() {
            keys[1] = format!("angle = 80 deg, across = {}", self.vector("1", [0.3, 0.9, 0.1]));
        } else if self.choices.chance("holes", 15) {
            keys.push("holes = 3, tilt = 30 deg".into());
        }
        keys.extend((!self.is_fan() && self.choices.chance("disc", 30)).then(|| "radius = 0.03 * L".into()));
        keys.extend((self.view.drift != 0.0).then(|| format!("velocity = {}", self.velocity([0.0; 3]))));
        keys
    }

    fn table(&mut self, rows: u32, diameter: f64) {
        let mut table = String::from("t [s],x [m],y [m],z [m],d [m]\n");
        for row in 0..rows {
            let mut position = [0.0; 3];
            for (axis, along) in self.place(&format!("row {row}")).into_iter().enumerate() {
                position[self.view.axes[axis]] =
                    self.length * if self.view.is_mirrored[axis] { -along } else { along };
            }
            let ([x, y, z], time) =
                (position, 0.2 * self.length / self.speed * f64::from(row) / f64::from(rows));
            let size = diameter * self.choices.between(&format!("size {row}"), 0.5, 1.0);
            table += &format!("{time:e},{x:e},{y:e},{z:e},{size:e}\n").repeat(self.view.parcels as usize);
        }
        self.case.table = Some(table);
    }

    fn spheres(&mut self) {
        let motion = self.choices.pick("motion", &["free", "fixed", "towed"]);
        let keys = [format!("motion = {motion}"), self.evaporation(&["abramzon_sirignano"])];
        self.block("droplets resolved", &keys);
        let position = self.vector("L", self.place("position").map(|along| along / 2.0));
        let velocity =
            self.velocity(self.direction("throw").map(|part| part * f64::from(motion != "fixed") * 0.3));
        self.line(format!(
            "inject point {{ count = 1, diameter = 0.4 * L, temperature = {TEMPERATURE} K, position = {position}, velocity = {velocity} }}"
        ));
        self.case.traits.particles = 1;
    }

    fn mixture(&mut self) {
        let source = match self.choices.chance("nozzle", 50) {
            true => format!(
                "nozzle {{ diameter = 0.1 * L, temperature = {TEMPERATURE} K, mass_rate = {DENSITY} kg/m^3 * U * pi * (0.05 * L)^2 * {} }}",
                self.course("rate course")
            ),
            false => format!(
                "mist {{ volume_fraction = {} * (1 + 0.5 * sin(5 * c + 3 * a)), diameter = 20 um, temperature = {TEMPERATURE} K }}",
                self.choices.pick("mist", &[1e-4, 1e-5, 1e-2])
            ),
        };
        let keys = [source, self.evaporation(&["unit_lewis", "frossling"])];
        self.block("droplets elsa", &keys);
        (self.case.traits.is_sudden, self.loading) = (self.case.traits.vapours.is_none(), 1.0);
    }
}
