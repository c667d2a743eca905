//! No command loses what a user or an earlier command has stored.

use std::fs;

use crate::support::{Case, assert_close};

const BOX: &str = "gas air
domain box { x { to = 1 m, cells = 4, periodic = true }, y { to = 1 m, cells = 2, periodic = true }
  z { to = 1 m, cells = 4, periodic = true } }
initial { velocity = (2 m/s, 0, 0) }
time { end = 20 ms, step = 1 ms }
";
const RECORDS: &str = "series speeds { u = mean(gas.u.x) }\nsnapshot frames every 2 ms { u = gas.u.x }\n";

fn recorded(more: &str) -> String {
    format!("{BOX}{RECORDS}{more}")
}

#[test]
fn a_diagnostic_that_comes_back_keeps_its_earlier_rows_and_frames() {
    let case = Case::new(&recorded(""));
    let first = case.run(&["--steps", "6"]).succeeds().csv("speeds");
    case.clone().with_file("case.spray", BOX).run(&["--resume", "--steps", "10"]).succeeds();
    let run = case.clone().with_file("case.spray", recorded("")).run(&["--resume", "--ranks", "2"]);
    let run = run.succeeds().says("`speeds.earlier1.*`");
    assert_eq!(run.csv("speeds.earlier1"), first);
    assert_eq!((run.dataset("frames.earlier1", "t").len(), run.dataset("frames", "t").len()), (4, 6));
    assert!(!run.text("frames.earlier1.xdmf").contains(">frames.h5"));
    case.run(&["--force", "--steps", "1"]).succeeds();
    assert!(!case.path("case.out/speeds.earlier1.csv").exists());
}

#[test]
fn a_users_files_outlast_a_resume_a_report_and_force() {
    let case = Case::new(&recorded("average sheet over y { u = mean(gas.u.x) }"));
    case.run(&["--steps", "3"]).succeeds();
    let own = ["mine.csv", "sheet.csv", "plots/my.svg", "plots/speeds.u.svg"];
    own.iter().for_each(|name| fs::write(case.path("case.out").join(name), "mine").unwrap());
    let with_mine = case.clone().with_file("case.spray", recorded("series mine { u = max(gas.u.x) }"));
    with_mine.run(&["--resume"]).exits(2).says("would overwrite case.out/mine.csv");
    case.spray(&["report", "case.out"]).succeeds().says("speeds.u.svg is not as Spray wrote it");
    let run = case.clone().with_file("case.spray", BOX).run(&["--force"]).succeeds();
    assert!(own.iter().all(|name| run.text(name) == "mine"));
    assert!(!run.out.join("plots/frames.u.svg").exists());
    let case = case.with_file("paper/report.html", "mine");
    case.spray(&["report", "case.out", "--out", "paper"]).exits(2).says("is kept");
    assert_eq!(fs::read_to_string(case.path("paper/report.html")).unwrap(), "mine");
}

#[test]
fn resuming_a_finished_run_writes_what_is_missing_and_exits_as_it_did() {
    let case = Case::new(&recorded("expect last(speeds.u) > 3 m/s"));
    let first = case.run(&[]).exits(1);
    let (rows, timing) = (first.text("speeds.csv"), first.summary()["timing"].clone());
    for lost in ["report.html", "plots/speeds.u.svg", "speeds.csv", "frames.xdmf", "diagnostics.json"] {
        fs::remove_file(first.out.join(lost)).unwrap();
        let run = case.run(&["--resume"]).exits(1).says("missed");
        assert!(run.out.join(lost).exists(), "{lost}");
        assert_eq!((run.text("speeds.csv"), &run.summary()["timing"]), (rows.clone(), &timing));
        assert_eq!(run.dataset("frames", "t").len(), 11);
    }
}

#[test]
fn a_sweep_resumes_before_its_first_checkpoint_and_keeps_runs_that_have_none_left() {
    let case = Case::new(&recorded("param least = 1 m/s\nexpect last(speeds.u) > least"));
    let flags = ["--sweep", "least=1 m/s,3 m/s", "--resume"];
    case.run(&flags[..2]).exits(1);
    let [first, second] = ["1", "3"].map(|least| case.path(&format!("case.out/least={least}m_s")));
    fs::remove_file(first.join("checkpoint.h5")).unwrap();
    case.run(&flags).exits(1).says("least=1m_s is finished already");
    let summary = fs::read_to_string(first.join("summary.json")).unwrap();
    fs::write(first.join("summary.json"), summary.replace("\"done\"", "\"running\"")).unwrap();
    fs::remove_dir_all(&second).unwrap();
    case.run(&flags).exits(1);
    assert!(first.join("checkpoint.h5").exists() && second.join("checkpoint.h5").exists());
}

#[test]
fn a_large_table_is_stored_beside_the_case_and_compared_on_a_resume() {
    let table = |last: f64| {
        let rows: String =
            (0..=2000).map(|row| format!("{},{}\n", 0.01 * f64::from(row), last * f64::from(row))).collect();
        format!("t [ms],push [mN/m^3]\n{rows}")
    };
    let text = recorded("forcing { force = (table(\"push.csv\", t), 0, 0) }\nresult u = last(speeds.u)");
    let case = Case::new(&text.replace("gas air", "gas air { density = 1 kg/m^3 }"))
        .with_file("push.csv", table(1.0));
    let run = case.run(&["--steps", "5"]).succeeds();
    assert!(run.text("case.spray").len() < 1000 && !run.text("report.html").contains("19.99"));
    let changed = case.clone().with_file("push.csv", table(1.5));
    changed.run(&["--resume"]).exits(2).says("`forcing` changed");
    let later = ["run", "case.out/case.spray", "--out", "case.out", "--resume", "--set", "time.end=30 ms"];
    // 2 N/m³ is reached at 20 ms, and then holds.
    assert_close(case.spray(&later).succeeds().result("u") - 2.0, 0.02 + 0.02, 1e-9);
}

#[test]
fn ranks_that_see_different_checkpoints_say_so() {
    if cfg!(not(feature = "mpi")) {
        return;
    }
    let case = Case::new(BOX).with_file("old/case.spray", BOX);
    case.run(&["--steps", "8"]).succeeds();
    case.run(&["--steps", "4", "--out", "old/case.out"]).succeeds();
    let resume = [crate::support::SPRAY, "run", "case.spray", "--resume", "--threads", "1"];
    let mut command = std::process::Command::new("mpirun");
    command.args(["--allow-run-as-root", "--oversubscribe", "-n", "1"]).args(resume);
    command.args([":", "-n", "1", "--wdir"]).arg(case.path("old")).args(resume);
    case.spawn(&mut command).wait().exits(2).says("see different versions");
}

#[test]
fn odd_names_and_characters_lose_no_file() {
    let long = "n".repeat(260);
    let text = format!("# \u{FFFE}\n{BOX}series s {{ {long}a = mean(gas.u.x), {long}b = mean(gas.u.y) }}");
    let run = Case::new(&text).run(&["--ranks", "2", "--out", ":"]).succeeds();
    assert_eq!(run.out.join("plots").read_dir().unwrap().count(), 2);
    assert!(!run.text("report.html").contains('\u{FFFE}'));
}
