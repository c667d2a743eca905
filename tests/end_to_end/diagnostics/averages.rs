//! Averages over time and axes, their uncertainty, and the numbers read from them.

use std::f64::consts::PI;

use super::{CYLINDER, MIST, on_one_and_three};
use crate::support::{Case, assert_all_close, assert_close, assert_close_with_gaps};

#[test]
fn an_average_keeps_the_other_axes_and_is_weighted_by_time() {
    // Neither end of the window falls on a step, and the last step is a short one.
    let diagnostics = "
        time { end = 0.53 s, step = 0.05 s }
        let c = 1 m/s
        average maps over theta from 0.1 s until 0.42 s { line = mean(2 * r + z + c * t), most = max(theta + c * t / (1 m)) }
        average axial over theta, r { line = mean(z + c * t), through = flux(gas.rho * gas.u) }
        average radial over theta, z where z == 1 m { line = mean(3 * r), near = mean(z) }
        average cut over theta, z { line = at(z, z: 1 m) + r }
        average cells { angle = mean(theta) * z / (1 m) }
        average whole over theta, r, z { volume = integral(1), clock = mean(t) }
        result point = at(maps.line, r: 1.1 m, z: 2.95 m)
        result level = crossing(axial.line, 2 m)
        result rate = slope(radial.line, from: 0.2 m, to: 1.9 m)
        result corner = at(cells.angle, theta: 2, r: 1 m, z: 2 m)
        result middle = mean(axial.line)
        result clock = whole.clock
        result scaled = slope(radial.line * radial.near / max(radial.near) / 6)
    ";
    for run in on_one_and_three(&format!("{CYLINDER}{diagnostics}")) {
        let (heights, radii) = (run.dataset("maps", "z"), run.dataset("maps", "r"));
        let line: Vec<_> =
            heights.iter().flat_map(|z| radii.iter().map(move |r| 2.0 * r + z + 0.26)).collect();
        assert_eq!(run.hdf5("maps").dataset("line").unwrap().shape(), [11, 7]);
        assert_all_close(&run.dataset("maps", "line"), &line, 1e-13);
        let most = run.dataset("maps", "most")[0] - 15.0 * PI / 8.0;
        assert!((0.4..0.451).contains(&most), "{most}");

        let axial = run.csv("axial");
        assert_eq!(axial.column("z"), heights);
        assert_all_close(
            &axial.column("line"),
            &heights.iter().map(|z| z + 0.265).collect::<Vec<_>>(),
            1e-13,
        );
        assert_all_close(&axial.column("through"), &[5.0 * PI; 11], 1e-13);
        let layer = run.dataset("maps", "z.faces").partition_point(|face| *face <= 1.0) - 1;
        assert_all_close(&run.csv("radial").column("near"), &[heights[layer]; 7], 1e-13);
        assert_all_close(
            &run.csv("cut").column("line"),
            &radii.iter().map(|r| r + 1.0).collect::<Vec<_>>(),
            1e-13,
        );
        assert_all_close(&run.csv("whole").rows[0][..2], &[12.0 * PI, 0.265], 1e-13);

        let results = ["level", "rate", "corner", "middle", "clock", "scaled"].map(|name| run.result(name));
        assert_all_close(&results, &[1.735, 3.0, 4.0, 1.765, 0.265, 0.5], 1e-13);
        // Beyond the last centre of a periodic axis, the first cell is the neighbour.
        let share = (2.95 - heights[10]) / (heights[0] + 3.0 - heights[10]);
        assert_close(run.result("point"), 2.46 + heights[10] + share * (heights[0] - heights[10]), 1e-13);
    }
}

#[test]
fn the_uncertainty_is_the_standard_error_of_the_batches() {
    // 64 steps make 16 batches, over which t has the means 0.02 s, 0.06 s, and so on.
    let diagnostics = "
        time { end = 0.64 s, step = 0.01 s }
        average axial over theta, r { clock = mean(t * z), steady = mean(z) }
        average whole over theta, r, z { clock = mean(t) }
        average brief over theta, r, z from 0.62 s { clock = mean(t) }
        result twice = 2 * whole.clock
        result ratio = at(axial.clock, z: 1 m) / whole.clock
    ";
    let error = 0.04 * (17.0_f64 / 12.0).sqrt();
    for run in on_one_and_three(&format!("{CYLINDER}{diagnostics}")) {
        let axial = run.csv("axial");
        let errors: Vec<_> = axial.column("z").iter().map(|z| z * error).collect();
        assert_all_close(&axial.column("clock.uncertainty"), &errors, 1e-11);
        assert!(axial.column("steady.uncertainty").iter().all(|error| *error < 1e-13));
        assert!(run.csv("brief").column("clock.uncertainty")[0].is_nan());
        assert_close(run.number("/uncertainties/twice"), 2.0 * error, 1e-11);
        // The two averages scatter together, so their ratio is certain.
        assert!(run.number("/uncertainties/ratio") < 1e-13);
    }
}

