//! The report as one HTML file, with no script and nothing to fetch.

use std::path::Path;

use super::PLOTS;
use super::figures::{Figure, Section};
use super::run::{Run, distinct};
use super::tables;
use super::text::{escape, message};

pub fn page(runs: &[Run], sections: &[Section], folder: &Path) -> String {
    let title = escape(&match runs.iter().map(|run| run.label.as_str()).collect::<Vec<_>>().join(", ") {
        all if runs.len() == 1 || all.len() < 60 => all,
        _ => format!("{} runs in {}", runs.len(), folder.file_name().unwrap_or_default().display()),
    });
    let side_by_side = |tables: String| {
        if tables.is_empty() { tables } else { format!("<div class=\"flow\">{tables}</div>") }
    };
    let plain = |name: &str, body: String| (name.to_owned(), name.to_owned(), body);
    let diagnostics = sections.iter().map(|section| {
        let name = escape(&section.name);
        (
            name.clone(),
            format!("{name} <span class=\"kind\">{}</span>", escape(&section.kind)),
            diagnostic(runs, section),
        )
    });
    let closing = [
        plain("Derived numbers", tables::derived(runs)),
        plain("Ledger", side_by_side(tables::ledger(runs))),
        plain("Where the time went", side_by_side(tables::timing(runs))),
        plain("Case", runs.iter().map(case).collect()),
    ];
    let parts = [plain("Results", tables::results(runs))].into_iter().chain(diagnostics).chain(closing);
    let (mut contents, mut body) = (String::new(), String::new());
    for (index, (name, heading, text)) in parts.filter(|part| !part.2.is_empty()).enumerate() {
        contents += &format!("<a href=\"#part-{index}\">{name}</a>");
        body += &format!("<section id=\"part-{index}\"><h2>{heading}</h2>\n{text}</section>\n");
    }
    let versions = distinct(runs.iter().map(|run| run.summary.version.as_str())).join(", ");
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">\n\
         <link rel=\"icon\" href=\"data:,\">\n<title>{title} · Spray</title>\n<style>\n{}</style>\n</head>\n<body>\n\
         <nav>{contents}</nav>\n<main>\n<h1>{title}</h1>\n{}{}{}{body}<footer>Spray {}</footer>\n</main>\n</body>\n</html>\n",
        include_str!("style.css"),
        runs.first().map(introduction).unwrap_or_default(),
        overview(runs),
        warnings(runs),
        escape(&versions),
    )
}

fn overview(runs: &[Run]) -> String {
    format!(
        "<div{}>{}</div>\n",
        if runs.len() == 1 { " class=\"tiles\"" } else { "" },
        tables::overview(runs)
    )
}

/// The comment at the top of the case.
fn introduction(run: &Run) -> String {
    let lines: Vec<_> = run
        .case
        .lines()
        .map_while(|line| line.strip_prefix('#'))
        .map(str::trim)
        .take_while(|line| !line.is_empty())
        .collect();
    if lines.is_empty() {
        String::new()
    } else {
        format!("<p class=\"lead\">{}</p>\n", escape(&lines.join(" ")))
    }
}

fn warnings(runs: &[Run]) -> String {
    let of_run = |run: &Run| -> String {
        let label = if runs.len() > 1 { format!("{}: ", run.label) } else { String::new() };
        run.summary.warnings.iter().map(|text| warning(&format!("{label}{text}"))).collect()
    };
    runs.iter().map(of_run).collect()
}

fn warning(text: &str) -> String {
    format!("<p class=\"warning\">{}</p>\n", message(text))
}

fn diagnostic(runs: &[Run], section: &Section) -> String {
    let faults = section.faults.iter().map(|fault| warning(fault));
    let notes = section.notes.iter().map(|note| format!("<p class=\"note\">{}</p>\n", message(note)));
    let numbers = section.numbers.iter().map(|(name, texts)| {
        (format!("<code>{}</code>", escape(name)), texts.iter().map(|text| escape(text)).collect())
    });
    let figures: String = section.figures.iter().map(figure).collect();
    format!(
        "{}{}{}<div class=\"flow\">{figures}</div>",
        faults.chain(notes).collect::<String>(),
        tables::plain(&section.table),
        tables::table(runs, numbers)
    )
}

fn figure(figure: &Figure) -> String {
    let file = format!("{PLOTS}/{}", escape(&figure.file_name()));
    let others: String =
        figure.others.iter().map(|(kind, _)| format!(" · <a href=\"{file}.{kind}\">{kind}</a>")).collect();
    format!(
        "<figure style=\"width:{:.0}px\">{}<figcaption><a href=\"{file}.svg\">{file}.svg</a>{others}</figcaption></figure>\n",
        figure.width, figure.svg
    )
}

fn case(run: &Run) -> String {
    match run.case.is_empty() {
        true => String::new(),
        false => format!(
            "<details><summary>{}, as run</summary><pre>{}</pre></details>\n",
            escape(&run.label),
            escape(&without_long_tables(&run.case))
        ),
    }
}

/// An early version wrote every table into the case.
fn without_long_tables(case: &str) -> String {
    let shortened = case.split("\"\"\"").enumerate().map(|(index, part)| match part.lines().count() {
        rows @ 500.. if index % 2 == 1 => format!("… {rows} lines …"),
        _ => part.into(),
    });
    shortened.collect::<Vec<_>>().join("\"\"\"")
}
