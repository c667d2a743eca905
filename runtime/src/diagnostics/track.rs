//! Tracks: a row for each chosen droplet at each due time.

use spray_compiler::case::SnapshotColumn;
use spray_compiler::ir::Expression;

use super::files::{Table, title};
use super::sampling::{Listing, Scene, Setup};
use super::schedule::Schedule;
use crate::base::comm::Ranks;
use crate::base::error::Result;
use crate::io::checkpoint::{Reader, Writer};

/// The rows are all kept in memory, so a careless `where` must not choose a whole spray.
pub const MOST_DROPLETS: usize = 1000;

pub struct Track {
    /// Only the first rank has rows.
    pub table: Table,
    pub schedule: Schedule,
    listing: Listing,
    /// At some time more droplets met the condition than were recorded.
    pub has_overflowed: bool,
}

impl Track {
    pub fn new(
        name: &str,
        schedule: Schedule,
        columns: &[SnapshotColumn],
        condition: &Expression,
        setup: &mut Setup,
    ) -> Result<Self> {
        let (mut titles, mut formulas) = (vec![title("t", "s"), title("drop.id", "1")], Vec::new());
        for column in columns {
            let suffixes: &[&str] = if column.components.len() == 1 { &[""] } else { &[".x", ".y", ".z"] };
            titles.extend(
                suffixes.iter().map(|suffix| title(&format!("{}{suffix}", column.name), &column.unit)),
            );
            formulas.extend(column.components.iter().map(|component| component.value.clone()));
        }
        Ok(Self {
            table: Table::new(setup.folder.join(format!("{name}.csv")), titles),
            schedule,
            listing: Listing::new(name, &formulas, condition, setup)?,
            has_overflowed: false,
        })
    }

    /// Collective.
    pub fn sample(&mut self, scene: &Scene) -> Result<()> {
        let (ranks, width) = (scene.workspace.ranks, self.listing.width);
        let mut rows = self.listing.sorted(&self.listing.planes(scene).concat());
        rows.truncate((MOST_DROPLETS + 1) * width);
        let mut lengths = vec![0; ranks.count()];
        ranks.gather_to_all(&[rows.len() as u64], &mut lengths);
        self.has_overflowed |= lengths.iter().sum::<u64>() as usize > MOST_DROPLETS * width;
        if ranks.is_first() {
            for (rank, length) in lengths.into_iter().enumerate().skip(1) {
                let start = rows.len();
                rows.resize(start + length as usize, 0.0);
                ranks.receive(&mut rows[start..], rank);
            }
        } else {
            ranks.send(&std::mem::take(&mut rows), 0);
        }
        let rows = self.listing.sorted(&rows);
        let rows = rows.chunks(width).take(MOST_DROPLETS);
        self.table.append(rows.flat_map(|row| std::iter::once(scene.time).chain(row.iter().copied())), ranks)
    }

    pub fn save(&self, writer: &mut Writer, name: &str) -> Result<()> {
        writer.values(&format!("{name}/rows"), &self.table.values)
    }

    pub fn restore(&mut self, reader: &Reader, name: &str, ranks: Ranks) -> Result<()> {
        let rows: Vec<f64> = reader.values(&format!("{name}/rows"))?;
        self.table.values.extend(rows.iter().filter(|_| ranks.is_first()));
        Ok(())
    }
}
