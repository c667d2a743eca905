//! The library must read back what is appended, wherever the appending stops.

use std::fs;

use super::*;
use crate::io::storage::Writer;

fn empty(path: &Path, outlines: &[Outline]) {
    let mut writer = Writer::create_to_grow(path, Ranks::ALONE).unwrap();
    let declare_all =
        |file: &_| outlines.iter().try_for_each(|(name, item)| declare::<u64>(file, name, item));
    writer.on_first(declare_all).unwrap();
    writer.finish().unwrap();
}

/// Extends an array of consecutive integers to `items` items.
fn count_on(open: &mut Open, (name, item): &Outline, items: u64) {
    let (held, size) =
        (named(&mut open.arrays, name).unwrap().length().value, item.iter().product::<usize>());
    let values: Vec<u64> = (held * size as u64..items * size as u64).collect();
    open.add(name, bytemuck::cast_slice(&values)).unwrap();
}

/// Asserts that an array counts up from 0, and returns its length.
#[track_caller]
fn counted(path: &Path, name: &str) -> u64 {
    let dataset = hdf5::File::open(path).unwrap().dataset(name).unwrap();
    assert!(dataset.read_raw::<u64>().unwrap().into_iter().eq(0..dataset.size() as u64), "{name}");
    dataset.shape()[0] as u64
}

#[test]
fn the_library_reads_small_items_large_ones_and_a_tree_of_three_levels() {
    let folder = tempfile::tempdir().unwrap();
    let path = &folder.path().join("grown.h5");
    for (item, items) in [(vec![], 9000), (vec![3], 3000), (vec![6, 500, 400], 2), (vec![2049], 64 * 64 + 70)]
    {
        let outlines = [("values".into(), item)];
        empty(path, &outlines);
        for part in [items / 2, items] {
            let mut open = Open::new(path, &outlines).unwrap();
            count_on(&mut open, &outlines[0], part);
            open.commit(1.0).unwrap();
            assert_eq!(counted(path, "values"), part);
        }
    }
}

#[test]
fn a_stop_after_any_write_leaves_a_file_that_is_readable_and_can_grow() {
    let folder = tempfile::tempdir().unwrap();
    let [path, stopped] = &["grown.h5", "stopped.h5"].map(|name| folder.path().join(name));
    let outlines = [("field".into(), vec![2049]), ("times".into(), vec![])];
    empty(path, &outlines);
    // The first leaf, a second one under a new root, and a third.
    for (before, after) in [(0, 2), (62, 66), (127, 129)] {
        let mut open = Open::new(path, &outlines).unwrap();
        outlines.iter().for_each(|outline| count_on(&mut open, outline, before));
        open.commit(1.0).unwrap();
        outlines.iter().for_each(|outline| count_on(&mut open, outline, after));
        assert_eq!(counted(path, "field"), before);
        open.make_room(1.0).unwrap();
        for patch in open.batches().into_iter().flatten() {
            open.disk.patch(&[patch]).unwrap();
            let lengths = ["times", "field"].map(|name| counted(path, name));
            assert!(lengths.is_sorted() && lengths.iter().all(|length| [before, after].contains(length)));

            fs::copy(path, stopped).unwrap();
            let mut resumed = Appender::open(stopped, &outlines, Ranks::ALONE).unwrap();
            resumed.cut(|_| before).unwrap();
            outlines.iter().for_each(|outline| count_on(resumed.open.as_mut().unwrap(), outline, after + 3));
            resumed.commit(1.0).unwrap();
            assert_eq!(["times", "field"].map(|name| counted(stopped, name)), [after + 3; 2]);
        }
        assert_eq!(counted(path, "times"), after);
    }
}

#[test]
fn a_file_of_another_layout_is_refused_and_left_as_it_is() {
    let folder = tempfile::tempdir().unwrap();
    let (path, outlines) = (&folder.path().join("other.h5"), [("values".into(), vec![])]);
    let mut writer = Writer::create_to_grow(path, Ranks::ALONE).unwrap().with_checksums();
    writer.stacked("values", &[], 4096, |_, values: &mut [u64]| values.fill(1)).unwrap();
    writer.finish().unwrap();
    let before = fs::read(path).unwrap();
    let refusal = Appender::open(path, &outlines, Ranks::ALONE).err().unwrap();
    assert!(refusal.to_string().contains("another program has rewritten it"), "{refusal}");
    assert!(fs::read(path).unwrap() == before);
}
