//! `--resume` and `--from`.

use std::fs;

use crate::small_cases::{
    DROPLET, JET, MIST, assert_identical, assert_jets_agree, contents, datasets, pipe_jet,
};
use crate::support::{Case, assert_all_close, assert_close, repository};

#[test]
fn a_jet_resumed_in_mid_injection_is_the_unbroken_run_bit_for_bit() {
    for (text, ranks) in [(JET.to_owned(), "1"), (pipe_jet(), "1"), (pipe_jet(), "3")] {
        let case = Case::new(&text);
        let unbroken = case.run(&["--ranks", ranks, "--steps", "90", "--out", "unbroken"]).succeeds();
        case.run(&["--ranks", ranks, "--steps", "37"]).succeeds();
        assert_identical(&case.run(&["--ranks", ranks, "--steps", "90", "--resume"]).succeeds(), &unbroken);
    }
}

#[test]
fn slabs_follow_the_droplets_and_a_resume_follows_the_slabs() {
    let stream = |z| {
        format!(
            "inject point {{ position = (5 mm, 5 mm, {z} mm), diameter = 20 um, mass_rate = 0.2 mg/s }}\n"
        )
    };
    let crowd = stream(1) + &stream(2);
    let still = MIST.replace("1 m/s * (sin", "5 cm/s * (sin").replace("4 ms", "28 ms");
    let case = Case::new(&format!("{still}{crowd}average along over x, y {{ heat = mean(gas.T) }}"));
    let unbroken = case.run(&["--ranks", "2", "--out", "unbroken"]).succeeds().says("balanced the slabs");
    assert!(unbroken.dataset("checkpoint", "cuts")[1] < 3.0);
    case.run(&["--ranks", "2", "--steps", "256"]).succeeds();
    case.run(&["--ranks", "2", "--steps", "263", "--resume"]).succeeds();
    assert_identical(&case.run(&["--ranks", "2", "--resume"]).succeeds(), &unbroken);
    let alone = case.run(&["--out", "alone"]).succeeds();
    for (table, column) in [("totals", "liquid"), ("totals", "vapour"), ("along", "heat")] {
        assert_all_close(&unbroken.csv(table).column(column), &alone.csv(table).column(column), 1e-10);
    }
}

#[test]
fn a_closed_box_resumes_from_any_step() {
    let case = Case::new(MIST);
    let unbroken = case.run(&["--out", "unbroken"]).succeeds();
    case.run(&["--steps", "0"]).succeeds();
    for steps in ["1", "2", "2", "13", "39"] {
        assert_eq!(
            case.run(&["--resume", "--steps", steps]).succeeds().summary()["steps"].to_string(),
            steps
        );
    }
    assert_identical(&case.run(&["--resume"]).succeeds(), &unbroken);
}

#[test]
fn a_run_stopped_while_the_pipe_develops_resumes() {
    let case = Case::new(&pipe_jet().replace("spin_up = 4 *", "spin_up = 200 *"));
    let unbroken = case.run(&["--steps", "10", "--out", "unbroken"]).succeeds();
    assert_eq!(case.run(&["--wall-time", "0"]).succeeds().number("/steps"), 0.0);
    let developing = case.start(&["--resume", "--steps", "10"]).until_it_says("developing the pipe");
    developing.signal("TERM");
    developing.wait().succeeds();
    assert_identical(&case.run(&["--resume", "--steps", "10"]).succeeds(), &unbroken);
}

#[test]
fn other_ranks_resume_to_round_off() {
    let case = Case::new(JET);
    let unbroken = case.run(&["--steps", "90", "--out", "unbroken"]).succeeds();
    case.run(&["--ranks", "3", "--steps", "30"]).succeeds();
    case.run(&["--ranks", "2", "--steps", "60", "--resume"]).succeeds();
    assert_jets_agree(&case.run(&["--steps", "90", "--resume"]).succeeds(), &unbroken, 1e-10);
}

#[test]
fn output_that_is_later_than_the_checkpoint_is_not_doubled() {
    let case = Case::new(JET);
    let unbroken = case.run(&["--steps", "70", "--out", "unbroken"]).succeeds();
    let checkpoint = case.run(&["--steps", "20"]).succeeds().out.join("checkpoint.h5");
    let early = fs::read(&checkpoint).unwrap();
    let rows = case.run(&["--steps", "60", "--resume"]).succeeds().text("totals.csv");
    // As after a kill in the middle of a row.
    let case =
        case.with_file("case.out/checkpoint.h5", early).with_file("case.out/totals.csv", rows + "0.01,4");
    assert_identical(&case.run(&["--steps", "70", "--resume"]).succeeds(), &unbroken);
}

#[test]
fn a_finished_run_is_left_alone_until_its_end_moves() {
    let case = Case::new(DROPLET);
    let out = case.run(&[]).succeeds().out;
    let before = contents(&out);
    case.run(&["--resume"]).succeeds().says("finished already");
    case.run(&["--resume", "--set", "duration=10 ms"]).exits(2).says("`time.end`");
    assert!(contents(&out) == before);

    let unbroken = case.run(&["--set", "duration=30 ms", "--out", "unbroken"]).succeeds();
    // Comments, units and new diagnostics change nothing in the state.
    let edited = format!("# Again.\n{DROPLET}series late every 5 ms {{ heat = mean(drop.T) }}");
    let case = case.with_file("case.spray", edited.replace("0.1 ms", "1e-4 s"));
    let longer = case.run(&["--resume", "--set", "duration=30 ms"]).succeeds();
    assert_eq!(longer.text("history.csv"), unbroken.text("history.csv"));
    assert_eq!(longer.csv("late").column("t").len(), 3);
}

