//! The numbers of `summary.json` as HTML tables, with a column for each run, or a row if there are many.

use std::collections::HashMap;

use spray_runtime::json::{Named, Real};
use spray_runtime::run::{Costs, Expectation, Status, SummaryFile};

use super::run::{Run, distinct};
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

fn row(runs: &[Run], heading: &str, cell: impl Fn(&SummaryFile) -> Option<String>) -> (String, Vec<String>) {
    (heading.into(), runs.iter().map(|run| cell(&run.summary).unwrap_or_default()).collect())
}

/// The keys of an object in any run's summary.
fn keys<'a, T: 'a>(
    runs: &'a [Run],
    object: impl Fn(&'a SummaryFile) -> Option<&'a Named<T>>,
) -> Vec<&'a str> {
    distinct(runs.iter().filter_map(|run| object(&run.summary)).flat_map(Named::keys).map(String::as_str))
}

fn words(key: &str) -> String {
    escape(&key.replace('_', " "))
}

fn aside(text: Option<&String>) -> String {
    text.map(|text| format!("<small>{}</small>", message(text))).unwrap_or_default()
}

pub fn overview(runs: &[Run]) -> String {
    let count = |heading, of: fn(&SummaryFile) -> u64| {
        row(runs, heading, |summary| Some(of(summary)).filter(|count| *count > 0).map(terminal::count))
    };
    let counts =
        [count("steps", |it| it.steps), count("cells", |it| it.cells), count("droplets", |it| it.droplets)];
    let status = row(runs, "status", |SummaryFile { status, reason, .. }| {
        let class = if matches!(status, Status::Done | Status::Failed) { status.name() } else { "open" };
        Some(format!("<span class=\"badge {class}\">{}</span>{}", status.name(), aside(reason.as_ref())))
    });
    let time = row(runs, "time", |summary| {
        let [time, end] = [summary.time, summary.end].map(|Real(time)| quantity(time, None, "s"));
        Some(if time == end { time } else { format!("{time} of {end}") })
    });
    let by_name: Vec<HashMap<_, _>> = runs.iter().map(|run| run.parameters().into_iter().collect()).collect();
    let parameters =
        distinct(runs.iter().flat_map(Run::parameters).map(|(name, _)| name)).into_iter().map(|name| {
            let values = by_name.iter().map(|of_run| escape(of_run.get(name).unwrap_or(&"")));
            (format!("<code>{}</code>", escape(name)), values.collect())
        });
    table(runs, [status, time].into_iter().chain(counts).chain(parameters))
}

pub fn results(runs: &[Run]) -> String {
    let results = keys(runs, |summary| Some(&summary.results)).into_iter().map(|name| {
        row(runs, &format!("<code>{}</code>", escape(name)), |summary| {
            let ([value, error], unit) = (summary.result(name), summary.units.get(name)?);
            Some(escape(&quantity(value, Real(error).finite(), unit)) + &aside(summary.remarks.get(name)))
        })
    });
    let texts = runs.iter().flat_map(|run| &run.summary.expectations).map(|one| one.text.as_str());
    let by_text: Vec<HashMap<&str, &Expectation>> = runs
        .iter()
        .map(|run| run.summary.expectations.iter().rev().map(|one| (&*one.text, one)).collect())
        .collect();
    let expectations = distinct(texts).into_iter().map(|text| {
        let cell = |of_run: &HashMap<&str, &Expectation>| {
            let one = of_run.get(text)?;
            let [left, right] =
                [one.left, one.right].map(|Real(side)| escape(&quantity(side, None, &one.unit)));
            let (class, verdict) = if one.holds { ("done", "holds") } else { ("failed", "missed") };
            let remark = aside(one.remark.as_ref());
            Some(format!("<span class=\"badge {class}\">{verdict}</span> {left} against {right}{remark}"))
        };
        let cells = by_text.iter().map(|of_run| cell(of_run).unwrap_or_default());
        (format!("<code>{}</code>", escape(text)), cells.collect())
    });
    table(runs, results.chain(expectations))
}

