//! Diagnostics across a stop.

use std::fs;

use super::{CYLINDER, MIST};
use crate::support::{Case, assert_all_close};

const DIAGNOSTICS: &str = "
time { end = 1 s, step = 0.025 s }
series clock every 0.075 s { height = mean(drop.position.z) }
average axial over theta, r from 0.1 s { liquid = density(drop.mass), spread = std(t), late = max(t) }
average rings over theta, z from 0.2 s { off = mean(z * axial.late) }
histogram heights { z = bins(drop.position.z, 0, 3 m, 9) }
snapshot flow every 0.25 s { clock = t + 0 * z / (1 m/s), d = drop.d }
track few every 0.2 s where drop.d > 15 um and r < 0.2 m { height = z }
";
const TABLES: [&str; 5] = ["clock", "axial", "rings", "heights", "few"];

fn text() -> String {
    format!("{CYLINDER}{MIST}{DIAGNOSTICS}")
}

#[test]
fn output_that_is_later_than_the_checkpoint_is_taken_back() {
    let case = Case::new(&text());
    let whole = case.run(&["--out", "whole"]).succeeds();
    case.run(&["--steps", "14"]).succeeds();
    // As after a kill: the run went on, and its checkpoint did not.
    let checkpoint = fs::read(case.path("case.out/checkpoint.h5")).unwrap();
    case.run(&["--resume", "--steps", "33"]).succeeds();
    fs::write(case.path("case.out/checkpoint.h5"), &checkpoint).unwrap();
    let early = case.run(&["--resume", "--steps", "15"]).succeeds();
    assert_eq!(early.dataset("flow", "t").len(), 2);
    assert_eq!(early.dataset("flow", "d").len(), 2 * 3000);
    let resumed = case.run(&["--resume"]).succeeds();
    for name in TABLES {
        assert_eq!(resumed.text(&format!("{name}.csv")), whole.text(&format!("{name}.csv")), "{name}");
    }
    for name in ["t", "clock", "d", "drop.position"] {
        assert_eq!(resumed.dataset("flow", name), whole.dataset("flow", name));
    }

    // The checkpoint alone is enough, on other ranks too.
    let moved = case
        .with_file("moved/checkpoint.h5", checkpoint)
        .run(&["--resume", "--ranks", "3", "--out", "moved"])
        .succeeds()
        .says("moved/flow.h5 lacks 2 of the 2 frames");
    assert_eq!(moved.dataset("flow", "t"), whole.dataset("flow", "t")[2..]);
    for name in TABLES {
        for title in &whole.csv(name).header {
            let column = title.split(" [").next().unwrap();
            assert_all_close(&moved.csv(name).column(column), &whole.csv(name).column(column), 1e-9);
        }
    }
}

#[test]
fn a_damaged_snapshot_is_named_and_kept() {
    let case = Case::new(&text());
    let path = case.run(&["--steps", "14"]).succeeds().out.join("flow.h5");
    let mut bytes = fs::read(&path).unwrap();
    bytes.truncate(bytes.len() / 2);
    fs::write(&path, &bytes).unwrap();
    case.run(&["--resume"]).exits(2).says("flow.h5 is damaged").says("Move it away");
    assert!(fs::read(&path).unwrap() == bytes);
}

#[test]
fn a_resume_takes_a_later_end_and_new_diagnostics_but_no_changed_one() {
    let whole = Case::new(&text()).run(&[]).succeeds();
    let case = Case::new(&text().replace("end = 1 s", "end = 0.5 s"));
    case.run(&[]).succeeds();

    let case = case.with_file("case.spray", text().replace("std(t)", "std(2 * t)"));
    case.run(&["--resume"]).exits(2).says("the definition of `axial` changed");

    let added = "series added every 0.25 s { height = mean(z) }\naverage later over theta, r, z { clock = mean(t) }\n";
    let resumed = case.with_file("case.spray", format!("{added}{}", text())).run(&["--resume"]).succeeds();
    assert_eq!(resumed.text("clock.csv"), whole.text("clock.csv"));
    assert_all_close(&resumed.csv("axial").column("liquid"), &whole.csv("axial").column("liquid"), 1e-12);
    assert_all_close(&resumed.csv("added").column("t"), &[0.5, 0.75, 1.0], 1e-14);
    assert_all_close(&resumed.csv("later").column("clock"), &[0.75], 1e-14);
}
