//! The grid, its faces and its inlets.

use super::{Geometry, Model, Writer, braced};

impl Writer<'_> {
    pub(super) fn domain(&mut self) {
        let (choices, geometry, model) = (self.choices, self.case.traits.geometry, self.case.traits.model);
        if geometry == Geometry::Unbounded {
            self.is_open = [true; 3];
            self.case.traits.flat_axis = Some(1);
            self.line("domain unbounded");
            return self.coordinates();
        }
        let is_cylinder = geometry == Geometry::Cylinder;
        let is_simple = matches!(model, Model::Gas | Model::Points);
        let flat = Some(if is_cylinder { 2 } else { 1 }).filter(|_| is_simple && choices.chance("flat", 25));
        self.case.traits.flat_axis = flat;
        let mut axes = Vec::new();
        for axis in 0..3 {
            let cells = match (model, axis) {
                (Model::Resolved, _) => 16,
                (Model::Elsa, 0) => 1,
                _ if flat == Some(axis) => 1,
                (_, 0) if is_cylinder => choices.pick("around", &[1, 4, 7, 8, 13, 16]),
                _ => choices.pick(&format!("cells {axis}"), &[4, 5, 6, 8]),
            };
            self.case.traits.cells[axis] = cells;
            let may_wrap = model != Model::Elsa && (!is_cylinder || axis == 2);
            self.is_periodic[axis] = flat == Some(axis)
                || self.is_stirred()
                || may_wrap && choices.chance(&format!("periodic {axis}"), 30);
            axes.push(self.axis(axis));
        }
        self.line(format!(
            "domain {} {{\n  {}\n}}",
            if is_cylinder { "cylinder" } else { "box" },
            axes.join("\n  ")
        ));
        self.coordinates();
        self.faces();
        self.solid();
    }

    fn axis(&self, axis: usize) -> String {
        let traits = &self.case.traits;
        let mut keys = vec![format!("cells = {}", traits.cells[axis])];
        let is_radial = match (traits.geometry, axis) {
            (Geometry::Cylinder, 0) => return braced("theta", &keys),
            (geometry, _) => geometry == Geometry::Cylinder && axis == 1,
        };
        keys.push(if is_radial { "to = L / 2" } else { "from = -L / 2, to = L / 2" }.into());
        let (name, sign) = if is_radial { ("r", "") } else { (self.name(axis), self.sign(axis)) };
        if self.is_periodic[axis] {
            keys.push("periodic = true".into());
        }
        if traits.model != Model::Resolved
            && !self.is_stirred()
            && self.choices.chance(&format!("stretched {axis}"), 35)
        {
            let turn = if self.is_periodic[axis] { "2 * pi" } else { "2" };
            keys.push(format!("spacing = 1 + 0.5 * sin({sign}{turn} * {name} / L)"));
        }
        braced(name, &keys)
    }

    fn coordinates(&mut self) {
        for (axis, coordinate) in ["a", "b", "c"].into_iter().enumerate() {
            let value = match axis {
                _ if self.case.traits.flat_axis == Some(axis) => "0.1".into(),
                0 if self.is_axisymmetric() => "r / L".into(),
                1 if self.is_axisymmetric() => "0.1".into(),
                _ => format!("{}{} / L", self.sign(axis), self.name(axis)),
            };
            self.line(format!("let {coordinate} = {value}"));
        }
    }

    fn faces(&mut self) {
        let (is_cylinder, model) = (self.case.traits.geometry == Geometry::Cylinder, self.case.traits.model);
        let may_enter = !self.is_periodic[2] && model != Model::Resolved;
        let has_coflow = may_enter && self.drives("coflow", 20);
        self.has_orifice = may_enter
            && model != Model::Elsa
            && self.case.traits.flat_axis.is_none()
            && self.drives("orifice", 40);
        self.case.traits.has_inlet = has_coflow || self.has_orifice || model == Model::Elsa;
        let (mut faces, mut free) = (Vec::new(), Vec::new());
        for axis in
            (usize::from(is_cylinder)..3).filter(|axis| !self.is_periodic[*axis]).collect::<Vec<usize>>()
        {
            let is_radial = is_cylinder && axis == 1;
            self.is_open[axis] = true;
            for side in usize::from(is_radial)..2 {
                let label = format!("face {axis} {side}");
                let kind = match (axis, side) {
                    (2, 0) if has_coflow => "coflow",
                    (2, 0) if self.case.traits.has_inlet => "wall",
                    (2, 1) if self.case.traits.has_inlet => {
                        self.choices.pick(&label, &["open", "outflow", "outflow", "wall"])
                    }
                    _ => self.choices.pick(&label, &["wall", "wall", "slip", "open"]),
                };
                self.is_open[axis] &= kind == "open";
                self.is_closed &= kind != "open" && kind != "outflow";
                let keys = match kind {
                    "wall" => self.wall(&label, axis),
                    "coflow" => self.stream("coflow", "0.3"),
                    _ => Vec::new(),
                };
                let (name, end) = match is_radial {
                    true => ("r", 1),
                    false => (self.name(axis), side ^ usize::from(self.view.is_mirrored[axis])),
                };
                let name = format!("{name}_{}", ["min", "max"][end]);
                faces.push(format!("{name} = {}", braced(kind, &keys)));
                free.extend((kind != "coflow").then_some((axis, side, name)));
            }
        }
        if !faces.is_empty() {
            self.line(format!("boundary {{\n  {}\n}}", faces.join("\n  ")));
        }
        self.patches(&free);
        if is_cylinder {
            self.is_open[0] = self.is_open[1];
        }
        if self.has_orifice {
            self.orifice();
        }
    }

    pub(super) fn wall(&mut self, label: &str, axis: usize) -> Vec<String> {
        let (mut keys, model) = (Vec::new(), self.case.traits.model);
        let is_moving = model != Model::Elsa && self.drives(&format!("{label} moves"), 15);
        let mut along = [0.0; 3];
        if self.case.traits.geometry == Geometry::Box {
            along[(axis + 1) % 3] = f64::from(is_moving);
        } else if axis == 1 {
            along[2] = f64::from(is_moving);
        }
        if along != [0.0; 3] || self.view.drift != 0.0 {
            keys.push(format!("velocity = {}", self.velocity(along)));
        }
        keys.extend(self.surface(label));
        keys
    }

    /// The keys that a wall and a solid share.
    pub(super) fn surface(&mut self, label: &str) -> Vec<String> {
        let (mut keys, model) = (Vec::new(), self.case.traits.model);
        let is_simple = matches!(model, Model::Gas | Model::Points);
        if is_simple && self.has_wall_law() && self.choices.chance(&format!("{label} is rough"), 20) {
            keys.push("roughness = 0.01 * L".into());
        }
        if model != Model::Elsa {
            if self.drives(&format!("{label} is warm"), 15) {
                keys.push(self.other_temperature(label, "1"));
            } else if is_simple && self.drives(&format!("{label} is heated"), 3) {
                keys.push(format!("heat_flux = {:.3} kg/m^3 * U * 5e3 J/kg", self.gas_density()));
                self.case.traits.temperatures = None;
            }
            if self.drives(&format!("{label} is wet"), 10) {
                keys.extend(self.other_vapour(label, "1", true));
            }
        }
        if model == Model::Points && self.choices.chance(&format!("{label} is sticky"), 30) {
            keys.push("droplets = stick".into());
        }
        keys
    }

    /// The keys of gas that enters along z, at a speed in units of `U`.
    fn stream(&mut self, label: &str, speed: &str) -> Vec<String> {
        let course = self.course(&format!("{label} course"));
        let mut keys =
            vec![format!("velocity = {}", self.velocity(["0", "0", &format!("{speed} * {course}")]))];
        keys.extend(self.entering_state(label));
        keys
    }

    pub(super) fn entering_state(&mut self, label: &str) -> Vec<String> {
        let temperature =
            self.choices.chance(&format!("{label} is warm"), 40).then(|| self.other_temperature(label, "1"));
        let vapour =
            self.choices.chance(&format!("{label} is wet"), 30).then(|| self.other_vapour(label, "1", false));
        temperature.into_iter().chain(vapour.flatten()).collect()
    }

    fn orifice(&mut self) {
        let kind =
            if self.case.traits.geometry == Geometry::Cylinder || self.choices.chance("pipe in a box", 10) {
                self.choices.pick("inflow", &["profile", "profile", "pipe", "swirl"])
            } else {
                "profile"
            };
        let mut keys = vec!["radius = 0.2 * L".to_string()];
        if kind == "profile" {
            let shape = self.choices.pick("profile", &["1", "(1 - (r / (0.2 * L))^2)"]);
            keys.extend(self.stream("inflow", shape));
        } else {
            keys.push("bulk_velocity = U".into());
            keys.extend((kind == "swirl").then(|| "swirl_number = 0.8".into()));
            keys.extend((!self.is_mean_flow()).then(|| "cells = 8, spin_up = 0.1 * L / U".into()));
            keys.extend(self.entering_state("inflow"));
        }
        self.block(&format!("inflow {kind}"), &keys);
    }
}
