//! From the files of each diagnostic to its plots.

mod arrays;
mod cut;
mod declared;
mod histories;
mod overlays;
mod snapshots;
mod studies;
mod sweep;

use std::collections::HashSet;
use std::path::Path;

use spray_compiler::case::Target;
use spray_runtime::diagnostics::{ListedColumn, ListedDiagnostic};
use spray_runtime::run::Status;

use super::plot::label::{readable, verbatim};
use super::plot::{Chart, Colours, Curve, Dot, Field, Map, Quantity, Scene, Title, spans_decades};
use super::run::{Run, distinct};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// In bytes. File systems allow 255, with the extension.
const LONGEST_NAME: usize = 230;

/// Values that span this ratio may get a logarithmic axis.
const DECADES: f64 = 1e3;

pub struct Figure {
    name: String,
    pub svg: String,
    /// On a screen, in pixels.
    pub width: f64,
    /// Its other files, by their extensions.
    pub others: Vec<(&'static str, Vec<u8>)>,
}

impl Figure {
    /// Without an extension.
    pub fn file_name(&self) -> String {
        let name = self.name.replace(|character: char| !character.is_alphanumeric() && character != '.', "_");
        match name.len() {
            ..=LONGEST_NAME => name,
            _ => {
                let start = &name[..name.floor_char_boundary(LONGEST_NAME - 9)];
                format!("{start}.{:08x}", crc32fast::hash(name.as_bytes()))
            }
        }
    }
}

/// One diagnostic, in all the runs that have it.
#[derive(Default)]
pub struct Section {
    pub name: String,
    pub kind: String,
    pub notes: Vec<String>,
    /// Files that could not be read.
    pub faults: Vec<String>,
    pub figures: Vec<Figure>,
    /// The names of those.
    taken: HashSet<String>,
    /// Columns that are one number: the name, and a text for each run.
    pub numbers: Vec<(String, Vec<String>)>,
    /// Rows of plain text, of which the first has the headings.
    pub table: Vec<Vec<String>>,
}

/// What one run has to show for one column.
enum View {
    Number {
        value: f64,
        error: f64,
    },
    /// Several have names.
    Curves {
        along: Quantity,
        is_logarithmic: bool,
        curves: Vec<(String, Vec<[f64; 3]>)>,
    },
    Map {
        field: Field,
        dots: Vec<Dot>,
        look: Look,
    },
}

impl View {
    fn curve(along: Quantity, points: Vec<[f64; 3]>) -> Self {
        Self::Curves { along, is_logarithmic: false, curves: vec![(String::new(), points)] }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Look {
    Contours,
    Smooth,
    Bins,
}

/// What one run has to show for one diagnostic.
#[derive(Default)]
struct Reading {
    note: String,
    views: Vec<(Quantity, View)>,
}

/// `folder` is that of the report, which may hold a study.
pub fn sections(runs: &[Run], folder: &Path) -> Vec<Section> {
    let all = runs.iter().flat_map(|run| &run.diagnostics);
    let names = distinct(all.map(|diagnostic| (&diagnostic.name, &diagnostic.kind)));
    studies::sections(folder)
        .chain(sweep::section(runs))
        .chain(declared::section(runs))
        .chain(names.into_iter().map(|(name, kind)| section(runs, name, kind)))
        .collect()
}

fn section(runs: &[Run], name: &str, kind: &str) -> Section {
    let mut section = Section { name: name.into(), kind: kind.into(), ..Section::default() };
    let mut views = Vec::new();
    for (index, run) in runs.iter().enumerate() {
        let is_it = |diagnostic: &&ListedDiagnostic| diagnostic.name == name && diagnostic.kind == kind;
        let Some(diagnostic) = run.diagnostics.iter().find(is_it) else { continue };
        let file = run
            .folder
            .join(format!("{name}.{}", if matches!(kind, "series" | "track") { "csv" } else { "h5" }));
        let reading = match kind {
            "series" => histories::series(&file),
            "track" => histories::tracks(&file),
            "snapshot" => snapshots::read(&file, &diagnostic.columns),
            _ if !file.exists() && run.summary.status != Status::Done => Ok(Reading::empty()),
            _ => arrays::read(&file, diagnostic),
        };
        match reading {
            Err(fault) => section.faults.push(format!("could not plot {}: {fault}", file.display())),
            Ok(reading) => {
                let label = if runs.len() > 1 { format!("{}: ", run.label) } else { String::new() };
                section.notes.extend((!reading.note.is_empty()).then(|| label + &reading.note));
                views.extend(reading.views.into_iter().map(|(quantity, view)| (quantity, index, view)));
            }
        }
    }
    for quantity in distinct(views.iter().map(|(quantity, ..)| quantity)) {
        let views: Vec<_> =
            views.iter().filter(|view| view.0 == *quantity).map(|(_, run, view)| (*run, view)).collect();
        section.add_number(quantity, runs, &views);
        section.add_curves(quantity, runs, &views);
        section.add_maps(quantity, runs, &views);
    }
    section
}

impl Reading {
    fn empty() -> Self {
        Self { note: "No samples yet.".into(), views: Vec::new() }
    }
}

impl Section {
    /// Adds a plot of one of its columns.
    fn add(&mut self, column: &str, scene: &Scene) {
        self.add_named(format!("{}.{}", self.name, column.replace('|', "")), scene);
    }

    fn add_named(&mut self, first: String, scene: &Scene) -> &mut Figure {
        let mut names = std::iter::once(first.clone()).chain((2..).map(|count| format!("{first}.{count}")));
        let name = names.find(|name| self.taken.insert(name.clone())).unwrap_or_default();
        self.figures.push_mut(Figure { name, svg: scene.svg(), width: scene.size[0], others: Vec::new() })
    }

    /// Such as "Liquid flux (axial)". A symbol keeps its case.
    fn title(&self, column: &str, of_run: &str) -> Title {
        let mut shown = readable(column);
        if shown.chars().take_while(char::is_ascii_lowercase).count() > 3 {
            shown[..1].make_ascii_uppercase();
        }
        let shown = format!("{shown} ({}){}", readable(&self.name), verbatim(of_run));
        Title { name: format!("{}.{column}{of_run}", self.name), shown }
    }

    fn add_number(&mut self, quantity: &Quantity, runs: &[Run], views: &[(usize, &View)]) {
        let mut texts = vec![String::new(); runs.len()];
        for (run, view) in views {
            if let View::Number { value, error } = view {
                texts[*run] = super::text::quantity(*value, Some(*error), &quantity.unit);
            }
        }
        if texts.iter().any(|text| !text.is_empty()) {
            self.numbers.push((quantity.name.clone(), texts));
        }
    }

    fn add_curves(&mut self, quantity: &Quantity, runs: &[Run], views: &[(usize, &View)]) {
        let families = views.iter().filter_map(|(run, view)| match view {
            View::Curves { along, is_logarithmic, curves } => Some(((along, *is_logarithmic), *run, curves)),
            _ => None,
        });
        let target = Target::Column { diagnostic: self.name.clone(), column: quantity.name.clone() };
        for across in distinct(families.clone().map(|(across, ..)| across)) {
            let (measured, mut curves) =
                (overlays::curves(runs, |on| *on == target, |run, _| Some(run)), Vec::new());
            for (_, run, family) in families.clone().filter(|family| family.0 == across) {
                curves.extend(family.iter().enumerate().map(|(index, (name, points))| match runs.len() {
                    1 if family.len() > 1 => Curve::line(index, verbatim(name), points.clone()),
                    1 if measured.is_empty() => Curve::line(0, String::new(), points.clone()),
                    _ => Curve::line(
                        run,
                        verbatim(if index == 0 { &runs[run].label } else { "" }),
                        points.clone(),
                    ),
                }));
            }
            curves.extend(measured);
            let heights = curves.iter().flat_map(|curve| &curve.points).map(|point| point[1]);
            let is_binned = self.kind == "histogram";
            let is_logarithmic = match self.kind.as_str() {
                "spectrum" => heights.clone().any(|y| y > 0.0),
                _ => spans_decades(heights.filter(|y| !is_binned || *y != 0.0), DECADES),
            };
            let y = quantity.axis(is_logarithmic);
            let chart =
                Chart { title: self.title(&quantity.name, ""), x: across.0.axis(across.1), y, curves };
            self.add(&quantity.name, &chart.for_screen());
        }
    }

    /// One for each run, in the same colours.
    fn add_maps(&mut self, quantity: &Quantity, runs: &[Run], views: &[(usize, &View)]) {
        let maps = views.iter().filter_map(|(run, view)| match view {
            View::Map { field, dots, look } => Some((&runs[*run], field, dots, *look)),
            _ => None,
        });
        let values = maps.clone().flat_map(|(_, field, dots, _)| {
            let of_dots = dots.iter().filter(|_| field.values.is_empty()).map(|dot| dot.value);
            field.values.iter().copied().chain(of_dots)
        });
        for (run, field, dots, look) in maps {
            let colours = if look == Look::Contours {
                Colours::contours(values.clone())
            } else {
                Colours::smooth(values.clone())
            };
            let of_run = if runs.len() > 1 { format!(" in {}", run.label) } else { String::new() };
            let is_in_space = look != Look::Bins;
            let [x, y] =
                field.axes.each_ref().map(|axis| axis.quantity.axis(!is_in_space && axis.is_geometric()));
            let (title, axes) = (self.title(&quantity.name, &of_run), [x, y, quantity.axis(false)]);
            let map =
                Map { title, axes, field, dots, colours, is_filled: true, levels: Vec::new(), is_in_space };
            self.add(&format!("{}{of_run}", quantity.name), &map.for_screen());
        }
    }
}

fn column_quantity(column: &ListedColumn) -> Quantity {
    Quantity::new(&column.name, &column.unit)
}
