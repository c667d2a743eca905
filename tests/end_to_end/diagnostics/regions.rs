//! A region has its true volume, however it cuts the cells.

use std::f64::consts::PI;

use super::{CYLINDER, MIST, on_one_and_three};
use crate::support::assert_close;

#[test]
fn a_region_smaller_or_thinner_than_a_cell_has_its_volume() {
    let diagnostics = "
        time { end = 0.1 s, step = 0.1 s }
        let off = norm((x, y, z) - (0.7 m, 0.3 m, 1.1 m))
        series speck where off < 1 mm { volume = integral(1) }
        series ball where off < 0.6 m { volume = integral(1), mass = integral(gas.rho * (2 + 0 * z / (1 m))), middle = mean(z) }
        series shell where abs(r - 1.03 m) < 1 mm and z > 0.1 m { volume = integral(1) }
        series sheet where abs(x - 0.5 m) < 1 cm { volume = integral(1) }
        series piston where z < 0.2 m + t * 3 m/s { volume = integral(1) }
        series mist where off < 0.3 m and drop.d < 15 um { volume = count(drop) / density(drop) }
    ";
    for run in on_one_and_three(&format!("{CYLINDER}{MIST}{diagnostics}")) {
        let volume = |name: &str| run.csv(name).column("volume")[1];
        let ball = |radius: f64| 4.0 / 3.0 * PI * radius.powi(3);
        assert_close(volume("speck"), ball(1e-3), 3e-3);
        assert_close(volume("ball"), ball(0.6), 3e-3);
        assert_close(run.csv("ball").column("mass")[0], 2.5 * ball(0.6), 3e-3);
        assert_close(volume("shell"), 2.0 * PI * 1.03 * 2e-3 * 2.9, 1e-5);
        assert_close(volume("sheet"), 0.02 * 2.0 * 3.75_f64.sqrt() * 3.0, 3e-3);
        assert_close(volume("piston"), 4.0 * PI * 0.5, 1e-7);
        assert_close(volume("mist"), ball(0.3), 3e-3);
    }
}

#[test]
fn a_region_may_be_the_peak_of_a_long_table() {
    let rows: String =
        (0..=30).map(|row| format!("{},{}\n", 0.1 * f64::from(row), u8::from(row == 13))).collect();
    let case = format!(
        "{CYLINDER}time {{ end = 0.1 s, step = 0.1 s }}\nseries peak where table(\"peak.csv\", z) > 0.5 {{ volume = integral(1) }}"
    );
    let run = crate::support::Case::new(&case)
        .with_file("peak.csv", format!("z [m],value\n{rows}"))
        .run(&[])
        .succeeds();
    assert_close(run.csv("peak").column("volume")[1], 4.0 * PI * 0.1, 3e-3);
}
