//! The force and heat on the solids, for diagnostics.

use spray_compiler::case::Load;
use spray_compiler::ir::{Cartesian, GasField};

use super::stress::Link;
use crate::flow::low_mach::boundaries::{Inside, WallFace};
use crate::flow::low_mach::sample::{Solution, moved};
use crate::flow::low_mach::terms::diffusion::Medium;

impl Solution<'_> {
    /// Visits cells of plane k with their contributions to a load. For the heat, `properties` are those of
    /// `Thermal::transport`; for the force, they begin with the forcing's components.
    pub(in crate::flow::low_mach) fn find_load(
        &self,
        load: Load,
        k: isize,
        properties: [&[f64]; 5],
        mut visit: impl FnMut([isize; 3], f64),
    ) {
        let (view, Some(solids)) = (self.view(), &self.model.solids) else { return };
        if let Some(along) = load.along {
            return self.find_force((load.solid, along), k, &properties[..3], visit);
        }
        let Some(temperature) = view.state.temperature.field() else { return };
        let [conductivity, diffusivity, difference, heat_capacity, enthalpy] = properties;
        let vapour = view.state.vapour.field().map(|field| [field.plane(k), diffusivity, difference]);
        let inside = Inside {
            medium: Medium { temperature: temperature.plane(k), conductivity, vapour },
            heat_capacity,
            state: view.state,
        };
        solids.faces[load.solid]
            .transfer((self.model, view), k, (inside, enthalpy), |cell, heat, _| visit(cell, -heat));
    }

    /// The force is the momentum flux out of the control volumes of the free faces, plus the forcing of the half cells
    /// between those and the solid.
    fn find_force(
        &self,
        (solid, along): (usize, Cartesian),
        k: isize,
        forcing: &[&[f64]],
        mut visit: impl FnMut([isize; 3], f64),
    ) {
        let (view, Some(solids)) = (self.view(), &self.model.solids) else { return };
        let (grid, velocity) = (view.grid, view.state.velocity.components());
        // One cell in θ is a whole ring, whose loads across the axis cancel.
        if grid.is_cylinder() && grid.axes[0].cells() == 1 && along != Cartesian::Z {
            return;
        }
        let share = |point, axis: usize, is_face: bool| {
            grid.place(point, [axis == 0 && is_face, false, false])
                .cartesian(along, |other| f64::from(other == axis))
        };
        for (_, WallFace { beside, difference, area }) in solids.faces[solid].in_plane(k) {
            let (face, pressure) = (
                moved(beside.cell, difference.axis, difference.way.max(0)),
                self.scalar(GasField::DynamicPressure, beside.cell),
            );
            let forced = match (&self.model.force, self.model.plain) {
                (Some(_), _) => forcing[difference.axis][grid.shape.offset(beside.cell[0], beside.cell[1])],
                (_, plain) => {
                    plain.map_or(0.0, |it| it.acceleration[difference.axis] * self.model.ambient_density)
                }
            };
            let forced = forced + self.bulk_force[difference.axis];
            let force = difference.way as f64 * pressure * area + 0.5 * grid.volume(beside.cell) * forced;
            visit(beside.cell, force * share(face, difference.axis, true));
        }
        for point @ (_, &Link { face, component, difference, area, .. }) in solids.links[solid].in_plane(k) {
            let (own, side) =
                (velocity[component][face], moved(face, difference.axis, difference.way.max(0)));
            let outward = 0.5
                * difference.way as f64
                * match difference.axis == component {
                    true => own,
                    false => {
                        velocity[difference.axis][side]
                            + velocity[difference.axis][moved(side, component, -1)]
                    }
                };
            let flux = 0.5 * outward * own - solids.links[solid].fluxes(self.model, view, point, 1.0)[0];
            let mass = grid.area(component, face) * grid.distance(component, face)
                / view.state.specific_volume.at(face);
            visit(face, mass * area * flux * share(face, component, true));
        }
    }
}
