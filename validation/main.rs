//! Reruns the published cases, and writes their results into the tables of docs/validation.md.

mod table;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;

use clap::Parser;
use spray_runtime::run::{Status, SummaryFile};
use table::{Run, Table};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const PAGE: &str = "docs/validation.md";

#[derive(Parser)]
#[command(name = "./x validate")]
struct Arguments {
    /// Only the tables that have this example, such as `channel`. All of them take many hours.
    name: Option<String>,
    /// Takes up the runs that are in the folder, and does not repeat those that are done.
    #[arg(long)]
    resume: bool,
    /// Where the runs go.
    #[arg(long, default_value = "target/validation")]
    folder: PathBuf,
    #[arg(long, hide = true)]
    program: PathBuf,
}

impl Arguments {
    fn run(&self, run: &Run) -> Result<SummaryFile, Box<dyn Error>> {
        let folder = self.folder.join(run.folder());
        let done = || SummaryFile::read(&folder).ok().filter(|summary| summary.status == Status::Done);
        if let Some(summary) = done().filter(|_| self.resume) {
            return Ok(summary);
        }
        let start = if self.resume && folder.join("checkpoint.h5").exists() { "--resume" } else { "--force" };
        let status = Command::new(&self.program)
            .arg("run")
            .arg(run.case())
            .args(run.settings.iter().flat_map(|setting| ["--set", setting]))
            .args([start, "--out"])
            .arg(&folder)
            .status()?;
        // A run that misses an `expect` exits with 1, and belongs in the table all the same.
        let summary = done().filter(|_| matches!(status.code(), Some(0 | 1)));
        Ok(summary
            .ok_or(format!("the run in {} did not finish, so its table is unchanged", folder.display()))?)
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let (arguments, page) = (Arguments::parse(), Path::new(ROOT).join(PAGE));
    let text = std::fs::read_to_string(&page)?;
    let (mut lines, mut tables): (Vec<_>, _) = (text.lines().map(String::from).collect(), Table::all(&text));
    tables.retain(|table| {
        table.runs().any(|run| arguments.name.as_ref().is_none_or(|name| *name == run.example))
    });
    if tables.is_empty() {
        return Err(format!("no table of {PAGE} has that example").into());
    }
    for table in tables {
        for (column, runs) in table.columns.iter().enumerate() {
            let summaries = runs.iter().map(|run| arguments.run(run)).collect::<Result<Vec<_>, _>>()?;
            for row in &mut lines[table.rows.clone()] {
                *row = table::with_result(row, column, &summaries);
            }
        }
        std::fs::write(&page, lines.join("\n") + "\n")?;
    }
    Ok(())
}
