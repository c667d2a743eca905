use std::path::PathBuf;

use spray_compiler::case::{Axis, Boundary, Domain, Geometry};
use tempfile::TempDir;

use super::{Reader, Writer, points};
use crate::base::comm::Ranks;
use crate::base::error::RunError;
use crate::mesh::field::{Array, Centre, Face, Field};
use crate::mesh::grid::Grid;

/// A unit cube, periodic in x and stretched in y and z.
fn grid(cells: [usize; 3]) -> Grid {
    let axes = std::array::from_fn(|axis| Axis {
        faces: (0..=cells[axis])
            .map(|n| (n as f64 / cells[axis] as f64).powf([1.0, 1.3, 0.8][axis]))
            .collect(),
        ends: (axis > 0).then_some([Boundary::Slip, Boundary::Slip]),
    });
    Grid::new(&Domain::bare(Geometry::Box, axes), Ranks::ALONE).unwrap()
}

fn smooth([x, y, z]: [f64; 3]) -> f64 {
    (std::f64::consts::TAU * x).sin() + (std::f64::consts::PI * y).cos() * z
}

fn each_point(grid: &Grid, face: Option<usize>, mut visit: impl FnMut([isize; 3], [f64; 3])) {
    let [xs, ys, zs] = points(grid, face);
    for (k, z) in (0..).zip(&zs) {
        for (j, y) in (0..).zip(&ys) {
            (0..).zip(&xs).for_each(|(i, x)| visit([i, j, k], [*x, *y, *z]));
        }
    }
}

fn saved(field: &mut Array, grid: &Grid) -> (TempDir, PathBuf) {
    each_point(grid, field.face(), |cell, place| field[cell] = smooth(place));
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("checkpoint.h5");
    let mut writer = Writer::create(&path, Ranks::ALONE).unwrap();
    writer.field("gas/w", field, grid).unwrap();
    writer.finish().unwrap();
    (folder, path)
}

#[test]
fn a_face_field_comes_back_exactly_with_its_boundary_face() {
    let grid = grid([5, 3, 7]);
    let mut field = Field::<Face<2>>::zeroed(grid.shape).unwrap();
    let (_folder, path) = saved(&mut field, &grid);
    let reader = Reader::open(&path, Ranks::ALONE).unwrap();
    for read in [Reader::field, Reader::interpolated_field] {
        let mut copy = Field::<Face<2>>::zeroed(grid.shape).unwrap();
        read(&reader, "gas/w", &mut copy, &grid).unwrap();
        assert_eq!(copy.values(), field.values());
        assert_ne!(copy[[1, 0, 7]], 0.0);
    }
    let mut centres = Field::<Centre>::zeroed(grid.shape).unwrap();
    assert!(matches!(reader.field("gas/w", &mut centres, &grid), Err(RunError::Input(_))));
}

#[test]
fn interpolation_is_second_order_also_across_the_periodic_seam() {
    let fine = grid([50, 47, 9]);
    let error = |cells| {
        let coarse = grid([cells, cells, 4]);
        let (_folder, path) = saved(&mut Field::<Face<2>>::zeroed(coarse.shape).unwrap(), &coarse);
        let mut field = Field::<Face<2>>::zeroed(fine.shape).unwrap();
        Reader::open(&path, Ranks::ALONE).unwrap().interpolated_field("gas/w", &mut field, &fine).unwrap();
        let mut largest = 0.0_f64;
        each_point(&fine, Some(2), |cell, place| {
            assert!(field[cell].is_finite());
            largest = largest.max((field[cell] - smooth(place)).abs());
        });
        largest
    };
    let order = (error(8) / error(16)).log2();
    assert!(order > 1.8, "order {order}");
}

#[test]
fn values_texts_rows_and_planes_come_back() {
    let (folder, grid) = (tempfile::tempdir().unwrap(), grid([1, 1, 3]));
    let path = folder.path().join("checkpoint.h5");
    let ids: Vec<u64> = (0..100_000).map(|id| u64::MAX - id).collect();
    let mut writer = Writer::create(&path, Ranks::ALONE).unwrap();
    writer.value("a/b/time", 0.1).unwrap();
    writer.values::<f64>("a/nothing", &[]).unwrap();
    writer.text("case", "12 µm").unwrap();
    writer.rows("ids", &ids).unwrap();
    writer.rows::<f64>("no_rows", &[]).unwrap();
    writer.planes("sums", &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0], &grid).unwrap();
    writer.finish().unwrap();

    let reader = Reader::open(&path, Ranks::ALONE).unwrap();
    assert_eq!(reader.value::<f64>("a/b/time"), Ok(0.1));
    assert_eq!(reader.values::<f64>("a/nothing"), Ok(vec![]));
    assert_eq!(reader.text("case").unwrap(), "12 µm");
    assert_eq!(reader.rows::<u64>("ids"), Ok(ids));
    assert_eq!(reader.rows::<f64>("no_rows"), Ok(vec![]));
    let mut sums = [0.0; 6];
    reader.planes("sums", &mut sums, &grid).unwrap();
    assert_eq!(sums, [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
    assert!(reader.contains("a/b") && !reader.contains("a/c") && !reader.contains("d/e/f"));
}

#[test]
fn an_unfinished_checkpoint_leaves_the_last_one() {
    let grid = grid([2, 2, 2]);
    let (folder, path) = saved(&mut Field::<Centre>::zeroed(grid.shape).unwrap(), &grid);
    let before = std::fs::read(&path).unwrap();
    Writer::create(&path, Ranks::ALONE).unwrap().value("time", 1.0).unwrap();
    assert_eq!(std::fs::read(&path).unwrap(), before);
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn any_wrong_bit_is_noticed_or_harmless() {
    let grid = grid([3, 2, 2]);
    let mut field = Field::<Centre>::zeroed(grid.shape).unwrap();
    let (_folder, path) = saved(&mut field, &grid);
    let whole = std::fs::read(&path).unwrap();
    let is_refused = |bytes: &[u8]| {
        std::fs::write(&path, bytes).unwrap();
        let mut copy = Field::<Centre>::zeroed(grid.shape).unwrap();
        let read =
            Reader::open(&path, Ranks::ALONE).and_then(|reader| reader.field("gas/w", &mut copy, &grid));
        assert!(read.is_err() || copy.values() == field.values());
        read.is_err_and(|error| error.to_string().contains("is damaged"))
    };
    let flipped = |bytes: &[u8], place: usize, bit: usize| {
        let mut bytes = bytes.to_vec();
        bytes[place] ^= 1 << bit;
        bytes
    };
    let harmless = (0..whole.len()).filter(|place| !is_refused(&flipped(&whole, *place, place % 8)));
    assert_eq!(harmless.count(), 12, "only the seal's mark may change");
    // An early version wrote no seal, and the index of chunks has no checksum of its own.
    let early = &whole[..whole.len() - 16];
    let node = early.windows(4).position(|window| window == b"TREE").unwrap();
    assert!(!is_refused(early) && is_refused(&flipped(early, node + 6, 0)));
    assert!(is_refused(&flipped(early, node + 32, 3)));
}
