//! Tables as CSV, in SI units.

pub fn heading(name: &str, unit: &str) -> String {
    format!("{name} [{unit}]")
}

/// It reads back as the same bits.
pub fn number(value: f64) -> String {
    format!("{value:?}")
}

pub fn table<Row: IntoIterator<Item = String>>(
    header: impl IntoIterator<Item = String>,
    rows: impl IntoIterator<Item = Row>,
) -> String {
    // A heading loses its commas, since many readers know no quotes there.
    let header = line(header.into_iter().map(|heading| heading.replace(',', ";").replace(['"', '\n'], "")));
    header + &rows.into_iter().map(line).collect::<String>()
}

fn line(cells: impl IntoIterator<Item = String>) -> String {
    let quoted = |cell: String| {
        if cell.contains([',', '"', '\n']) { format!("\"{}\"", cell.replace('"', "\"\"")) } else { cell }
    };
    cells.into_iter().map(quoted).collect::<Vec<_>>().join(",") + "\n"
}
