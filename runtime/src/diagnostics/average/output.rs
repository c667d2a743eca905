//! An average or a histogram as files.

use std::path::Path;

use super::Average;
use crate::base::error::Result;
use crate::diagnostics::files::xdmf::{self, Mesh, Part, Source};
use crate::diagnostics::files::{Table, labels, title};
use crate::diagnostics::sampling::Workspace;
use crate::io::storage::Writer;

impl Average {
    /// Collective.
    pub fn write(&self, folder: &Path, name: &str, workspace: &Workspace) -> Result<()> {
        let (lattice, ranks) = (&self.lattice, workspace.ranks);
        let values = self.evaluate(None, workspace);
        let errors = self.uncertainties(&values, workspace);
        let named = |suffix: &'static str| {
            self.titles.iter().map(move |(name, unit)| (format!("{name}{suffix}"), unit))
        };
        let columns: Vec<_> = named("").zip(&values).chain(named(".uncertainty").zip(&errors)).collect();

        let (file, mesh) = (format!("{name}.h5"), Mesh::new(lattice));
        let mut writer = Writer::create(&folder.join(&file), ranks)?;
        writer.on_first(|file| {
            labels::number(file, "from", self.progress.start)?;
            labels::number(file, "until", self.progress.start + self.batches.duration())?;
            labels::number(file, "samples", self.progress.samples)?;
            labels::number(file, "batches", self.batches.without(None).count() as u64)?;
            self.share_outside().map_or(Ok(()), |share| labels::number(file, "share_outside", share))?;
            labels::text(file, "axes", &lattice.names().join(" "))?;
            labels::axes(file, lattice)
        })?;
        for ((name, _), values) in &columns {
            lattice.write(&mut writer, name, |range, piece| piece.copy_from_slice(&values[range]))?;
        }
        let described =
            columns.iter().map(|((name, unit), _)| (name.as_str(), unit.as_str(), lattice.names()));
        writer.on_first(|file| labels::describe(file, described))?;
        mesh.write(&mut writer)?;
        writer.finish()?;
        xdmf::write(&folder.join(format!("{name}.xdmf")), ranks, || {
            let attributes = columns.iter().map(|((name, _), values)| match lattice.axes.len() {
                // VTK would read a NaN in the XML as any number.
                0 if !values[0].is_finite() => String::new(),
                0 => xdmf::of_one_node(name, values),
                _ => mesh.attribute(Source { file: &file, part: Part::Whole }, name, false),
            });
            xdmf::grid(name, None, &(mesh.xml(&file) + &attributes.collect::<String>()))
        })?;

        if lattice.bins() > 1 && lattice.line().is_none() {
            return Ok(());
        }
        let coordinates =
            lattice.line().into_iter().map(|axis| (title(&axis.name, &axis.unit), axis.centres.clone()));
        let whole =
            columns.iter().map(|((name, unit), values)| (title(name, unit), lattice.gather(values, ranks)));
        let (titles, columns): (Vec<_>, Vec<_>) = coordinates.chain(whole).unzip();
        let mut table = Table::new(folder.join(format!("{name}.csv")), titles);
        table
            .values
            .extend((0..lattice.bins()).flat_map(|row| columns.iter().map(move |column| column[row])));
        table.write(ranks)
    }
}
