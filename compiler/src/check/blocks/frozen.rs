//! `frozen`: a gas that is read from an earlier run, and held fixed.

use std::path::PathBuf;

use spray_grammar::ExpressionKind;

use crate::case::Case;
use crate::check::{Checker, all};
use crate::report::{Fallible, error};

impl Checker<'_> {
    /// The file of the average, which is read only when the run starts.
    pub(super) fn frozen(&mut self) -> Fallible<Option<PathBuf>> {
        let Some(block) = self.items.block("frozen") else { return Ok(None) };
        self.require_grid("frozen")?;
        let fields = self.block_fields(block)?;
        let syntax = match fields.field("average") {
            Some(field) => self.field_syntax(field)?,
            None => return self.missing(&fields, "average"),
        };
        let ExpressionKind::Text(text) = &syntax.kind else {
            return self.fail(
                error(syntax.span, "`average` needs a file's name in quotes")
                    .help("such as `\"jet.out/mean.h5\"`"),
            );
        };
        let path = self.sources.beside(text.span, &text.content);
        // The case as run is kept in another folder.
        let path = std::path::absolute(&path).unwrap_or(path);
        self.rewrites.insert(text.span, format!("\"{}\"", path.display()));
        Ok(Some(path))
    }

    /// Droplets can't change a frozen gas, but those that evaporate still need its temperature and vapour.
    pub(super) fn freeze(&mut self, case: &mut Case) -> Fallible<()> {
        if self.items.block("frozen").is_none() {
            return Ok(());
        }
        let mut faults = Vec::new();
        if case.physics.dynamic_pressure {
            let message = "a frozen gas has no `gas.p_dynamic`, which a diagnostic reads";
            faults.push(error(self.items.head("frozen"), message).help("remove that column"));
        }
        if let Some(block) = self.items.block("scalar") {
            let report = error(
                crate::check::items::head(block),
                "a frozen gas does not change, so it can't carry a scalar",
            );
            faults.push(report.help("give the droplets a variable in `state` instead"));
        }
        let was_two_way =
            case.droplets.as_mut().is_some_and(|droplets| std::mem::take(&mut droplets.two_way));
        if was_two_way && self.items.field("droplets", "coupling").is_some() {
            let report = error(self.items.span("droplets", "coupling"), "droplets can't change a frozen gas");
            faults.push(report.offer("one_way"));
        }
        if case.droplets.as_ref().is_some_and(|droplets| droplets.evaporation.is_some()) {
            let physics = &mut case.physics;
            (physics.enthalpy, physics.vapour, physics.variable_density) =
                (true, true, case.gas.density.is_none());
        }
        all(faults.into_iter().map(|report| self.fail::<()>(report))).map(drop)
    }
}
