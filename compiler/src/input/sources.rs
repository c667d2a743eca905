//! The source map: a case's files in one space of offsets, and the problems found in them.

use std::collections::HashSet;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use spray_grammar::Span;

use super::decode;
use crate::limits::{MAX_FILES, MAX_PROBLEMS, MAX_TEXT_BYTES};
use crate::report::{Fallible, Report, Reported, error};
use crate::{Label, Problem, Problems, Severity, SourceFile, library};

/// The checker's only way to files. An editor supplies its own, to check unsaved text.
pub trait Loader: Sync {
    /// At most the first `limit` bytes of a file.
    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>>;

    /// A canonical path: the same for all paths to one file.
    fn identity(&self, path: &Path) -> PathBuf {
        path.components().collect()
    }

    /// Whether the limits on the size and the number of files apply. A stored case has already met them.
    fn is_limited(&self) -> bool {
        true
    }
}

pub struct Disk;

impl Loader for Disk {
    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        std::fs::File::open(path)?.take(limit as u64).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| path.into())
    }
}

pub(crate) struct Sources<'a> {
    pub loader: &'a dyn Loader,
    /// Each file with its start offset, ascending.
    files: Vec<(usize, Arc<SourceFile>)>,
    files_read: usize,
    reports: Vec<Report>,
    seen: HashSet<(Span, String)>,
    pub errors: usize,
}

impl<'a> Sources<'a> {
    pub fn new(loader: &'a dyn Loader) -> Self {
        let standard = library::definitions().iter().enumerate().map(|(index, definition)| {
            let file = SourceFile::new(format!("std/{}.spray", definition.name), definition.text.into());
            (index * library::STRIDE, Arc::new(file))
        });
        Self {
            loader,
            files: standard.collect(),
            files_read: 0,
            reports: vec![],
            seen: HashSet::new(),
            errors: 0,
        }
    }

    /// The text of a file, or why there is none.
    pub fn read(loader: &dyn Loader, path: &Path) -> Result<String, String> {
        let failed = |cause: &str| format!("can't read `{}`: {cause}", path.display());
        let bytes = loader.read(path, MAX_TEXT_BYTES + 1).map_err(|fault| match fault.kind() {
            io::ErrorKind::NotFound => failed("there is no such file"),
            io::ErrorKind::IsADirectory => failed("it is a folder"),
            _ => failed(&fault.to_string()),
        })?;
        if bytes.len() > MAX_TEXT_BYTES && loader.is_limited() {
            return Err(failed(&format!("it is larger than the limit of {} MiB", MAX_TEXT_BYTES >> 20)));
        }
        decode(&bytes).map_err(failed)
    }

    /// Resolves `name` relative to the file that contains `span`.
    pub fn beside(&self, span: Span, name: &str) -> PathBuf {
        Path::new(&self.file(span).1.name).parent().unwrap_or(Path::new("")).join(name)
    }

    /// Reads a file that is named at `span`.
    pub fn open(&mut self, path: &Path, span: Span) -> Fallible<(usize, Arc<SourceFile>)> {
        self.files_read += 1;
        if self.files_read > MAX_FILES && self.loader.is_limited() {
            return self.fail(
                error(span, format!("a case can read at most {MAX_FILES} files")).help("merge some of them"),
            );
        }
        match Self::read(self.loader, path) {
            Ok(text) => Ok(self.add(path.to_string_lossy().into(), text)),
            Err(message) => self
                .fail(error(span, message).help("a path counts from the folder of the file that names it")),
        }
    }

    pub fn add(&mut self, name: String, text: String) -> (usize, Arc<SourceFile>) {
        let after_last = self.files.last().map_or(0, |(offset, file)| offset + file.text.len() + 1);
        let added = (after_last.max(library::END), Arc::new(SourceFile::new(name, text)));
        self.files.push(added.clone());
        added
    }

    fn file(&self, span: Span) -> &(usize, Arc<SourceFile>) {
        &self.files[self.files.partition_point(|file| file.0 <= span.start) - 1]
    }

    pub fn label(&self, span: Span, text: String) -> Label {
        let (offset, file) = self.file(span);
        let local = |position: usize| file.text.floor_char_boundary(position.saturating_sub(*offset));
        Label { file: file.clone(), range: local(span.start)..local(span.end.max(span.start)), text }
    }

    /// The source text of a span, truncated at the end of its file.
    pub fn text(&self, span: Span) -> &str {
        &self.file(span).1.text[self.label(span, String::new()).range]
    }

    pub fn record(&mut self, report: Report) {
        let is_error = report.severity == Severity::Error;
        let room = if is_error { self.errors < MAX_PROBLEMS } else { self.reports.len() < MAX_PROBLEMS };
        if room && self.seen.insert((report.labels[0].0, report.message.clone())) {
            self.errors += usize::from(is_error);
            self.reports.push(report);
        }
    }

    pub fn fail<T>(&mut self, report: Report) -> Fallible<T> {
        self.record(report);
        Err(Reported)
    }

    pub fn problems(mut self) -> Problems {
        let mut reports = std::mem::take(&mut self.reports);
        reports.sort_by_key(|report| report.labels[0].0);
        let problem = |report: Report| Problem {
            severity: report.severity,
            message: report.message,
            labels: report.labels.into_iter().map(|(span, text)| self.label(span, text)).collect(),
            help: report.help,
            replacement: report.replacement,
        };
        let mut problems: Vec<Problem> = reports.into_iter().map(problem).collect();
        if self.errors >= MAX_PROBLEMS {
            problems.push(Problem::unplaced(format!("checking stopped after {MAX_PROBLEMS} errors")));
        }
        Problems(problems)
    }
}
