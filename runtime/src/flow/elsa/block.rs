//! A block of planes that one thread advances: its state, and the fields derived from that.

use std::ops::Range;

use spray_compiler::kernel::Column;

use super::budget::Tally;
use super::field_2d::{Field2d, Fields2d, each, fields_2d};
use super::metrics::Metrics;
use super::model::Model;
use crate::base::error::Result;

/// A mass in kg of liquid at its given temperature, added so that h is defined in a cell with no liquid.
const NO_LIQUID: f64 = 1e-100;

fields_2d! {
    /// Masses, enthalpies, the interface, k and ε are totals over the cell.
    pub struct State {
        /// The mass of gas, including its vapour.
        gas: Field2d,
        vapour: Field2d,
        gas_enthalpy: Field2d,
        liquid: Field2d,
        liquid_enthalpy: Field2d,
        /// The interface area in excess of its minimum, Σ′.
        interface: Field2d,
        energy: Field2d,
        dissipation: Field2d,
        gas_temperature: Field2d,
        liquid_temperature: Field2d,
        /// The liquid's specific volume.
        liquid_bulk: Field2d,
        /// The velocity of the last projection, which advects the mixture.
        velocity: [Field2d; 2],
        /// The momentum per mass: that velocity, advanced since the projection.
        momentum: [Field2d; 2],
    }
}

impl State {
    pub const NAMES: [&str; Self::COUNT] = [
        "gas",
        "vapour",
        "gas_enthalpy",
        "liquid",
        "liquid_enthalpy",
        "interface",
        "energy",
        "dissipation",
        "gas_temperature",
        "liquid_temperature",
        "liquid_bulk",
        "velocity_r",
        "velocity_z",
        "momentum_r",
        "momentum_z",
    ];

    /// In the order of `NAMES`, which starts with that of `Contents`.
    pub fn all(&mut self) -> [&mut Field2d; Self::COUNT] {
        let ([radial, axial], [radial_momentum, axial_momentum]) = (&mut self.velocity, &mut self.momentum);
        [
            &mut self.gas,
            &mut self.vapour,
            &mut self.gas_enthalpy,
            &mut self.liquid,
            &mut self.liquid_enthalpy,
            &mut self.interface,
            &mut self.energy,
            &mut self.dissipation,
            &mut self.gas_temperature,
            &mut self.liquid_temperature,
            &mut self.liquid_bulk,
            radial,
            axial,
            radial_momentum,
            axial_momentum,
        ]
    }
}

fields_2d! {
    /// The fields derived from the state.
    pub struct Derived {
        /// The mass and the volumes are totals over the cell.
        mass: Field2d,
        gas_volume: Field2d,
        liquid_volume: Field2d,
        gas_density: Field2d,
        /// Y and h, per mass of gas.
        vapour: Field2d,
        gas_enthalpy: Field2d,
        /// h, per mass of liquid.
        liquid_enthalpy: Field2d,
        /// k and ε.
        energy: Field2d,
        dissipation: Field2d,
        /// Kinematic diffusivities. The molecular ones are the gas's.
        eddy_viscosity: Field2d,
        viscosity: Field2d,
        heat_diffusivity: Field2d,
        vapour_diffusivity: Field2d,
        /// h_v − h_g.
        enthalpy_gap: Field2d,
        /// 2 S:S of the mean strain, without its trace.
        strain: Field2d,
        /// A/m of a face's control volume: Δu = −Δt × mobility × Δp.
        mobility: [Field2d; 2],
        pressure: Field2d,
        /// Scratch for a value that is then gathered from all blocks.
        measured: Field2d,
    }
}

pub struct Block {
    /// Global indices along z.
    pub planes: Range<usize>,
    /// Whether the domain ends at its lower and upper end.
    pub is_last: [bool; 2],
    pub metrics: Metrics,
    pub state: State,
    pub derived: Derived,
    /// This step's budget.
    pub tally: Tally,
    pub extremes: super::step_control::Extremes,
    /// The first error in this step.
    pub fault: Option<String>,
}

impl Block {
    pub fn new(model: &Model, planes: Range<usize>) -> Result<Self> {
        Ok(Self {
            is_last: [planes.start == 0, planes.end == model.grid.axes[2].cells()],
            metrics: Metrics::of(model, &planes)?,
            state: State::new(model.layout)?,
            derived: Derived::new(model.layout)?,
            tally: Tally::default(),
            extremes: Default::default(),
            fault: None,
            planes,
        })
    }

    pub fn length(&self) -> isize {
        self.planes.len() as isize
    }

    /// The index ranges of its own cells, row by row.
    pub fn rows(&self, model: &Model) -> impl Iterator<Item = Range<usize>> + use<> {
        let (layout, length) = (model.layout, self.length());
        (0..layout.rows).map(move |j| layout.index(j, 0)..layout.index(j, length))
    }

