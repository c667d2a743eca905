//! Threads change no bit of a run, and ranks only its round-off.

use std::process::Command;

use crate::small_cases::{JET, assert_identical, assert_jets_agree, pipe_jet};
use crate::support::{Case, Run, SPRAY};

#[test]
fn threads_change_nothing() {
    // Enough droplets and cells for every thread to have some.
    let case = Case::new(
        &pipe_jet().replace("parcel_size = 10", "parcel_size = 1").replace("cells = 7", "cells = 16"),
    );
    let [one, two, three] = ["1", "2", "3"]
        .map(|threads| case.run(&["--threads", threads, "--steps", "60", "--out", threads]).succeeds());
    assert!(one.number("/droplets") > 3000.0);
    assert_identical(&two, &one);
    assert_identical(&three, &one);
}

#[test]
fn ranks_agree_for_hundreds_of_steps_and_the_ledger_closes() {
    let case = Case::new(JET);
    let on = |ranks| case.run(&["--ranks", ranks, "--steps", "300", "--out", ranks]).succeeds();
    let one = on("1");
    assert_ledger_closes(&one);
    assert!(one.number("/ledger/fuel/escaped") > 0.0);
    for ranks in ["2", "3", "4"] {
        let several = on(ranks);
        assert_jets_agree(&several, &one, 1e-10);
        assert_ledger_closes(&several);
    }
}

#[test]
fn ranks_agree_where_the_pressure_skips_planes() {
    let case = Case::new(&JET.replace("cells = 11", "cells = 65"));
    let on = |ranks| case.run(&["--ranks", ranks, "--steps", "40", "--out", ranks]).succeeds();
    let one = on("1");
    ["2", "3", "7"].into_iter().for_each(|ranks| assert_jets_agree(&on(ranks), &one, 1e-10));
}

#[test]
fn ranks_agree_on_a_jet_fed_by_a_pipe() {
    let case = Case::new(&pipe_jet());
    let on = |ranks| {
        let start = case.run(&["--steps", "40", "--out", ranks]).succeeds();
        assert_eq!(start.summary()["status"], "stopped");
        case.run(&["--ranks", ranks, "--steps", "90", "--out", ranks, "--resume"]).succeeds()
    };
    let one = on("1");
    assert_ledger_closes(&one);
    ["2", "3", "4", "5"].into_iter().for_each(|ranks| assert_jets_agree(&on(ranks), &one, 1e-10));
}

#[test]
fn the_users_own_launcher_works_and_one_rank_speaks() {
    let case = Case::new(JET);
    let launch = |ranks, flags: &[&str]| {
        let mut command = Command::new("mpirun");
        command.args(["--allow-run-as-root", "--oversubscribe", "-n", ranks, SPRAY, "run", "case.spray"]);
        case.spawn(command.args(flags)).wait()
    };
    let wrong = launch("2", &["--set", "Sw=1 m"]).exits(2);
    let run = launch("2", &["--steps", "5"]).succeeds().says("2 ranks");
    assert_eq!((run.stdout.matches("stopped at").count(), run.number("/timing/ranks")), (1, 2.0));
    let alone = case.run(&["--set", "Sw=1 m"]).stderr;
    assert_eq!(wrong.stderr.matches(alone.lines().next().unwrap()).count(), 1);
}

/// Adds the terms up afresh.
#[track_caller]
fn assert_ledger_closes(run: &Run) {
    let sum = |account: &str, terms: &[&str]| -> f64 {
        terms.iter().map(|term| run.number(&format!("/ledger/{account}/{term}"))).sum()
    };
    let closes = |account, given: &[&str], found: &[&str], scale: &str, tolerance: f64| {
        let imbalance = (sum(account, given) - sum(account, found)) / sum(account, &[scale]);
        assert!(imbalance.abs() < tolerance, "{account} is out by {imbalance:e}");
    };
    closes("gas_mass", &["initial", "inflow", "open_faces", "evaporated"], &["present"], "present", 1e-10);
    let given = ["injected", "initial", "inflow", "open_faces"];
    closes("fuel", &given, &["airborne", "vapour", "stuck", "escaped"], "injected", 1e-10);
    closes(
        "energy",
        &[&given[..], &["created"]].concat(),
        &["gas", "airborne", "stuck", "escaped"],
        "injected",
        1e-6,
    );
    assert!(sum("gas_mass", &["evaporated"]) > 0.0);
}
