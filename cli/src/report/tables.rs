//! The numbers of `summary.json` as HTML tables, with a column for each run, or a row if there are many.

use std::collections::HashMap;

use serde_json::Value;

use super::run::{Run, distinct, entries, float, list, string};
use super::text::{escape, message, number, quantity};
use crate::terminal;

/// More columns than this don't fit on the page.
const MOST_COLUMNS: usize = 5;

/// Rows of a heading and a cell for each run, both already HTML.
pub fn table(runs: &[Run], rows: impl IntoIterator<Item = (String, Vec<String>)>) -> String {
    let rows: Vec<_> =
        rows.into_iter().filter(|(_, cells)| cells.iter().any(|cell| !cell.is_empty())).collect();
    let labels = runs.iter().map(|run| escape(&run.label));
    if runs.len() <= MOST_COLUMNS {
        return grid((runs.len() > 1).then(|| [String::new()].into_iter().chain(labels).collect()), rows);
    }
    let turned = rows.chunks(MOST_COLUMNS).map(|columns| {
        let head = [String::new()].into_iter().chain(columns.iter().map(|(heading, _)| heading.clone()));
        let of_run = |(label, run): (String, usize)| {
            (label, columns.iter().map(|(_, cells)| cells[run].clone()).collect())
        };
        grid(Some(head.collect()), labels.clone().zip(0..).map(of_run).collect())
    });
    turned.collect()
}

/// Rows of plain text, of which the first has the headings.
pub fn plain(rows: &[Vec<String>]) -> String {
    let mut rows = rows.iter().map(|row| row.iter().map(|cell| escape(cell)).collect::<Vec<_>>());
    grid(rows.next(), rows.map(|mut cells| (cells.remove(0), cells)).collect())
}

fn grid(head: Option<Vec<String>>, rows: Vec<(String, Vec<String>)>) -> String {
    let row = |(heading, cells): (String, Vec<String>)| {
        let cells: String = cells.iter().map(|cell| format!("<td>{cell}</td>")).collect();
        format!("<tr><th scope=\"row\">{heading}</th>{cells}</tr>\n")
    };
    let body: String = rows.into_iter().map(row).collect();
    let head = head
        .map(|cells| cells.iter().map(|cell| format!("<th scope=\"col\">{cell}</th>")).collect::<String>());
    let head = head.map(|cells| format!("<thead><tr>{cells}</tr></thead>")).unwrap_or_default();
    if body.is_empty() {
        body
    } else {
        format!("<div class=\"scroll\"><table>{head}<tbody>\n{body}</tbody></table></div>\n")
    }
}

fn row(runs: &[Run], heading: &str, cell: impl Fn(&Value) -> Option<String>) -> (String, Vec<String>) {
    (heading.into(), runs.iter().map(|run| cell(&run.summary).unwrap_or_default()).collect())
}

/// The keys of an object in any run's summary.
fn keys<'a>(runs: &'a [Run], pointer: &str) -> Vec<&'a str> {
    let objects = runs.iter().filter_map(|run| run.summary.pointer(pointer));
    distinct(objects.flat_map(entries).map(|(key, _)| key.as_str()))
}

fn words(key: &str) -> String {
    escape(&key.replace('_', " "))
}

fn aside(text: &str) -> String {
    if text.is_empty() { String::new() } else { format!("<small>{}</small>", message(text)) }
}

pub fn overview(runs: &[Run]) -> String {
    let count = |key: &str| {
        row(runs, key, |summary| summary[key].as_u64().filter(|count| *count > 0).map(terminal::count))
    };
    let status = row(runs, "status", |summary| {
        let status = string(&summary["status"]);
        let class = ["done", "failed"].into_iter().find(|known| *known == status).unwrap_or("open");
        Some(format!(
            "<span class=\"badge {class}\">{}</span>{}",
            escape(status),
            aside(string(&summary["reason"]))
        ))
    });
    let time = row(runs, "time", |summary| {
        let [time, end] = ["time", "end"].map(|key| quantity(float(&summary[key]), None, "s"));
        Some(if time == end { time } else { format!("{time} of {end}") })
    });
    let by_name: Vec<HashMap<_, _>> = runs.iter().map(|run| run.parameters().into_iter().collect()).collect();
    let parameters =
        distinct(runs.iter().flat_map(Run::parameters).map(|(name, _)| name)).into_iter().map(|name| {
            let values = by_name.iter().map(|of_run| escape(of_run.get(name).unwrap_or(&"")));
            (format!("<code>{}</code>", escape(name)), values.collect())
        });
    table(
        runs,
        [status, time, count("steps"), count("cells"), count("droplets")].into_iter().chain(parameters),
    )
}

