//! Writes a small valid case from its choices.
//!
//! A case is thought out along three axes of its own, with coordinates `a`, `b` and `c` from −½ to ½, in units of a
//! length `L` and a speed `U`. A `View` says how it is put to Spray, in ways that must not change its results.

mod domain;
mod gas;
mod liquid;
mod measures;
mod rig;

pub use measures::{MEASURES, Measure};

use crate::choices::Choices;

/// How much longer a run is that others are compared with.
pub const OVERRUN: f64 = 0.02;

#[derive(Clone, Copy)]
pub struct View {
    /// Which of x, y and z each of the case's axes is, and whether it points the other way.
    pub axes: [usize; 3],
    pub is_mirrored: [bool; 3],
    /// Added to every velocity along `Traits::flat_axis`, in units of `U`.
    pub drift: f64,
    /// A fixed step, in seconds.
    pub step: Option<f64>,
    /// Multiplies the tracked particles that carry the same liquid.
    pub parcels: u32,
    pub overruns: bool,
    /// The share by which the speeds and the liquid are raised. The random numbers change with it.
    pub nudge: f64,
}

impl View {
    pub const PLAIN: Self = Self {
        axes: [0, 1, 2],
        is_mirrored: [false; 3],
        drift: 0.0,
        step: None,
        parcels: 1,
        overruns: false,
        nudge: 0.0,
    };
}

#[derive(Clone, Copy, PartialEq, Default)]
pub enum Geometry {
    #[default]
    Box,
    Cylinder,
    Unbounded,
}

#[derive(Clone, Copy, PartialEq, Default)]
pub enum Model {
    #[default]
    Gas,
    Points,
    Resolved,
    Elsa,
}

/// What the checks must know of a case.
#[derive(Clone, Default)]
pub struct Traits {
    pub geometry: Geometry,
    pub model: Model,
    pub cells: [u32; 3],
    pub end: f64,
    /// A periodic axis along which nothing varies.
    pub flat_axis: Option<usize>,
    /// Gas enters through `z_min` by an orifice or a co-flow.
    pub has_inlet: bool,
    /// It has patches, a solid or a moving nozzle, which neither a drift nor a turn of the axes leaves quite the same.
    pub is_furnished: bool,
    /// Random waves start its gas, and they don't turn with the axes.
    pub is_stirred: bool,
    /// Nothing drives it.
    pub is_still: bool,
    /// Every temperature and vapour fraction that it gives the gas. `None` if there are sources besides.
    pub temperatures: Option<Vec<f64>>,
    pub vapours: Option<Vec<f64>>,
    /// The speed that expansion may give the gas, besides its drivers, in units of `U`.
    pub expansion: f64,
    /// Droplets exchange heat with the gas.
    pub is_sudden: bool,
    /// Hot gas meets dense mist or much vapour, and shrinks faster than anything flows.
    pub is_violent: bool,
    /// A dry, hot particle may merge with a droplet, and superheat it.
    pub may_superheat: bool,
    /// Tracked particles, at least.
    pub particles: u32,
    pub takes_parcels: bool,
    /// Droplets are drawn at random when they are born, and on their way.
    pub is_born_at_random: bool,
    pub moves_at_random: bool,
}

pub struct Case {
    pub text: String,
    /// The file `drops.csv`.
    pub table: Option<String>,
    pub traits: Traits,
}

struct Writer<'a> {
    choices: &'a Choices,
    view: View,
    case: Case,
    length: f64,
    speed: f64,
    is_periodic: [bool; 3],
    /// Both faces across the axis let gas through.
    is_open: [bool; 3],
    is_closed: bool,
    has_orifice: bool,
    has_turbulence: bool,
    temperature: f64,
    pressure: f64,
    /// The most vapour that the ambient gas holds; `None` without a liquid.
    most_vapour: Option<f64>,
    /// The most by which any other vapour differs from the ambient's, roughly.
    vapour_step: f64,
    liquid: liquid::Liquid,
    loading: f64,
}

impl Case {
    pub fn new(choices: &Choices, view: View) -> Self {
        let case = Self { text: String::new(), table: None, traits: Traits::default() };
        let mut writer = Writer {
            choices,
            view,
            case,
            length: choices.pick("length", &[0.01, 0.002, 0.1, 1.0]),
            speed: choices.pick("speed", &[1.0, 0.1, 5.0, 20.0]),
            is_periodic: [false; 3],
            is_open: [false; 3],
            is_closed: true,
            has_orifice: false,
            has_turbulence: false,
            temperature: choices.pick("temperature", &[300.0, 280.0, 400.0, 700.0]),
            pressure: choices.pick("pressure", &[1e5, 1e5, 4e4, 1e6]),
            most_vapour: None,
            vapour_step: 0.0,
            loading: 0.0,
            liquid: choices.pick("liquid", &liquid::LIQUIDS),
        };
        writer.outline();
        writer.materials();
        writer.domain();
        writer.gas();
        writer.droplets();
        writer.time();
        writer.measures();
        writer.case
    }
}

