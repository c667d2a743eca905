//! Results against a parameter, with a curve for each value of the others.

use spray_compiler::case::Target;

use super::{DECADES, Section, overlays};
use crate::report::plot::label::{readable, verbatim};
use crate::report::plot::{Chart, Curve, Errors, Quantity, Symbol, Title, spans_decades};
use crate::report::run::{Run, distinct};
use crate::report::variables::{self, Variable};

/// A parameter is swept in even ratios if its values crowd at one end, even over this little.
const WIDE_SWEEP: f64 = 30.0;

pub fn section(runs: &[Run]) -> Option<Section> {
    let varied = variables::varied(runs, &[]);
    // The one with the most values, if some runs differ in it alone.
    let has_curve = |variable: &&Variable| families(runs, &varied, variable).len() < runs.len();
    let usual = varied
        .iter()
        .filter(|it| it.numbers.is_some())
        .filter(has_curve)
        .max_by_key(|it| distinct(&it.texts).len());
    let mut section = Section { name: "result".into(), ..Section::default() };
    let mut names = Vec::new();
    for (name, unit) in variables::results(runs) {
        let against = |on: &Target| match on {
            Target::Result { result, against } if result == name => Some(against.clone()),
            _ => None,
        };
        let stated = runs.iter().flat_map(|run| &run.overlays).find_map(|overlay| against(&overlay.on));
        let stated = stated.map(|parameter| Variable::of(runs, &parameter));
        let Some(variable @ Variable { numbers: Some((values, x_unit)), .. }) = stated.as_ref().or(usual)
        else {
            continue;
        };
        let families = families(runs, &varied, variable);
        let curve = |(index, (label, members)): (usize, &(String, Vec<usize>))| {
            let point = |run: &usize| {
                let [value, error] = runs[*run].summary.result(name);
                [values[*run], value, error]
            };
            let mut points: Vec<_> = members.iter().map(point).collect();
            points.sort_by(|first, second| first[0].total_cmp(&second[0]));
            Curve {
                symbol: Some(Symbol::in_turn(index)),
                errors: Errors::Bars,
                ..Curve::line(index, verbatim(label), points)
            }
        };
        let mut curves: Vec<_> = families.iter().enumerate().map(curve).collect();
        if curves.iter().flat_map(|curve| &curve.points).all(|point| point[1].is_nan()) {
            continue;
        }
        curves.extend(overlays::curves(
            runs,
            |on| against(on).is_some_and(|it| it == variable.name),
            |_, _| None,
        ));
        let all = |axis: usize| curves.iter().flat_map(|curve| &curve.points).map(move |point| point[axis]);
        let is_logarithmic =
            |axis, ratio| all(axis).all(|value| value != 0.0) && spans_decades(all(axis), ratio);
        let x = Quantity::new(&variable.name, x_unit).axis(is_logarithmic(0, WIDE_SWEEP));
        let y = Quantity::new(name, unit)
            .axis(is_logarithmic(1, if x.is_logarithmic { WIDE_SWEEP } else { DECADES }));
        let title = Title {
            name: name.into(),
            shown: format!("{} against {}", readable(name), readable(&variable.name)),
        };
        section.add(name, &Chart { title, x, y, curves }.for_screen());
        names.push(variable.name.clone());
    }
    section.kind = format!("against {}", distinct(names).join(", "));
    (!section.figures.is_empty()).then_some(section)
}

/// The runs that differ in nothing but `along`, by what they share.
fn families(runs: &[Run], varied: &[Variable], along: &Variable) -> Vec<(String, Vec<usize>)> {
    let others = || varied.iter().filter(|other| other.name != along.name);
    let labels: Vec<_> = (0..runs.len()).map(|run| variables::label(others(), run)).collect();
    let members =
        |label: &String| (label.clone(), (0..runs.len()).filter(|run| labels[*run] == *label).collect());
    distinct(&labels).into_iter().map(members).collect()
}
