//! Running the binary on a case in a temporary folder, and reading what it wrote.
//!
//! ```text
//! let run = Case::new(TEXT).run(&["--ranks", "3", "--set", "n=8"]).succeeds();
//! assert_close(run.result("left"), 0.3, 1e-6);
//! let liquid = run.csv("totals").column("liquid");
//! ```

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::sleep;
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

pub const SPRAY: &str = env!("CARGO_BIN_EXE_spray");

/// Only there to end a hang, so it is long enough for a busy machine.
const TIME_OUT: Duration = Duration::from_secs(300);

/// A temporary folder that holds `case.spray`. Commands run in it. It lasts as long as any `Run` does.
#[derive(Clone)]
pub struct Case {
    folder: Arc<TempDir>,
}

impl Case {
    pub fn new(text: &str) -> Self {
        Self { folder: Arc::new(tempfile::tempdir().unwrap()) }.with_file("case.spray", text)
    }

    /// One of the files in examples/, with the table of its name.
    pub fn example(name: &str) -> Self {
        let read = |extension| fs::read_to_string(repository().join(format!("examples/{name}.{extension}")));
        let case = Self::new(&read("spray").unwrap());
        read("csv").into_iter().fold(case, |case, table| case.with_file(&format!("{name}.csv"), table))
    }

    /// Adds or replaces a file.
    pub fn with_file(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// `spray run case.spray` with more flags, such as `--ranks 3`; on one thread unless they say otherwise.
    /// Give each run of one case its own `--out`.
    pub fn run(&self, flags: &[&str]) -> Run {
        self.start(flags).wait()
    }

    /// As `run`, without waiting for the end.
    pub fn start(&self, flags: &[&str]) -> Running {
        let threads: &[&str] = if flags.contains(&"--threads") { &[] } else { &["--threads", "1"] };
        self.spawn(Command::new(SPRAY).args(["run", "case.spray"]).args(threads).args(flags))
    }

    /// `spray` with any arguments.
    pub fn spray(&self, arguments: &[&str]) -> Run {
        self.spawn(Command::new(SPRAY).args(arguments)).wait()
    }

    /// Any command, in the case's folder.
    pub fn spawn(&self, command: &mut Command) -> Running {
        static STARTED: AtomicUsize = AtomicUsize::new(0);
        let logs = tempfile::tempdir().unwrap();
        let log = |name| File::create(logs.path().join(name)).unwrap();
        // Launchers that start together race to make the same temporary folder.
        let scratch = logs.path().join(STARTED.fetch_add(1, Ordering::Relaxed).to_string());
        fs::create_dir(&scratch).unwrap();
        command
            .current_dir(self.folder.path())
            .env("TMPDIR", scratch)
            .env("OMPI_MCA_mpi_yield_when_idle", "1");
        let child = command.stdin(Stdio::null()).stdout(log("stdout")).stderr(log("stderr")).spawn().unwrap();
        let out = command.get_args().skip_while(|argument| *argument != "--out").nth(1);
        let out = self.path(out.and_then(|name| name.to_str()).unwrap_or("case.out"));
        Running { case: self.clone(), child, logs, out }
    }
}

pub struct Running {
    case: Case,
    child: Child,
    logs: TempDir,
    out: PathBuf,
}

impl Running {
    /// Waits until the standard output holds a text.
    pub fn until_it_says(mut self, text: &str) -> Self {
        let deadline = Instant::now() + TIME_OUT;
        loop {
            let has_ended = self.child.try_wait().unwrap().is_some();
            if self.log("stdout").contains(text) {
                return self;
            }
            assert!(
                !has_ended && Instant::now() < deadline,
                "it never said {text:?}:\n{}",
                self.log("stderr")
            );
            sleep(Duration::from_millis(5));
        }
    }

    /// Sends a signal such as `TERM`.
    pub fn signal(&self, name: &str) {
        let script = format!("kill -s {name} {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn wait(mut self) -> Run {
        let deadline = Instant::now() + TIME_OUT;
        let status = loop {
            match self.child.try_wait().unwrap() {
                Some(status) => break status.code(),
                None => assert!(Instant::now() < deadline, "timed out:\n{}", self.log("stderr")),
            }
            sleep(Duration::from_millis(5));
        };
        let (stdout, stderr) = (self.log("stdout"), self.log("stderr"));
        Run { status, stdout, stderr, out: self.out.clone(), _case: self.case.clone() }
    }

    fn log(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.logs.path().join(name)).unwrap()).into_owned()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if matches!(self.child.try_wait(), Ok(None)) {
            // A launcher needs a moment to take its ranks with it.
            self.signal("TERM");
            sleep(Duration::from_secs(2));
            let _ = self.child.kill();
            let _ = self.child.wait();
        }
    }
}

