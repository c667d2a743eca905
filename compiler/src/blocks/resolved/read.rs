//! Reading `droplets resolved`, and what it requires of the rest of the case.

use std::f64::consts::PI;

use spray_grammar::Block;

use crate::blocks::droplets::read::{evaporation_rates, read_stated};
use crate::blocks::inject::read::with_blocks;
use crate::blocks::material::read::{Role, note_use, property, saturated};
use crate::case::{
    Amount, Axis, Boundary, Case, DiagnosticKind, Domain, Drag, DropletModel, Formula, Geometry, Injector,
    LIQUID_FRACTION, Listed, Motion, Parcels, Placement, Population, Resolved, Tape,
};
use crate::check::{Checker, Chosen, Fields, Items, head, span_in};
use crate::ir::{Expression, Input};
use crate::report::{Fallible, Report, Reported, error, figure};

/// The minimum cells per diameter of a new droplet. With fewer, its drag errs by 10 % or more.
const FEWEST_CELLS: f64 = 6.0;
/// The upper bound on the vapour's mole fraction at a surface.
const MOST_MOLES: f64 = 0.99;
/// The minimum cells per diameter of a resolved droplet, so that it always covers some cell's centre.
const FEWEST_HANDOVER_CELLS: f64 = 2.0;
/// Random sequential packing of spheres jams at a volume fraction of 0.38, and is slow before that.
const MOST_FRACTION: f64 = 0.33;
/// For lighter spheres, the lag of the added mass makes the coupling unstable.
const LEAST_DENSITY_RATIO: f64 = 0.8;

const POINTS: &str = "or use point droplets";

pub(crate) fn read_resolved<'a>(checker: &mut Checker<'a>, fields: &Fields<'a>) -> Fallible<DropletModel> {
    let is_volatile = fields.has("evaporation") || checker.materials.has(Role::Liquid, "vapour_pressure");
    let evaporation = if is_volatile { checker.law(fields, "evaporation") } else { Ok(Chosen::BuiltIn) };
    checker.set_evaporation(evaporation.clone());
    let laws = [evaporation, checker.law(fields, "drag")].map(|law| law.map(Chosen::stated));
    for (key, law) in ["evaporation", "drag"].into_iter().zip(&laws) {
        if law.iter().flatten().any(|law| law.has("state")) {
            let report =
                error(fields.span(key), "this law has a `state`, which resolved droplets don't carry");
            return checker.fail(report.help("choose a law without one"));
        }
    }
    checker.set_laws_failed(laws.iter().any(Result::is_err));
    let [evaporation, drag] = laws;
    let evaporation = read_stated(checker, evaporation, |checker, law| evaporation_rates(checker, law));
    let drag = read_stated(checker, drag, |checker, law| checker.required(law, "factor"));

    let motion = checker.choice(fields, "motion").map(|choice| match choice.form.name {
        "fixed" => Motion::Fixed,
        "towed" => Motion::Towed,
        _ => Motion::Free,
    });
    let [restitution, friction, roughness, sampling_distance, handover_cells] =
        ["restitution", "friction", "roughness", "sampling_distance", "handover_cells"]
            .map(|key| checker.required::<f64>(fields, key));
    let (lubricates, conducts) =
        (checker.required(fields, "lubrication"), checker.optional::<bool>(fields, "conduction"));
    let (evaporation, handover_cells) = (evaporation?, handover_cells?);
    if handover_cells < FEWEST_HANDOVER_CELLS {
        let message = format!("the grid loses sight of a droplet below {FEWEST_HANDOVER_CELLS} cells across");
        return checker
            .fail(error(fields.span("handover_cells"), message).offer(FEWEST_HANDOVER_CELLS.to_string()));
    }
    let mut conductivity = None;
    if evaporation.is_some() {
        note_use(checker, Role::Liquid, "vapour_pressure", &Input::DropTemperature.into());
        saturated(checker, &1.0.into(), fields.head)?;
        if conducts?.unwrap_or(checker.materials.has(Role::Liquid, "conductivity")) {
            note_use(checker, Role::Liquid, "conductivity", &Input::DropTemperature.into());
            conductivity =
                Some(property(checker, Role::Liquid, "conductivity", fields.span("conduction"))?.formula);
        }
    }
    let resolved = Resolved {
        motion: motion?,
        restitution: restitution?,
        friction: friction?,
        lubricates: lubricates?,
        roughness: roughness?,
        conductivity,
        handover_cells,
        sampling_distance: sampling_distance?,
    };
    Ok(DropletModel {
        drag: Drag::Law(drag?.ok_or(Reported)?),
        evaporation,
        two_way: true,
        is_quadratic: false,
        force: None,
        breakup: None,
        wall: None,
        dispersion: None,
        collision: None,
        variables: Vec::new(),
        anchors: 0..0,
        resolved: Some(resolved),
    })
}

