//! The mixture in a checkpoint.

use super::ElsaFlow;
use super::block::State;
use super::model::AMOUNTS;
use super::pressure::share;
use crate::base::error::{Result, RunError};
use crate::io::checkpoint;
use crate::mesh::field::{Array, Centre, Face, Field};

pub const GROUP: &str = "elsa";
const VOLUME: &str = "elsa/volume";

/// Copies a value between the state and a field.
type Copy<'a> = &'a dyn Fn(&mut f64, &mut f64);

impl ElsaFlow {
    /// Calls `visit` with each part of the state in turn, and an empty field of its location.
    fn each_field(
        &mut self,
        mut visit: impl FnMut(&mut Self, usize, &str, &mut Array) -> Result<()>,
    ) -> Result<()> {
        let (shape, ranks) = (self.model.grid.shape, self.model.grid.ranks);
        for (index, name) in State::NAMES.iter().enumerate() {
            let mut visit = |field: &mut Array| visit(self, index, &format!("{GROUP}/{name}"), field);
            match name.rsplit('_').next() {
                Some("r") => visit(&mut *ranks.agree(Field::<Face<1>>::zeroed(shape))?),
                Some("z") => visit(&mut *ranks.agree(Field::<Face<2>>::zeroed(shape))?),
                _ => visit(&mut *ranks.agree(Field::<Centre>::zeroed(shape))?),
            }?;
        }
        Ok(())
    }

    /// Pairs each point of a part of the state with the same point of a field.
    fn pair(&mut self, index: usize, field: &mut Array, copy: Copy) {
        let (layout, first) = (self.model.layout, self.model.grid.slab().start);
        let rows = layout.rows + isize::from(field.face() == Some(1));
        for block in &mut self.blocks {
            let planes = block.length() + isize::from(field.face() == Some(2) && block.is_last[1]);
            let offset = (block.planes.start - first) as isize;
            let Some(own) = block.state.all().into_iter().nth(index) else { continue };
            for (j, k) in (0..rows).flat_map(|j| (0..planes).map(move |k| (j, k))) {
                copy(&mut own[layout.index(j, k)], &mut field[[0, j, offset + k]]);
            }
        }
    }

    fn volumes(&self) -> Result<Field<Centre>> {
        let grid = &self.model.grid;
        let mut volumes = grid.ranks.agree(Field::<Centre>::zeroed(grid.shape))?;
        self.cells().for_each(|cell| volumes[cell] = grid.volume(cell));
        Ok(volumes)
    }

    fn cells(&self) -> impl Iterator<Item = [isize; 3]> + use<> {
        let [_, rows, planes] = self.model.grid.shape.cells;
        (0..planes).flat_map(move |k| (0..rows).map(move |j| [0, j, k]))
    }

    pub fn save(&mut self, checkpoint: &mut checkpoint::Writer) -> Result<()> {
        let grid = self.model.grid.clone();
        self.each_field(|mixture, index, name, field| {
            mixture.pair(index, field, &|own, stored| *stored = *own);
            checkpoint.field(name, field, &grid)
        })?;
        checkpoint.field(VOLUME, &*self.volumes()?, &grid)?;
        let (system, length) = (&self.pressure, self.pressure.source.len());
        let stale = &system.factor.operator;
        let arrays = [&system.solution[system.width..], &stale.diagonal, &stale.links[0], &stale.links[1]];
        for (name, values) in PRESSURE.into_iter().zip(arrays) {
            checkpoint.planes(name, &values[..length], &grid)?;
        }
        checkpoint.value("elsa/wasted_iterations", system.wasted)?;
        checkpoint.value("elsa/steps", self.steps)?;
        checkpoint.value("elsa/last_step", self.last_step)?;
        checkpoint.value("elsa/pressure", self.model.phases.pressure)?;
        checkpoint.values("elsa/totals", &self.totals.values())
    }

    pub fn restore(&mut self, checkpoint: &checkpoint::Reader, time: f64) -> Result<()> {
        let grid = self.model.grid.clone();
        self.each_field(|mixture, index, name, field| {
            checkpoint.field(name, field, &grid)?;
            mixture.pair(index, field, &|own, stored| *own = *stored);
            Ok(())
        })?;
        let system = &mut self.pressure;
        let (length, stale) = (system.source.len(), &mut system.factor.operator);
        let [radial, axial] = &mut stale.links;
        let arrays = [&mut system.solution[system.width..], &mut stale.diagonal, radial, axial];
        for (name, values) in PRESSURE.into_iter().zip(arrays) {
            checkpoint.planes(name, &mut values[..length], &grid)?;
        }
        system.wasted = checkpoint.value("elsa/wasted_iterations")?;
        share(&grid, system.width, &mut system.solution);
        system.factor.renew(&grid);
        self.scatter_pressure();
        (self.time, self.steps) = (time, checkpoint.value("elsa/steps")?);
        self.last_step = checkpoint.value("elsa/last_step")?;
        self.model.phases.set_pressure(checkpoint.value("elsa/pressure")?);
        let mut totals = self.totals.values();
        checkpoint.values_into("elsa/totals", &mut totals)?;
        self.totals.entries().zip(totals).for_each(|(total, stored)| *total = stored);
        self.update_and_check(true)
    }

    /// Takes another run's mixture, on any grid, as the state at t = 0. Its temperatures and composition are kept, and
    /// the rest follows from this case's materials and pressure.
    pub fn start_from(&mut self, checkpoint: &checkpoint::Reader) -> Result<()> {
        let (grid, mut scale) = (self.model.grid.clone(), self.volumes()?);
        checkpoint.interpolated_field(VOLUME, &mut scale, &grid)?;
        self.each_field(|mixture, index, name, field| {
            checkpoint.interpolated_field(name, field, &grid)?;
            mixture
                .cells()
                .filter(|_| index < AMOUNTS)
                .for_each(|cell| field[cell] *= grid.volume(cell) / scale[cell]);
            mixture.pair(index, field, &|own, stored| *own = *stored);
            Ok(())
        })?;
        if self.model.is_closed() {
            self.model.phases.set_pressure(checkpoint.value("elsa/pressure")?);
        }
        self.in_blocks(|block, model, _, _| block.refill(model));
        let [liquid] = self.sum_cells(|block, _, at| [block.state.liquid[at]]);
        if liquid > 0.0 && !self.model.has_liquid {
            let path = checkpoint.path().display();
            return Err(RunError::Input(format!(
                "can't start from {path}: it holds liquid, so this case needs a `nozzle` or a `mist`"
            )));
        }
        self.begin()
    }
}

const PRESSURE: [&str; 4] =
    ["elsa/dynamic_pressure", "elsa/factored_diagonal", "elsa/factored_radial", "elsa/factored_axial"];
