//! Files generated from a run's output, such as its report. A list of checksums distinguishes them from files that
//! a user has written or edited.

use std::collections::BTreeSet;
use std::fs;
use std::io;
use std::path::{Component, Path, PathBuf};

use crate::base::error::Result;
use crate::io::storage::{replace_file, write_error};

pub const REPORT: &str = "report.html";
pub const PLOTS: &str = "plots";
const LIST: &str = ".drawn";

pub struct Drawn {
    folder: PathBuf,
    /// Each path within the folder, with the checksum of its contents.
    known: BTreeSet<(String, u32)>,
}

impl Drawn {
    pub fn read(folder: &Path) -> Self {
        let entry = |line: &str| {
            let (sum, name) = line.split_once(' ')?;
            Some((name.to_owned(), u32::from_str_radix(sum, 16).ok()?))
        };
        let mut known: BTreeSet<_> = match fs::read_to_string(folder.join(LIST)) {
            Ok(list) => list.lines().filter_map(entry).collect(),
            Err(_) => unlisted(folder),
        };
        known.retain(|(name, _)| {
            Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
        });
        Self { folder: folder.into(), known }
    }

    /// Whether a user's file has this name.
    pub fn is_taken(&self, name: &str) -> bool {
        checksum(&self.folder.join(name)).is_some_and(|sum| !self.known.contains(&(name.into(), sum)))
    }

    /// Returns the names that were skipped because they are the user's files.
    pub fn write<'a>(mut self, files: &[(&'a str, &[u8])]) -> Result<Vec<&'a str>> {
        let (taken, free): (Vec<_>, Vec<_>) =
            files.iter().copied().partition(|(name, _)| self.is_taken(name));
        // Keep the old checksums too, since a kill may leave either version.
        self.known.retain(|(name, sum)| checksum(&self.folder.join(name)) == Some(*sum));
        self.known.extend(free.iter().map(|(name, contents)| ((*name).into(), crc32fast::hash(contents))));
        let list: String = self.known.iter().map(|(name, sum)| format!("{sum:08x} {name}\n")).collect();
        fs::create_dir_all(&self.folder).map_err(|error| write_error(&self.folder, error))?;
        replace_file(&self.folder.join(LIST), list.as_bytes())?;
        for (name, contents) in free {
            let (path, partial) =
                (self.folder.join(name), self.folder.join(format!("{LIST}.{}", std::process::id())));
            let written =
                path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::write(&partial, contents));
            written.and_then(|()| fs::rename(&partial, &path)).map_err(|error| {
                let _ = fs::remove_file(&partial);
                write_error(&path, error)
            })?;
        }
        Ok(taken.into_iter().map(|(name, _)| name).collect())
    }

    /// Whether the report is there, with all its plots.
    pub fn is_whole(&self) -> bool {
        self.folder.join(REPORT).exists()
            && self.known.iter().all(|(name, _)| self.folder.join(name).exists())
    }

    pub fn remove(self) -> io::Result<()> {
        for (name, sum) in &self.known {
            if checksum(&self.folder.join(name)) == Some(*sum) {
                fs::remove_file(self.folder.join(name))?;
            }
        }
        // The folder stays if the user has put something else in it.
        let _ = fs::remove_dir(self.folder.join(PLOTS));
        let _ = fs::remove_file(self.folder.join(LIST));
        Ok(())
    }
}

fn checksum(path: &Path) -> Option<u32> {
    // An unreadable file counts as the user's, and is never replaced.
    path.is_file().then(|| fs::read(path).map_or(0, |contents| crc32fast::hash(&contents)))
}

/// An early version kept no list, but its report links to each plot.
fn unlisted(folder: &Path) -> BTreeSet<(String, u32)> {
    let page = fs::read_to_string(folder.join(REPORT)).ok().filter(|page| page.contains("<footer>Spray "));
    let links = page.iter().flat_map(|page| page.split("<figcaption><a href=\"").skip(1));
    let names = links.filter_map(|link| link.split('"').next()).chain(page.as_ref().map(|_| REPORT));
    names.filter_map(|name| Some((name.into(), checksum(&folder.join(name))?))).collect()
}
