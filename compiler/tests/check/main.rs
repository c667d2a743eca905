//! The checker, tried through its public functions.

mod blocks;
mod errors;
mod expressions;
mod files;
mod independence;
mod limits;
mod random;
mod reference;
mod turbulence;

use std::io;
use std::path::Path;

use spray_compiler::case::Case;
use spray_compiler::{Checked, Loader, Problems, check_with};

const BOX: &str =
    "domain box { x { to = 1 m, cells = 4 }, y { to = 1 m, cells = 4 }, z { to = 1 m, cells = 4 } }";

/// Files by their paths.
struct Files<'a>(&'a [(&'a str, &'a [u8])]);

impl Loader for Files<'_> {
    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        let (_, bytes) =
            self.0.iter().find(|file| Path::new(file.0) == path).ok_or(io::ErrorKind::NotFound)?;
        Ok(bytes[..bytes.len().min(limit)].to_vec())
    }
}

/// A text with those added of the three required blocks that it lacks.
fn whole(text: &str) -> String {
    let lacks = |block: &&str| !text.lines().any(|line| line.split(' ').next() == block.split(' ').next());
    let added: Vec<&str> = ["gas air", BOX, "time { end = 1 s }"].into_iter().filter(lacks).collect();
    format!("{text}\n{}\n", added.join("\n"))
}

fn check(text: &str, settings: &[&str], files: &[(&str, &[u8])]) -> Result<Checked, Problems> {
    let settings: Vec<String> = settings.iter().map(|&setting| setting.into()).collect();
    check_with("case.spray", &whole(text), &settings, &Files(files))
}

#[track_caller]
fn case(text: &str) -> Case {
    check(text, &[], &[]).unwrap_or_else(|problems| panic!("{problems}")).case
}

/// The messages and the help of a text that must be refused.
#[track_caller]
fn refusal(checked: Result<Checked, Problems>) -> String {
    let Err(problems) = checked else { panic!("the case was accepted") };
    problems
        .iter()
        .map(|problem| format!("{}; {}\n", problem.message, problem.help.as_deref().unwrap_or("")))
        .collect()
}

/// A case as it prints, without its text and without where each part was written.
fn meaning(case: &Case) -> String {
    let printed = format!("{:#?}", Case { text: String::new(), settings: Vec::new(), ..case.clone() });
    let is_place =
        |line: &&str| ["file:", "line:", "column:"].iter().any(|key| line.trim_start().starts_with(key));
    printed.lines().filter(|line| !is_place(line)).collect()
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance * expected.abs(), "{found} is not {expected}");
}
