//! Snapshots: fields and droplets at an instant.

mod file;
mod index;

use std::ops::Range;
use std::path::PathBuf;

use rayon::prelude::*;
use spray_compiler::case::{IS_GAS, Population, SnapshotColumn, Supplied};
use spray_compiler::ir::{Cartesian, Expression, Input};

use super::files::xdmf::VERTICES;
use super::lattice::Lattice;
use super::sampling::{Listing, Pass, Scene, Setup, Share, cells_in_reach, in_gas, region};
use super::schedule::{Moment, Schedule};
use crate::base::comm::Ranks;
use crate::base::error::Result;
use crate::io::checkpoint;
use crate::io::storage::Appender;

const TIME: &str = "t";
const COUNT: &str = "drop.count";
/// 1 in the cells of solids, where the fields are NaN.
const SOLID: &str = "cell.solid";
const ID: &str = "drop.id";
const POSITION: &str = "drop.position";
/// The axis along which droplets are listed.
const ROW: &str = "drop.row";

/// A dataset of a frame.
struct Quantity {
    name: String,
    unit: String,
    components: usize,
}

pub struct Snapshot {
    name: String,
    folder: PathBuf,
    schedule: Schedule,
    /// The end of the window or of the run, whichever is earlier.
    end: f64,
    lattice: Lattice,
    fields: Vec<(Quantity, Pass)>,
    /// Their components follow one another in a row of the listing, after the id.
    of_droplets: Vec<Quantity>,
    listing: Option<Listing>,
    /// The time and the droplet count of each frame.
    times: Vec<f64>,
    counts: Vec<u64>,
    /// The number of frames that `NAME.xdmf` lists.
    indexed: usize,
    /// Whether the file has `VERTICES`. Files from early versions do not.
    has_vertices: bool,
    /// `None` until `begin`.
    file: Option<Appender>,
}

impl Snapshot {
    pub fn new(
        name: &str,
        schedule: Schedule,
        columns: &[SnapshotColumn],
        condition: &Expression,
        setup: &mut Setup,
    ) -> Result<Self> {
        let quantity = |name: &str, unit: &str, components| Quantity {
            name: name.into(),
            unit: unit.into(),
            components,
        };
        let (region, mut fields) = (region(condition), Vec::new());
        let mut of_droplets = vec![quantity(POSITION, "m", 3), quantity("drop.parcel_size", "1", 1)];
        let mut listed: Vec<Expression> = Cartesian::ALL.map(|axis| Input::Position(axis).into()).into();
        listed.push(Supplied::Size.into());
        for column in columns {
            let quantity = quantity(&column.name, &column.unit, column.components.len());
            let components = column.components.iter().map(|component| component.value.clone());
            if column.population == Population::Gas {
                let is_known = in_gas(&region, setup.workspace.grid.as_deref());
                let outputs: Vec<_> =
                    components.map(|component| is_known.select(component, f64::NAN)).collect();
                fields.push((quantity, Pass::new(name, Population::Gas, &outputs, &region, setup)?));
            } else {
                listed.extend(components);
                of_droplets.push(quantity);
            }
        }
        let has_droplets = fields.len() < columns.len();
        if setup.case.domain.as_ref().is_some_and(|domain| !domain.solids.all.is_empty()) {
            let outputs = [1.0 - Expression::input(IS_GAS)];
            fields
                .push((quantity(SOLID, "1", 1), Pass::new(name, Population::Gas, &outputs, &region, setup)?));
        }
        // The region's bounding box, in cells.
        let lattice = setup.workspace.grid.as_ref().map_or_else(Lattice::default, |grid| {
            let kept = [0, 1, 2].map(|axis| {
                let in_reach = cells_in_reach(&region, grid, axis, 0.5);
                let (first, last) = (in_reach.iter().position(|is| *is), in_reach.iter().rposition(|is| *is));
                Some(first.unwrap_or(0)..last.unwrap_or(0) + 1)
            });
            Lattice::of_grid(grid, kept)
        });
        Ok(Self {
            name: name.into(),
            folder: setup.folder.into(),
            schedule,
            end: schedule.until.min(setup.case.time.end),
            lattice,
            fields,
            of_droplets,
            listing: has_droplets.then(|| Listing::new(name, &listed, condition, setup)).transpose()?,
            times: Vec::new(),
            counts: Vec::new(),
            indexed: 0,
            has_vertices: false,
            file: None,
        })
    }

    /// Without `every` there is one frame, where the window ends.
    pub fn is_due(&self, previous: f64, moment: Moment) -> bool {
        match self.schedule.every {
            Some(_) => self.schedule.is_due(previous, moment.time),
            None => self.schedule.closes(previous, moment),
        }
    }

