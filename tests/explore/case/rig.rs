//! Patches on the faces, and a solid.

use super::{Geometry, Model, Writer, braced};

impl Writer<'_> {
    /// `faces` are the case's axis and side of each that may have a patch, with its name.
    pub(super) fn patches(&mut self, faces: &[(usize, usize, String)]) {
        for (axis, side, name) in faces {
            let label = format!("face {axis} {side} patch");
            if !matches!(self.case.traits.model, Model::Gas | Model::Points) || !self.drives(&label, 7) {
                continue;
            }
            let kind =
                self.choices.pick(&format!("{label} kind"), &["inlet", "inlet", "open", "wall", "slip"]);
            let mut keys = if kind == "wall" { self.wall(&label, *axis) } else { Vec::new() };
            if kind == "inlet" {
                let speed = format!("{} * {}", [0.5, -0.5][*side], self.course(&format!("{label} course")));
                keys.push(match (self.case.traits.geometry, axis) {
                    (Geometry::Cylinder, 1) => format!("velocity = cylindrical({speed} * U, 0, 0)"),
                    _ => format!(
                        "velocity = {}",
                        self.velocity([0, 1, 2].map(|other| if other == *axis { &speed } else { "0" }))
                    ),
                });
                keys.extend(self.entering_state(&label));
                let is_stirred =
                    !self.is_axisymmetric() && self.choices.chance(&format!("{label} is turbulent"), 30);
                keys.extend(is_stirred.then(|| "intensity = 10 %, length = 0.5 * L".into()));
            }
            self.is_closed &= kind != "open";
            (self.is_open[*axis], self.case.traits.is_furnished) = (false, true);
            let region = "(a - 0.03)^2 + (b + 0.02)^2 + (c - 0.01)^2 < 0.37";
            self.line(format!(
                "patch p{axis}{side} {{ face = {name}, region = {region}, kind = {} }}",
                braced(kind, &keys)
            ));
        }
    }

    pub(super) fn solid(&mut self) {
        let is_simple = matches!(self.case.traits.model, Model::Gas | Model::Points);
        if !is_simple || self.is_stirred() || !self.choices.chance("solid", 12) {
            return;
        }
        let [a, b, c] = [0, 1, 2].map(|axis| if self.is_periodic[axis] { 0.1 } else { 0.47 });
        let mut keys = vec![match self.case.traits.geometry {
            Geometry::Cylinder => format!("distance = L * (norm((r / L - 0.5, 0, c - {c})) - 0.29)"),
            _ => format!("distance = L * (norm((a - {a}, b - {b}, c - {c})) - 0.36)"),
        }];
        keys.extend(self.surface("face of the solid"));
        self.case.traits.is_furnished = true;
        self.block("solid body", &keys);
    }
}
