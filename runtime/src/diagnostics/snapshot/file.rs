//! Creates `NAME.h5`, and reopens it at a resume.

use std::path::{Path, PathBuf};

use hdf5::File;

use super::{COUNT, ID, Quantity, ROW, Snapshot, TIME};
use crate::base::comm::Ranks;
use crate::base::error::{Result, RunError};
use crate::diagnostics::files::labels::{self, COMPONENT};
use crate::diagnostics::files::xdmf::{Mesh, VERTICES};
use crate::io::storage::{Appender, Outline, Reader, Writer, declare};
use crate::io::warnings::Warnings;

impl Snapshot {
    pub(super) fn file_name(&self) -> String {
        format!("{}.h5", self.name)
    }

    fn path(&self) -> PathBuf {
        self.folder.join(self.file_name())
    }

    /// Opens the files, and discards any frames later than the current time. Collective.
    pub fn begin(&mut self, ranks: Ranks, warnings: &mut Warnings) -> Result<()> {
        let (path, expected) = (self.path(), self.times.len());
        let mut exists = [u8::from(expected > 0 && path.exists())];
        ranks.broadcast(0, &mut exists);
        if exists == [0] {
            self.has_vertices = self.listing.is_some();
            self.create(&path, ranks)?;
        }
        let advise = |error| match exists {
            [0] => error,
            _ => RunError::Input(format!("{error}. Move it away, and later frames go to a new file")),
        };
        self.file = Some(self.reopen(&path, ranks).map_err(advise)?);
        if self.times.len() < expected {
            let (path, lost) = (path.display(), expected - self.times.len());
            warnings.push(format!("{path} lacks {lost} of the {expected} frames that were written so far"));
        }
        self.write_index(ranks)
    }

    fn reopen(&mut self, path: &Path, ranks: Ranks) -> Result<Appender> {
        let present = self.times.last().copied().unwrap_or(f64::NEG_INFINITY);
        // Only the first rank reads, since other nodes may not yet see what it has just written.
        let read = |file: &File| {
            let mut times: Vec<f64> = file.dataset(TIME)?.read_raw()?;
            times.truncate(times.partition_point(|time| *time <= present));
            let mut counts = self.listing.as_ref().map_or(Ok(vec![]), |_| file.dataset(COUNT)?.read_raw())?;
            counts.resize(times.len(), 0_u64);
            Ok((times, counts, file.dataset(VERTICES).is_ok()))
        };
        let frames = ranks.is_first().then(|| Reader::open(path, Ranks::ALONE)?.read(read));
        (self.times, self.counts, self.has_vertices) = ranks.agree(frames.transpose())?.unwrap_or_default();
        let mut frames = [self.times.len() as u64, self.has_vertices.into()];
        ranks.broadcast(0, &mut frames);
        self.has_vertices = frames[1] == 1;
        self.times.resize(frames[0] as usize, 0.0);
        self.counts.resize(frames[0] as usize, 0);
        ranks.broadcast(0, &mut self.times);
        ranks.broadcast(0, &mut self.counts);

        let mut file = Appender::open(path, &self.outlines(), ranks)?;
        let is_listed =
            |name: &str| [ROW, ID].contains(&name) || self.of_droplets.iter().any(|it| it.name == name);
        file.cut(|name| match name {
            VERTICES => self.most_droplets(),
            _ if is_listed(name) => self.counts.iter().sum(),
            _ => frames[0],
        })?;
        file.commit(self.frames_after(present))?;
        Ok(file)
    }

    pub(super) fn frame_shape(&self, field: &Quantity) -> Vec<usize> {
        [&self.lattice.shape(), field.shape()].concat()
    }

    /// The time comes last, so a frame that has a time is complete.
    fn outlines(&self) -> Vec<Outline> {
        let plain = |name: &str| (name.into(), Vec::new());
        let mut outlines: Vec<_> =
            self.fields.iter().map(|(field, _)| (field.name.clone(), self.frame_shape(field))).collect();
        if self.listing.is_some() {
            outlines
                .extend(self.of_droplets.iter().map(|column| (column.name.clone(), column.shape().into())));
            outlines.extend([ID, ROW, COUNT].map(plain));
            outlines.extend(self.has_vertices.then(|| plain(VERTICES)));
        }
        outlines.push(plain(TIME));
        outlines
    }

    fn create(&self, path: &Path, ranks: Ranks) -> Result<()> {
        let mut writer = Writer::create_to_grow(path, ranks)?;
        writer.on_first(|file| self.lay_out(file))?;
        if !self.fields.is_empty() {
            Mesh::new(&self.lattice).write(&mut writer)?;
        }
        writer.finish()
    }

    fn lay_out(&self, file: &File) -> hdf5::Result<()> {
        for (name, item) in self.outlines() {
            match name.as_str() {
                ID | COUNT | VERTICES => declare::<u64>(file, &name, &item)?,
                _ => declare::<f64>(file, &name, &item)?,
            }
        }
        labels::text(file, "axes", &self.lattice.names().join(" "))?;
        labels::as_scale(file, TIME, "s")?;
        labels::scale(file, COMPONENT, "1", &[0_u8, 1, 2])?;
        labels::axes(file, &self.lattice)?;
        let of_fields = [&[TIME], &self.lattice.names()[..]].concat();
        let mut described: Vec<_> = self.fields.iter().map(|(field, _)| field.along(&of_fields)).collect();
        if self.listing.is_some() {
            labels::as_counter(file, ROW)?;
            labels::text(&*file.dataset(VERTICES)?, "units", "1")?;
            described.extend([(COUNT, "1", vec![TIME]), (ID, "1", vec![ROW])]);
            described.extend(self.of_droplets.iter().map(|column| column.along(&[ROW])));
        }
        labels::describe(file, described)
    }
}

impl Quantity {
    /// The name, unit and dimension scales, for `labels::describe`.
    fn along<'a>(&'a self, scales: &[&'a str]) -> (&'a str, &'a str, Vec<&'a str>) {
        (
            &self.name,
            &self.unit,
            scales.iter().copied().chain(self.is_vector().then_some(COMPONENT)).collect(),
        )
    }
}
