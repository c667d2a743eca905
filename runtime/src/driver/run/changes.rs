//! Whether a case is still the one that a checkpoint was written for.
//!
//! The checkpoint's source text is recompiled and the two cases are compared. So comments, order, names and units
//! may change, and no internal form of the compiler becomes a stored format.

use std::fmt::Debug;

use spray_compiler::case::{Ambient, Case, Domain, Frozen, Geometry, Injector, Parcels, Time};

use crate::base::error::{Result, RunError};
use crate::io::checkpoint;

/// Allows changes to `time.end`, the step and the diagnostics, and refuses any other by name.
pub(super) fn refuse_changes(case: &Case, earlier: &Case, checkpoint: &checkpoint::Reader) -> Result<()> {
    let path = checkpoint.path().display();
    let names = changed(case, earlier);
    if names.is_empty() {
        return Ok(());
    }
    let hints = earlier_parameters(case, earlier);
    Err(RunError::Input(format!(
        "can't resume: {} changed since {path} was written{hints}\n  Only `time.end`, the step and the \
         diagnostics may change. To start a changed case from that state, use `--from {path}` and another `--out`",
        names.join(", ")
    )))
}

/// The names of the parts that affect the solution and differ.
pub(super) fn changed(case: &Case, earlier: &Case) -> Vec<String> {
    let changed = parts(earlier).into_iter().zip(parts(case)).filter(|(old, new)| old.1 != new.1);
    let mut names: Vec<String> = changed.map(|(old, _)| format!("`{}`", old.0)).collect();
    // The averages of different runs share a file's name. The earlier one may have been moved, and is then not compared.
    if let (Some(Frozen::Average(new)), Some(Frozen::Average(old))) = (&case.frozen, &earlier.frozen)
        && new != old
        && let [Ok(new), Ok(old)] = [new, old].map(std::fs::read)
        && new != old
        && !names.iter().any(|name| name == "`frozen`")
    {
        names.push("`frozen`".into());
    }
    names.dedup();
    names
}

/// A line for each `param` that had another value.
pub(super) fn earlier_parameters(case: &Case, earlier: &Case) -> String {
    let is_gone = |line: &&str| !case.text.lines().any(|kept| kept.trim() == *line);
    let parameters =
        earlier.text.lines().map(str::trim).filter(|line| line.starts_with("param ")).filter(is_gone);
    parameters.map(|line| format!("\n  that run had: {line}")).collect()
}

/// The case's injectors that the checkpoint's run also had, if that run began injecting. Parcel sizes are ignored,
/// since a finer run may change them.
pub(super) fn spent_injectors(case: &Case, checkpoint: &checkpoint::Reader) -> Result<Vec<usize>> {
    let has_begun = checkpoint.value::<u8>("clock/has_begun")? == 1;
    let stored = checkpoint.case(case).ok().filter(|_| has_begun);
    let earlier = stored.as_ref().map(|stored| stored.as_ref().unwrap_or(case));
    let liquid =
        |injector: &Injector| canonical(Injector { parcels: Parcels::Size(1.0), ..injector.clone() });
    let mut old: Vec<_> = earlier.iter().flat_map(|earlier| &earlier.injectors).map(liquid).collect();
    let is_spent = |index: &usize| {
        let new = liquid(&case.injectors[*index]);
        old.iter().position(|old| *old == new).map(|found| old.swap_remove(found)).is_some()
    };
    Ok((0..case.injectors.len()).filter(is_spent).collect())
}

/// Everything that affects the solution, by its name in the language. The list has the same length for all cases.
fn parts(case: &Case) -> Vec<(String, String)> {
    // No `..`: a new field must be given a place here.
    let Case {
        gas,
        liquid,
        mixtures,
        domain,
        ambient,
        initial,
        inflow,
        coflow,
        forcing,
        scalars,
        turbulence,
        k_epsilon,
        frozen,
        droplets,
        elsa,
        injectors,
        time: Time { seed, end: _, step: _ },
        // These follow from the others and the diagnostics, or do not affect the solution.
        reads_turbulence: _,
        physics: _,
        diagnostics: _,
        text: _,
        tables: _,
        parameters: _,
        settings: _,
    } = case;
    let Ambient { pressure, temperature, vapour, species, velocity, gravity } = ambient;
    let domain = domain.as_ref();
    let rig = domain.map(|Domain { geometry: _, axes: _, patches, solids }| (patches, solids)).unzip();
    let mut parts = vec![("domain".to_owned(), canonical(domain.map(|domain| domain.geometry)))];
    let is_cylinder = domain.is_some_and(|domain| domain.geometry == Geometry::Cylinder);
    for (index, name) in if is_cylinder { ["theta", "r", "z"] } else { ["x", "y", "z"] }.iter().enumerate() {
        let axis = domain.map(|domain| &domain.axes[index]);
        parts
            .push((format!("domain.{name}"), canonical(axis.map(|axis| (&axis.faces, axis.ends.is_none())))));
        for (side, end) in ["min", "max"].iter().enumerate() {
            let boundary = axis.and_then(|axis| Some(&axis.ends.as_ref()?[side]));
            parts.push((format!("boundary.{name}_{end}"), canonical(boundary)));
        }
    }
    // Which validity ranges are checked depends on what the diagnostics read.
    let (mut gas, mut liquid) = (gas.clone(), liquid.clone());
    gas.ranges.clear();
    liquid.iter_mut().for_each(|liquid| liquid.ranges.clear());
    let source = |frozen: &Frozen| match frozen {
        Frozen::Average(path) => canonical(path.file_name()),
        Frozen::Stated => canonical(initial),
    };
    let others = [
        ("gas", canonical(gas)),
        ("liquid", canonical(liquid)),
        ("mixture", canonical((mixtures, species))),
        ("ambient.pressure", canonical(pressure)),
        ("ambient.temperature", canonical(temperature)),
        ("ambient", canonical((vapour, velocity, gravity))),
        ("initial", canonical((*frozen != Some(Frozen::Stated)).then_some(initial))),
        ("inflow", canonical(inflow)),
        ("boundary.z_min", canonical(coflow)),
        ("patch", canonical(rig.0)),
        ("solid", canonical(rig.1)),
        ("scalar", canonical(scalars)),
        ("turbulence", canonical((turbulence, k_epsilon))),
        ("forcing", canonical(forcing)),
        ("frozen", canonical(frozen.as_ref().map(source))),
        ("droplets", canonical(droplets)),
        ("droplets", canonical(elsa)),
        ("inject", canonical(injectors)),
        ("time.seed", canonical(seed)),
    ];
    parts.extend(others.map(|(name, canonical)| (name.to_owned(), canonical)));
    parts
}

/// A canonical text of a value, without names and source locations. It uses `Debug`, so a key added to the language
/// is compared with no change here.
fn canonical(value: impl Debug) -> String {
    let is_location =
        |line: &&str| ["name:", "file:", "line:", "column:"].iter().any(|key| line.starts_with(key));
    format!("{value:#?}").lines().map(str::trim).filter(|line| !is_location(line)).collect()
}
