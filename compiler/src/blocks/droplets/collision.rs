//! Collision laws, the choice of pair search, and the positions that droplets must store.

use crate::case::{Case, Collision, Injector, Parcels, Placement, Search, Variable};
use crate::check::{Checker, Fields};
use crate::ir::{Cartesian, Input};
use crate::report::{Fallible, error};

/// Why an injector's parcels can't be treated as single droplets, if they can't.
fn obstacle(injector: &Injector) -> Option<&'static str> {
    match &injector.placement {
        _ if injector.parcels != Parcels::Size(1.0) => Some("makes parcels of many droplets"),
        Placement::List(rows) if rows.iter().any(|row| row.parcel_size != 1.0) => {
            Some("lists parcels of many droplets")
        }
        Placement::Burst { count, .. } if *count > 1.0 => Some("puts many droplets in one place"),
        _ => None,
    }
}

/// `finish_droplets` makes the final choice of `search`.
pub(super) fn read_collision<'a>(
    checker: &mut Checker<'a>,
    droplets: &Fields<'a>,
    law: &Fields<'a>,
) -> Fallible<Collision> {
    let kernel = checker.optional(law, "kernel");
    let [coalesces, bounces, restitution] =
        ["coalesces", "bounces", "restitution"].map(|key| checker.required(law, key));
    let choice =
        droplets.has("collision_search").then(|| checker.choice(droplets, "collision_search")).transpose()?;
    let search =
        if choice.is_some_and(|choice| choice.form.name == "cells") { Search::Cells } else { Search::Paths };
    Ok(Collision {
        search,
        kernel: kernel?,
        coalesces: coalesces?,
        bounces: bounces?,
        restitution: restitution?,
    })
}

/// Call after the diagnostics, which may read `drop.displacement` or count collisions.
pub(crate) fn finish_droplets(
    checker: &mut Checker,
    case: &mut Case,
    reads_displacement: bool,
) -> Fallible<()> {
    let search = choose_search(checker, case)?;
    let (Some(model), origin) =
        (&mut case.droplets, checker.origin("droplets", checker.items().head("droplets")))
    else {
        return Ok(());
    };
    model.collision.iter_mut().zip(search).for_each(|(law, search)| law.search = search);
    let anchors = [("birthplace", reads_displacement), ("step_start", search == Some(Search::Paths))];
    for (name, _) in anchors.into_iter().filter(|anchor| anchor.1) {
        let (end, place) = (model.anchors.end, Cartesian::ALL.map(|axis| Input::Position(axis).into()));
        model.variables.splice(end..end, Variable::vector(name, place, &origin));
        model.anchors.end += 3;
    }
    Ok(())
}

fn choose_search(checker: &mut Checker, case: &Case) -> Fallible<Option<Search>> {
    let Some((model, law)) =
        case.droplets.as_ref().and_then(|model| Some((model, model.collision.as_ref()?)))
    else {
        return Ok(None);
    };
    let sums = case.diagnostics.collision_sums().into_iter().map(|(formula, _)| formula);
    let mut inputs = model.collision_formulas().chain(sums).flat_map(|formula| formula.value.inputs());
    let reads_fields = inputs.any(|input| matches!(input, Input::Gas(field) if field.is_extra()));
    let of_injectors = case.injectors.iter().find_map(|it| Some(format!("{} {}", it.origin, obstacle(it)?)));
    let against_paths = [
        law.kernel.as_ref().map(|_| "the law states a `kernel`".into()),
        of_injectors,
        model
            .wall
            .as_ref()
            .and_then(|law| law.splash.as_ref())
            .map(|_| "splashes make parcels of many droplets".into()),
        model.breakup.as_ref().map(|_| "break-up makes parcels of many droplets".into()),
    ];
    let against_paths = against_paths.into_iter().flatten().next();
    let is_chosen = checker.items().field("droplets", "collision_search").is_some();
    let span = checker.items().span("droplets", if is_chosen { "collision_search" } else { "collision" });
    let search = if against_paths.is_some() && !is_chosen { Search::Cells } else { law.search };
    let report = match (search, against_paths) {
        (Search::Paths, Some(reason)) => {
            error(span, format!("collisions can't be found from paths, since {reason}"))
                .help("write `collision_search = cells`")
        }
        (Search::Paths, None) if reads_fields => error(
            span,
            "collisions that are found from paths can't read k, ε or a `scalar`",
        )
        .help("give the droplets a variable in `state` that follows it, or write `collision_search = cells`"),
        (Search::Cells, reason) if case.domain.is_none() => {
            let since = reason.map_or(String::new(), |reason| format!(", since {reason}"));
            error(
                span,
                format!("these collisions are drawn within cells{since}, and `domain unbounded` has none"),
            )
            .help("use a periodic `domain box`, which may be one cell")
        }
        _ => return Ok(Some(search)),
    };
    checker.fail(report)
}
