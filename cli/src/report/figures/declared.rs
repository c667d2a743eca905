//! The `figure`s of a case: for print, and with their numbers.

use spray_compiler::case::{FigureLayout, PlotAxis, Target};
use spray_runtime::diagnostics::{CurveValues, Drawing, MapValues};

use super::{Section, overlays};
use crate::report::csv;
use crate::report::plot::label::{readable, verbatim};
use crate::report::plot::{
    Axis, Chart, Colours, Curve, DASHES, Errors, Field, Map, Scene, Symbol, Title, fitted,
};
use crate::report::run::{Run, distinct};

/// A figure is shown this much larger than a plot of as many pixels, since it is small in print.
const ZOOM: f64 = 1.4;
/// The proportions of a map within which it is drawn to scale.
const PROPORTIONS: std::ops::Range<f64> = 0.1..2.5;

pub fn section(runs: &[Run]) -> Option<Section> {
    let mut section = Section { name: "Figures".into(), ..Section::default() };
    for name in distinct(runs.iter().flat_map(|run| &run.figures).map(|figure| &figure.layout.name)) {
        let found = runs
            .iter()
            .enumerate()
            .filter_map(|(index, run)| Some((index, run.figures.iter().find(|it| it.layout.name == *name)?)));
        let drawings: Vec<_> = found.collect();
        for (run, drawing) in &drawings {
            let of_run = if runs.len() > 1 { format!(" in {}", runs[*run].label) } else { String::new() };
            section.notes.extend(drawing.remark.as_ref().map(|remark| format!("{name}{of_run}: {remark}.")));
            let Some(values) = &drawing.map else { continue };
            match field(values) {
                Some(field) => {
                    let scene = map(&drawing.layout, &field, values.is_in_space, &drawings, &of_run);
                    section.add_for_print(
                        format!("{name}{of_run}"),
                        &scene,
                        [Some(map_table(&drawing.layout, values)), None],
                    );
                }
                None => section
                    .faults
                    .push(format!("`{name}` is not drawn: its x and y must each rise or fall along the map")),
            }
        }
        if drawings.iter().any(|(_, drawing)| !drawing.curves.is_empty()) {
            let (layout, chart) = (&drawings[0].1.layout, chart(runs, &drawings));
            section.faults.extend(hidden_points(&chart).map(|count| {
                format!("`{name}` leaves out {count} points that are negative, on a logarithmic axis")
            }));
            let scene = fitted(layout.width, layout.height, |[width, height]| {
                chart.draw([width, if layout.height.is_some() { height } else { 0.72 * width }], false)
            });
            section.add_for_print(name.clone(), &scene, curve_tables(runs, &drawings));
        }
    }
    (!section.figures.is_empty() || !section.notes.is_empty() || !section.faults.is_empty())
        .then_some(section)
}

impl Section {
    fn add_for_print(&mut self, name: String, scene: &Scene, [values, errors]: [Option<String>; 2]) {
        let figure = self.add_named(name, scene);
        figure.width *= ZOOM;
        figure.others.push(("pdf", scene.pdf()));
        figure.others.extend(values.map(|text| ("csv", text.into())));
        figure.others.extend(errors.map(|text| ("uncertainty.csv", text.into())));
    }
}

fn title(layout: &FigureLayout, of_run: &str) -> Title {
    let shown = layout.title.clone().unwrap_or_default() + &verbatim(of_run);
    Title { name: format!("{}{of_run}", layout.name), shown: shown.trim().into() }
}

/// Of several runs, each has its colour, and each curve its dashes.
fn chart(runs: &[Run], drawings: &[(usize, &Drawing)]) -> Chart {
    let layout = &drawings[0].1.layout;
    let look = |run: usize, curve: usize| if runs.len() > 1 { run } else { curve };
    let partner = |run: usize, on: &Target| {
        let Target::Figure { curve: Some(name), .. } = on else { return (runs.len() > 1).then_some(run) };
        drawings[0].1.curves.iter().position(|curve| curve.style.name == *name).map(|curve| look(run, curve))
    };
    let measured = overlays::curves(
        runs,
        |on| matches!(on, Target::Figure { figure, .. } if *figure == layout.name),
        partner,
    );
    let mut curves = Vec::new();
    for (run, drawing) in drawings {
        for (index, CurveValues { style, x, y, errors }) in drawing.curves.iter().enumerate() {
            let own = style
                .label
                .clone()
                .or((drawing.curves.len() > 1 || style.name != "y" && !measured.is_empty())
                    .then(|| readable(&style.name)));
            let of_run = (runs.len() > 1 || own.is_none() && !measured.is_empty())
                .then(|| verbatim(&runs[*run].label));
            let points = x.iter().zip(y).zip(errors).map(|((x, y), error)| [*x, *y, *error]).collect();
            let mut curve = Curve::line(
                look(*run, index),
                own.into_iter().chain(of_run).collect::<Vec<_>>().join(", "),
                points,
            );
            curve.symbol =
                Symbol::ALL.iter().find(|(name, _)| *name == style.marker).map(|(_, symbol)| *symbol);
            match &style.line {
                Some(line) => {
                    curve.dashes = DASHES.iter().find(|(name, _)| name == line).map(|(_, dashes)| *dashes)
                }
                None if drawing.curves.len() > 1 => curve.dashes = Some(DASHES[index % DASHES.len()].1),
                None => {}
            }
            // Runs whose dashes are alike differ in their markers.
            if runs.len() > 1 && (drawing.curves.len() > 1 || style.line.is_some()) {
                curve.symbol = Some(Symbol::in_turn(*run));
            }
            curve.errors = match (style.band, curve.dashes) {
                (false, _) => Errors::Hidden,
                (_, None) => Errors::Bars,
                _ => Errors::Band,
            };
            curves.push(curve);
        }
    }
    curves.extend(measured);
    Chart { title: title(layout, ""), x: layout.x_axis.clone(), y: layout.y_axis.clone(), curves }
}

