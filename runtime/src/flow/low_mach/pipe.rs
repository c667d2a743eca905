//! The precursor DNS of a periodic pipe, whose cross-section is the inflow.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use spray_compiler::case::{
    Axis, Boundary, Case, Domain, Forcing, Geometry, Inflow, InflowKind, Physics, Pipe, Step, Wall,
};
use spray_compiler::ir::{Expression, Input};

use super::Gas;
use super::boundaries::{Orifice, cells};
use super::pipe_in_box::Overlaps;
use crate::base::error::{Result, RunError};
use crate::flow::Carrier;
use crate::io::checkpoint::{Reader, Writer};
use crate::io::warnings::Warnings;
use crate::mesh::grid::Grid;

/// The spin-up time in units of R/U. The turbulence forgets its initial perturbation in about half of it.
const SPIN_UP: f64 = 120.0;
/// The fraction of the spin-up that a developed flow needs to adjust to another grid.
const SETTLING: f64 = 0.25;
const FEWEST_PLANES: usize = 32;
/// The pipe has no scalars to keep bounded.
const COURANT: f64 = 1.4;
/// The number of waves that trip the flow, and the amplitude of each over the bulk speed.
const WAVES: usize = 24;
const WAVE_STRENGTH: f64 = 0.08;
/// Below this rms u_r/U the flow is laminar. Turbulence has about 0.045.
const LAMINAR_FLUCTUATION: f64 = 0.005;

pub struct Precursor {
    gas: Gas,
    settings: Pipe,
    radius: f64,
    reynolds_number: f64,
    /// The time at which the jet may start.
    spin_up: f64,
    is_developed: bool,
    /// The velocity in the cross-section z = 0 before the last step and after it, by component.
    sections: [[Vec<f64>; 3]; 2],
    /// The overlaps of that section's cells with the jet's, if the jet is in a box.
    overlaps: Option<Overlaps>,
}

fn pipe_of(case: &Case) -> Option<(&Inflow, Pipe, &Domain)> {
    let inflow = case.inflow.as_ref().filter(|_| case.frozen.is_none())?;
    let InflowKind::Pipe(pipe) = inflow.kind else { return None };
    Some((inflow, pipe, case.domain.as_ref()?))
}

/// The pipe has a cylinder's own θ and r cells, and about the jet's first z spacing.
pub fn domain(case: &Case) -> Option<Domain> {
    let (inflow, pipe, jet) = pipe_of(case)?;
    let section = (jet.geometry == Geometry::Box).then(|| super::pipe_in_box::section(jet, inflow.radius));
    let ([azimuthal, radial], axial) =
        (section.as_ref().map_or([&jet.axes[0], &jet.axes[1]], <[Axis; 2]>::each_ref), &jet.axes[2]);
    let like_the_jet = (pipe.length / (axial.faces[1] - axial.faces[0])).round() as usize;
    let planes = pipe.cells.unwrap_or(if azimuthal.cells() == 1 {
        FEWEST_PLANES
    } else {
        like_the_jet.max(FEWEST_PLANES)
    });
    let speed = pipe.swirl_number * pipe.bulk_velocity;
    let turning = [
        -speed * Expression::input(Input::AngleSine),
        speed * Expression::input(Input::AngleCosine),
        0.0.into(),
    ];
    let wall = Wall { velocity: (speed != 0.0).then(|| turning.into()), ..Wall::default() };
    let radial = Axis {
        faces: radial
            .faces
            .iter()
            .copied()
            .take_while(|face| *face <= inflow.radius * (1.0 + 1e-12))
            .collect(),
        ends: Some([Boundary::Centreline, Boundary::Wall(wall)]),
    };
    let axial = Axis {
        faces: (0..=planes).map(|face| pipe.length * face as f64 / planes as f64).collect(),
        ends: None,
    };
    Some(Domain::bare(Geometry::Cylinder, [azimuthal.clone(), radial, axial]))
}

