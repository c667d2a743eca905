//! `spray fit`. Its statistics are tested beside the solver.

use serde_json::Value;

use super::D_SQUARED;
use crate::support::{Case, Run, assert_close};

/// About d² = 14400 − 3000 t, with misses that leave that the best line.
const AREAS: &str = "t [s],area [um^2],error [um^2]\n1,11410,20\n0,14410,20\n0.5,12880,20\n";

fn measured(table: &str) -> Case {
    Case::new(&format!("{D_SQUARED}overlay areas {{ on = history.area, table = \"areas.csv\" }}"))
        .with_file("areas.csv", table)
}

fn fit(case: &Case, flags: &[&str]) -> Run {
    case.spray(&[&["fit", "case.spray"], flags].concat())
}

fn found(run: &Run, name: &str) -> [f64; 2] {
    let parameter = &run.stored_json("fit.json")["parameters"][name];
    ["value", "uncertainty"].map(|key| parameter[key].as_f64().unwrap_or(f64::NAN))
}

#[test]
fn a_line_is_fitted_with_the_errors_of_linear_regression() {
    let case = measured(AREAS);
    case.run(&[]).succeeds();
    let run = fit(&case, &["--vary", "a,d0"]).succeeds();
    let ([a, a_error], [d0, d0_error]) = (found(&run, "a"), found(&run, "d0"));
    assert!((a - 3.0).abs() < 0.05 * a_error && (d0 - 120e-6).abs() < 0.05 * d0_error);
    // σ / √Σ(t − t̄)², and σ √(1/n + t̄² / Σ(t − t̄)²) / (2 d0).
    assert_close(a_error, 0.02 * 2_f64.sqrt(), 0.01);
    assert_close(d0_error, 20e-12 * (5.0_f64 / 6.0).sqrt() / 240e-6, 0.01);
    let findings = run.stored_json("fit.json");
    assert_close(findings["correlations"]["a"]["d0"].as_f64().unwrap(), 0.6_f64.sqrt(), 0.01);
    assert_close(findings["chi_squared"].as_f64().unwrap(), 1.5, 0.01);
    // The plain run keeps its own report.
    assert!(run.text("fit/report.html").contains(">Fit<") && !run.text("report.html").contains(">Fit<"));

    fit(&case, &["--vary", "a,d0"]).exits(2).says("earlier study");
    let log = run.text("trials.jsonl");
    let case = case.with_file("case.out/trials.jsonl", &log[..log.len() / 2]);
    let resumed = fit(&case, &["--vary", "a,d0", "--resume"]).succeeds();
    assert_eq!((resumed.stored_json("fit.json"), resumed.text("trials.jsonl").len()), (findings, log.len()));

    // Without errors, the scatter is √600 with one degree of freedom, whose t is 1.837.
    let bare = measured(&AREAS.replace(",error [um^2]", "").replace(",20\n", "\n"));
    assert_close(
        found(&fit(&bare, &["--vary", "a,d0"]).succeeds(), "a")[1],
        1.837 * 600_f64.sqrt() / 20.0 * a_error,
        0.01,
    );
}

#[test]
fn it_says_when_the_data_cannot_tell_two_apart() {
    let run = fit(&measured(AREAS), &["--vary", "a,b,d0"]).succeeds().says("can't tell `a` and `b` apart");
    assert_close(found(&run, "a")[0] * found(&run, "b")[0], 3.0, 2e-3);
    assert_eq!(run.stored_json("fit.json")["parameters"]["a"]["uncertainty"], Value::Null);
    assert_close(found(&run, "d0")[0], 120e-6, 1e-4);
    let run = fit(&measured(AREAS), &["--vary", "a=0.5..2,d0"]).succeeds().says("`a` has ended on its bound");
    assert_eq!(found(&run, "a")[0], 2.0);
}

#[test]
fn results_and_a_table_for_each_run_are_fitted() {
    let overlay = "overlay rates { on = K, against = b, table = \"k.csv\" }";
    let case = Case::new(&format!("{D_SQUARED}{overlay}"))
        .with_file("k.csv", "b,K [um^2/s],e [%]\n2,3000,1\n1,1500,1\n2,3000,1\n");
    let [a, error] = found(&fit(&case, &["--vary", "a"]).succeeds(), "a");
    assert_close(a, 1.5, 5e-4);
    assert_close(error, 0.015 / 3_f64.sqrt(), 0.01);

    let overlay = "overlay areas { on = history.area, table = if b > 1 then \"two.csv\" else \"one.csv\" }";
    let table = |end: u32| format!("t [s],area [um^2]\n0,10000\n1,{end}\n");
    let case = Case::new(&format!("{D_SQUARED}{overlay}"))
        .with_file("one.csv", table(7500))
        .with_file("two.csv", table(5000));
    let run = fit(&case, &["--vary", "a", "--sweep", "b=1,2"]).succeeds();
    assert_close(found(&run, "a")[0], 2.5, 1e-4);
    assert!(run.text("plots/history.area.svg").contains(">areas, b = 2<"));
}

#[test]
fn wrong_input_is_refused_before_any_run() {
    let mistakes = [
        (measured(AREAS), "aa", "has `d0`, `a`, `b`"),
        (measured(AREAS), "a,a", "given already"),
        (measured(AREAS), "d0=1..2", "dimension"),
        (measured(AREAS), "d0=1..2 um", "outside those bounds"),
        (measured("t [s],area [um^2]\n0,1\n1,2\n"), "a,d0", "at least 3 points"),
        (measured(&AREAS.replace("0,20\n0,", "0,0\n0,")), "a", "error"),
        (Case::new(D_SQUARED), "a", "no measurements"),
    ];
    for (case, varied, cause) in mistakes {
        fit(&case, &["--vary", varied]).exits(2).says(cause);
        assert!(!case.path("case.out").exists());
    }
}

#[test]
fn a_tiny_parameter_is_found_from_a_start_at_zero() {
    let case = Case::new(&format!(
        "{D_SQUARED}param K0 = 0 m^2/s\nseries less every 0.1 s {{ area = sum(drop.d^2) - K0 * t }}
        overlay areas {{ on = less.area, table = \"areas.csv\" }}"
    ))
    .with_file("areas.csv", AREAS);
    let [value, error] = found(&fit(&case, &["--vary", "K0", "--set", "d0=120 um"]).succeeds(), "K0");
    // Σ t (A₀ − A) / Σ t² less the droplet's own 1e-9 m²/s, and σ / √Σ t².
    assert_close(value, 2e-9, 2e-3);
    assert_close(error, 20e-12 / 1.25_f64.sqrt(), 0.01);
}

#[test]
fn a_curve_that_turns_back_is_not_fitted() {
    let case = Case::new(&format!(
        "{D_SQUARED}series path every 0.1 s {{ across = t * (1 s - t) / (1 s), area = sum(drop.d^2) }}
        figure arch {{ x = path.across, y = path.area }}\noverlay areas {{ on = arch, table = \"areas.csv\" }}"
    ))
    .with_file("areas.csv", "t [s],area [um^2]\n0,10000\n0.1,9900\n0.2,9700\n");
    fit(&case, &["--vary", "a"]).exits(1).says("turns back");
}