    /// A cell's position, for a message.
    pub fn place(&self, model: &Model, index: usize) -> String {
        let (layout, [_, r, z]) = (model.layout, &model.grid.axes);
        let offset = index - layout.index(0, 0);
        let (j, k) = (offset / layout.width, self.planes.start + offset % layout.width);
        format!("r = {:.4e} m, z = {:.4e} m", r.centre(j as isize), z.centre(k as isize))
    }

    /// Finds the values per mass from the cells' totals.
    pub fn divide(&mut self, model: &Model) {
        let (state, derived) = (&self.state, &mut self.derived);
        let stand_in = NO_LIQUID * model.phases.liquid.at(model.given_temperature)[0].0;
        each!(model.layout, model.layout.all(), |at| {
            let (gas, liquid) = (at.get(&state.gas), at.get(&state.liquid));
            let (per_gas, per_mass) = (1.0 / gas, 1.0 / (gas + liquid));
            at.set(&mut derived.mass, gas + liquid);
            at.set(&mut derived.vapour, at.get(&state.vapour) * per_gas);
            at.set(&mut derived.gas_enthalpy, at.get(&state.gas_enthalpy) * per_gas);
            at.set(
                &mut derived.liquid_enthalpy,
                (at.get(&state.liquid_enthalpy) + stand_in) / (liquid + NO_LIQUID),
            );
            at.set(&mut derived.energy, at.get(&state.energy) * per_mass);
            at.set(&mut derived.dissipation, at.get(&state.dissipation) * per_mass);
        });
    }

    /// Finds the volumes of the phases, by their equations of state.
    pub fn measure(&mut self, model: &Model) {
        let (state, derived) = (&self.state, &mut self.derived);
        let ((dry, wet), pressure) = (model.phases.gas_constants, model.phases.pressure);
        each!(model.layout, model.layout.all(), |at| {
            let bulk = (dry + (wet - dry) * at.get(&derived.vapour))
                * at.get(&state.gas_temperature)
                * (1.0 / pressure);
            at.set(&mut derived.gas_density, 1.0 / bulk);
            at.set(&mut derived.gas_volume, at.get(&state.gas) * bulk);
            at.set(&mut derived.liquid_volume, at.get(&state.liquid) * at.get(&state.liquid_bulk));
        });
    }

    /// Brings the temperatures, and then the volumes, up to date with the amounts.
    pub fn update_temperatures(&mut self, model: &Model, spare: &mut Field2d) {
        self.divide(model);
        let (state, derived, span) = (&mut self.state, &self.derived, model.layout.inner());
        let (length, spare) = (span.len(), &mut spare[span.clone()]);
        let given = [&derived.gas_enthalpy, &state.gas_temperature, &derived.vapour];
        model.gas_temperature.run(length, given.map(|it| Column::Varying(&it[span.clone()])), [spare]);
        state.gas_temperature[span.clone()].copy_from_slice(spare);
        if model.has_liquid {
            let given = [&derived.liquid_enthalpy, &state.liquid_temperature]
                .map(|it| Column::Varying(&it[span.clone()]));
            model.liquid_temperature.run(length, given, [spare, &mut state.liquid_bulk[span.clone()]]);
            state.liquid_temperature[span].copy_from_slice(spare);
        }
        self.measure(model);
    }

    /// Finds the molecular and eddy diffusivities.
    pub fn find_diffusivities(&mut self, model: &Model) {
        let (state, derived, span) = (&self.state, &mut self.derived, model.layout.all());
        let [temperature, vapour] = [&state.gas_temperature, &derived.vapour].map(|it| Column::Varying(it));
        let outputs: [&mut [f64]; 4] = [
            &mut derived.viscosity,
            &mut derived.heat_diffusivity,
            &mut derived.vapour_diffusivity,
            &mut derived.enthalpy_gap,
        ];
        model.transport.run(
            span.len(),
            [temperature, vapour, Column::Uniform(model.phases.pressure)],
            outputs,
        );
        let (volume, c_mu) = (&self.metrics.volume, model.turbulence.c_mu);
        each!(model.layout, span, |at| {
            let energy = at.get(&derived.energy);
            let viscosity = at.get(&derived.viscosity) * at.get(volume) / at.get(&derived.mass);
            let heat = at.get(&derived.heat_diffusivity) / at.get(&derived.gas_density);
            at.set(&mut derived.viscosity, viscosity);
            at.set(&mut derived.heat_diffusivity, heat);
            at.set(&mut derived.eddy_viscosity, c_mu * energy * energy / at.get(&derived.dissipation));
        });
    }
}
