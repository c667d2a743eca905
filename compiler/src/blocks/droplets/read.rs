//! Reading `droplets`: their laws, and whether they act on the gas.

use spray_grammar::{Expression as Syntax, ExpressionKind, Name, Operator};

use super::collision::read_collision;
use crate::blocks::mixture::read::read_droplet_interior;
use crate::blocks::resolved::read::read_resolved;
use crate::case::{
    Breakup, Dispersion, Drag, DropletModel, Evaporation, Formula, Impact, OfDroplet, Splash, Variable,
    VectorFormula,
};
use crate::check::{Checker, Chosen, Fields, Site, all};
use crate::ir::Input;
use crate::report::{Fallible, Reported, error, warning};

pub(crate) fn read_droplets(checker: &mut Checker) -> Fallible<Option<DropletModel>> {
    let Some(block) = checker.items().block("droplets").filter(|_| !checker.items().is_elsa()) else {
        return Ok(None);
    };
    checker.set_evaporation(Err(Reported));
    checker.set_laws_failed(true);
    let fields = &checker.block_fields(block)?;
    if checker.items().is_resolved() {
        return read_resolved(checker, fields).map(Some);
    }
    let laws = ["evaporation", "drag", "breakup", "wall", "collision"].map(|kind| checker.law(fields, kind));
    let forces = force_laws(checker, fields);
    checker.set_evaporation(laws[0].clone());
    let laws = laws.map(|law| law.map(Chosen::stated));
    // Any formula may read any variable, so all are declared first.
    let [before, after] = [&laws[..2], &laws[2..]].map(|laws| laws.iter().flatten().flatten());
    let owners = before.chain(forces.iter().flatten()).chain(after).chain([fields]);
    let declared = all(owners.map(|owner| checker.declare_variables(owner)));
    checker.set_laws_failed(declared.is_err() || forces.is_err() || laws.iter().any(Result::is_err));
    let variables = checker.define_variables(0);

    let [evaporation, drag, breakup, wall, collision] = laws;
    let inside = evaporation.clone().and_then(|law| read_droplet_interior(checker, fields, law.as_ref()));
    let evaporation = read_stated(checker, evaporation, |checker, law| evaporation_rates(checker, law));
    let drag = read_stated(checker, drag, |checker, law| checker.required::<Formula>(law, "factor"));
    let drag_factor = drag.clone().ok().flatten().map_or(Input::DropSlip.into(), |it| it.value);
    checker.set_site(Site::Force { drag_factor });
    let force =
        forces.and_then(|laws| all(laws.iter().map(|law| checker.required::<VectorFormula>(law, "force"))));
    let force = force.map(|forces| {
        forces.into_iter().reduce(|sum, next| VectorFormula {
            components: [0, 1, 2].map(|axis| &sum.components[axis] + &next.components[axis]),
            origin: checker.origin("droplets.force", fields.span("force")),
        })
    });
    checker.set_site(Site::Anywhere);
    let most_particles = checker.required(fields, "most_particles");
    let breakup = read_stated(checker, breakup, |checker, law| {
        let [share, diameter, speed, unstable] =
            ["share", "diameter", "speed", "unstable"].map(|key| checker.required(law, key));
        Ok(Breakup {
            share: share?,
            diameter: diameter?,
            speed: speed?,
            unstable: unstable?,
            most_particles: most_particles?,
        })
    });
    checker.set_site(Site::Wall);
    let wall = read_stated(checker, wall, |checker, law| {
        let [sticks, across, along] =
            ["sticks", "restitution", "tangential_restitution"].map(|key| checker.required(law, key));
        let keys = ["deposit", "diameter", "speed"];
        let splash = keys.iter().any(|key| law.has(key)).then(|| {
            let [deposit, diameter, speed] = keys.map(|key| checker.required(law, key));
            Ok(Splash { deposit: deposit?, diameter: diameter?, speed: speed? })
        });
        Ok(Impact {
            sticks: sticks?,
            restitution: across?,
            tangential_restitution: along?,
            splash: splash.transpose()?,
        })
    });
    checker.set_site(Site::Anywhere);
    let collision = read_stated(checker, collision, |checker, law| read_collision(checker, fields, law));

    let dispersion = checker.law(fields, "dispersion");
    let dispersion = read_stated(checker, dispersion.map(Chosen::stated), |checker, law| {
        let [speed, memory] = ["speed", "memory"].map(|key| checker.required(law, key));
        let noise = [(); 3].map(|()| checker.gaussian());
        Ok(Dispersion { speed: speed?, memory: memory?, noise })
    });

    let is_quadratic = checker.choice(fields, "interpolation").map(|choice| choice.form.name == "quadratic");
    let two_way = checker.choice(fields, "coupling")?.form.name == "two_way";
    if two_way && checker.items().is_unbounded() && fields.has("coupling") {
        let report = warning(
            fields.span("coupling"),
            "in `domain unbounded` the gas keeps its ambient state, so the coupling is one way",
        );
        checker.record(report.help("leave `coupling` out, or use `domain box`"));
    }
    let (drag, evaporation, force, breakup) =
        (drag?.map_or(Drag::Tracer, Drag::Law), evaporation?, force?, breakup?);
    for (key, is_given) in [("force", force.is_some()), ("breakup", breakup.is_some())] {
        if is_given && matches!(drag, Drag::Tracer) {
            let report =
                error(fields.span(key), format!("tracers move with the gas, so they can't have a `{key}`"));
            return checker.fail(report.help("give them a law of `drag`, such as `stokes`"));
        }
    }
    // Tracers that don't evaporate have no source terms.
    let gives = matches!(drag, Drag::Law(_)) || evaporation.is_some();
    let two_way = two_way && gives && !checker.items().is_unbounded();
    let (mut variables, dispersion) = (declared.and(inside).and(variables)?, dispersion?);
    let (own, origin) = (variables.len(), checker.origin("liquid", checker.items().head("liquid")));
    variables.splice(..0, checker.liquids.mixtures().iter().flat_map(|mixtures| mixtures.variables(&origin)));
    let anchors = variables.len()..variables.len();
    if let Some(law) = &dispersion {
        if own + 3 > OfDroplet::MOST_VARIABLES {
            let message =
                format!("dispersion takes 3 of a droplet's {} variables", OfDroplet::MOST_VARIABLES);
            return checker.fail(error(fields.span("dispersion"), message).help("declare fewer in `state`"));
        }
        variables.extend(Variable::vector("eddy", law.noise.clone(), &law.speed.origin));
    }
    Ok(Some(DropletModel {
        drag,
        evaporation,
        two_way,
        is_quadratic: is_quadratic?,
        force,
        breakup,
        wall: wall?,
        dispersion,
        collision: collision?,
        variables,
        anchors,
        resolved: None,
    }))
}

