//! Threads, ranks and checkpoints.

use super::{WATER_JET, assert_ledger_closes};
use crate::support::{Case, assert_all_close, assert_close};

#[test]
fn threads_ranks_and_a_resume_change_no_bit_of_an_open_flow() {
    let case = Case::new(WATER_JET);
    let whole = case.run(&["--out", "whole"]).succeeds();
    let threads = case.run(&["--threads", "3", "--out", "threads"]).succeeds();
    assert_eq!(threads.summary()["ledger"], whole.summary()["ledger"]);
    case.run(&["--steps", "333", "--out", "parts"]).succeeds();
    case.run(&["--steps", "500", "--out", "parts", "--resume", "--ranks", "3"]).succeeds();
    let parts = case.run(&["--out", "parts", "--resume"]).succeeds();
    assert_ledger_closes(&parts);
    for name in ["elsa/liquid", "elsa/gas_enthalpy", "elsa/momentum_z", "elsa/interface"] {
        assert!(threads.dataset("checkpoint", name) == whole.dataset("checkpoint", name), "{name}");
        assert!(parts.dataset("checkpoint", name) == whole.dataset("checkpoint", name), "{name}");
    }
    assert_eq!(threads.text("totals.csv"), whole.text("totals.csv"));
    for name in ["momentum", "size", "shear", "suction"] {
        assert_all_close(&parts.csv("totals").column(name), &whole.csv("totals").column(name), 1e-12);
    }
    let changed = ["--out", "parts", "--resume", "--set", "droplets.schmidt=1"];
    case.run(&changed).exits(2).says("`droplets` changed");
    case.run(&["--out", "many", "--ranks", "2", "--set", "domain.z.cells=7"]).exits(2).says("too many");
}

#[test]
fn ranks_agree_in_a_closed_vessel() {
    let case = Case::new(&WATER_JET.replace("boundary { r_max = open, z_max = outflow }", ""));
    let [one, two] =
        ["1", "2"].map(|ranks| case.run(&["--ranks", ranks, "--steps", "300", "--out", ranks]).succeeds());
    assert_ledger_closes(&two);
    for name in ["elsa/liquid", "elsa/velocity_z", "elsa/pressure"] {
        assert_all_close(&two.dataset("checkpoint", name), &one.dataset("checkpoint", name), 1e-9);
    }
}

#[test]
fn a_finer_run_starts_from_a_coarse_one() {
    let case = Case::new(WATER_JET);
    let coarse = case.run(&["--steps", "250", "--out", "coarse"]).succeeds();
    let flags =
        ["--from", "coarse", "--steps", "50", "--set", "domain.r.cells=40", "--set", "domain.z.cells=90"];
    let fine = case.run(&flags).succeeds();
    assert_ledger_closes(&fine);
    assert_close(fine.number("/ledger/fuel/airborne"), coarse.number("/ledger/fuel/airborne"), 0.05);
}
