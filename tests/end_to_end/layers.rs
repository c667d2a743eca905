//! The runtime's folders import one way.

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