pub fn derived(runs: &[Run]) -> String {
    let numbers = runs.iter().flat_map(|run| &run.summary.derived);
    let names = distinct(numbers.map(|number| (&number.name, &number.description)));
    let rows = names.into_iter().map(|(name, description)| {
        row(runs, &escape(description), |summary| {
            let number = summary.derived.iter().find(|number| number.name == *name)?;
            Some(escape(&quantity(number.value.0, None, &number.unit)))
        })
    });
    let measured = [
        row(runs, "share of the shear at the grid's scale, at the end", |summary| {
            Some(number(summary.resolution?.grid_scale_share, 2))
        }),
        row(runs, "cell size over the Kolmogorov length where the shear is, at the end", |summary| {
            Some(number(summary.resolution?.cell_over_kolmogorov, 2))
        }),
    ];
    table(runs, rows.chain(measured))
}

pub fn ledger(runs: &[Run]) -> String {
    let account = |account: &str| {
        let unit = if account == "energy" { "J" } else { "kg" };
        let mut amounts =
            runs.iter().filter_map(|run| run.summary.ledger.get(account)).flat_map(Named::values);
        let rows = keys(runs, |summary| summary.ledger.get(account)).into_iter().map(|entry| {
            row(runs, &words(entry), |summary| match summary.ledger.get(account)?.get(entry)?.finite()? {
                share if entry == "imbalance" => Some(format!("<b>{}</b>", number(share, 2))),
                amount => (amount != 0.0).then(|| quantity(amount, None, unit)),
            })
        });
        amounts
            .any(|amount| amount.0 != 0.0)
            .then(|| format!("<div><h3>{}</h3>{}</div>", words(account), table(runs, rows)))
    };
    keys(runs, |summary| Some(&summary.ledger)).into_iter().filter_map(account).collect()
}

pub fn timing(runs: &[Run]) -> String {
    let figure =
        |heading, show: fn(&Costs) -> Option<String>| row(runs, heading, |summary| show(&summary.timing));
    let totals = [
        figure("wall time", |it| it.wall_seconds.finite().map(terminal::duration)),
        figure("compiling", |it| it.compile_seconds.finite().map(terminal::duration)),
        figure("ranks", |it| Some(it.ranks.to_string())),
        figure("threads per rank", |it| Some(it.threads.to_string())),
        figure("per cell and step", |it| Some(format!("{} ns", number(it.ns_per_cell_step?, 3)))),
        figure("per droplet and step", |it| Some(format!("{} ns", number(it.ns_per_droplet_step?, 3)))),
        figure("peak memory", |it| Some(format!("{} MB", number(it.peak_memory_bytes? as f64 / 1e6, 3)))),
    ];
    let parts = [
        ("totals", table(runs, totals)),
        ("whole run", phases(runs, |it| &it.phases)),
        ("gas", phases(runs, |it| &it.gas_phases)),
        ("droplets", phases(runs, |it| &it.droplet_phases)),
    ];
    let parts = parts.into_iter().filter(|(_, table)| !table.is_empty());
    parts.map(|(title, table)| format!("<div><h3>{title}</h3>{table}</div>")).collect()
}

fn phases(runs: &[Run], group: fn(&Costs) -> &Named<Real>) -> String {
    let rows = keys(runs, |summary| Some(group(&summary.timing))).into_iter().map(|phase| {
        row(runs, &words(phase), |summary| {
            let all = group(&summary.timing);
            let seconds = all.get(phase)?.0;
            let share = Real(100.0 * seconds / all.values().map(|time| time.0).sum::<f64>()).finite()?;
            let bar = format!("<span class=\"bar\"><span style=\"width:{share:.1}%\"></span></span>");
            Some(format!("{bar}{share:.0} % <small class=\"inline\">{}</small>", terminal::duration(seconds)))
        })
    });
    table(runs, rows)
}
