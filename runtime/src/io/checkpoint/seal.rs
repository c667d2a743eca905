//! A checksum of the whole file, appended after HDF5's end of file. HDF5's own checksums omit its indexes and
//! strings, and a chunk that it can't find reads as zeros.

use std::fs::File;
use std::io::{self, Write};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::Path;

use crc32fast::Hasher;

use crate::base::comm::Ranks;
use crate::base::error::{Result, RunError};

/// The file's last bytes. The four bytes before them hold the CRC-32 of everything earlier.
const MARK: &[u8; 12] = b"spray-crc-32";
const LENGTH: u64 = 16;

pub fn seal(path: &Path) -> io::Result<()> {
    let mut file = File::options().read(true).append(true).open(path)?;
    let sum = checksum(&file, 0..file.metadata()?.len())?;
    file.write_all(&[&sum.to_le_bytes()[..], MARK].concat())
}

/// Returns whether the file has a checksum, which early versions did not write. Each rank reads a part. Collective.
pub fn verify(path: &Path, ranks: Ranks) -> Result<bool> {
    let unreadable = |error| RunError::Input(format!("could not read {}: {error}", path.display()));
    let (file, length, stated) = ranks.agree(stated_checksum(path).map_err(unreadable))?;
    require_same(path, [length, stated.map_or(u64::MAX, u64::from)], ranks)?;
    let Some(stated) = stated else { return Ok(false) };
    let cut = |rank: usize| (u128::from(length - LENGTH) * rank as u128 / ranks.count() as u128) as u64;
    let own = checksum(&file, cut(ranks.index())..cut(ranks.index() + 1)).map_err(unreadable);
    let (mut sums, mut whole) = (vec![0; ranks.count()], Hasher::new());
    ranks.gather_to_all(&[ranks.agree(own)?], &mut sums);
    for (rank, sum) in sums.into_iter().enumerate() {
        whole.combine(&Hasher::new_with_initial_len(sum, cut(rank + 1) - cut(rank)));
    }
    match whole.finalize() == stated {
        true => Ok(true),
        false => Err(RunError::Input(format!("{} is damaged: its checksum does not fit", path.display()))),
    }
}

/// Refuses a file of which the ranks see different versions. Collective.
pub fn require_same(path: &Path, marks: [u64; 2], ranks: Ranks) -> Result<()> {
    let mut first = marks;
    ranks.broadcast(0, &mut first);
    ranks.agree((first == marks).then_some(()).ok_or_else(|| {
        RunError::Input(format!(
            "ranks 0 and {} see different versions of {}, as a network file system's cache can make them: \
             try again in a minute",
            ranks.index(),
            path.display()
        ))
    }))
}

fn stated_checksum(path: &Path) -> io::Result<(File, u64, Option<u32>)> {
    let (file, mut end) = (File::open(path)?, [0; LENGTH as usize]);
    let length = file.metadata()?.len();
    if length >= LENGTH {
        file.read_exact_at(&mut end, length - LENGTH)?;
    }
    Ok((
        file,
        length,
        end.split_first_chunk().filter(|(_, mark)| mark == MARK).map(|(sum, _)| u32::from_le_bytes(*sum)),
    ))
}

fn checksum(file: &File, bytes: Range<u64>) -> io::Result<u32> {
    let (mut hasher, mut buffer) = (Hasher::new(), vec![0; 1 << 18]);
    for start in bytes.clone().step_by(buffer.len()) {
        let length = buffer.len().min((bytes.end - start) as usize);
        file.read_exact_at(&mut buffer[..length], start)?;
        hasher.update(&buffer[..length]);
    }
    Ok(hasher.finalize())
}