/// A command that has ended.
pub struct Run {
    /// `None` if a signal killed it.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
    /// The output folder.
    pub out: PathBuf,
    _case: Case,
}

impl Run {
    #[track_caller]
    pub fn succeeds(self) -> Self {
        self.exits(0)
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}{}", self.stdout, self.stderr);
        self
    }

    /// Asserts that the standard output or error holds a text.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        let said = format!("{}{}", self.stdout, self.stderr);
        assert!(said.contains(text), "{text:?} is not in:\n{said}");
        self
    }

    /// A text file in the output folder.
    #[track_caller]
    pub fn text(&self, file: &str) -> String {
        fs::read_to_string(self.out.join(file)).unwrap_or_else(|error| panic!("{file}: {error}"))
    }

    /// What it printed.
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }

    pub fn stored_json(&self, file: &str) -> Value {
        serde_json::from_str(&self.text(file)).unwrap()
    }

    pub fn summary(&self) -> Value {
        serde_json::from_str(&self.text("summary.json")).unwrap()
    }

    /// The number at a path such as `/ledger/fuel/injected` in the summary; NaN for `null`.
    #[track_caller]
    pub fn number(&self, pointer: &str) -> f64 {
        let summary = self.summary();
        let value = summary.pointer(pointer).unwrap_or_else(|| panic!("no {pointer} in {summary:#}"));
        if value.is_null() { f64::NAN } else { value.as_f64().unwrap() }
    }

    #[track_caller]
    pub fn result(&self, name: &str) -> f64 {
        self.number(&format!("/results/{name}"))
    }

    /// The table `NAME.csv`.
    #[track_caller]
    pub fn csv(&self, name: &str) -> Table {
        let text = self.text(&format!("{name}.csv"));
        let mut lines = text.lines().map(|line| line.split(','));
        let header = lines.next().unwrap().map(String::from).collect();
        Table { header, rows: lines.map(|cells| cells.map(|cell| cell.parse().unwrap()).collect()).collect() }
    }

    /// The file `NAME.h5`.
    pub fn hdf5(&self, name: &str) -> hdf5::File {
        hdf5::File::open(self.out.join(format!("{name}.h5"))).unwrap()
    }

    /// All values of a dataset in `NAME.h5`.
    pub fn dataset(&self, name: &str, dataset: &str) -> Vec<f64> {
        self.hdf5(name).dataset(dataset).unwrap().read_raw().unwrap()
    }
}

#[derive(Debug, PartialEq)]
pub struct Table {
    /// Such as `t [s]`.
    pub header: Vec<String>,
    pub rows: Vec<Vec<f64>>,
}

impl Table {
    /// By its name, without the unit.
    #[track_caller]
    pub fn column(&self, name: &str) -> Vec<f64> {
        let index = self.header.iter().position(|title| title.split(" [").next() == Some(name));
        let index = index.unwrap_or_else(|| panic!("no {name} in {:?}", self.header));
        self.rows.iter().map(|row| row[index]).collect()
    }
}

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// Asserts agreement to a share of `expected`.
#[track_caller]
pub fn assert_close(actual: f64, expected: f64, relative: f64) {
    assert!(
        expected.is_finite() && (actual - expected).abs() <= relative * expected.abs(),
        "{actual:e} is not {expected:e} ± {relative:e}"
    );
}

/// Asserts agreement to a share of the largest expected value. There must be values, and all finite.
#[track_caller]
pub fn assert_all_close(actual: &[f64], expected: &[f64], relative: f64) {
    assert_eq!(actual.len(), expected.len());
    assert!(!expected.is_empty() && expected.iter().all(|value| value.is_finite()), "{expected:?}");
    let tolerance = relative * expected.iter().fold(0.0_f64, |largest, value| largest.max(value.abs()));
    for (index, (actual, expected)) in actual.iter().zip(expected).enumerate() {
        assert!(
            (actual - expected).abs() <= tolerance,
            "value {index}: {actual:e} is not {expected:e} ± {tolerance:e}"
        );
    }
}

/// As `assert_all_close`, for values of which some are NaN by design, as the mean of nothing is. Both
/// must have them in the same places, and not everywhere.
#[track_caller]
pub fn assert_close_with_gaps(actual: &[f64], expected: &[f64], relative: f64) {
    let gaps = |values: &[f64]| values.iter().map(|value| value.is_nan()).collect::<Vec<_>>();
    let numbers = |values: &[f64]| values.iter().copied().filter(|value| !value.is_nan()).collect::<Vec<_>>();
    assert_eq!(gaps(actual), gaps(expected));
    assert_all_close(&numbers(actual), &numbers(expected), relative);
}