/// Reads a law's keys with `read`. `None` if the key has its built-in choice.
pub(crate) fn read_stated<'a, T>(
    checker: &mut Checker<'a>,
    law: Fallible<Option<Fields<'a>>>,
    read: impl FnOnce(&mut Checker<'a>, &Fields<'a>) -> Fallible<T>,
) -> Fallible<Option<T>> {
    law?.map(|law| read(checker, &law)).transpose()
}

/// The laws in `force = A + B`, or the single law of any other `force`.
fn force_laws<'a>(checker: &mut Checker<'a>, fields: &Fields<'a>) -> Fallible<Vec<Fields<'a>>> {
    let field = fields.field("force");
    let Some(names) = field.and_then(|field| terms(field.value.as_ref()?)) else {
        return Ok(checker.law(fields, "force")?.stated().into_iter().collect());
    };
    if field.is_some_and(|field| field.body.is_some()) {
        let report = error(fields.span("force"), "a sum of forces takes no braces");
        return checker.fail(
            report.help("set a law's parameters in one of your own: `law force NAME from BASE { param … }`"),
        );
    }
    let laws = names.into_iter().map(|name| checker.named_law(fields, "force", name, None));
    Ok(all(laws)?.into_iter().filter_map(Chosen::stated).collect())
}

pub(crate) fn evaporation_rates(checker: &mut Checker, law: &Fields) -> Fallible<Evaporation> {
    let (mass_rate, heat_rate) =
        (checker.stated_mass_rate(law, law.head), checker.required(law, "heat_rate"));
    Ok(Evaporation { mass_rate: mass_rate?, heat_rate: heat_rate? })
}

/// The names in a sum of names.
fn terms(sum: &Syntax) -> Option<Vec<Name>> {
    let ExpressionKind::Chain(first, links) = &sum.kind else { return None };
    let others = links.iter().map(|link| (link.operator == Operator::Plus).then_some(&link.operand));
    let name = |term: &Syntax| Some(Name { text: term.as_name()?.into(), span: term.span });
    [Some(&**first)].into_iter().chain(others).map(|term| name(term?)).collect()
}
