//! From the files of each diagnostic to its plots.

mod arrays;
mod cut;
mod histories;
mod snapshots;
mod sweep;

use std::collections::HashSet;

use serde_json::Value;

use super::plot::{self, Colours, Curve, Dot, Field, Map, Picture, Quantity, Style};
use super::run::{Run, distinct, float, list, string};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// In bytes. File systems allow 255, with the extension.
const LONGEST_NAME: usize = 240;

pub struct Figure {
    name: String,
    pub picture: Picture,
}

impl Figure {
    pub fn file_name(&self) -> String {
        let name = self.name.replace(|character: char| !character.is_alphanumeric() && character != '.', "_");
        match name.len() {
            ..=LONGEST_NAME => name + ".svg",
            _ => {
                let start = &name[..name.floor_char_boundary(LONGEST_NAME - 9)];
                format!("{start}.{:08x}.svg", crc32fast::hash(name.as_bytes()))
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
}

/// What one run has to show for one column.
enum View {
    Number { value: f64, error: f64 },
    Curves { along: Quantity, curves: Vec<Vec<[f64; 3]>> },
    Map { field: Field, dots: Vec<Dot>, look: Look },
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

pub fn sections(runs: &[Run]) -> Vec<Section> {
    let all = runs.iter().flat_map(|run| &run.diagnostics);
    let names = distinct(all.map(|diagnostic| (string(&diagnostic["name"]), string(&diagnostic["kind"]))));
    sweep::section(runs)
        .into_iter()
        .chain(names.into_iter().map(|(name, kind)| section(runs, name, kind)))
        .collect()
}

fn section(runs: &[Run], name: &str, kind: &str) -> Section {
    let mut section = Section { name: name.into(), kind: kind.into(), ..Section::default() };
    let (mut views, mut overlays) = (Vec::new(), Vec::new());
    for (index, run) in runs.iter().enumerate() {
        let is_it = |diagnostic: &&Value| diagnostic["name"] == name && diagnostic["kind"] == kind;
        let Some(diagnostic) = run.diagnostics.iter().find(is_it) else { continue };
        overlays.extend(list(&diagnostic["overlays"]));
        let file = run
            .folder
            .join(format!("{name}.{}", if matches!(kind, "series" | "track") { "csv" } else { "h5" }));
        let reading = match kind {
            "series" => histories::series(&file),
            "track" => histories::tracks(&file),
            "snapshot" => snapshots::read(&file, list(&diagnostic["columns"])),
            _ if !file.exists() && run.summary["status"] != "done" => Ok(Reading::empty()),
            _ => arrays::read(&file, list(&diagnostic["columns"]), kind == "histogram"),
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
    let overlays = distinct(overlays);
    for quantity in distinct(views.iter().map(|(quantity, ..)| quantity)) {
        let views: Vec<_> =
            views.iter().filter(|view| view.0 == *quantity).map(|(_, run, view)| (*run, view)).collect();
        section.add_number(quantity, runs, &views);
        section.add_curves(quantity, runs, &views, &overlays);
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
    fn add(&mut self, column: &str, picture: Picture) {
        let first = format!("{}.{}", self.name, column.replace('|', ""));
        let mut names = std::iter::once(first.clone()).chain((2..).map(|count| format!("{first}.{count}")));
        let name = names.find(|name| self.taken.insert(name.clone()));
        self.figures.push(Figure { name: name.unwrap_or_default(), picture });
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

    fn add_curves(
        &mut self,
        quantity: &Quantity,
        runs: &[Run],
        views: &[(usize, &View)],
        overlays: &[&Value],
    ) {
        let families = views.iter().filter_map(|(run, view)| match view {
            View::Curves { along, curves } => Some((along, *run, curves)),
            _ => None,
        });
        let overlays: Vec<_> =
            overlays.iter().filter(|overlay| overlay["column"] == quantity.name.as_str()).collect();
        for along in distinct(families.clone().map(|(along, ..)| along)) {
            let mut curves = Vec::new();
            for (_, run, family) in families.clone().filter(|family| family.0 == along) {
                let has_legend = runs.len() > 1 || !overlays.is_empty();
                curves.extend(family.iter().enumerate().map(|(index, points)| Curve {
                    label: if index == 0 && has_legend { runs[run].label.clone() } else { String::new() },
                    points: points.clone(),
                    style: Style::Line,
                    look: if runs.len() > 1 { run } else { index },
                }));
            }
            curves.extend(overlays.iter().enumerate().map(|(look, overlay)| {
                Curve {
                    label: string(&overlay["label"]).into(),
                    points: list(&overlay["points"])
                        .iter()
                        .map(|row| [float(&row[0]), float(&row[1]), f64::NAN])
                        .collect(),
                    style: Style::Measurements,
                    look,
                }
            }));
            let title = format!("{}.{}", self.name, quantity.name);
            self.add(&quantity.name, plot::curves(&title, along, quantity, &curves));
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
            let title = &format!("{}.{}{of_run}", self.name, quantity.name);
            let picture =
                Map { title, quantity, field, dots, colours, is_in_space: look != Look::Bins }.draw();
            self.add(&format!("{}{of_run}", quantity.name), picture);
        }
    }
}

fn column_quantity(column: &Value) -> Quantity {
    Quantity::new(string(&column["name"]), string(&column["unit"]))
}