impl Precursor {
    /// `None` if the case has no pipe.
    pub fn new(jet: &Case, jet_grid: &Grid) -> Result<Option<Box<Self>>> {
        let (Some((inflow, settings, _)), Some(domain)) = (pipe_of(jet), domain(jet)) else {
            return Ok(None);
        };
        let [temperature, vapour] = [&inflow.temperature, &inflow.vapour]
            .map(|formula| formula.value.evaluate(|_| jet.ambient.pressure));
        let mut case = jet.clone();
        (case.ambient.temperature, case.ambient.vapour) = (temperature, vapour);
        (case.ambient.velocity, case.ambient.gravity) = ([0.0; 3], [0.0; 3]);
        case.gas.density = Some(case.ambient_density());
        case.gas.ranges.clear();
        case.physics =
            Physics { enthalpy: false, vapour: false, variable_density: false, dynamic_pressure: false };
        case.forcing =
            Forcing { bulk_velocity: Some([0.0, 0.0, settings.bulk_velocity]), ..Forcing::default() };
        (case.inflow, case.droplets, case.time.step) = (None, None, Step::Adaptive(Some(COURANT)));
        (case.coflow, case.scalars, case.reads_turbulence) = (None, Vec::new(), false);
        (case.mixtures, case.ambient.species) = (None, Vec::new());
        let grid = Grid::new(&domain, jet_grid.ranks)
            .map_err(|error| RunError::Input(format!("the inflow's pipe: {error}")))?;
        case.domain = Some(domain);
        let viscosity = crate::physics::properties::GasProperties::local(&case)
            .viscosity()
            .value
            .evaluate(|_| jet.ambient.pressure);
        let section = vec![0.0; grid.shape.plane];
        Ok(Some(Box::new(Self {
            settings,
            radius: inflow.radius,
            reynolds_number: 2.0 * settings.bulk_velocity * inflow.radius * case.ambient_density()
                / viscosity,
            spin_up: settings.spin_up.unwrap_or(SPIN_UP * inflow.radius / settings.bulk_velocity),
            is_developed: false,
            sections: [(); 2].map(|()| [(); 3].map(|()| section.clone())),
            overlaps: (!jet_grid.is_cylinder()).then(|| Overlaps::new(&grid, jet_grid)),
            gas: Gas::new(&case, Arc::new(grid))?,
        })))
    }

    /// Starts from a turbulent mean profile, with strong waves on it.
    pub fn trip(&mut self) -> Result<()> {
        let (grid, Pipe { bulk_velocity, swirl_number, length, .. }) =
            (self.gas.grid().clone(), self.settings);
        // Weyl sequences spread the waves evenly; the seed shifts their phases.
        let draw = |wave: usize, root: f64| (wave as f64 * root.sqrt()).fract();
        let seed = (self.gas.case.time.seed % 1_000_003) as usize;
        for (component, field) in self.gas.state.velocity.components_mut().into_iter().enumerate() {
            let waves: Vec<[f64; 4]> = (component * WAVES + 1..=(component + 1) * WAVES)
                .map(|wave| {
                    let around =
                        (1.0 + (8.0 * draw(wave, 2.0)).floor()).min((grid.axes[0].cells() / 3) as f64);
                    let along = TAU / length * (length / self.radius * (1.2 * draw(wave, 3.0) - 0.6)).round();
                    [around, 3.0 * PI * draw(wave, 5.0), along, TAU * draw(wave + seed * 3 * WAVES, 7.0)]
                })
                .collect();
            for cell in cells(&grid) {
                let [angle, radius, z] =
                    grid.place(cell, [0, 1, 2].map(|axis| axis == component)).coordinates;
                let radius = radius / self.radius;
                let ripple: f64 = waves
                    .iter()
                    .map(|wave| (wave[0] * angle + wave[1] * radius + wave[2] * z + wave[3]).cos())
                    .sum();
                let envelope = 1.5 * 3.0_f64.sqrt() * radius * (1.0 - radius * radius);
                let mean =
                    [swirl_number * radius * radius, 0.0, 4.0 / 3.0 * (1.0 - radius.powi(6))][component];
                field[cell] = bulk_velocity * (mean + WAVE_STRENGTH * envelope * ripple);
            }
        }
        self.gas.complete_initial_state()?;
        self.take_section();
        Ok(())
    }

    /// Takes one step of the spin-up, and returns the fraction done; `None` once it is over.
    pub fn develop(&mut self, warnings: &mut Warnings) -> Result<Option<f64>> {
        if self.is_developed {
            return Ok(None);
        }
        let time = self.gas.time;
        if time < self.spin_up {
            let step = self.gas.choose_step(time);
            self.advance(step)?;
        }
        self.is_developed = self.gas.time >= self.spin_up;
        if self.is_developed {
            self.warn_if_laminar(format_args!("after its spin-up"), warnings);
        }
        Ok(Some(if self.is_developed { 1.0 } else { self.gas.time / self.spin_up }))
    }