    /// Collective.
    pub fn sample(&mut self, scene: &Scene) -> Result<()> {
        let (ranks, mut file) = (scene.workspace.ranks, self.file.take().expect("`begin` comes first"));
        let (item, planes) = match &self.lattice.own {
            Some(own) => (self.lattice.item(), own.len()),
            None => (1, usize::from(ranks.is_first())),
        };
        for (quantity, pass) in &self.fields {
            file.add(&quantity.name, item * quantity.components, planes, |planes, values| {
                self.fill(pass, quantity.components, scene, planes.start * item..planes.end * item, values);
            })?;
        }
        let count =
            self.listing.as_ref().map_or(Ok(0), |listing| self.write_droplets(&mut file, listing, scene))?;
        file.add_number(TIME, scene.time)?;
        file.commit(self.frames_after(scene.time))?;
        self.file = Some(file);
        self.times.push(scene.time);
        self.counts.push(count);
        // Writing the index costs O(frames), so a long one is written less often.
        if self.times.len() > self.indexed + self.indexed / 16 { self.write_index(ranks) } else { Ok(()) }
    }

    /// Collective.
    pub fn flush(&mut self, ranks: Ranks) -> Result<()> {
        if self.times.len() > self.indexed { self.write_index(ranks) } else { Ok(()) }
    }

    fn most_droplets(&self) -> u64 {
        self.counts.iter().copied().max().unwrap_or(0)
    }

    /// The estimated number of frames after `time`.
    fn frames_after(&self, time: f64) -> f64 {
        let span = (self.end - time.max(self.schedule.from)).max(0.0);
        self.schedule.every.map_or(0.0, |every| span / every) + f64::from(time < self.end)
    }

    /// Fills `values` for a range of this rank's bins, in whole planes.
    fn fill(&self, pass: &Pass, components: usize, scene: &Scene, bins: Range<usize>, values: &mut [f64]) {
        let (item, [across, along, _]) = (self.lattice.item(), self.lattice.strides());
        let mut kept = [0..1, 0..1, 0..1];
        self.lattice.axes.iter().for_each(|axis| kept[axis.index] = axis.first..axis.first + axis.cells());
        let slab = scene.workspace.grid.as_ref().map_or(0, |grid| grid.slab().start);
        let first_plane = kept[2].start + (self.lattice.own_range().start + bins.start) / item - slab;
        values.par_chunks_mut(item * components).enumerate().for_each(|(plane, values)| {
            pass.visit(scene, first_plane + plane, Share::WHOLE, |cells, rows| {
                for (index, [i, j]) in cells.iter().enumerate() {
                    if kept[0].contains(i) && kept[1].contains(j) {
                        let bin = (i - kept[0].start) * across + (j - kept[1].start) * along;
                        let values = values[bin * components..][..components].iter_mut();
                        values.zip(rows).for_each(|(value, row)| *value = row[index]);
                    }
                }
            });
        });
    }

    /// Returns the number of parcels over all ranks.
    fn write_droplets(&self, file: &mut Appender, listing: &Listing, scene: &Scene) -> Result<u64> {
        let planes = listing.planes(scene);
        let rows = || planes.iter().flat_map(|plane| plane.chunks(listing.width));
        let count = planes.iter().map(Vec::len).sum::<usize>() / listing.width;
        let mut ids = rows().map(|row| row[0] as u64);
        let total =
            file.add(ID, 1, count, |_, values: &mut [u64]| values.fill_with(|| ids.next().unwrap_or(0)))?;
        file.add_nothing(ROW, total)?;
        let mut nodes = self.most_droplets()..total;
        if self.has_vertices && !nodes.is_empty() {
            let count = if scene.workspace.ranks.is_first() { nodes.clone().count() } else { 0 };
            file.add(VERTICES, 1, count, |_, values: &mut [u64]| {
                values.fill_with(|| nodes.next().unwrap_or(0))
            })?;
        }
        file.add_number(COUNT, total)?;
        let mut first = 1;
        for quantity in &self.of_droplets {
            let mut source = rows().flat_map(|row| &row[first..][..quantity.components]).copied();
            let fill = |_, values: &mut [f64]| values.fill_with(|| source.next().unwrap_or(f64::NAN));
            file.add(&quantity.name, quantity.components, count, fill)?;
            first += quantity.components;
        }
        Ok(total)
    }

    pub fn save(&self, writer: &mut checkpoint::Writer, name: &str) -> Result<()> {
        writer.values(&format!("{name}/times"), &self.times)
    }

    pub fn restore(&mut self, reader: &checkpoint::Reader, name: &str) -> Result<()> {
        self.times = reader.values(&format!("{name}/times"))?;
        Ok(())
    }
}

impl Quantity {
    fn is_vector(&self) -> bool {
        self.components > 1
    }

    /// The shape of one value.
    fn shape(&self) -> &'static [usize] {
        if self.is_vector() { &[3] } else { &[] }
    }
}
