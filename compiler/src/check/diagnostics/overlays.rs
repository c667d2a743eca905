//! `overlay`: measurements for the report to draw over a curve.

use std::collections::BTreeMap;

use spray_grammar::{Block, ExpressionKind, Field};

use crate::case::Overlay;
use crate::check::items::{head, twice};
use crate::check::names::Scope;
use crate::check::value::Shape;
use crate::check::{Checker, all};
use crate::report::{Fallible, Reported, error};
use crate::schema::{Bound, OVERLAY_KEYS};
use crate::units::Dimension;

impl Checker<'_> {
    pub(super) fn overlay(&mut self, block: &Block) -> Fallible<Overlay> {
        const USAGE: &str = "write `overlay NAME { on = DIAGNOSTIC.COLUMN, table = \"FILE.csv\" }`";
        self.refuse_definitions(block.body.as_ref());
        let mut fields: BTreeMap<&str, &Field> = BTreeMap::new();
        all(block.body.iter().flat_map(|body| body.fields()).map(|field| {
            let (key, keys) = (&field.key, || OVERLAY_KEYS.iter().map(|word| word.name));
            match fields.insert(&key.text, field) {
                Some(first) => self.fail(twice(&format!("`{}`", key.text), key.span, first.key.span)),
                None if keys().any(|known| known == key.text) => Ok(()),
                None => self.fail(
                    error(key.span, format!("`overlay` has no key `{}`", key.text)).choose(&key.text, keys()),
                ),
            }
        }))?;
        let ([name], [], Some(on), Some(table)) =
            (&block.words[..], &block.settings[..], fields.get("on"), fields.get("table"))
        else {
            let is_damaged = block.body.as_ref().is_some_and(|body| body.damaged);
            let report = error(head(block), "an `overlay` has a name, `on` and `table`, and no settings");
            return if is_damaged { Err(Reported) } else { self.fail(report.help(USAGE)) };
        };
        let on = self.field_syntax(on).and_then(|syntax| self.evaluate(syntax, Scope::CASE));
        let file = self.field_syntax(table)?;
        let ExpressionKind::Text(text) = &file.kind else {
            return self.fail(error(file.span, "`table` needs a file's name in quotes").help(USAGE));
        };
        let (table, on) = (self.read_table(text, [None; 2])?, on?);
        let Shape::Column(column) = on.shape else {
            return self.fail(error(on.span, "`on` needs a diagnostic's column").help(USAGE));
        };
        let [axis] = &self.axes(column.diagnostic)?[..] else {
            let report = error(on.span, "measurements are drawn over a curve, but this column is not one");
            return self.fail(report.help("use a series, or an average or a histogram with one axis"));
        };
        let sides = [("x_scale", "first", axis.dimension), ("y_scale", "second", on.dimension)];
        let scales = all(sides.into_iter().zip(table.dimensions).map(
            |((key, place, wanted), given): (_, Dimension)| {
                let Some(field) = fields.get(key) else {
                    let message = format!(
                        "the table's {place} column is {}, but the plot has {}",
                        given.in_words(),
                        wanted.in_words()
                    );
                    let help = format!("give its unit in the header, or a factor for it as `{key}`");
                    return if given == wanted {
                        Ok(1.0)
                    } else {
                        self.fail(error(file.span, message).help(help))
                    };
                };
                let value = self.field_value(field, Scope::CASE)?;
                self.constant_of(&value, wanted / given, Bound::Any, &format!("`{key}`"))
            },
        ))?;
        let points = table.rows.iter().map(|[x, y]| [x * scales[0], y * scales[1]]).collect();
        Ok(Overlay { name: name.text.clone(), diagnostic: column.diagnostic, column: column.column, points })
    }
}