/// Rejects what is incompatible with resolved droplets.
pub(crate) fn check_resolved(checker: &mut Checker, case: &Case) -> Fallible<()> {
    if !checker.items().is_resolved() {
        return Ok(());
    }
    let conflicts = [
        ("turbulence", "resolved droplets need a direct simulation, with no model of turbulence"),
        ("frozen", "resolved droplets change the gas, so it can't be frozen"),
        ("scalar", "a `scalar` has no condition on the surface of a resolved droplet"),
    ];
    let is_present =
        |keyword| checker.items().block(keyword).is_some() && checker.items().kind(keyword) != Some("none");
    let conflicts = conflicts.into_iter().filter(|(keyword, _)| is_present(keyword));
    let mut faults: Vec<Report> = conflicts
        .map(|(keyword, message)| {
            error(checker.items().head(keyword), message).help(format!("remove this, {POINTS}"))
        })
        .collect();
    let of_grid = faults_of_grid(checker.items(), case);
    let domain =
        case.domain.as_ref().filter(|_| of_grid.is_empty() && checker.placeholder_axes() == [false; 3]);
    faults.extend(of_grid);
    faults.extend(domain.and_then(|domain| fault_of_vapour(checker.items(), case, domain)));
    let mut filled = 0.0;
    for (injector, block) in with_blocks(checker, &case.injectors) {
        faults.extend(fault_of_parcels(injector, block));
        faults.extend(fault_of_density(case, injector, block));
        faults.extend(domain.and_then(|domain| fault_of_size(case, domain, injector, block, &mut filled)));
    }
    checker.fail_if_any(faults)
}

fn fault_of_vapour(items: &Items, case: &Case, domain: &Domain) -> Option<Report> {
    case.droplets.as_ref()?.evaporation.as_ref()?;
    let at_start = Tape::new(&case.initial.vapour.value).over(&domain.cell_points());
    let entering = Some(case.ambient.vapour).filter(|_| !domain.is_closed());
    let (vapour, (dry, wet)) =
        (at_start.into_iter().chain(entering).fold(0.0, f64::max), case.gas_constants());
    let moles = vapour * wet / (dry + vapour * (wet - dry));
    (moles > MOST_MOLES).then(|| {
        let message = format!(
            "resolved droplets can't evaporate or grow in a gas that is over {} % vapour by volume",
            100.0 * MOST_MOLES
        );
        error(items.head("droplets"), message).help(format!(
            "their rate is found from the dry gas at their surface: give less `vapour`, {POINTS}"
        ))
    })
}

fn faults_of_grid(items: &Items, case: &Case) -> Vec<Report> {
    let Some(domain) = case.domain.as_ref().filter(|domain| domain.geometry == Geometry::Box) else {
        let report = error(items.head("domain"), "resolved droplets need a `domain box` of uniform cells");
        let report = report.also(items.head("droplets"), "they are resolved here");
        return vec![report.help(format!("use one, {POINTS}"))];
    };
    let is_stretched = |axis: &Axis| {
        let mean = axis.length() / axis.cells() as f64;
        axis.widths().any(|width| (width - mean).abs() > 1e-10 * mean)
    };
    let stretched = ["x", "y", "z"].into_iter().zip(&domain.axes).filter(|(_, axis)| is_stretched(axis));
    let fault = |(name, _)| {
        let message = format!("resolved droplets need uniform cells, but `{name}` is stretched");
        error(items.span("domain", name), message).help(format!("remove its `spacing`, {POINTS}"))
    };
    stretched.map(fault).collect()
}

fn rows(injector: &Injector) -> &[Listed] {
    if let Placement::List(rows) = &injector.placement { rows } else { &[] }
}

fn fault_of_parcels(injector: &Injector, block: &Block) -> Option<Report> {
    (injector.parcels != Parcels::Size(1.0) || rows(injector).iter().any(|row| row.parcel_size != 1.0)).then(
        || {
            error(head(block), "a resolved droplet stands for itself alone, not for a parcel")
                .help("leave out `parcel_size`, `parcel_rate`, `parcels` and a table's `count`")
        },
    )
}

/// ρ_liquid/ρ_gas at the start.
fn density_ratio(case: &Case, injector: &Injector) -> f64 {
    let start = case.initial.temperature.value.as_constant().unwrap_or(case.ambient.temperature);
    let temperature =
        injector.temperature.as_ref().and_then(|given| given.value.as_constant()).unwrap_or(start);
    let density =
        case.property(case.liquid.as_ref().and_then(|liquid| liquid.density.as_ref()), temperature, 0.0);
    density / case.gas_density(case.ambient.pressure, start, case.ambient.vapour)
}

