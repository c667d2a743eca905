//! `law activity`: the activity of each component at a droplet's surface.

use spray_grammar::Name;

use super::members::{material_argument, mixed_property};
use super::{mixture_block, with_keys};
use crate::case::{Formula, Mixtures, OfDroplet};
use crate::check::{Call, Checker, Fields, Reads, Scope, Value, all};
use crate::ir::{Expression, Input};
use crate::report::{Fallible, Reported, error};
use crate::schema::{COMPONENT_FIELDS, Dependencies};
use crate::units::Dimension;

/// The ordered pairs of components, each with the name of its NRTL parameters.
fn pairs(mixtures: &Mixtures) -> impl Iterator<Item = ([usize; 2], String)> {
    let names = || mixtures.components.iter().map(|component| &component.name).enumerate();
    names().flat_map(move |(one, first)| {
        names().map(move |(other, second)| ([one, other], format!("{first}_{second}")))
    })
}

/// The standard law for a liquid that names none.
fn usual_law(mixtures: &Mixtures, liquid: usize) -> &'static str {
    let is_listed =
        |pair: &[usize; 2]| pair.iter().all(|index| mixtures.liquids[liquid].shares[*index].is_some());
    let listed: Vec<_> = pairs(mixtures).filter(|pair| is_listed(&pair.0)).map(|pair| pair.1).collect();
    let known = crate::library::block("law activity", "nrtl").into_iter().flat_map(|law| &law.body);
    let mut known = known.flat_map(|body| body.definitions()).map(|definition| &definition.name.text);
    match () {
        () if listed.iter().any(|pair| pair == "water_sodium_chloride") => "brine",
        () if known.any(|pair| listed.contains(pair)) => "nrtl",
        () => "raoult",
    }
}

pub(super) fn with_activities(
    checker: &mut Checker,
    mixtures: &Mixtures,
    names: &[Name],
) -> Fallible<Mixtures> {
    let mut completed = mixtures.clone();
    for (index, (liquid, name)) in completed.liquids.iter_mut().zip(names).enumerate() {
        let activities =
            (0..mixtures.volatile).map(|component| match mixture_block(checker.items(), &name.text) {
                Some(block) => with_keys(checker, block, |checker, fields| {
                    activity(checker, mixtures, fields, index, component)
                }),
                None => Ok(mixtures.mole_fraction(component, |it| mixtures.surface_fraction(it)).into()),
            });
        // Stop at the first error, which the other components would only repeat.
        liquid.activities = activities.collect::<Fallible<_>>()?;
    }
    Ok(completed)
}

fn activity<'a>(
    checker: &mut Checker<'a>,
    mixtures: &Mixtures,
    fields: &Fields<'a>,
    liquid: usize,
    component: usize,
) -> Fallible<Formula> {
    let law = match fields.has("activity") {
        true => checker.law(fields, "activity"),
        false => checker.named_law(
            fields,
            "activity",
            Name { text: usual_law(mixtures, liquid).into(), span: fields.head },
            None,
        ),
    };
    let law = law?.stated().ok_or(Reported)?;
    checker.liquids.component = Some((component, law.scope));
    let stated = checker.required::<Formula>(&law, "activity");
    checker.liquids.component = None;
    let stated = stated?;
    let is_known = |input: Input| match OfDroplet::of(input) {
        Some(OfDroplet::Variable(index)) => (index as usize) < mixtures.width(),
        _ => matches!(input, Input::DropTemperature | Input::DropDiameter | Input::Pressure),
    };
    if !stated.value.inputs().into_iter().all(is_known) {
        let report = error(law.span("activity"), "an `activity` can depend only on the state of the surface");
        return checker.fail(report.help("that is its composition, `drop.T`, `drop.d` and `gas.p`"));
    }
    let mut value = stated.value.substitute(|input| match OfDroplet::of(input) {
        Some(OfDroplet::Variable(index)) if (index as usize) < mixtures.components.len() => {
            Some(mixtures.surface_fraction(index as usize))
        }
        _ => (input == Input::DropTemperature).then(|| Input::Temperature.into()),
    });
    if checker.required(fields, "curvature")? {
        let span = fields.span("curvature");
        all(["surface_tension", "density"].map(|name| mixed_property(checker, name, span)))?;
        value = value * mixtures.curvature(component);
    }
    Ok(Formula { value, ..stated })
}

