//! What every case records after each step, in its own axes and units.

use super::{Geometry, Model, Writer};

/// A column that runs are compared by. A difference counts as a share of the greatest size that the column `scale`
/// has had, or of `floor` if that is more.
pub struct Measure {
    pub name: &'static str,
    pub scale: &'static str,
    /// For the liquid's sums, this is per mass.
    pub floor: f64,
    pub is_of_liquid: bool,
}

const fn measure(name: &'static str, scale: &'static str, floor: f64, is_of_liquid: bool) -> Measure {
    Measure { name, scale, floor, is_of_liquid }
}

pub const MEASURES: [Measure; 20] = [
    measure("speed", "speed", 0.1, false),
    measure("flow_a", "speed", 0.1, false),
    measure("flow_b", "speed", 0.1, false),
    measure("flow_c", "speed", 0.1, false),
    measure("warming", "warmth", 1.0, false),
    measure("vapour", "vapour", 1e-3, false),
    measure("compression", "compression", 3e-3, false),
    measure("dye", "dye", 0.1, false),
    measure("eddies", "eddies", 0.1, false),
    measure("mass", "mass", 1.0, true),
    measure("surface", "surface", 0.0, true),
    measure("motion", "motion", 0.1, true),
    measure("momentum_a", "motion", 0.1, true),
    measure("momentum_b", "motion", 0.1, true),
    measure("momentum_c", "motion", 0.1, true),
    measure("heat", "heat", 10.0, true),
    measure("place_a", "mass", 1.0, true),
    measure("place_b", "mass", 1.0, true),
    measure("place_c", "mass", 1.0, true),
    measure("way", "mass", 1.0, true),
];

impl Writer<'_> {
    pub(super) fn measures(&mut self) {
        let (model, geometry) = (self.case.traits.model, self.case.traits.geometry);
        let relative = |of: &str| match self.view.drift {
            0.0 => format!("{of}.u / U"),
            _ => format!("({of}.u - {}) / U", self.velocity([0.0; 3])),
        };
        let (gas, drop, ambient) = (relative("gas"), relative("drop"), self.temperature);
        let along = |vector: &str, axis: usize| format!("{}({vector}).{}", self.sign(axis), self.name(axis));
        let mut columns = Vec::new();
        if geometry != Geometry::Unbounded {
            columns.extend([
                format!("speed = sqrt(mean(dot({gas}, {gas}))), fastest = max(norm({gas}))"),
                format!("warming = mean(gas.T - {ambient} K), warmth = mean(abs(gas.T - {ambient} K))"),
                "coldest = min(gas.T), hottest = max(gas.T)".into(),
                format!("compression = gas.p / ({} Pa) - 1", self.pressure),
            ]);
            columns.extend((0..3).map(|axis| format!("flow_{} = mean({})", NAMES[axis], along(&gas, axis))));
            columns.extend(
                self.most_vapour
                    .map(|_| "vapour = mean(gas.Y), driest = min(gas.Y), wettest = max(gas.Y)".into()),
            );
            if self.case.text.contains("scalar dye") {
                columns
                    .push("dye = mean(gas.dye^2), least_dye = min(gas.dye), most_dye = max(gas.dye)".into());
            }
            columns
                .extend(self.is_mean_flow().then(|| "eddies = sqrt(mean(gas.turbulent_energy)) / U".into()));
        }
        if model == Model::Elsa {
            columns.push("mass = integral(liquid.mass_fraction * liquid.mixture_density)".into());
            columns.push("coldest_liquid = min(liquid.T), hottest_liquid = max(liquid.T)".into());
        } else if model != Model::Gas {
            columns.extend([
                format!("mass = sum(drop.mass), surface = sum(drop.d^2), motion = sum(drop.mass * norm({drop}))"),
                "heat = sum(drop.mass * (drop.T - 285 K)), coldest_liquid = min(drop.T), hottest_liquid = max(drop.T)".into(),
                "boiling = max(liquid.vapour_pressure(drop.T)) / gas.p".into(),
            ]);
            for (axis, name) in NAMES.iter().enumerate() {
                // A droplet that is off by 1 % of the domain moves this by 2 %.
                let place = format!("sum(drop.mass * sin(2 * pi * {name})) / pi");
                columns.push(format!(
                    "momentum_{name} = sum(drop.mass * {}), place_{name} = {place}",
                    along(&drop, axis)
                ));
            }
        }
        if model == Model::Points
            && geometry != Geometry::Unbounded
            && self.choices.chance("counts endings", 15)
        {
            columns.push("ended = stuck(drop.mass) + escaped(drop.mass)".into());
        }
        if model == Model::Points && self.choices.chance("has a quantile", 30) {
            columns.push("median_liquid = quantile(drop.T, 0.5, weight: drop.mass)".into());
        }
        if model == Model::Points && self.choices.chance("has a displacement", 15) {
            let way = format!("(drop.displacement - drop.age * {}) / L", self.velocity([0.0; 3]));
            columns.push(format!("way = sum(drop.mass * tanh(norm({way})))"));
        }
        if self.is_stirred() {
            self.line("spectrum shells { E = gas.T / (1 K) }\naverage whole over x, y, z { E = mean((gas.T / (1 K))^2) / 2 }");
            self.line("expect integral(shells.E) == whole.E within 1e-7 %");
        }
        self.line(format!("series history {{\n  {}\n}}", columns.join("\n  ")));
        if self.choices.chance("has a figure", 20) {
            let column = if geometry == Geometry::Unbounded { "mass" } else { "speed" };
            self.line(format!(
                "figure drawn {{ x = t * U / L, y = history.{column}, y_axis {{ scale = log }} }}"
            ));
        }
    }
}

const NAMES: [&str; 3] = ["a", "b", "c"];
