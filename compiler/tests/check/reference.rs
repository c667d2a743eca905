//! The reference page, which is made from the schema. `SPRAY_UPDATE=1` makes the test rewrite it.

use spray_compiler::limits;
use spray_compiler::listed;
use spray_compiler::schema::*;
use spray_compiler::units::{PREFIXES, UNITS};

#[derive(Default)]
struct Page {
    text: String,
    /// Forms that several keys share are shown once.
    shown: Vec<(&'static str, &'static str)>,
}

impl Page {
    fn paragraph(&mut self, text: &str) {
        self.text += &format!("{text}\n\n");
    }

    fn table<const N: usize>(&mut self, header: [&str; N], rows: impl IntoIterator<Item = [String; N]>) {
        self.text += &format!("| {} |\n{}|\n", header.join(" | "), "|---".repeat(N));
        for row in rows {
            self.text += &format!("| {} |\n", row.map(|cell| cell.replace('|', "\\|")).join(" | "));
        }
        self.text.push('\n');
    }

    fn words(&mut self, title: &str, lists: &[&[Word]]) {
        self.paragraph(&format!("## {title}"));
        self.table(
            ["written", "meaning"],
            lists.concat().iter().map(|word| [format!("`{}`", word.usage), word.doc.into()]),
        );
    }

    /// A form with its keys, and then the forms inside those.
    fn form(&mut self, title: &str, form: &Form) {
        self.paragraph(&format!("### `{}`", title.trim()));
        self.paragraph(form.doc);
        if !form.keys.is_empty() {
            self.table(["key", "takes", "default", "meaning"], form.keys.iter().map(row));
        }
        if !form.alternatives.is_empty() {
            self.paragraph(&format!("{} exclude each other.", listed(form.alternatives, "and")));
        }
        for inner in form.keys.iter().flat_map(Key::forms) {
            if !self.shown.contains(&(inner.name, inner.doc)) {
                self.shown.push((inner.name, inner.doc));
                match inner.keys {
                    [] => self.paragraph(&format!("`{}`: {}", inner.name, inner.doc)),
                    _ => self.form(inner.name, inner),
                }
            }
        }
    }
}

fn row(key: &Key) -> [String; 4] {
    let kinds = listed(&key.forms().iter().map(|form| form.name).collect::<Vec<_>>(), "or");
    let mut takes = match key.takes {
        Takes::Scalar(dimension) => dimension.in_words(),
        Takes::Vector(dimension) => format!("a vector in {dimension}"),
        Takes::Proportion => "a scalar in any unit".into(),
        Takes::WholeNumber => "a whole number".into(),
        Takes::Truth => "`true` or `false`".into(),
        Takes::ScalarOrVector => "a scalar or a vector in any unit".into(),
        Takes::Quantity => "a scalar in any unit".into(),
        Takes::Direction => "a vector of any length and unit".into(),
        Takes::Name => "the name of a face or a patch".into(),
        Takes::Text => "a text, in quotes".into(),
        Takes::File => "the name of a file, in quotes".into(),
        Takes::Choice(_) => kinds,
        Takes::Distribution(dimension, _) => format!("{}, or {kinds}", dimension.in_words()),
        Takes::Law([]) => "a law".into(),
        Takes::Law(_) => format!("a law, or {kinds}"),
        Takes::Group(_) => format!("the keys of {kinds}, in braces"),
    };
    if !key.sees.is_empty() {
        takes += &format!(
            "; a formula of {}",
            key.sees.in_words().replace("a property's ", "").replace("` and `p` and", "`, `p` and")
        );
    }
    let default = match key.default {
        Fallback::Required => "required".into(),
        Fallback::Alternative => "one is required".into(),
        Fallback::Value(value) => format!("`{value}`"),
        Fallback::Implied(words) => words.into(),
    };
    [format!("`{}`", key.name), takes, default, key.doc.into()]
}

