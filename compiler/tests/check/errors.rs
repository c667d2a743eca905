//! One small file for each error in `tests/errors`, with its message beside it.
//! After a change, `INSTA_UPDATE=always` rewrites the messages.

use std::path::Path;

use super::{Files, whole};
use spray_compiler::check_with;

#[test]
fn each_error_has_its_message_its_place_and_a_way_out() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/errors");
    let paths = std::fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path());
    let paths: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|extension| extension == "spray")).collect();
    assert!(paths.len() > 100);
    for path in paths {
        let (name, text) =
            (path.file_stem().unwrap().to_str().unwrap(), std::fs::read_to_string(&path).unwrap());
        let text = if name == "missing_blocks" { text } else { whole(&text) };
        let problems = check_with(&format!("{name}.spray"), &text, &[], &Files(&[]))
            .map_or_else(|errors| errors, |checked| checked.warnings);
        assert!(!problems.is_empty(), "{name} has no problem");
        assert!(
            problems.iter().all(|problem| problem.help.is_some() && !problem.labels.is_empty()),
            "{problems}"
        );
        insta::with_settings!({ snapshot_path => &folder, prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(name, problems.to_string());
        });
    }
}

#[test]
fn a_column_counts_characters_on_a_line_of_any_length() {
    let text = whole(&format!("\nlet {} = oops", "é".repeat(700)));
    let problems = check_with("case.spray", &text, &[], &Files(&[])).err().unwrap();
    assert_eq!(problems.0[0].labels[0].place(), "case.spray:2:708");
}

#[test]
fn a_suggested_replacement_mends_the_case() {
    for wrong in ["20 C", "2.9d2 K", "300 k", "290 K + 5 degC", "300 K/s", "(299 + 1) K", "2 T0", "t0"] {
        let mut text = whole(&format!("let T0 = 150 K\nambient {{ temperature = {wrong} }}"));
        let problems = check_with("case.spray", &text, &[], &Files(&[])).err().unwrap();
        let problem = &problems.0[0];
        text.replace_range(problem.labels[0].range.clone(), problem.replacement.as_ref().unwrap());
        assert!(check_with("case.spray", &text, &[], &Files(&[])).is_ok(), "{text}");
    }
}
