//! The commands, their exit statuses, and the output folder.

use std::fs;
use std::process::Command;

use serde_json::Value;

use crate::small_cases::{DROPLET, MIST, contents};
use crate::support::{Case, SPRAY};

#[test]
fn a_run_writes_its_summary_and_a_case_that_runs_alone() {
    let case = Case::new(DROPLET);
    let run = case.run(&["--set", "size=30 um"]).succeeds().says("left = ").says("ledger");
    let summary = run.summary();
    assert_eq!((&summary["status"], &summary["steps"]), (&"done".into(), &200.into()));
    assert_eq!([run.number("/time"), run.number("/cells"), run.number("/droplets")], [0.02, 0.0, 1.0]);
    assert!(run.number("/timing/wall_seconds") > run.number("/timing/seconds_to_first_step"));
    assert!(!run.stdout.contains(['\x1b', '\r']), "a log is plain lines");
    assert!((27e-6..30e-6).contains(&run.result("left")));
    assert_eq!(Case::new(&run.text("case.spray")).run(&[]).succeeds().result("left"), run.result("left"));
}

#[test]
fn a_missed_expectation_exits_1_unless_the_run_was_stopped() {
    let case = Case::new(&format!("{DROPLET}expect left > size"));
    let stopped = case.run(&["--steps", "15"]).succeeds();
    assert_eq!((&stopped.summary()["status"], stopped.number("/steps")), (&"stopped".into(), 15.0));
    assert_eq!(stopped.csv("history").rows.len(), 2, "an early stop adds no row");
    let missed = case.run(&["--resume"]).exits(1).says("case.spray:13:").says("left > size");
    assert_eq!(missed.summary()["expectations"][0]["holds"], false);
    case.run(&["--force", "--ranks", "2"]).exits(1);
}

#[test]
fn wrong_input_exits_2_and_writes_nothing() {
    let case = Case::new(MIST).with_file("bad.spray", DROPLET.replace("diameter = size", "diameter = 3 m/s"));
    let before = contents(&case.path(""));
    for (flags, message) in [
        (&["--set", "m=3"][..], "`m`"),
        (&["--set", "n=3 m"], "length"),
        (&["--threads", "0"], "--threads"),
        (&["--ranks", "8"], "8 ranks are too many"),
        (&["--wall-time", "soon"], "90min"),
        (&["--resume"], "no case.out/checkpoint.h5"),
        (&["--resume", "--force"], "cannot be used with"),
        (&["--from", "missing.h5"], "could not read missing.h5"),
        (&["--from", "bad.spray"], "damaged"),
        (&["--out", "bad.spray"], "not a folder"),
        (&["--out", "."], "would overwrite ./case.spray"),
        (&["--out", ".", "--force"], "would overwrite ./case.spray"),
        (&["--sweep", "n=4,5 m"], "length"),
        (&["--sweep", "n=4,4"], "two runs"),
        (&["--set", "n=5000"], "of memory"),
    ] {
        case.run(flags).exits(2).says(message);
    }
    for command in ["check", "compile", "run"] {
        case.spray(&[command, "bad.spray"]).exits(2).says("bad.spray:9:");
        case.spray(&[command, "missing.spray"]).exits(2).says("missing.spray");
    }
    assert!(contents(&case.path("")) == before && !case.path("case.out").exists());
}

#[test]
fn only_force_replaces_a_run_and_it_keeps_the_users_files() {
    let case = Case::new(DROPLET);
    let out = case.run(&[]).succeeds().out;
    let case = case.with_file("case.out/notes.csv", "mine");
    let before = contents(&out);
    case.run(&[]).exits(2).says("--force");
    case.run(&["--force", "--set", "size=1 s"]).exits(2);
    assert!(contents(&out) == before);

    let run = case.with_file("case.spray", DROPLET.replace("history", "story")).run(&["--force"]).succeeds();
    assert!(out.join("story.csv").exists() && !out.join("history.csv").exists());
    assert_eq!(run.text("notes.csv"), "mine");
}

#[test]
fn check_speaks_to_people_and_to_scripts() {
    let case = Case::new(MIST);
    case.spray(&["check", "case.spray"]).succeeds().says("memory").says("run time");
    case.spray(&["check", "case.spray", "--set", "n=5000"]).succeeds().says("this machine has");
    let json = |status| -> Value { case.spray(&["check", "case.spray", "--json"]).exits(status).json() };
    let valid = json(0);
    assert_eq!((&valid["valid"], &valid["cells"]), (&true.into(), &343.into()));
    fs::write(case.path("case.spray"), MIST.replace("liquid water", "liquid watr")).unwrap();
    let error = &json(2)["errors"][0];
    assert_eq!((&error["line"], &error["column"]), (&6.into(), &8.into()));
}

#[test]
fn compile_and_std_print_what_a_run_uses() {
    let case = Case::new(DROPLET);
    let [ir, clif, asm] = ["ir", "clif", "asm"]
        .map(|form| case.spray(&["compile", "case.spray", "--emit", form]).succeeds().stdout);
    assert!(ir.contains("kernel") && clif.contains("f64x2") && asm.contains("ret") && !asm.contains("f64x2"));

    let law = case.spray(&["std", "frossling"]).succeeds().stdout.replace("frossling", "mine");
    let copied = Case::new(&(DROPLET.replace("frossling", "mine") + &law));
    assert_eq!(copied.run(&[]).succeeds().result("left"), case.run(&[]).succeeds().result("left"));
    case.spray(&["std", "frosling"]).exits(2).says("frossling");
}

#[test]
fn completions_work_in_bash() {
    let script = format!(
        "source <('{SPRAY}' completions bash); COMP_WORDS=(spray run --wa); COMP_CWORD=2; \
         _spray spray --wa run; echo ${{COMPREPLY[@]}}"
    );
    assert_eq!(
        Case::new("").spawn(Command::new("bash").args(["-c", &script])).wait().stdout,
        "--wall-time\n"
    );
}

#[test]
fn a_sweep_runs_each_value_into_its_own_folder_and_resumes() {
    let case = Case::new(DROPLET);
    let sweep = ["--sweep", "size=20 um,30 um"];
    case.run(&[&sweep[..], &["--steps", "50"]].concat()).succeeds();
    fs::remove_dir_all(case.path("case.out/size=20um")).unwrap();
    case.run(&sweep).exits(2).says("size=30um holds an earlier run");
    assert!(!case.path("case.out/size=20um").exists(), "a sweep is refused before it begins");

    let run = case.run(&[&sweep[..], &["--resume"]].concat()).succeeds();
    for size in ["20um", "30um"] {
        let alone = case.run(&["--set", &format!("size={size}"), "--out", size]).succeeds();
        assert_eq!(run.text(&format!("size={size}/history.csv")), alone.text("history.csv"));
    }
}

#[test]
fn copies_that_cannot_reach_each_other_refuse_to_run() {
    let case = Case::new(DROPLET);
    let mut command = Command::new(SPRAY);
    command.args(["run", "case.spray"]).env("SLURM_STEP_NUM_TASKS", "4");
    case.spawn(&mut command).wait().exits(2).says("a launcher started 4 copies");
    assert!(!case.path("case.out").exists());
}