/// Resolves a member of `component`; `None` outside a `law activity`.
pub(crate) fn component_field(checker: &mut Checker, member: &Name, call: Call) -> Option<Fallible<Value>> {
    checker.note_read(Reads::COMPONENT);
    let Some(((component, law), mixtures)) = checker.liquids.component.zip(checker.liquids.mixtures()) else {
        return checker.is_checking_unused().then_some(Err(Reported));
    };
    let value = match member.text.as_str() {
        "is" => {
            return Some(material_argument(checker, call).map(|name| {
                Value::truth(
                    f64::from(name.text == mixtures.components[component].name),
                    Dependencies::NOTHING,
                )
            }));
        }
        "fraction" => Ok(mixtures.fraction(component)),
        "mole_fraction" => Ok(mixtures.mole_fraction(component, |index| mixtures.fraction(index))),
        "nrtl" => nrtl(checker, &mixtures, component, law, call),
        name => {
            let report = error(member.span, format!("`component` has no member `{name}`"));
            checker.fail(report.choose(name, COMPONENT_FIELDS.iter().map(|word| word.name)))
        }
    };
    Some(value.map(|value| Value::scalar(value, Dimension::NONE, Dependencies::DROPLET)))
}

/// ln γ_i = Σ_j x_j τ_ji G_ji / Σ_k x_k G_ki + Σ_j x_j G_ij (τ_ij − Σ_m x_m τ_mj G_mj / Σ_k x_k G_kj) / Σ_k x_k G_kj.
fn nrtl(
    checker: &mut Checker,
    mixtures: &Mixtures,
    own: usize,
    law: Scope,
    Call { span, scope, .. }: Call,
) -> Fallible<Expression> {
    let count = mixtures.components.len();
    let mut terms = vec![vec![[0.0, 1.0].map(Expression::from); count]; count];
    let mut is_any = false;
    // A pair may be given in both orders, as by a law and by its base. The one of higher precedence comes last, and holds.
    let mut given: Vec<_> = pairs(mixtures)
        .filter_map(|(pair, name)| Some((checker.names().precedence(&name, law)?, pair, name)))
        .collect();
    given.sort();
    for (_, [one, other], name) in given {
        let value = checker.defined(&name, span, law).ok_or(Reported)??;
        let [forth, back, alpha] = checker.vector_of(&value, &format!("`{name}`"))?;
        checker.require_dimension(&value, Dimension::NONE, &format!("`{name}`"))?;
        for ((row, column), constant) in [((one, other), forth), ((other, one), back)] {
            let tau = constant / Input::DropTemperature;
            terms[row][column] = [tau.clone(), (-tau * &alpha).exp()];
        }
        is_any = true;
    }
    if !is_any {
        let place =
            checker.items().blocks("mixture").into_iter().find_map(|it| super::field_in(it, "activity"));
        let place = place
            .filter(|_| checker.names().is_standard(scope) || scope == Scope::STANDARD)
            .map_or(span, |it| it.span);
        return checker.fail(
            error(place, "NRTL has constants for no pair of these components").help(
                "give them in `law activity NAME from nrtl { param FIRST_SECOND = (b12, b21, alpha) }`",
            ),
        );
    }
    let moles: Vec<_> =
        (0..count).map(|index| mixtures.mole_fraction(index, |it| mixtures.fraction(it))).collect();
    let over = |term: &dyn Fn(usize) -> Expression| {
        (0..count).fold(0.0.into(), |sum: Expression, it| sum + &moles[it] * term(it))
    };
    let weights: Vec<_> = (0..count).map(|column| over(&|row| terms[row][column][1].clone())).collect();
    let means: Vec<_> = (0..count)
        .map(|column| over(&|row| &terms[row][column][0] * &terms[row][column][1]) / &weights[column])
        .collect();
    Ok((over(&|other| &terms[own][other][1] * (&terms[own][other][0] - &means[other]) / &weights[other])
        + &means[own])
        .exp())
}