fn reference() -> String {
    let mut page = Page::default();
    page.paragraph("# Language reference");
    page.paragraph("<!-- Made from compiler/src/blocks by `SPRAY_UPDATE=1 cargo test --release --workspace --test check reference`. -->");
    page.paragraph("Every block, key, function and unit. [The language](language.md) gives the rules that join them.\nA key that is not said to be a formula is a constant.");
    page.words("Items", &[ITEMS]);
    page.paragraph("## Blocks");
    for block in BLOCKS {
        for form in block.forms {
            page.form(
                &format!(
                    "{} {}",
                    block.keyword,
                    if matches!(block.head, Head::Material | Head::Name) { "NAME" } else { form.name }
                ),
                form,
            );
        }
    }
    page.paragraph("## Laws");
    LAWS.iter().for_each(|form| page.form(&format!("law {} NAME", form.name), form));
    page.words("Values", &[VALUES, GAS_FIELDS, LIQUID_FIELDS, DROP_FIELDS, COMPONENT_FIELDS]);
    page.words("Functions", &[FUNCTIONS]);
    page.words("Diagnostics", &[DIAGNOSTICS, SETTINGS]);
    page.form("figure NAME", &FIGURE);
    page.form("overlay NAME", &OVERLAY);
    page.words("Reductions", &[REDUCTIONS]);
    page.words("Reading a finished diagnostic", &[LOOKUPS]);
    page.paragraph("## Units");
    let units = |prefixed: bool| {
        UNITS
            .iter()
            .filter(|unit| unit.1 == prefixed)
            .map(|unit| format!("`{}`", unit.0[0]))
            .collect::<Vec<_>>()
            .join(" ")
    };
    let prefixes = PREFIXES.iter().map(|prefix| format!("`{}`", prefix.0)).collect::<Vec<_>>().join(" ");
    let rows =
        [("units that take a prefix", units(true)), ("other units", units(false)), ("prefixes", prefixes)];
    page.table(["kind", "names"], rows.map(|(kind, names)| [kind.into(), names]));
    page.paragraph("## Limits");
    page.paragraph(
        "Within these, checking takes time in proportion to the text. Past one, the case is refused.",
    );
    let rows = [
        ("bytes of a case with its imports, and of each table", limits::MAX_TEXT_BYTES),
        ("words, numbers and signs of a case with its imports", limits::MAX_TOKENS),
        ("imported files and tables", limits::MAX_FILES),
        ("rows of all tables together", limits::MAX_TABLE_ROWS),
        ("rows of an `inject table`", limits::MAX_LISTED_ROWS),
        ("`inject` blocks", limits::MAX_INJECTORS),
        ("diagnostics", limits::MAX_DIAGNOSTICS),
        ("nesting of brackets, braces, signs and conditions", limits::MAX_NESTING),
        ("nesting once calls are inlined", limits::MAX_DEPTH),
        ("operations once calls are inlined", limits::MAX_OPERATIONS),
        ("steps of a `fixed_point`", limits::MAX_STEPS),
        ("cells along an axis, and bins along an axis of a histogram", limits::MAX_AXIS_CELLS),
        ("cells of a domain", limits::MAX_CELLS),
        ("columns of a diagnostic", limits::MAX_COLUMNS),
        ("bins of a histogram", limits::MAX_BINS),
        ("errors that are shown at once", limits::MAX_PROBLEMS),
    ];
    page.table(["what", "at most"], rows.map(|(what, most)| [what.into(), most.to_string()]));
    page.text.trim_end().to_owned() + "\n"
}

#[test]
fn the_reference_page_is_that_of_the_schema() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/reference.md");
    if std::env::var_os("SPRAY_UPDATE").is_some() {
        std::fs::write(path, reference()).unwrap();
    }
    let is_current = std::fs::read_to_string(path).unwrap() == reference();
    assert!(is_current, "docs/reference.md has drifted from the schema: run this test with SPRAY_UPDATE=1");
}
