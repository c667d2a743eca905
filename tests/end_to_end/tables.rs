//! Tables as people save them.

use crate::support::{Case, assert_close};

const STILL: &str = "gas air\nliquid water\ndomain unbounded\ndroplets { drag = stokes, evaporation = none }
time { end = 1 us, step = 1 us }
series s { d32 = sum(drop.d^3) / sum(drop.d^2), number = count(drop) }
result d32 = last(s.d32)\nresult number = last(s.number)\n";

fn looked_up(table: &str, columns: &str) -> Case {
    let text = format!(
        "gas air\ndomain unbounded\ntime {{ end = 1 s }}\nresult m = table(\"t.csv\", 1 ms{columns})"
    );
    Case::new(&text).with_file("t.csv", table)
}

#[test]
fn comments_spaces_and_spare_columns_leave_the_numbers_as_they_are() {
    let by_name = ", x_column: \"time\", y_column: \"mass flow\"";
    let tables = [
        ("t [ms],m [g]\n# t [s],m [kg]\n0,2\n# 1,9\n2,4", ""),
        ("# Smith [3], table 2 (raw)\nt (ms),m (g)\n0,2 # first, of 2\n% a remark\n2,4\n#END", ""),
        ("Run 3 of 5\n# t [ms] m [g]\n# by J. Smith (2003), lab [b]\n0 2\n2   4", ""),
        ("time (ms) mass flow (g)\n0 2\n2 4", ""),
        ("run;time [ms];U [V rms];mass flow [g]\na;0;;2,0\nb;2;n/a;4,0", by_name),
        (",time [ms],mass flow [g],note\n0,0,2,\n1,2,4,run #2", by_name),
        ("id time [ms] m [g]\n7 0 2\n8 2 4", ", x_column: \"time\", y_column: \"m [g]\""),
    ];
    for (table, columns) in tables {
        let run = looked_up(table, columns).run(&[]).succeeds();
        assert_close(run.result("m"), 3e-3, 1e-12);
        assert_eq!(run.stderr, "", "{table}");
    }
}

#[test]
fn a_table_that_could_mean_two_things_names_both() {
    let tables = [
        ("t [ms]\tm [g]\n0\t1,250\n2\t850", "1.25 or 1250"),
        ("t [ms];m [g]\n0;1.400\n2;55", "1.4 or 1400"),
        ("# t [s],m [g]\n# t [ms],m [g]\n0,2\n2,4", "`t [s],m [g]` or `t [ms],m [g]`"),
        ("t [ms],a [g],b [g]\n0,2,3\n2,4,5", "`t`, `a` and `b`"),
    ];
    for (table, both) in tables {
        looked_up(table, "").spray(&["check", "case.spray"]).exits(2).says(both);
    }
    let listed = Case::new(&format!("{STILL}inject table {{ file = \"t.csv\" }}"));
    listed.with_file("t.csv", "d [um]\n850\n1,250").run(&[]).exits(2).says("1.25 or 1250");
}

#[test]
fn a_list_of_droplets_may_have_other_columns_and_no_more_rows_than_the_limit() {
    let case = Case::new(&format!("{STILL}inject table {{ file = \"t.csv\" }}"));
    let with = |table: &str| case.clone().with_file("t.csv", table).run(&["--force"]);
    let run = with("label d [um] count charge [A s]\n# PDA (raw)\nA 20 3 1e-12\nB 20 4 0").succeeds();
    assert_eq!((run.result("number"), run.stderr.as_str()), (7.0, ""));
    with("d [um],cuont\n20,3").exits(2).says("did you mean `count`");
    with("d [um],speed [m/s]\n20,3").succeeds().says("could be `u`, `v` or `w`");
    with(&format!("d [um]\n{}", "20\n".repeat(200_001))).exits(2).says("more than 200000 rows");
}

#[test]
fn sizes_by_class_and_cumulative_give_the_sauter_diameter_of_their_distribution() {
    // By mass, 1 − exp(−(d/60 µm)³) is below d, so D32 = 60 µm / Γ(2/3).
    let (below, exact) = (|d: f64| -100.0 * (-(d / 60.0).powi(3)).exp_m1(), 60e-6 / 1.354_117_939);
    let edge = |class: i32| 1.1_f64.powi(class);
    let table = |row: &dyn Fn(i32) -> [f64; 2]| -> String {
        (0..56).map(row).fold("d [um],volume [%]\n".into(), |text, [d, share]| format!("{text}{d},{share}\n"))
    };
    let tables = [
        ("classes", table(&|n| [(edge(n) * edge(n + 1)).sqrt(), below(edge(n + 1)) - below(edge(n))])),
        ("cumulative", table(&|n| [edge(n), below(edge(n))])),
        ("cumulative", table(&|n| [edge(n), 100.0 - below(edge(n))])),
    ];
    for (form, table) in tables {
        let run = |keys: &str| {
            let sizes = format!("diameter = table {{ file = \"t.csv\", by = mass{keys} }}");
            let text = format!("{STILL}inject point {{ count = 1e9, parcels = 100000, {sizes} }}");
            Case::new(&text).with_file("t.csv", &table).run(&[]).succeeds()
        };
        assert_close(run(&format!(", form = {form}")).result("d32"), exact, 0.01);
        run("").says(&format!("`form = {form}`"));
        assert!(!run(", form = density").stderr.contains("form"));
    }
}

#[test]
fn a_long_table_of_time_drives_the_gas_through_a_short_pulse() {
    let row = |index: i32| format!("{},{}\n", f64::from(index) / 1e4, (5 - (index - 7000).abs()).max(0));
    let table = format!("t [s],f [kN/m^3]\n{}", (0..20_000).map(row).collect::<String>());
    let text = "gas air { density = 1 kg/m^3 }
        domain box { x { to = 100 m, cells = 2, periodic = true }, y { to = 100 m, cells = 1, periodic = true }
          z { to = 100 m, cells = 2, periodic = true } }
        forcing { force = (table(\"t.csv\", t), 0, 0) }
        time { end = 2 s }
        series s { u = mean(gas.u.x) }
        result u = last(s.u)";
    let run = Case::new(text).with_file("t.csv", table).run(&[]).succeeds();
    assert_close(run.result("u"), 2.5, 0.01);
    assert!(run.number("/steps") < 500.0);
}

#[test]
fn a_column_s_name_may_hold_brackets() {
    let run = Case::new(
        "gas air\ndomain box { x { to = 1 m, cells = 1 }, y { to = 1 m, cells = 1 }, z { to = 1 m, cells = 2 } }\ntime { end = 1 s }
        series seen { rms = table(\"probe.csv\", t, x_column: \"t\", y_column: \"u(rms)\") }\nresult rms = last(seen.rms)",
    )
    .with_file("probe.csv", "t [s],u [m/s],u(rms) [m/s]\n0,7,2\n1,7,2\n")
    .run(&[])
    .succeeds();
    assert_eq!(run.result("rms"), 2.0);
}
