//! What `spray check` refuses of resolved droplets, and the paper's channel.

use super::{MATERIALS, domain};
use crate::support::Case;

#[test]
fn what_can_t_be_resolved_is_refused_with_the_reason() {
    let valid = format!(
        "{MATERIALS}{}droplets resolved\ninject volume {{ count = 2, diameter = 1 mm }}\ntime {{ end = 1 ms }}\n",
        domain([4.0; 3], 8, "xy")
    );
    Case::new(&valid).spray(&["check", "case.spray"]).succeeds().says("cells across a new droplet");
    let cylinder = "domain cylinder { theta { cells = 8 }, r { to = 2 mm, cells = 16 }, z { to = 4 mm, cells = 32 } }\n#";
    for (old, new, reason) in [
        ("periodic = false", "spacing = 1 + z^2 / (4 mm^2)", "`z` is stretched"),
        ("domain box", cylinder, "need a `domain box`"),
        ("domain box", "domain unbounded\n#", "volume to fill"),
        ("diameter = 1 mm", "diameter = 0.5 mm", "4 cells per diameter"),
        ("diameter = 1 mm", "diameter = 3.9 mm", "does not fit"),
        ("count = 2", "volume_fraction = 50 %", "can't be placed"),
        ("count = 2", "count = 2, parcel_size = 2", "not for a parcel"),
        ("688 kg", "0.5 kg", "unstable below"),
        ("time {", "turbulence wale\ntime {", "direct simulation"),
        ("droplets resolved", "droplets resolved { handover_cells = 1 }", "loses sight"),
    ] {
        Case::new(&valid.replace(old, new)).spray(&["check", "case.spray"]).exits(2).says(reason);
    }
}

#[test]
fn the_channel_checks_at_the_paper_s_size() {
    let sizes = ["length=96", "width=48", "height=32", "cells_per_diameter=24"].map(|size| ["--set", size]);
    let run = Case::example("resolved_channel")
        .spray(&[&["check", "case.spray", "--json"], sizes.as_flattened()].concat());
    let report = run.succeeds().json();
    assert_eq!(report["cells"], 2304_u64 * 1152 * 768);
    assert!(report["memory_bytes"].as_f64().unwrap() > 2e11);
}
