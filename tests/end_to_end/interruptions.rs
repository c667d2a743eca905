//! Signals, kills, full disks, and runs that get in each other's way.

use std::fs;
use std::process::Command;

use crate::small_cases::{MIST, assert_identical};
use crate::support::{Case, Run, SPRAY};

fn endless() -> Case {
    Case::new(&MIST.replace("duration = 4 ms", "duration = 1000 s"))
}

/// Asserts that the run in case.out goes on as if nothing had happened.
#[track_caller]
fn assert_resumes(case: &Case, interrupted: &Run, ranks: &str) {
    let steps = (interrupted.dataset("checkpoint", "clock/steps")[0] + 7.0).to_string();
    let flags = |more: &[&'static str]| [&["--steps", &steps, "--ranks", ranks], more].concat();
    let unbroken = case.run(&flags(&["--out", "unbroken"])).succeeds();
    assert_identical(&case.run(&flags(&["--resume"])).succeeds(), &unbroken);
}

#[test]
fn a_signal_checkpoints_and_stops() {
    for (signal, ranks) in [("INT", "1"), ("TERM", "1"), ("USR2", "1"), ("INT", "2")] {
        let case = endless();
        let running = case.start(&["--ranks", ranks]).until_it_says("step 1,");
        running.signal(signal);
        let run = running.wait().succeeds().says("--resume");
        assert_eq!(run.summary()["status"], "stopped");
        assert_resumes(&case, &run, ranks);
    }
}

fn mpirun(arguments: &[&str]) -> Command {
    let mut command = Command::new("mpirun");
    command.args(["--allow-run-as-root", "--oversubscribe", "--bind-to", "none"]).args(arguments);
    command
}

#[test]
fn an_interrupted_mpirun_leaves_a_checkpoint_of_the_moment() {
    let case = endless();
    let running = case.spawn(&mut mpirun(&["-n", "2", SPRAY, "run", "case.spray", "--threads", "1"]));
    let running = running.until_it_says("step 1,");
    running.signal("INT");
    let run = running.wait().says("wrote a checkpoint at step");
    assert!(run.dataset("checkpoint", "clock/steps")[0] >= 1.0);
    case.run(&["--resume", "--steps", "1"]).succeeds();
}

#[test]
fn sigusr1_checkpoints_and_goes_on_and_the_folder_stays_locked() {
    let case = endless();
    let running = case.start(&[]).until_it_says("step 1,");
    running.signal("USR1");
    let running = running.until_it_says("wrote a checkpoint");
    for flags in [&[][..], &["--force"], &["--resume"]] {
        case.run(flags).exits(2).says("another run is writing case.out");
    }
    running.signal("KILL");
    let killed = running.wait();
    assert_eq!((killed.status, &killed.summary()["status"]), (None, &"running".into()));
    assert_resumes(&case, &killed, "1");
}

#[test]
fn a_kill_while_checkpoints_are_written_leaves_a_good_one() {
    for step in 1..6 {
        let case = endless();
        let running =
            case.start(&["--checkpoint-every", "0"]).until_it_says(&format!("checkpoint at step {step}\n"));
        running.signal("KILL");
        assert_resumes(&case, &running.wait(), "1");
    }
}

#[test]
fn wall_time_stops_a_run() {
    let case = endless();
    let run = case.run(&["--wall-time", "0.2s"]).succeeds().says("`--wall-time` was reached");
    assert_resumes(&case, &run, "1");
}

/// A limit on the size of files fails writes as a full disk does, and needs no privileges.
#[test]
fn a_full_disk_leaves_the_last_checkpoint() {
    let case = endless();
    let checkpoint = case.run(&["--steps", "5"]).succeeds().out.join("checkpoint.h5");
    let good = fs::read(&checkpoint).unwrap();
    let mut failed = None;
    for tenths in [9, 1, 5] {
        let blocks = good.len() * tenths / 10 / 1024;
        let script = format!("ulimit -f {blocks}; exec '{SPRAY}' run case.spray --resume --steps 9");
        let run = case.spawn(Command::new("bash").args(["-c", &script])).wait();
        failed = Some(run.exits(1).says("could not write case.out/checkpoint.h5: File too large"));
        assert!(fs::read(&checkpoint).unwrap() == good);
        assert!(!checkpoint.with_extension("h5.partial").exists());
    }
    assert_resumes(&case, &failed.unwrap(), "1");
}

#[test]
fn a_snapshot_is_whole_in_its_one_file_after_a_full_disk_or_a_kill() {
    let text = MIST.replace("duration = 4 ms", "duration = 1000 s");
    let case = Case::new(&format!("{text}snapshot film every 1 ns {{ speed = gas.u, size = drop.d }}"));
    case.run(&["--steps", "2"]).succeeds();
    let blocks = 2 * fs::metadata(case.path("case.out/film.h5")).unwrap().len() / 1024;
    let script = format!("ulimit -f {blocks}; exec '{SPRAY}' run case.spray --resume");
    let full = case.spawn(Command::new("bash").args(["-c", &script])).wait();
    let full = full.exits(1).says("could not write case.out/film.h5: File too large");
    let read = |run: &Run| {
        fs::copy(run.out.join("film.h5"), run.out.join("copy.h5")).unwrap();
        ["t", "speed", "size", "drop.id", "drop.count"].map(|name| run.dataset("copy", name))
    };
    let when_full = read(&full);
    let running =
        case.start(&["--resume", "--checkpoint-every", "0"]).until_it_says("checkpoint at step 9\n");
    running.signal("KILL");
    let when_killed = read(&running.wait());

    let steps = (when_full[0].len().max(when_killed[0].len()) + 2).to_string();
    let unbroken = read(&case.run(&["--steps", &steps, "--out", "unbroken"]).succeeds());
    for earlier in [when_full, when_killed] {
        assert!(earlier[0].len() > 3);
        assert!(unbroken.iter().zip(earlier).all(|(all, first)| all.starts_with(&first)));
    }
    assert!(read(&case.run(&["--resume", "--steps", &steps]).succeeds()) == unbroken);
}

#[cfg(target_os = "linux")]
#[test]
fn when_one_rank_is_killed_the_others_end_and_the_run_can_go_on() {
    let children = |parent: &str| -> Vec<String> {
        let list = fs::read_to_string(format!("/proc/{parent}/task/{parent}/children")).unwrap();
        list.split_whitespace().map(String::from).collect()
    };
    let case = endless();
    let running =
        case.start(&["--ranks", "3", "--checkpoint-every", "0"]).until_it_says("checkpoint at step 2\n");
    let ranks = children(&children(&running.id().to_string())[0]);
    assert_eq!(ranks.len(), 3);
    assert!(
        Command::new("sh").args(["-c", &format!("kill -s KILL {}", ranks[2])]).status().unwrap().success()
    );
    let run = running.wait().exits(1).says("a rank was killed");
    assert_eq!(run.stderr.matches("error").count(), 1, "{}", run.stderr);
    assert_resumes(&case, &run, "3");
}

#[test]
fn a_rank_that_alone_lacks_the_case_stops_all_before_anything_is_written() {
    let case = Case::new(MIST).with_file("elsewhere/nothing", "");
    let (one, elsewhere) = (["-n", "1", SPRAY, "run", "case.spray"], case.path("elsewhere"));
    let arguments = [&one[..], &[":", "-wdir", elsewhere.to_str().unwrap()], &one].concat();
    let run = case.spawn(&mut mpirun(&arguments)).wait().exits(2);
    assert_eq!(run.stderr.matches("case.spray").count(), 1, "{}", run.stderr);
    assert!(!run.out.exists());
}

#[test]
fn when_one_rank_fails_all_stop_with_one_message() {
    // Only the last rank's cells, and only after some steps.
    let heat = "forcing { heat = if z > 0.9 * L then 1 W/m^3 * sqrt(1 - t / 1.05 ms) else 0 }";
    let run = Case::new(&format!("{MIST}{heat}")).run(&["--ranks", "3"]).exits(1).says("forcing.heat");
    assert_eq!(run.stderr.matches("error").count(), 1, "{}", run.stderr);
    assert_eq!(run.summary()["status"], "failed");
    assert_eq!(run.csv("totals").rows.len(), 6);

    // Only the first rank writes.
    let case = Case::new(MIST).with_file("case.out/checkpoint.h5.partial/in the way", "");
    let run = case.run(&["--ranks", "3"]).exits(1).says("could not write case.out/checkpoint.h5");
    assert_eq!(run.stderr.matches("error").count(), 1, "{}", run.stderr);
}
