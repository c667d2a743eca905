//! Ranges, runs side by side, `sweep.csv`, and results against a parameter.

use super::D_SQUARED;
use crate::support::{Case, assert_all_close};

#[test]
fn a_sweep_of_two_gives_a_table_and_a_family_of_curves_with_measurements() {
    let overlay = "overlay others { on = K, against = a, table = \"k.csv\" }";
    let case =
        Case::new(&format!("{D_SQUARED}{overlay}")).with_file("k.csv", "a,K [mm^2/s],e [%]\n1,1e-3,5\n");
    let flags = ["--sweep", "a=0.01..1:3:log", "--sweep", "b=1..2:2"];
    let run = case.run(&[&flags[..], &["--jobs", "3"]].concat()).succeeds().says("3 at a time");
    let table = run.csv("sweep");
    assert_eq!(table.header, ["a [1]", "b [1]", "K [m^2/s]", "K.uncertainty [m^2/s]"]);
    assert_eq!(table.column("a"), [0.01, 0.01, 0.1, 0.1, 1.0, 1.0]);
    assert_all_close(
        &table.column("K"),
        &table.rows.iter().map(|row| 1e-9 * row[0] * row[1]).collect::<Vec<_>>(),
        1e-6,
    );
    let plot = run.text("plots/result.K.svg");
    assert!([">b = 1<", ">b = 2<", ">others<", ">0.1<"].iter().all(|text| plot.contains(text)), "{plot}");
    let in_turn = case.run(&[&flags[..], &["--out", "in_turn"]].concat()).succeeds();
    assert_eq!(in_turn.text("sweep.csv"), run.text("sweep.csv"));

    let case = case.with_file("new.spray", format!("{D_SQUARED}result twice = 2 * K"));
    case.spray(&["report", "case.out", "--case", "new.spray"]).succeeds();
    let again = run.csv("sweep");
    assert_all_close(
        &again.column("twice"),
        &table.column("K").iter().map(|it| 2.0 * it).collect::<Vec<_>>(),
        1e-14,
    );
}

#[test]
fn a_member_that_fails_loses_no_other_and_a_stopped_sweep_resumes() {
    let case = Case::new(&D_SQUARED.replace("* a * b", "* a * sqrt(b - t / 1 s)"));
    let flags = ["--sweep", "b=2,0.5,3", "--jobs", "2"];
    case.run(&[&flags[..], &["--steps", "20"]].concat()).succeeds().says("--resume");
    let run = case.run(&[&flags[..], &["--resume"]].concat()).exits(1).says("plain");
    assert_eq!(
        run.csv("sweep").column("K").iter().map(|it| it.is_finite()).collect::<Vec<_>>(),
        [true, false, true]
    );
    case.run(&["--sweep", "d0=1um..-1um:3", "--out", "wrong"]).exits(2).says("diameter");
    assert!(!case.path("wrong").exists());
}

#[test]
fn a_signal_stops_every_member_that_runs_with_a_checkpoint() {
    let case =
        Case::new(&D_SQUARED.replace("end = 1 s", "end = 1e6 s").replace("every 0.1 s", "every 1e4 s"));
    let running = case.start(&["--sweep", "a=0,1e-9,2e-9", "--jobs", "2"]);
    while ["a=0", "a=1e-9"].iter().any(|name| !case.path(&format!("case.out/{name}/summary.json")).exists()) {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    running.signal("INT");
    let run = running.wait().succeeds();
    assert_eq!(
        ["a=0", "a=1e-9", "a=2e-9"].map(|name| run.out.join(name).join("checkpoint.h5").exists()),
        [true, true, false]
    );
}

#[test]
fn a_sweep_over_liquids_names_them_and_leaves_out_an_earlier_case() {
    let case = Case::new(&super::D_SQUARED.replace(" { density = 1000 kg/m^3 }", ""));
    let table = case.run(&["--sweep", "liquid=water,ethanol"]).succeeds().text("sweep.csv");
    assert!(table.contains("\nwater,") && table.contains("\nethanol,"), "{table}");
    let table =
        case.run(&["--sweep", "liquid=water,acetone", "--resume", "--set", "a=2"]).exits(2).text("sweep.csv");
    assert!(table.contains("acetone") && !table.contains("water"), "{table}");
}
