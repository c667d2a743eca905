//! Texts at and past the stated limits.

use super::{case, check, refusal};
use spray_compiler::limits::{MAX_DEPTH, MAX_FILES, MAX_NESTING, MAX_PROBLEMS, MAX_TEXT_BYTES, MAX_TOKENS};

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (1..=count).map(|index| line(index) + "\n").collect()
}

#[track_caller]
fn assert_refused(text: &str, cause: &str) {
    let refused = refusal(check(text, &[], &[]));
    assert!(refused.contains(cause), "{refused}");
}

#[test]
fn a_chain_of_names_may_be_of_any_length_and_in_any_order() {
    let count = 2 * MAX_DEPTH;
    let chain = lines(count, |index| format!("let a{} = a{index} + 1", index - 1));
    let results = case(&format!("result first = a0\n{chain}let a{count} = 1")).diagnostics.results;
    assert_eq!(results[0].formula.value.as_constant(), Some(count as f64 + 1.0));
    assert_refused(&format!("result first = a0\n{chain}let a{count} = a1000"), "in terms of itself");
}

#[test]
fn deep_nesting_is_refused() {
    let deep = 10 * MAX_NESTING;
    for (open, close) in [("(", ")"), ("-", ""), ("2^", ""), ("abs(", ")"), ("if true then ", " else 0")] {
        assert_refused(&format!("let a = {}1{}", open.repeat(deep), close.repeat(deep)), "levels deep");
    }
    assert_refused(&format!("time {}{}", "{ a ".repeat(deep), "}".repeat(deep)), "levels deep");
    let calls = lines(MAX_DEPTH, |index| {
        format!("fn f{}(a) = fixed_point(b: a, gas.viscosity(1 K * f{index}(b)))", index - 1)
    });
    assert_refused(&format!("result a = f0(1)\n{calls}"), "levels deep");
}

#[test]
fn a_formula_that_doubles_with_each_function_is_refused() {
    let doubling = lines(60, |index| format!("fn f{index}(a) = f{0}(a) + f{0}(a + 1)", index - 1));
    assert_refused(&format!("fn f0(a) = a\n{doubling}result a = f60(1)"), "operations");
}

#[test]
fn too_much_text_too_many_files_and_too_many_errors_are_refused() {
    assert_refused(&format!("result a = 1{}", "+1".repeat(MAX_TOKENS / 2)), "words, numbers and signs");
    assert_refused(&"#".repeat(MAX_TEXT_BYTES), "MiB");
    assert!(refusal(check("use \"big\"", &[], &[("big", &vec![b' '; MAX_TEXT_BYTES + 1])])).contains("MiB"));
    let names: Vec<String> = (1..=MAX_FILES + 1).map(|index| index.to_string()).collect();
    let files: Vec<(&str, &[u8])> = names.iter().map(|name| (name.as_str(), &[][..])).collect();
    assert!(
        refusal(check(&lines(names.len(), |index| format!("use \"{index}\"")), &[], &files))
            .contains("files")
    );
    let problems = check(&lines(1000, |index| format!("let a{index} = b")), &[], &[]).err().unwrap();
    assert_eq!(problems.0.len(), MAX_PROBLEMS + 1);
}
