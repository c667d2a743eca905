//! `figure`, `overlay` and `spray report --case`. How they look is tested in tests/viewers.

use super::{CYLINDER, on_one_and_three};
use crate::support::{Case, assert_all_close, assert_close};

const RECORDS: &str = "
param R = 0.5 m
time { end = 0.25 s, step = 0.05 s }
average maps over theta { product = mean(r * z) }
series clock { way = t * mean(gas.u.z) }
";

const FIGURES: &str = r#"
figure profiles {
  x = r / R
  curves { near = at(maps.product, z: 1 m) / R^2, far { y = at(maps.product, z: 2 m) / R^2, label = "A_{\mu}" } }
  y_axis { label = "U/U₀", scale = log }
}
figure theory { curves { run = clock.way, exact = t * 1 m/s } }
figure plane { map = maps.product, x = -z / R, isolines = levels(1 m^2), width = 120 mm, height = 60 mm }
overlay measured { on = profiles.far, table = """
x,y,error [%]
3,20,10
1,8,25
3,30,10
9,1,50
""" }
result middle = at(maps.product, r: 1 m, z: 1 m)
"#;

#[test]
fn a_figure_holds_its_formulas_on_any_ranks() {
    for run in on_one_and_three(&format!("{CYLINDER}{RECORDS}{FIGURES}")) {
        let table = run.csv("plots/profiles");
        assert_eq!(table.header, ["r / R [1]", "near [1]", "far [1]"]);
        let times = |factor: f64| table.column("r / R").iter().map(|x| factor * x).collect::<Vec<_>>();
        assert_all_close(&table.column("near"), &times(2.0), 1e-12);
        assert_all_close(&table.column("far"), &times(4.0), 1e-12);
        let theory = run.csv("plots/theory");
        assert_all_close(&theory.column("run"), &theory.column("exact"), 1e-12);
        let map = run.csv("plots/plane");
        assert_eq!(map.rows.len(), 77);
        map.rows.iter().for_each(|row| assert_close(row[2], -0.5 * row[0] * row[1], 1e-12));

        let overlay = &run.stored_json("figures.json")["overlays"][0];
        let numbers = |key: &str| serde_json::from_value::<Vec<f64>>(overlay[key].clone()).unwrap();
        assert_all_close(&numbers("model")[..3], &[12.0, 4.0, 12.0], 1e-12);
        assert_all_close(&numbers("errors"), &[2.0, 2.0, 3.0, 0.5], 1e-12);
        assert_eq!(overlay["beyond"], 1);
        let curves = run.text("plots/profiles.svg");
        for part in [r#"width="85mm""#, ">U/U₀<", ">μ</tspan>", ">measured<", "stroke-dasharray"] {
            assert!(curves.contains(part), "{part}");
        }
        assert!(run.text("plots/plane.svg").contains(r#"width="120mm" height="60mm""#));
    }
}

#[test]
fn another_case_is_drawn_from_what_a_run_stored() {
    let case = Case::new(&format!("{CYLINDER}{RECORDS}"));
    let run = case.run(&["--set", "R=1 m", "--ranks", "2"]).succeeds();
    let stored =
        ["checkpoint.h5", "maps.h5", "case.spray"].map(|name| std::fs::read(run.out.join(name)).unwrap());
    let redraw = |text: &str| {
        let case = case.clone().with_file("new.spray", text);
        case.spray(&["report", "case.out", "--case", "new.spray"])
    };
    let later = format!("{CYLINDER}{RECORDS}{FIGURES}");
    redraw(&later).succeeds().says("middle = 1 m^2");
    assert_close(run.result("middle"), 1.0, 1e-12);
    let table = run.csv("plots/profiles");
    assert_all_close(&table.column("near"), &table.column("r / R"), 1e-12);
    redraw(&format!("{later}expect middle > 2 m^2")).exits(1).says("missed");
    redraw(&later.replace("mean(r * z)", "mean(r * r)")).exits(2).says("did not record");
    redraw(&later.replace("1.25 kg", "1.5 kg")).exits(2).says("that run had another");
    assert_eq!(
        stored,
        ["checkpoint.h5", "maps.h5", "case.spray"].map(|name| std::fs::read(run.out.join(name)).unwrap())
    );
}

#[test]
fn a_wrong_figure_is_refused_at_its_place() {
    let mistakes = [
        ("figure f { y = maps.product }", "one axis"),
        ("figure f { map = clock.way }", "two axes"),
        ("figure f { curves { a = clock.way, b = clock.way^2 } }", "length"),
        ("figure f { y = clock.way, y_axis { from = 1 s } }", "length"),
        ("figure f { y = clock.way, y_axis { unit = \"kg\" } }", "kg"),
        ("figure f { y = clock.way, y_axis { scale = log, from = 0 m } }", "above 0"),
        ("figure f { y = clock.way, x_axis { from = 2 s, to = 1 s } }", "`from`"),
        ("figure f { y = gas.T }", "gas"),
        ("figure f { y = clock.way, width = 85 m }", "width"),
        ("overlay o { on = clock.way, table = \"\"\"\nt [s],w [m],e [s]\n1,1,1\n\"\"\" }", "error"),
    ];
    for (mistake, cause) in mistakes {
        let case = Case::new(&format!("{mistake}\n{CYLINDER}{RECORDS}"));
        let refusal = case.spray(&["check", "case.spray", "--json"]).exits(2).json();
        let error = &refusal["errors"][0];
        assert!(
            error["line"].as_u64().is_some_and(|line| line <= 4) && error.to_string().contains(cause),
            "{mistake}: {error}"
        );
    }
}
