//! Running `spray` on a case, and reading what it recorded.

use std::collections::HashMap;
use std::fs::{self, File};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::sleep;
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

use crate::case::Case;

/// These end a run that hangs, and one whose step has collapsed.
const TIME_OUT: Duration = Duration::from_secs(300);
pub const MOST_STEPS: usize = 3000;

pub static UNDER_VALGRIND: AtomicBool = AtomicBool::new(false);

pub struct Folder(TempDir);

pub enum Stop {
    /// By the checker, with its first message.
    Refused(String),
    Failed(String),
}

pub struct Record {
    pub summary: Value,
    /// Of the series `history`, with its `t`.
    pub columns: HashMap<String, Vec<f64>>,
}

impl Folder {
    pub fn new(case: &Case) -> Self {
        let folder = tempfile::tempdir().expect("a temporary folder");
        for (name, text) in [("case.spray", Some(&case.text)), ("drops.csv", case.table.as_ref())] {
            text.iter().for_each(|text| fs::write(folder.path().join(name), text).expect("room for a case"));
        }
        Self(folder)
    }

    /// `spray run` up to a step. `SPRAY` names another program than the one just built.
    pub fn run(&self, steps: usize, flags: &[&str]) -> Result<Record, Stop> {
        let (path, program) = (self.0.path(), std::env::var_os("SPRAY"));
        let program = program.unwrap_or(env!("CARGO_BIN_EXE_spray").into());
        let mut command = Command::new(&program);
        if UNDER_VALGRIND.load(Ordering::Relaxed) {
            command = Command::new("valgrind");
            // Optimised safe Rust branches on the unset bytes of enums, so only the addresses are checked.
            command.args(["--quiet", "--error-exitcode=99", "--undef-value-errors=no"]).arg(program);
        }
        let mut child = command
            .args(["run", "case.spray", "--steps", &steps.to_string()])
            .args(flags)
            .current_dir(path)
            .envs([("TMPDIR", path.as_os_str()), ("OMPI_MCA_mpi_yield_when_idle", "1".as_ref())])
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(File::create(path.join("errors")).expect("room for a log"))
            .spawn()
            .expect("spray starts");
        let deadline = Instant::now() + TIME_OUT;
        let status = loop {
            match child.try_wait().expect("spray can be waited for") {
                Some(status) => break status,
                None if Instant::now() < deadline => sleep(Duration::from_millis(5)),
                None => {
                    child.kill().and_then(|()| child.wait()).expect("spray can be ended");
                    return Err(Stop::Failed("it hangs".into()));
                }
            }
        };
        let read = |name: &str| fs::read_to_string(path.join(name)).unwrap_or_default();
        if !status.success() {
            let errors = read("errors");
            let first = errors
                .lines()
                .find(|line| line.contains('×') || line.contains("error") || line.contains("panicked"));
            let message = first.unwrap_or(&errors).trim_matches([' ', '×', '\n']).to_string();
            let is_refused = status.code() == Some(2) && !path.join("case.out").exists();
            return Err(if is_refused { Stop::Refused(message) } else { Stop::Failed(message) });
        }
        let summary = serde_json::from_str(&read("case.out/summary.json"));
        Ok(Record {
            summary: summary.map_err(|error| Stop::Failed(format!("summary.json: {error}")))?,
            columns: columns(&read("case.out/history.csv")),
        })
    }
}

fn columns(table: &str) -> HashMap<String, Vec<f64>> {
    let mut rows = table.lines().map(|line| line.split(','));
    let titles = rows.next().into_iter().flatten().map(|title| title.split(" [").next().unwrap_or(title));
    let mut columns: Vec<(String, Vec<f64>)> = titles.map(|title| (title.into(), Vec::new())).collect();
    for row in rows {
        columns
            .iter_mut()
            .zip(row)
            .for_each(|((_, column), cell)| column.push(cell.parse().unwrap_or(f64::NAN)));
    }
    columns.into_iter().collect()
}

impl Record {
    /// Empty if the case has no such column.
    pub fn column(&self, name: &str) -> &[f64] {
        self.columns.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn warns_of(&self, subject: &str) -> bool {
        self.summary["warnings"]
            .as_array()
            .into_iter()
            .flatten()
            .any(|text| text.to_string().contains(subject))
    }

    pub fn steps(&self) -> usize {
        self.summary["steps"].as_u64().unwrap_or(0) as usize
    }

    /// Of the rows that have a value.
    pub fn least(&self, name: &str) -> f64 {
        self.column(name).iter().copied().fold(f64::INFINITY, f64::min)
    }

    pub fn greatest(&self, name: &str) -> f64 {
        self.column(name).iter().copied().fold(f64::NEG_INFINITY, f64::max)
    }

    /// The least and the greatest value from a time on, with the rows joined by straight lines.
    pub fn range_from(&self, name: &str, time: f64) -> [f64; 2] {
        let (times, values) = (self.column("t"), self.column(name));
        let next = times.partition_point(|other| *other < time).clamp(1, times.len() - 1);
        let share = (time - times[next - 1]) / (times[next] - times[next - 1]);
        let first = values[next - 1] + share * (values[next] - values[next - 1]);
        values[next..]
            .iter()
            .fold([first; 2], |[least, greatest], value| [least.min(*value), greatest.max(*value)])
    }
}