/// If a tenth or more of the points can't be shown.
fn hidden_points(chart: &Chart) -> Option<usize> {
    let points = || chart.curves.iter().flat_map(|curve| &curve.points);
    let is_hidden = |axis: &PlotAxis, value: f64| axis.is_logarithmic && axis.from.is_none() && value < 0.0;
    let count = points().filter(|[x, y, _]| is_hidden(&chart.x, *x) || is_hidden(&chart.y, *y)).count();
    (count > 0 && 10 * count >= points().count()).then_some(count)
}

/// With both axes rising. `None` if one turns back.
fn field(map: &MapValues) -> Option<Field> {
    let is_falling = map.axes.each_ref().map(|axis| axis.faces.first() > axis.faces.last());
    let axes = [0, 1].map(|index| {
        let mut faces = map.axes[index].faces.clone();
        if is_falling[index] {
            faces.reverse();
        }
        Axis { faces, ..Axis::default() }
    });
    let is_sound = |Axis { faces, .. }: &Axis| {
        faces.len() > 1 && faces.is_sorted_by(|a, b| a < b && (b - a).is_finite())
    };
    axes.iter().all(is_sound).then_some(())?;
    let counts = axes.each_ref().map(Axis::cells);
    let place = |axis: usize, cell: usize| if is_falling[axis] { counts[axis] - 1 - cell } else { cell };
    let value = |cell: usize| {
        map.values.get(place(1, cell / counts[0]) * counts[0] + place(0, cell % counts[0])).copied()
    };
    Some(Field { values: (0..counts[0] * counts[1]).map(value).collect::<Option<_>>()?, axes })
}

/// Its colours are those of the same map in the other runs.
fn map(
    layout: &FigureLayout,
    field: &Field,
    is_in_space: bool,
    all: &[(usize, &Drawing)],
    of_run: &str,
) -> Scene {
    let values = all.iter().flat_map(|(_, drawing)| &drawing.map).flat_map(|map| map.values.iter().copied());
    let colours = Colours::along(&layout.colour_axis, values);
    let map = Map {
        title: title(layout, of_run),
        axes: [&layout.x_axis, &layout.y_axis, &layout.colour_axis].map(Clone::clone),
        field,
        dots: &[],
        is_filled: layout.filled,
        levels: if layout.isolines.is_empty() {
            colours.levels(layout.isoline_count, &layout.colour_axis)
        } else {
            layout.isolines.clone()
        },
        colours,
        is_in_space,
    };
    let ratio = map.proportions().map_or(0.8, |ratio| ratio.clamp(PROPORTIONS.start, PROPORTIONS.end));
    fitted(layout.width, layout.height, |[width, height]| {
        map.draw([width, if layout.height.is_some() { height } else { ratio * width }], true)
    })
}

fn map_table(layout: &FigureLayout, MapValues { axes: [x, y], values, .. }: &MapValues) -> String {
    let header = [&layout.x_axis, &layout.y_axis, &layout.colour_axis]
        .map(|axis| csv::heading(&axis.name, &axis.unit));
    let places = y.centres.iter().flat_map(|y| x.centres.iter().map(move |x| [*x, *y]));
    csv::table(header, places.zip(values).map(|([x, y], value)| [x, y, *value].map(csv::number)))
}

/// The values, and their errors if there are any. Curves whose x differ have rows of their own.
fn curve_tables(runs: &[Run], drawings: &[(usize, &Drawing)]) -> [Option<String>; 2] {
    let layout = &drawings[0].1.layout;
    let curves: Vec<_> = drawings
        .iter()
        .flat_map(|(run, drawing)| drawing.curves.iter().map(move |curve| (*run, curve)))
        .collect();
    let name = |(run, curve): &(usize, &CurveValues)| match runs.len() {
        1 => csv::heading(&curve.style.name, &layout.y_axis.unit),
        _ => csv::heading(&format!("{} in {}", curve.style.name, runs[*run].label), &layout.y_axis.unit),
    };
    let header: Vec<_> = [csv::heading(&layout.x_axis.name, &layout.x_axis.unit)]
        .into_iter()
        .chain(curves.iter().map(name))
        .collect();
    let places: Vec<Vec<u64>> =
        curves.iter().map(|(_, curve)| curve.x.iter().map(|x| x.to_bits()).collect()).collect();
    let table = |column: fn(&CurveValues) -> &[f64]| {
        let mut rows = Vec::new();
        for group in distinct(&places) {
            let columns: Vec<_> = curves
                .iter()
                .zip(&places)
                .map(|((_, curve), own)| if own == group { column(curve) } else { &[] })
                .collect();
            rows.extend(group.iter().enumerate().map(|(row, x)| {
                let values = columns.iter().map(|column| column.get(row).copied().unwrap_or(f64::NAN));
                [f64::from_bits(*x)].into_iter().chain(values).map(csv::number).collect::<Vec<_>>()
            }));
        }
        csv::table(header.clone(), rows)
    };
    let has_errors = curves.iter().flat_map(|(_, curve)| &curve.errors).any(|error| error.is_finite());
    [Some(table(|curve| &curve.y)), has_errors.then(|| table(|curve| &curve.errors))]
}
