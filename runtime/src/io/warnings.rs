//! Pending warnings for the terminal, `summary.json` and the report.

use crate::base::error::Result;
use crate::io::checkpoint::{Reader, Writer};

/// Each part of a run has its own, which the time loop drains after every step. Only the first rank's
/// reach the user, so all ranks must be given the same.
#[derive(Debug, Default)]
pub struct Warnings {
    pending: Vec<String>,
    /// The subjects that `once` has warned of. They are kept across a resume.
    subjects: Vec<String>,
}

impl Warnings {
    /// Warns, unless this run has warned of `subject` before. A subject is one line.
    pub fn once(&mut self, subject: &str, text: impl FnOnce() -> String) {
        if !self.has_warned_of(subject) {
            self.subjects.push(subject.into());
            self.pending.push(text());
        }
    }

    /// Lets a caller skip a costly search for the location.
    pub fn has_warned_of(&self, subject: &str) -> bool {
        self.subjects.iter().any(|known| known == subject)
    }

    /// For a warning that cannot recur. The time loop drops a text that it has shown before.
    pub fn push(&mut self, text: String) {
        self.pending.push(text);
    }

    pub fn drain(&mut self) -> impl Iterator<Item = String> {
        self.pending.drain(..)
    }

    pub fn save(&self, checkpoint: &mut Writer, name: &str) -> Result<()> {
        checkpoint.text(name, &(self.subjects.join("\n") + "\n"))
    }

    /// Call before the restored state is checked.
    pub fn restore(&mut self, checkpoint: &Reader, name: &str) -> Result<()> {
        if checkpoint.contains(name) {
            let text = checkpoint.text(name)?;
            self.subjects = text.lines().filter(|line| !line.is_empty()).map(String::from).collect();
        }
        Ok(())
    }
}

impl Extend<String> for Warnings {
    fn extend<I: IntoIterator<Item = String>>(&mut self, texts: I) {
        self.pending.extend(texts);
    }
}
