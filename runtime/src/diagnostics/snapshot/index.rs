//! `NAME.xdmf`, which shows a snapshot's frames to viewers as a time series.

use super::{ID, POSITION, Snapshot};
use crate::base::comm::Ranks;
use crate::base::error::Result;
use crate::diagnostics::files::xdmf::{self, Mesh, Part, Source};

impl Snapshot {
    /// Collective.
    pub(super) fn write_index(&mut self, ranks: Ranks) -> Result<()> {
        xdmf::write(&self.folder.join(format!("{}.xdmf", self.name)), ranks, || self.grids())?;
        self.indexed = self.times.len();
        Ok(())
    }

    fn grids(&self) -> String {
        let (mesh, file) = (Mesh::new(&self.lattice), &self.file_name());
        let batch_means = |name: &str, contents: &mut dyn FnMut(usize) -> String| {
            let grid = |(frame, time): (usize, &f64)| xdmf::grid(name, Some(*time), &contents(frame));
            xdmf::time_series(name, &self.times.iter().enumerate().map(grid).collect::<String>())
        };
        let mut gas = |frame| {
            let source = Source { file, part: Part::Frame(frame) };
            let fields =
                self.fields.iter().map(|(field, _)| mesh.attribute(source, &field.name, field.is_vector()));
            mesh.xml(file) + &fields.collect::<String>()
        };
        let mut row = 0;
        let mut droplets = |frame: usize| {
            let (source, count) = (Source { file, part: Part::FromRow(row) }, self.counts[frame] as usize);
            row += count;
            let attribute =
                |name, is_vector, number| xdmf::of_droplets(source, name, count, is_vector, number);
            let columns = self.of_droplets.iter().filter(|column| column.name != POSITION);
            let columns: String =
                columns.map(|column| attribute(&column.name, column.is_vector(), "Float")).collect();
            xdmf::droplets(source, POSITION, count, self.has_vertices)
                + &attribute(ID, false, "Int")
                + &columns
        };
        let gas = (!self.fields.is_empty() && self.lattice.is_in_space).then(|| batch_means("gas", &mut gas));
        gas.into_iter().chain(self.listing.as_ref().map(|_| batch_means("droplets", &mut droplets))).collect()
    }
}
