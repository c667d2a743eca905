//! Imports, tables, and files as people save them.

use super::blocks::JET;
use super::{Files, case, check, meaning, refusal};
use spray_compiler::case::Tape;
use spray_compiler::{analyse, decode};

const RATE: &str = "forcing { heat = table(\"rate.csv\", t) / (1 m^3) }";

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

/// The same text in each encoding and with each line end.
fn saved(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    let legacy = encoding_rs::WINDOWS_1252.encode(text).0.to_vec();
    let wide =
        [utf16(&marked, u16::to_le_bytes), utf16(&marked, u16::to_be_bytes), utf16(text, u16::to_le_bytes)];
    [legacy, marked.into(), text.replace('\n', "\r").into()].into_iter().chain(wide).collect()
}

#[test]
fn a_case_reads_the_same_however_it_was_saved_or_pasted() {
    let clean = meaning(&case(JET));
    for bytes in saved(&JET.replace("12 um", "12 µm").replace("2 degC", "2 °C").replace("m^3", "m³")) {
        assert_eq!(meaning(&case(&decode(&bytes).unwrap())), clean);
    }
    for (plain, pasted) in [
        ("  ", "\t"),
        (" = ", "\u{A0}=\u{202F}"),
        (" - ", " – "),
        ("-9.81", "−9.81"),
        ("e-5", "e−5"),
        (" * ", " × "),
        ("s^2", "s²"),
    ] {
        assert_eq!(meaning(&case(&JET.replace(plain, pasted))), clean, "{pasted}");
    }
}

fn heat(table: &[u8]) -> Vec<f64> {
    let case = check(RATE, &[], &[("rate.csv", table)]).unwrap_or_else(|problems| panic!("{problems}")).case;
    let mut heat = Tape::new(&case.forcing.heat.unwrap().value);
    [-1.0, 0.25, 0.5, 1.0, 9.0].map(|time| heat.at([0.0; 3], time)).into()
}

#[test]
fn a_table_is_interpolated_and_level_beyond_its_ends_however_it_was_saved() {
    let tables = [
        "time [ms],power [kW]\n0,1\n500,2.5\n1500,-0.5\n",
        "Heater run 3, µs clock\n\n\"time [ms]\",\"power [kW]\"\n\"0\",\"1\"\n\n500 , 2.5,\n1500,–0.5",
        "time [ms];power [kW]\n0;1\n500;2,5\n1500;-0,5\n;\n",
        "time (s)\tpower (W)\n1.5\t-500\n0.5\t2.5E+03\n0\t1000\n",
        "# time [s]  power [J/s]\n0.0  1d3\n# peak\n0.5  2500\n1.5  -500\n",
    ];
    for bytes in tables.into_iter().flat_map(saved) {
        assert_eq!(heat(&bytes), [1000.0, 1750.0, 2500.0, 1000.0, -500.0]);
    }
}

#[test]
fn a_doubtful_table_is_refused_with_the_cause() {
    let tables = [
        ("t [s],q [W]\n0,1,5\n1,2,5\n", "decimal commas"),
        ("t [s];q [W]\n0;1.000,5\n1;2\n", "both commas and points"),
        ("0,1\n1,2\n", "no header"),
        ("t [s],q [W]\n0,1\n1,n/a\n", "not a number"),
        ("t [s],q [W]\n0,1\n0,2\n", "must rise"),
        ("t [m],q [W]\n0,1\n1,2\n", "needs a length"),
        ("t [sek],q [W]\n0,1\n1,2\n", "not a unit"),
        ("t [s],q [W]\n#DIV/0!,1\n1,2\n2,3\n", "not a number"),
        ("t (s),q (W)\n0,n/a\n1,2\n2,3\n", "not a number"),
        ("t,q\n0,n/a\n1,2\n2,3\n", "not a number"),
        ("", "no row"),
    ];
    for (table, cause) in tables {
        let refused = refusal(check(RATE, &[], &[("rate.csv", table.as_bytes())]));
        assert!(refused.contains(cause), "{refused}");
    }
}

#[test]
fn the_text_of_a_case_needs_no_other_file() {
    let files: &[(&str, &[u8])] = &[
        ("fuels/all.spray", b"use \"base.spray\"\nparam scale = 1\nmaterial oil from decane { density = scale * table(\"rho.csv\", T) }"),
        ("fuels/base.spray", b"fn twice(a) = 2 * a # no line end"),
        ("fuels/rho.csv", "T [°C],rho [g/cm³]\n0,0.8\n100,0.7\n".as_bytes()),
    ];
    let text = "use \"fuels/all.spray\"; use “fuels/base.spray”\nliquid oil\nresult a = twice(liquid.density(50 degC))";
    let checked = check(text, &["scale=2"], files).unwrap();
    assert!(checked.warnings.is_empty(), "{}", checked.warnings);
    assert_eq!(checked.case.diagnostics.results[0].formula.value.as_constant(), Some(3000.0));
    assert_eq!(meaning(&case(&checked.case.text)), meaning(&checked.case));
}

#[test]
fn an_error_in_an_import_names_that_file() {
    let problems =
        check("use \"a.spray\"", &[], &[("a.spray", b"\nlet a = 1 m + 1 s\nuse \"a.spray\"")]).err().unwrap();
    assert_eq!(
        problems.iter().map(|problem| problem.labels[0].place()).collect::<Vec<_>>(),
        ["a.spray:2:15", "a.spray:3:5"]
    );
}

#[test]
fn an_editor_gets_the_values_of_a_broken_case_and_no_complaints_of_a_library() {
    let text = "let R = 2 * 2.5 mm\nlet wave = R * sin(t / (1 s))\ntime { end = }";
    let analysis = analyse("case.spray", text, &Files(&[]));
    let values: Vec<_> =
        analysis.values.iter().map(|(range, words)| (&text[range.clone()], words.as_str())).collect();
    assert_eq!(values, [("R", "0.005 m (a length)"), ("wave", "a length, a formula of time")]);
    for definition in spray_compiler::library::definitions() {
        let problems = analyse(definition.name, definition.text, &Files(&[])).problems;
        assert!(problems.is_empty(), "{problems}");
    }
}
