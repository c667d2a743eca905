//! The mixture at cell centres, for diagnostics.

use spray_compiler::ir::{Cartesian, GasField, Input, MixtureField};

use super::ElsaFlow;
use super::block::Block;
use super::field_2d::{AXIAL, RADIAL};
use crate::mesh::grid::Face;

impl ElsaFlow {
    /// Fills `values` with an input of place or of the mixture, along r in this rank's plane k. Threads may call it at once.
    pub fn sample(&self, input: Input, k: isize, values: &mut [f64]) {
        let (grid, plane) = (&self.model.grid, self.model.grid.global(k));
        let block = &self.blocks[self.blocks.partition_point(|block| block.planes.end as isize <= plane)];
        for (j, value) in (0..).zip(values) {
            let (place, at) = (
                grid.place([0, j, k], [false; 3]),
                self.model.layout.index(j, plane - block.planes.start as isize),
            );
            // Along the grid's axes θ, r and z.
            let slope = |along: usize, value: &dyn Fn(usize) -> f64| match along {
                0 => 0.0,
                _ => self.slope(along - 1, [j, plane][along - 1], at, value),
            };
            let velocity = |component: usize, at| self.velocity(block, component, at);
            *value = match input {
                Input::Gas(GasField::Velocity(component)) => {
                    place.cartesian(component, |local| velocity(local, at))
                }
                Input::Gas(field) => self.scalar(block, field, at),
                Input::Gradient(GasField::Velocity(component), direction) => {
                    place.cartesian(component, |local| {
                        place.cartesian(direction, |along| match (local, along) {
                            (0, 0) => velocity(1, at) * block.metrics.inverse_radius[at],
                            (0, _) => 0.0,
                            _ if local == along => {
                                let (axis, faces) = (along - 1, &block.state.velocity[along - 1]);
                                (faces[at + self.model.layout.stride(axis)] - faces[at])
                                    * block.metrics.inverse_width[axis][at]
                            }
                            _ => slope(along, &|at| velocity(local, at)),
                        })
                    })
                }
                Input::Gradient(field, direction) => {
                    place.cartesian(direction, |along| slope(along, &|at| self.scalar(block, field, at)))
                }
                Input::Dissipation => {
                    (block.derived.viscosity[at] + block.derived.eddy_viscosity[at])
                        * block.derived.strain[at]
                }
                _ => place.input(input).unwrap_or(f64::NAN),
            };
        }
    }

    /// As `sample`, on a face of each cell: the normal velocity, and the advected values.
    pub fn sample_on(&self, face: Face, input: Input, k: isize, values: &mut [f64]) {
        let (Input::Gas(field), 1..) = (input, face.axis) else { return self.sample(input, k, values) };
        let (grid, plane, axis) = (&self.model.grid, self.model.grid.global(k), face.axis - 1);
        let block = &self.blocks[self.blocks.partition_point(|block| block.planes.end as isize <= plane)];
        let stride = self.model.layout.stride(axis);
        for (j, value) in (0..).zip(values) {
            let at = self.model.layout.index(j, plane - block.planes.start as isize) + face.side * stride;
            let normal = block.state.velocity[axis][at];
            let advected = |value: &dyn Fn(usize) -> f64| {
                let cells = if normal > 0.0 {
                    [at - 2 * stride, at - stride, at]
                } else {
                    [at + stride, at, at - stride]
                };
                let [far, upwind, downwind] = cells.map(value);
                // Van Leer's monotonised central slope, as in `advection`.
                let (behind, ahead, central) = (upwind - far, downwind - upwind, 0.25 * (downwind - far));
                upwind + behind.min(ahead).min(central).max(behind.max(ahead).max(central).min(0.0))
            };
            *value = match field {
                GasField::Velocity(component) => {
                    grid.place([0, j, k], [false; 3]).cartesian(component, |local| {
                        if local == face.axis {
                            normal
                        } else {
                            advected(&|at| self.velocity(block, local, at))
                        }
                    })
                }
                _ => advected(&|at| self.scalar(block, field, at)),
            };
        }
    }

    fn velocity(&self, block: &Block, component: usize, at: usize) -> f64 {
        let axis = match component {
            0 => return 0.0,
            _ if component == Cartesian::Z as usize => AXIAL,
            _ => RADIAL,
        };
        0.5 * (block.state.velocity[axis][at]
            + block.state.velocity[axis][at + self.model.layout.stride(axis)])
    }

    /// The derivative from the parabola through three centres, or beside a boundary from the line through two.
    fn slope(&self, axis: usize, index: isize, at: usize, value: &dyn Fn(usize) -> f64) -> f64 {
        let (coordinates, stride) = (&self.model.grid.axes[axis + 1], self.model.layout.stride(axis));
        let (lower, upper) = (coordinates.gap(index), coordinates.gap(index + 1));
        let below = (index > 0).then(|| (value(at) - value(at - stride)) / lower);
        let above =
            (index + 1 < coordinates.cells() as isize).then(|| (value(at + stride) - value(at)) / upper);
        // The radial derivative is 0 on the axis.
        match (below.or((axis == RADIAL).then_some(0.0)), above) {
            (Some(below), Some(above)) => (below * upper + above * lower) / (lower + upper),
            (below, above) => below.or(above).unwrap_or(0.0),
        }
    }

    fn scalar(&self, block: &Block, field: GasField, at: usize) -> f64 {
        let (state, derived) = (&block.state, &block.derived);
        match field {
            GasField::Temperature => state.gas_temperature[at],
            GasField::Vapour => derived.vapour[at],
            GasField::Density => derived.gas_density[at],
            GasField::DynamicPressure => derived.pressure[at] - self.pressure_level,
            GasField::EddyViscosity => derived.eddy_viscosity[at],
            GasField::TurbulentEnergy => derived.energy[at],
            GasField::TurbulentDissipation => derived.dissipation[at],
            GasField::Mixture(field) => match field {
                MixtureField::VolumeFraction => block.volume_fraction(at),
                MixtureField::MassFraction => state.liquid[at] / derived.mass[at],
                MixtureField::MixtureFraction => (state.liquid[at] + state.vapour[at]) / derived.mass[at],
                MixtureField::Density => derived.mass[at] / block.metrics.volume[at],
                MixtureField::LiquidTemperature if state.liquid[at] > 0.0 => state.liquid_temperature[at],
                MixtureField::LiquidTemperature => state.gas_temperature[at],
                MixtureField::Interface => block.surface(&self.model, at, self.time)[0],
                MixtureField::Diameter => block.surface(&self.model, at, self.time)[1],
            },
            _ => f64::NAN,
        }
    }
}