    /// Collective.
    pub fn warn_if_laminar(&self, when: std::fmt::Arguments, warnings: &mut Warnings) {
        if self.fluctuation() < LAMINAR_FLUCTUATION * self.settings.bulk_velocity {
            warnings.once("laminar_pipe", || {
                format!(
                    "the inflow's pipe is laminar {when}, at a Reynolds number of {:.0}: turbulence needs about 2700 or \
                     more, a grid that resolves it in theta, r and z, and no eddy viscosity that damps it at the wall",
                    self.reynolds_number
                )
            });
        }
    }

    pub fn is_developed(&self) -> bool {
        self.is_developed
    }

    /// The root mean square of u_r.
    fn fluctuation(&self) -> f64 {
        let (grid, radial) = (self.gas.grid(), &self.gas.state.velocity.1);
        let mut total = [cells(grid).map(|cell| radial[cell].powi(2) * grid.volume(cell)).sum()];
        grid.ranks.sum(&mut total);
        (total[0] / grid.total_volume()).sqrt()
    }

    /// Advances by one of the jet's steps, in as many substeps as needed.
    pub fn advance(&mut self, step: f64) -> Result<()> {
        let in_pipe = |error| RunError::Failed(format!("in the inflow's pipe, {error}"));
        let count = (step / self.gas.choose_step(self.gas.time)).ceil().max(1.0);
        for _ in 0..count as usize {
            self.gas.advance(self.gas.time, step / count).map_err(in_pipe)?;
        }
        self.take_section();
        Ok(())
    }

    fn take_section(&mut self) {
        self.sections.swap(0, 1);
        for (component, (section, field)) in
            self.sections[1].iter_mut().zip(self.gas.state.velocity.components()).enumerate()
        {
            let below = field.plane(if component == 2 { 0 } else { -1 });
            section
                .iter_mut()
                .zip(below.iter().zip(field.plane(0)))
                .for_each(|(value, (below, above))| *value = 0.5 * (below + above));
        }
    }

    /// Sets the orifice's velocity, interpolated to a fraction of the last step. A cylinder's rows match the pipe's.
    pub fn feed(&self, share: f64, orifice: &mut Orifice) {
        if let Some(overlaps) = &self.overlaps {
            let [before, after] = &self.sections;
            return overlaps.add(
                |axis, at| (1.0 - share) * before[axis][at] + share * after[axis][at],
                &mut orifice.velocity,
            );
        }
        let shape = self.gas.grid().shape;
        for (component, plane) in orifice.velocity.iter_mut().enumerate() {
            let [before, after] = self.sections.each_ref().map(|section| &section[component]);
            for cell in (0..shape.cells[1]).flat_map(|j| shape.interior(j)) {
                plane[cell] = (1.0 - share) * before[cell] + share * after[cell];
            }
        }
    }

    /// The parameters of the developed flow, apart from the grid.
    fn flow(&self) -> [f64; 5] {
        [
            self.radius,
            self.settings.length,
            self.settings.bulk_velocity,
            self.settings.swirl_number,
            self.reynolds_number,
        ]
    }

    pub fn save(&mut self, checkpoint: &mut Writer) -> Result<()> {
        self.gas.save_as("pipe", checkpoint)?;
        checkpoint.values("pipe/flow", &self.flow())?;
        checkpoint.values("pipe/cells", &self.gas.grid().axes.each_ref().map(|axis| axis.cells() as u64))?;
        checkpoint.value("pipe/spin_up", self.spin_up)?;
        checkpoint.value("pipe/is_developed", u64::from(self.is_developed))
    }

    pub fn restore(&mut self, checkpoint: &Reader) -> Result<()> {
        self.gas.restore_from("pipe", checkpoint)?;
        self.spin_up = checkpoint.value("pipe/spin_up")?;
        self.is_developed = checkpoint.value::<u64>("pipe/is_developed")? == 1;
        self.take_section();
        Ok(())
    }

    /// Takes over another run's pipe if that has the same flow, and else starts anew.
    pub fn start_from(&mut self, checkpoint: &Reader) -> Result<()> {
        let is_same = |old: Vec<f64>| {
            old.iter().zip(self.flow()).all(|(old, new)| (old - new).abs() <= 1e-9 * new.abs())
        };
        if !checkpoint.contains("pipe")
            || checkpoint.value::<u64>("pipe/is_developed")? == 0
            || !is_same(checkpoint.values("pipe/flow")?)
        {
            return self.trip();
        }
        self.gas.interpolate_from("pipe", checkpoint)?;
        let cells = self.gas.grid().axes.each_ref().map(|axis| axis.cells() as u64);
        self.spin_up *= if checkpoint.values::<u64>("pipe/cells")? == cells { 0.0 } else { SETTLING };
        self.gas.complete_initial_state()?;
        self.take_section();
        Ok(())
    }
}
