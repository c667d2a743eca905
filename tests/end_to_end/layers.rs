//! The runtime's folders import one way, and the compiler's blocks keep out of each other's state.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::repository;

/// A folder may import those of the layers before its own.
const LAYERS: [&[&str]; 9] = [
    &["base"],
    &["mesh"],
    &["io"],
    &["physics", "poisson"],
    &["immersed"],
    &["coupling"],
    &["flow", "particles"],
    &["diagnostics"],
    &["driver"],
];

fn layer(folder: &str) -> usize {
    LAYERS
        .iter()
        .position(|layer| layer.contains(&folder))
        .unwrap_or_else(|| panic!("`{folder}` is in no layer"))
}

fn files(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| files(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.into()],
    }
}

#[test]
fn a_folder_imports_only_those_above_it() {
    let (source, mut imports) = (repository().join("runtime/src"), 0);
    for path in files(&source).into_iter().filter(|path| !path.ends_with("lib.rs")) {
        let inner = path.strip_prefix(&source).unwrap().with_extension("");
        let (own, text) =
            (inner.iter().next().unwrap().to_str().unwrap(), fs::read_to_string(&path).unwrap());
        for rest in text.split("crate::").skip(1) {
            let other = rest.split(|letter: char| !letter.is_alphanumeric()).next().unwrap();
            assert!(other == own || layer(other) < layer(own), "{} imports `{other}`", inner.display());
            imports += 1;
        }
        // A relative path could leave the folder, too.
        let depth = inner.iter().count() - usize::from(inner.ends_with("mod"));
        assert!(
            !text.contains(&format!("\nuse {}", "super::".repeat(depth))),
            "{} leaves its folder",
            inner.display()
        );
    }
    assert!(imports > 0);
}

/// The lines between the braces of a struct.
fn fields(file: &Path, name: &str) -> Vec<String> {
    let text = fs::read_to_string(file).unwrap();
    let (_, rest) = text.split_once(&format!("struct {name}")).unwrap();
    rest.lines().skip(1).take_while(|line| *line != "}").map(|line| line.trim().into()).collect()
}

#[test]
fn only_check_gives_the_checker_methods() {
    let (source, mut found) = (repository().join("compiler/src"), 0);
    for path in files(&source) {
        let text = fs::read_to_string(&path).unwrap();
        if text.lines().any(|line| line.trim_start().starts_with("impl") && line.contains(" Checker<")) {
            assert!(path.starts_with(source.join("check")), "{} extends `Checker`", path.display());
            found += 1;
        }
    }
    assert!(found > 0);
}

#[test]
fn the_checker_shows_only_state_that_its_block_keeps_private() {
    let source = repository().join("compiler/src");
    let owners = [
        ("materials", "Materials", "blocks/material/read.rs"),
        ("liquids", "Liquids", "blocks/mixture/read/mod.rs"),
        ("records", "Records", "blocks/diagnostics/read/mod.rs"),
    ];
    for field in fields(&source.join("check/mod.rs"), "Checker").iter().filter(|it| it.starts_with("pub")) {
        let owner = owners.iter().find(|owner| field.starts_with(&format!("pub(crate) {}:", owner.0)));
        let (_, name, file) = owner.unwrap_or_else(|| panic!("any block can write `{field}`"));
        for inner in fields(&source.join(file), name) {
            assert!(!inner.starts_with("pub") || inner.starts_with("pub(super)"), "`{name}` shows `{inner}`");
        }
    }
}

#[test]
fn only_the_files_that_call_its_parts_give_the_gas_methods() {
    let folder = repository().join("runtime/src/flow/low_mach");
    let extends = |path: &PathBuf| fs::read_to_string(path).unwrap().contains("\nimpl Gas {");
    let mut found: Vec<_> = files(&folder).into_iter().filter(extends).collect();
    found.sort();
    assert_eq!(
        found,
        ["mod.rs", "stage/mod.rs", "start.rs", "step.rs", "store.rs"].map(|name| folder.join(name))
    );
}