pub fn results(runs: &[Run]) -> String {
    let results = keys(runs, "/results").into_iter().map(|name| {
        row(runs, &format!("<code>{}</code>", escape(name)), |summary| {
            let (value, error) =
                (float(summary["results"].get(name)?), summary["uncertainties"][name].as_f64());
            Some(
                escape(&quantity(value, error, string(&summary["units"][name])))
                    + &aside(string(&summary["remarks"][name])),
            )
        })
    });
    let texts =
        runs.iter().flat_map(|run| list(&run.summary["expectations"])).map(|one| string(&one["text"]));
    let by_text: Vec<HashMap<&str, &Value>> = runs
        .iter()
        .map(|run| {
            list(&run.summary["expectations"]).iter().rev().map(|one| (string(&one["text"]), one)).collect()
        })
        .collect();
    let expectations = distinct(texts).into_iter().map(|text| {
        let cell = |of_run: &HashMap<&str, &Value>| {
            let one = of_run.get(text)?;
            let side = |key: &str| escape(&quantity(float(&one[key]), None, string(&one["unit"])));
            let (class, verdict) =
                if one["holds"] == true { ("done", "holds") } else { ("failed", "missed") };
            let remark = aside(string(&one["remark"]));
            Some(format!(
                "<span class=\"badge {class}\">{verdict}</span> {} against {}{remark}",
                side("left"),
                side("right")
            ))
        };
        let cells = by_text.iter().map(|of_run| cell(of_run).unwrap_or_default());
        (format!("<code>{}</code>", escape(text)), cells.collect())
    });
    table(runs, results.chain(expectations))
}

pub fn derived(runs: &[Run]) -> String {
    let numbers = runs.iter().flat_map(|run| list(&run.summary["derived"]));
    let names = distinct(numbers.map(|number| (string(&number["name"]), string(&number["description"]))));
    let rows = names.into_iter().map(|(name, description)| {
        row(runs, &escape(description), |summary| {
            let number = list(&summary["derived"]).iter().find(|number| number["name"] == name)?;
            Some(escape(&quantity(float(&number["value"]), None, string(&number["unit"]))))
        })
    });
    let measured = [
        ("grid_scale_share", "share of the shear at the grid's scale, at the end"),
        ("cell_over_kolmogorov", "cell size over the Kolmogorov length where the shear is, at the end"),
    ]
    .map(|(key, heading)| {
        row(runs, heading, |summary| Some(number(summary["resolution"][key].as_f64()?, 2)))
    });
    table(runs, rows.chain(measured))
}

pub fn ledger(runs: &[Run]) -> String {
    let account = |account: &str| {
        let unit = if account == "energy" { "J" } else { "kg" };
        let is_used =
            |run: &Run| entries(&run.summary["ledger"][account]).any(|(_, value)| float(value) != 0.0);
        let rows = keys(runs, &format!("/ledger/{account}")).into_iter().map(|entry| {
            row(runs, &words(entry), |summary| match summary["ledger"][account][entry].as_f64()? {
                share if entry == "imbalance" => Some(format!("<b>{}</b>", number(share, 2))),
                amount => (amount != 0.0).then(|| quantity(amount, None, unit)),
            })
        });
        runs.iter()
            .any(is_used)
            .then(|| format!("<div><h3>{}</h3>{}</div>", words(account), table(runs, rows)))
    };
    keys(runs, "/ledger").into_iter().filter_map(account).collect()
}

pub fn timing(runs: &[Run]) -> String {
    let figure = |heading, key: &str, show: fn(f64) -> String| {
        row(runs, heading, |summary| summary["timing"][key].as_f64().map(show))
    };
    let totals = [
        figure("wall time", "wall_seconds", terminal::duration),
        figure("compiling", "compile_seconds", terminal::duration),
        figure("ranks", "ranks", |count| number(count, 7)),
        figure("threads per rank", "threads", |count| number(count, 7)),
        figure("per cell and step", "ns_per_cell_step", |time| format!("{} ns", number(time, 3))),
        figure("per droplet and step", "ns_per_droplet_step", |time| format!("{} ns", number(time, 3))),
        figure("peak memory", "peak_memory_bytes", |bytes| format!("{} MB", number(bytes / 1e6, 3))),
    ];
    let phases = [("phases", "whole run"), ("gas_phases", "gas"), ("droplet_phases", "droplets")].map(
        |(group, title)| {
            let rows = keys(runs, &format!("/timing/{group}")).into_iter().map(|phase| {
                row(runs, &words(phase), |summary| {
                    let seconds = summary["timing"][group][phase].as_f64()?;
                    let share = 100.0 * seconds
                        / entries(&summary["timing"][group]).map(|(_, time)| float(time)).sum::<f64>();
                    let bar = format!("<span class=\"bar\"><span style=\"width:{share:.1}%\"></span></span>");
                    share.is_finite().then(|| {
                        format!(
                            "{bar}{share:.0} % <small class=\"inline\">{}</small>",
                            terminal::duration(seconds)
                        )
                    })
                })
            });
            (title, table(runs, rows))
        },
    );
    let parts =
        [("totals", table(runs, totals))].into_iter().chain(phases).filter(|(_, table)| !table.is_empty());
    parts.map(|(title, table)| format!("<div><h3>{title}</h3>{table}</div>")).collect()
}
