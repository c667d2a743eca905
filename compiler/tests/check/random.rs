//! Seeded property tests. `PROPTEST_CASES=100000` makes a fuzzer of them.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::blocks::JET;
use super::{Files, check, meaning};
use spray_compiler::units::{PREFIXES, UNITS};
use spray_compiler::{Checked, Problems, Severity, check_with, decode};

fn config() -> ProptestConfig {
    ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() }
}

#[rustfmt::skip]
const PIECES: &[&str] = &[
    "", "0", "1", "-1", "1e308", "1e-320", "0.5", "(", ")", "{", "}", ",", ";", "\n", "=", "==", "<", "^", "*", "/", "-", ".", ":", "\"", "\"\"\"",
    "#", "%", "°C", "µ", "²", "−", "\u{FEFF}", "x", "r", "t", "T", "Y", "R", "m", "s", "K", "gas", "drop", "liquid", "gas.u", "gas.p", "drop.mass_rate",
    "totals.liquid", "maps.speed", "left", "(0, 0, 0)", "true", "if", "not", "let", "param", "result", "fn", "use", "from", "over", "where", "mean", "max",
    "at", "slope", "crossing", "last", "count", "grad", "table", "bins", "valid", "fixed_point", "box", "unbounded", "profile", "volume", "wall", "none",
    "periodic = true,", "liquid.saturated(300 K)", "gas.density(1 K)", "average", "series", "vapour", "velocity", "count(drop)", "theta", "z",
];

/// The text with some of its words and signs replaced, or with a piece put before them.
fn edited(text: &'static str) -> impl Strategy<Value = String> {
    let is_word = |character: char| character.is_alphanumeric() || character == '_';
    let starts =
        text.char_indices().filter(|&(index, first)| !is_word(first) || !text[..index].ends_with(is_word));
    let bounds: Vec<usize> = starts.map(|start| start.0).chain([text.len()]).collect();
    let tokens: Vec<&str> = bounds.windows(2).map(|pair| &text[pair[0]..pair[1]]).collect();
    let piece = prop_oneof![select(PIECES), select(tokens.clone())];
    prop::collection::vec((any::<Index>(), piece, 0..6_usize), 1..4).prop_map(move |edits| {
        let mut tokens = tokens.clone();
        for (index, piece, length) in edits {
            let start = index.index(tokens.len());
            tokens.splice(start..tokens.len().min(start + [0, 1, 1, 1, 3, 7][length]), [piece]);
        }
        tokens.concat()
    })
}

/// A refusal has an error to show, and a case's own text checks to the same case.
fn assert_sound(checked: Result<Checked, Problems>) {
    match checked {
        Err(problems) => {
            assert!(problems.iter().any(|problem| problem.severity == Severity::Error));
            assert!(problems.render(false).contains('×'));
        }
        Ok(Checked { case, .. }) => {
            assert!(case.derived().iter().all(|number| number.value.is_finite()));
            let again = check_with("again.spray", &case.text, &[], &Files(&[]))
                .unwrap_or_else(|problems| panic!("{problems}"));
            assert_eq!(meaning(&again.case), meaning(&case));
        }
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn a_damaged_case_is_checked_or_refused(text in edited(JET)) {
        assert_sound(check_with("case.spray", &text, &[], &Files(&[])));
    }

    #[test]
    fn a_damaged_setting_is_applied_or_refused(setting in prop_oneof![edited("Sw=0.5"), edited("boundary.z_min=wall { temperature = 300 K }"), edited("inject.1.until=1 s")]) {
        assert_sound(check(JET, &[&setting], &[]));
    }

    #[test]
    fn any_run_of_words_is_checked_or_refused(words in prop::collection::vec(select(PIECES), 0..12), start in select(&["", "result a = ", "series s { a = "][..])) {
        assert_sound(check(&format!("{start}{}", words.join(" ")), &[], &[]));
    }

    #[test]
    fn a_damaged_table_is_read_or_refused(table in edited("Title\n\"t [ms]\";q [kW/m^3]\n0;1,5\n1;2\n2;-3e2\n")) {
        assert_sound(check("forcing { heat = table(\"q\", t) }", &[], &[("q", table.as_bytes())]));
    }

    #[test]
    fn any_bytes_are_refused_cleanly(bytes in prop::collection::vec(any::<u8>(), 0..60)) {
        assert_sound(check("let a = table(\"q\", t)", &[], &[("q", &bytes)]));
        assert_sound(check(&decode(&bytes).unwrap_or_default(), &[], &[]));
    }

    #[test]
    fn a_prefix_shifts_the_decimal_point_exactly(digits in 1..1_000_000_u32, prefix in select(PREFIXES), unit in 0..UNITS.len()) {
        let (names, takes_prefixes, _) = UNITS[unit];
        let prefix = if takes_prefixes { prefix } else { ("", 0) };
        let text = format!("result ratio = ({digits} {}{unit}) / ({digits}e{} {unit})", prefix.0, prefix.1, unit = names[0]);
        let result = &check(&text, &[], &[]).unwrap().case.diagnostics.results[0];
        prop_assert_eq!((result.formula.value.as_constant(), result.unit.as_str()), (Some(1.0), "1"));
    }
}