#[test]
fn droplets_are_averaged_in_their_cells_and_can_read_a_mean_field() {
    let diagnostics = "
        time { end = 0.05 s, step = 0.05 s }
        average seen over theta, r until 0 s { off = max(abs(maps.height - z) + 0 * drop.d), ring = mean(maps.radius + 0 * drop.d) }
        average maps over theta { height = mean(z), radius = mean(r) }
        average first over theta until 0 s { liquid = density(drop.mass), size = mean(drop.d) }
        snapshot all every 1 s { mass = drop.mass, d = drop.d }
    ";
    for run in on_one_and_three(&format!("{CYLINDER}{MIST}{diagnostics}")) {
        let [heights, radii] = ["z.faces", "r.faces"].map(|name| run.dataset("first", name));
        let [places, counts, masses, sizes] =
            ["drop.position", "drop.parcel_size", "mass", "d"].map(|name| run.dataset("all", name));
        let (mut sums, mut layers) = (vec![[0.0; 3]; 77], vec![[0.0; 2]; 11]);
        for (index, place) in places.chunks(3).enumerate() {
            let cell = |faces: &[f64], place: f64| faces.partition_point(|face| *face <= place) - 1;
            let (k, j, count) =
                (cell(&heights, place[2]), cell(&radii, place[0].hypot(place[1])), counts[index]);
            let volume = PI * (radii[j + 1].powi(2) - radii[j].powi(2)) * (heights[k + 1] - heights[k]);
            let terms = [1.0, masses[index] / volume, sizes[index]];
            sums[k * 7 + j].iter_mut().zip(terms).for_each(|(sum, term)| *sum += count * term);
            layers[k] = [layers[k][0] + count, layers[k][1] + count * 0.5 * (radii[j] + radii[j + 1])];
        }
        assert_all_close(
            &run.dataset("first", "liquid"),
            &sums.iter().map(|sums| sums[1]).collect::<Vec<_>>(),
            1e-12,
        );
        assert_close_with_gaps(
            &run.dataset("first", "size"),
            &sums.iter().map(|sums| sums[2] / sums[0]).collect::<Vec<_>>(),
            1e-12,
        );
        let seen = run.csv("seen");
        assert_all_close(
            &seen.column("ring"),
            &layers.iter().map(|[count, sum]| sum / count).collect::<Vec<_>>(),
            1e-12,
        );
        for (off, faces) in seen.column("off").iter().zip(heights.windows(2)) {
            assert!((0.45..=0.5).contains(&(off / (faces[1] - faces[0]))));
        }
    }
}

#[test]
fn droplets_that_go_round_once_all_pass_a_plane_and_only_a_clump_is_clustered() {
    let diagnostics = "
        time { end = 3 s, step = 0.025 s }
        average passing over theta, r, z { rate = flux(drop.u, z: 1.2 m) }
        series mixing until 0 s { index = clustering(drop) }
        series clump until 0 s where drop.d > 25 um { crowding = mean(crowding(drop)) }
    ";
    let [even, _] = on_one_and_three(&format!("{CYLINDER}{MIST}{diagnostics}"));
    assert_close(even.csv("passing").column("rate")[0], 7000.0 / 3.0, 2e-3);
    // Of 3000 particles in 616 cells, the pairs that share one scatter by about 2 %.
    assert_close(even.csv("mixing").column("index")[0], 1.0, 0.06);

    let clump = "inject point { count = 50, position = (1.9 m, 0.1 m, 0.01 m), diameter = 30 um }
        average cells { volume = integral(1) }";
    let alone = MIST.split("inject").next().unwrap();
    let run =
        Case::new(&format!("{CYLINDER}{alone}{clump}{}", diagnostics.replace("end = 3 s", "end = 0.025 s")))
            .run(&[])
            .succeeds();
    let volume = run.dataset("cells", "volume")[6];
    assert_close(run.csv("clump").column("crowding")[0], 49.0 / volume, 1e-12);
    assert_close(run.csv("mixing").column("index")[0], 49.0 / 50.0 * 12.0 * PI / volume, 1e-12);
}