fn fault_of_density(case: &Case, injector: &Injector, block: &Block) -> Option<Report> {
    let ratio = density_ratio(case, injector);
    (case.resolved()?.motion == Motion::Free && ratio < LEAST_DENSITY_RATIO * (1.0 - 1e-9)).then(|| {
        let message = format!(
            "these droplets have {} of the gas's density, and free resolved ones are unstable below {LEAST_DENSITY_RATIO}",
            figure(ratio)
        );
        error(head(block), message).help("check both densities")
    })
}

/// `filled` adds up the liquid's volume at t = 0.
fn fault_of_size(
    case: &Case,
    domain: &Domain,
    injector: &Injector,
    block: &Block,
    filled: &mut f64,
) -> Option<Report> {
    let (sizes, width, span) =
        (injector.diameter.quantiles(false), case.widest_cell(), span_in(block, "diameter"));
    let (diameter, fewest) = (
        sizes.mean_diameter,
        case.resolved().map_or(FEWEST_CELLS, |settings| FEWEST_CELLS.max(settings.handover_cells)),
    );
    if diameter < fewest * width * (1.0 - 1e-9) {
        let message = format!(
            "these droplets have {} cells per diameter, and resolved ones need at least {fewest}",
            figure(diameter / width)
        );
        let help =
            format!("cells of {} m would give them 16; refine the grid, {POINTS}", figure(diameter / 16.0));
        return Some(error(span, message).help(help));
    }
    let largest = rows(injector).iter().map(|row| row.diameter).fold(diameter, f64::max);
    for (name, axis) in ["x", "y", "z"].into_iter().zip(&domain.axes) {
        if largest > axis.length() * (1.0 - 2.0 / axis.cells() as f64) {
            let message =
                format!("a droplet of {} m does not fit in the box along `{name}`", figure(largest));
            return Some(error(span, message).help("it needs a cell of gas on each side"));
        }
    }
    let volume = match &injector.placement {
        Placement::Burst { count, .. } | Placement::Volume(Amount::Count(count)) => count * sizes.mean_volume,
        Placement::Volume(Amount::VolumeFraction(fraction)) => fraction * domain.volume(),
        Placement::Volume(Amount::MassLoading(loading)) => {
            loading / density_ratio(case, injector) * domain.volume()
        }
        _ => return None,
    };
    let total = volume + if injector.from == 0.0 { std::mem::replace(filled, *filled + volume) } else { 0.0 };
    // Spheres pack less densely beside a wall.
    let lengths =
        domain.axes.iter().map(|axis| axis.length() - if axis.ends.is_some() { 0.4 * diameter } else { 0.0 });
    let most = (MOST_FRACTION * lengths.product::<f64>()).max(1.01 * PI / 6.0 * diameter.powi(3));
    (total > most).then(|| {
        let [asked, most] = [total, most].map(|volume| figure(100.0 * volume / domain.volume()));
        let message =
            format!("droplets that fill {asked} % of the box can't be placed at random without overlap");
        error(head(block), message)
            .help(format!("this box takes {most} %; list a denser packing with `inject table`"))
    })
}

/// Weights the gas's statistics by each cell's gas fraction, unless they read `liquid.fraction` themselves.
pub(crate) fn weight_by_gas_fraction(case: &mut Case) {
    if case.resolved().is_none() {
        return;
    }
    let gas = 1.0 - Expression::input(LIQUID_FRACTION);
    let is_of_liquid = |formula: &Formula| formula.value.inputs().contains(&LIQUID_FRACTION);
    for diagnostic in &mut case.diagnostics.items {
        match &mut diagnostic.kind {
            DiagnosticKind::Series(reduced) | DiagnosticKind::Average { reduced, .. } => {
                for reduction in reduced.reductions.iter_mut().filter(|one| one.population == Population::Gas)
                {
                    if !std::iter::once(&reduction.argument).chain(&reduction.partner).any(is_of_liquid) {
                        reduction.weight =
                            Some(reduction.weight.take().map_or(gas.clone(), |weight| weight * &gas));
                    }
                }
            }
            DiagnosticKind::Histogram { population: Population::Gas, axes, .. }
                if !axes.iter().any(|axis| is_of_liquid(&axis.quantity.formula)) =>
            {
                let condition = diagnostic.condition.get_or_insert_with(|| 1.0.into());
                condition.value = condition.value.and(gas.greater(0.5));
            }
            _ => {}
        }
    }
}

/// An `outflow` face does not feel the pressure, so it would stop a moving sphere as a wall does.
pub(crate) fn open_outflows(case: &mut Case) {
    if case.resolved().is_some_and(|resolved| resolved.motion != Motion::Fixed) {
        let axes = case.domain.iter_mut().flat_map(|domain| &mut domain.axes);
        let ends = axes.flat_map(|axis| axis.ends.iter_mut().flatten());
        ends.filter(|end| matches!(end, Boundary::Outflow)).for_each(|end| *end = Boundary::Open);
    }
}
