//! Injectors that inject nothing, or superheated liquid.

use crate::support::Case;

fn warnings(injector: &str, flags: &[&str]) -> Vec<String> {
    let run = Case::new(&format!(
        "gas air
        liquid ethanol
        domain box {{ x {{ to = 1 m, cells = 2 }}, y {{ to = 1 m, cells = 2 }}, z {{ to = 1 m, cells = 6 }} }}
        droplets {{ drag = stokes, evaporation = frossling }}
        inject point {{ position = (0.5 m, 0.5 m, 0.9 m), diameter = 50 um, {injector} }}
        time {{ end = 10 ms, step = 1 ms }}"
    ))
    .run(flags)
    .succeeds();
    run.summary()["warnings"].as_array().unwrap().iter().map(ToString::to_string).collect()
}

#[test]
fn each_is_named_once_with_its_place_and_its_remedy() {
    for (injector, cause, remedy, ranks) in [
        ("mass_rate = 1 mg/s, parcel_size = 1e5", "injected nothing", "`parcel_size`", "2"),
        ("mass_rate = 1 mg/s, parcel_rate = 10 / (1 s)", "injected nothing", "`parcel_rate`", "1"),
        ("mass_rate = if t > 1 s then 1 mg/s else 0 mg/s", "injected nothing", "`mass_rate`", "1"),
        ("count = 1, from = 1 s", "after the run ends", "0.01 s", "1"),
        ("mass_rate = 1 mg/s, temperature = 350 K + t * 2000 K/s", "superheated", "`temperature`", "2"),
    ] {
        let said = warnings(injector, &["--ranks", ranks]);
        assert_eq!(said.len(), 1, "{said:?}");
        assert!([cause, remedy, "case.spray:5"].iter().all(|part| said[0].contains(part)), "{said:?}");
    }
}

#[test]
fn sound_injectors_get_no_warning() {
    for injector in
        ["mass_rate = 1 mg/s, temperature = 351.5 K", "mass_rate = 0 mg/s", "count = 1, from = 5 ms"]
    {
        assert_eq!(warnings(injector, &[]), Vec::<String>::new());
    }
}
