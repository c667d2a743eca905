//! Series: a row of reductions at each due time.

use spray_compiler::case::Reduced;
use spray_compiler::ir::Expression;

use super::columns::{Columns, Common};
use super::files::{Table, title};
use super::lattice::{Axis, Lattice};
use super::lookup::Binned;
use super::meter::FluxMeter;
use super::sampling::{Plan, Reducer, Scene, Setup};
use super::schedule::{Moment, Schedule};
use crate::base::error::Result;
use crate::io::checkpoint::{Reader, Writer};

pub struct Series {
    pub table: Table,
    pub meter: Option<FluxMeter>,
    /// Stuck and escaped droplets since t = 0.
    pub endings: Option<FluxMeter>,
    schedule: Schedule,
    reducer: Reducer,
    columns: Columns,
    /// The last row was written only because the run ended. A longer run would not have it.
    has_closing_row: bool,
}

impl Series {
    pub fn new(
        name: &str,
        schedule: Schedule,
        reduced: &Reduced,
        condition: &Expression,
        setup: &mut Setup,
    ) -> Result<Self> {
        let plan = Plan::reduced(reduced, condition, None, [true; 3], setup);
        let columns = reduced.columns.iter().map(|column| title(&column.name, &column.unit));
        let titles = std::iter::once(title("t", "s")).chain(columns).collect();
        let schedules = [schedule, Schedule { from: 0.0, until: f64::INFINITY, ..schedule }];
        let [meter, endings] = FluxMeter::both(name, schedules, &plan, &Lattice::default(), setup)?;
        Ok(Self {
            table: Table::new(setup.folder.join(format!("{name}.csv")), titles),
            meter,
            endings,
            schedule,
            reducer: Reducer::new(name, &plan, &Lattice::default(), setup)?,
            columns: Columns::new(name, &plan, &Lattice::default(), setup.workspace)?,
            has_closing_row: false,
        })
    }

    pub fn is_due(&self, previous: f64, moment: Moment) -> bool {
        // One that is added at a resume has counted no crossings yet.
        if self.meter.is_some() && !previous.is_finite() && moment.time > 0.0 {
            return false;
        }
        self.schedule.is_due(previous, moment.time) || (moment.is_last && self.schedule.contains(moment.time))
    }

    /// Collective.
    pub fn sample(&mut self, previous: f64, scene: &Scene) -> Result<()> {
        self.has_closing_row = !self.schedule.is_due(previous, scene.time);
        self.reducer.sample(scene);
        if let Some(meter) = &mut self.meter {
            meter.add_rates(&mut self.reducer.layer);
            if !self.has_closing_row {
                meter.reset();
            }
        }
        self.endings.iter().for_each(|endings| endings.add_totals(&mut self.reducer.layer));
        let common =
            Common { time: scene.time, pressure: scene.pressure, duration: 1.0, total: 1.0, is_whole: true };
        self.columns.evaluate(0, &self.reducer.layer, common, scene.workspace, |rows| {
            let row = std::iter::once(scene.time).chain(rows.iter().map(|row| row[0]));
            self.table.append(row, scene.workspace.ranks)
        })
    }

    pub fn rows(&self) -> usize {
        self.table.values.len() / self.table.width()
    }

    /// The columns from row `first` on.
    pub fn binned(&self, first: usize) -> Binned {
        let column = |index| self.table.column(first, index);
        let lattice = Lattice { axes: vec![Axis::of_times(column(0))], ..Lattice::default() };
        Binned { lattice, columns: (1..self.table.width()).map(column).collect(), is_empty: self.rows() == 0 }
    }

    /// Removes the closing row, if there is one.
    pub fn go_on(&mut self) {
        let rows = self.rows().saturating_sub(usize::from(std::mem::take(&mut self.has_closing_row)));
        self.table.values.truncate(rows * self.table.width());
    }

    pub fn save(&self, writer: &mut Writer, name: &str) -> Result<()> {
        writer.values(&format!("{name}/rows"), &self.table.values)?;
        self.meter.iter().chain(&self.endings).try_for_each(|meter| meter.save(writer, name, None))?;
        writer.value(&format!("{name}/has_closing_row"), u8::from(self.has_closing_row))
    }

    pub fn restore(&mut self, reader: &Reader, name: &str) -> Result<()> {
        let rows: Vec<f64> = reader.values(&format!("{name}/rows"))?;
        self.table.values.extend(&rows[..rows.len() / self.table.width() * self.table.width()]);
        self.has_closing_row = reader.value::<u8>(&format!("{name}/has_closing_row"))? == 1;
        self.meter
            .iter_mut()
            .chain(&mut self.endings)
            .try_for_each(|meter| meter.restore(reader, name, None, &mut []))
    }
}