impl Writer<'_> {
    fn line(&mut self, line: impl AsRef<str>) {
        self.case.text += line.as_ref();
        self.case.text.push('\n');
    }

    /// `heading { keys }`, or nothing without keys.
    fn block(&mut self, heading: &str, keys: &[String]) {
        if !keys.is_empty() {
            self.line(braced(heading, keys));
        }
    }

    /// A chance that a case at rest does not take.
    fn drives(&self, name: &str, percent: u32) -> bool {
        !self.case.traits.is_still && self.choices.chance(name, percent)
    }

    fn outline(&mut self) {
        let (choices, traits) = (self.choices, &mut self.case.traits);
        let models = [(Model::Points, 70), (Model::Resolved, 2), (Model::Elsa, 4)];
        let taken = models
            .iter()
            .zip(["points", "resolved", "elsa"])
            .rfind(|((_, share), name)| choices.chance(name, *share));
        traits.model = taken.map_or(Model::Gas, |((model, _), _)| *model);
        traits.geometry = match traits.model {
            Model::Resolved => Geometry::Box,
            Model::Elsa => Geometry::Cylinder,
            Model::Points if choices.chance("unbounded", 8) => Geometry::Unbounded,
            _ => choices.pick("geometry", &[Geometry::Box, Geometry::Cylinder]),
        };
        traits.is_still = traits.model == Model::Gas && choices.chance("still", 25);
        (traits.temperatures, traits.vapours) = (Some(Vec::new()), Some(Vec::new()));
        self.line(format!("let L = {} m\nlet U = {} m/s", self.length, self.speed * (1.0 + self.view.nudge)));
    }

    fn time(&mut self) {
        let transits = self.choices.pick("transits", &[0.3, 1.0, 1.0, 2.0]);
        let transits = if self.case.traits.model == Model::Resolved { 0.3 } else { transits };
        // In a small, slow domain it is diffusion that sets the step.
        let hotter = [1200.0, 300.0]
            .into_iter()
            .find(|rise| self.case.text.contains(&format!("+ {rise} K * ")))
            .unwrap_or(0.0);
        let is_laden = self.case.traits.is_sudden && self.loading > 0.1 || self.vapour_step > 0.5;
        self.case.traits.is_violent = is_laden && self.temperature + hotter > 500.0 || self.vapour_step > 0.9;
        let diffusivity = 2.2e-5 * ((self.temperature + hotter) / 300.0).powf(1.7) * 1e5 / self.pressure;
        self.case.traits.end =
            transits * (self.length / self.speed).min(0.3 * self.length.powi(2) / diffusivity);
        let end = self.case.traits.end * if self.view.overruns { 1.0 + OVERRUN } else { 1.0 };
        // A change of the last digits keeps the random draws.
        let seed =
            (self.view.nudge.abs() > 1e-9).then(|| format!("seed = {}", 1 + u8::from(self.view.nudge > 0.0)));
        let step = self.view.step.map(|step| format!("step = {step:e} s"));
        let column = if self.case.traits.geometry == Geometry::Unbounded { "mass" } else { "speed" };
        // It is judged at every row, and never met.
        let stop =
            self.choices.chance("may stop", 10).then(|| format!("stop_when = last(history.{column}) < 0"));
        self.block(
            "time",
            &[Some(format!("end = {end:e} s")), step, seed, stop]
                .into_iter()
                .flatten()
                .collect::<Vec<String>>(),
        );
    }

    /// x, y or z.
    fn name(&self, axis: usize) -> &'static str {
        ["x", "y", "z"][self.view.axes[axis]]
    }

    fn sign(&self, axis: usize) -> &'static str {
        if self.view.is_mirrored[axis] { "-" } else { "" }
    }

    /// From its components along the case's axes.
    fn vector<T: ToString>(&self, unit: &str, components: [T; 3]) -> String {
        let mut parts: [String; 3] = Default::default();
        for (axis, component) in components.iter().map(T::to_string).enumerate() {
            parts[self.view.axes[axis]] =
                if self.view.is_mirrored[axis] { format!("-({component})") } else { component };
        }
        format!("{unit} * ({})", parts.join(", "))
    }

    /// In units of `U`, and with the drift.
    fn velocity<T: ToString>(&self, components: [T; 3]) -> String {
        let mut components = components.map(|component| component.to_string());
        if let Some(axis) = self.case.traits.flat_axis.filter(|_| self.view.drift != 0.0) {
            components[axis] += &format!(" + {}", self.view.drift);
        }
        self.vector("U", components)
    }

    fn is_axisymmetric(&self) -> bool {
        self.case.traits.geometry == Geometry::Cylinder && self.case.traits.cells[0] < 3
    }

    /// A vector no longer than 1, which an axisymmetric domain has along its axis.
    fn direction(&self, name: &str) -> [f64; 3] {
        let [first, second, third] = self.choices.pick(
            name,
            &[[0.0, 0.0, -1.0], [0.0, 0.0, 1.0], [1.0, 0.0, 0.0], [0.0, -1.0, 0.0], [-0.5, 0.6, 0.6]],
        );
        if self.is_axisymmetric() {
            [0.0, 0.0, if third == 0.0 { -1.0 } else { third }]
        } else {
            [first, second, third]
        }
    }

    /// A formula of time between 0 and 1.
    fn course(&self, name: &str) -> &'static str {
        self.choices.pick(
            name,
            &["1", "1", "min(5 * t * U / L, 1)", "sin(4 * t * U / L)^2", "exp(-(20 * (t * U / L - 0.2))^2)"],
        )
    }
}

fn braced(heading: &str, keys: &[String]) -> String {
    if keys.is_empty() { heading.into() } else { format!("{heading} {{ {} }}", keys.join(", ")) }
}