#[test]
fn a_change_to_the_state_is_refused_by_name() {
    let case = Case::new(MIST);
    let out = case.run(&["--steps", "3"]).succeeds().out;
    let before = contents(&out);
    for (old, new, name) in [
        ("n = 7", "n = 8", "`domain.x`"),
        ("1 + y / L", "1 + 2 * y / L", "`domain.y`"),
        ("310 K", "320 K", "`boundary.y_min`"),
        ("liquid water", "liquid ethanol", "`liquid`"),
        ("gas air", "gas nitrogen", "`gas`"),
        ("300 K", "301 K", "`ambient.temperature`"),
        ("schiller_naumann", "stokes", "`droplets`"),
        ("40 um", "41 um", "`inject`"),
        ("step = 0.1 ms", "step = 0.1 ms, seed = 77", "`time.seed`"),
    ] {
        let changed = case.clone().with_file("case.spray", MIST.replace(old, new));
        changed.run(&["--resume"]).exits(2).says(name).says("--from");
    }
    assert!(contents(&out) == before);
}

#[test]
fn a_damaged_or_newer_checkpoint_gets_a_message() {
    let case = Case::new(MIST);
    let stopped = case.run(&["--steps", "3"]).succeeds();
    let path = stopped.out.join("checkpoint.h5");
    let good = fs::read(&path).unwrap();
    let value = stopped.dataset("checkpoint", "gas/velocity_0")[100].to_le_bytes();
    let mut flipped = good.clone();
    flipped[good.windows(8).position(|bytes| bytes == value).unwrap()] ^= 1;
    for damaged in [&good[..good.len() / 2], &[], b"text", &flipped] {
        fs::write(&path, damaged).unwrap();
        let before = contents(&stopped.out);
        case.run(&["--resume"]).exits(2).says("checkpoint.h5 is damaged");
        assert!(contents(&stopped.out) == before);
    }
    let on_ranks = case.run(&["--resume", "--ranks", "3"]).exits(2);
    assert_eq!(on_ranks.stderr.matches("is damaged").count(), 1, "{}", on_ranks.stderr);

    fs::write(&path, good).unwrap();
    hdf5::File::open_rw(&path).unwrap().attr("format_version").unwrap().write_scalar(&99_u64).unwrap();
    case.run(&["--resume"]).exits(2).says("format 99").says("newer version");
}

/// Never write this file again: it stands for the checkpoints that users have.
#[test]
fn a_checkpoint_of_format_1_resumes() {
    let path = repository().join("tests/checkpoints/format_1.h5");
    let stored = datasets(&path);
    let text: Vec<u8> = stored["/case"].iter().map(|byte| *byte as u8).collect();
    let case = Case::new(str::from_utf8(&text).unwrap())
        .with_file("case.out/checkpoint.h5", fs::read(path).unwrap());
    let run = case.run(&["--resume", "--steps", "60"]).succeeds().says("resuming at step 30");
    let (rows, old_rows) = (run.csv("totals").rows.concat(), &stored["/diagnostics/totals/rows"]);
    assert!(rows.len() > old_rows.len() && rows.starts_with(old_rows));
    for (account, tolerance) in [("gas_mass", 1e-10), ("fuel", 1e-10), ("energy", 1e-6)] {
        assert!(run.number(&format!("/ledger/{account}/imbalance")).abs() < tolerance, "{account}");
    }
    // Later versions may differ in their numerics, but not in what the stored state means.
    let afresh = case.run(&["--steps", "60", "--out", "afresh"]).succeeds();
    for column in ["liquid", "vapour", "energy"] {
        assert_all_close(&run.csv("totals").column(column), &afresh.csv("totals").column(column), 0.05);
    }
}

#[test]
fn a_fine_run_starts_from_a_coarse_one() {
    let case = Case::new(MIST);
    let coarse = case.run(&["--set", "n=12", "--out", "coarse"]).succeeds();
    let other = Case::new(&MIST.replace("40 um", "30 um"));
    let mixed =
        other.run(&["--from", coarse.out.to_str().unwrap(), "--steps", "0"]).succeeds().says("adds to");
    assert_eq!(mixed.number("/droplets"), coarse.number("/droplets") + 300.0);
    let last = |column| *coarse.csv("totals").column(column).last().unwrap();
    // On the same grid the density is set anew from the equation of state, and the velocity is projected.
    // Linear interpolation of a wave of 12 cells loses up to (2π/12)²/4 of its energy.
    for (cells, ranks, tolerance) in [("n=12", "1", 1e-6), ("n=19", "2", 0.069)] {
        let flags = ["--set", cells, "--from", "coarse", "--ranks", ranks, "--steps", "5", "--force"];
        let fine = case.run(&flags).succeeds().says("is not repeated");
        let first = |column| fine.csv("totals").column(column)[0];
        assert_eq!(first("t"), 0.0);
        assert_close(first("liquid"), last("liquid"), 1e-12);
        assert_close(first("energy"), last("energy"), tolerance);
        assert_close(first("vapour"), last("vapour"), tolerance);
        assert!(fine.number("/ledger/fuel/imbalance").abs() < 1e-10);
    }
    case.run(&["--from", "case.out", "--force"]).exits(2).says("would replace it");
    for (text, message) in [(JET, "holds a box"), (DROPLET, "domain unbounded")] {
        let other = case.clone().with_file("case.spray", text);
        other.run(&["--from", "coarse/checkpoint.h5", "--out", "other"]).exits(2).says(message);
    }
}
