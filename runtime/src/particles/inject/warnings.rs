//! Warnings of injectors that don't do what the case says, or that leave the model's range.

use spray_compiler::case::Placement;

use super::{Injectors, ROUND_OFF};
use crate::io::warnings::Warnings;
use crate::particles::mesh::Mesh;

/// Above this p_sat/p a liquid counts as superheated: by about 3 K.
const MOST_SATURATION: f64 = 1.1;

impl Injectors {
    /// After the injection of a step. Collective.
    pub(super) fn warn(&mut self, time: f64, step: f64, mesh: Option<&Mesh>, warnings: &mut Warnings) {
        if !self.superheats.is_empty() {
            self.ranks.maximum(self.superheats.as_flattened_mut());
        }
        for (index, injector) in self.all.iter_mut().enumerate() {
            let (settings, origin) = (&injector.settings, &injector.settings.origin);
            let [saturation, temperature] = self.superheats.get_mut(index).map_or([0.0; 2], std::mem::take);
            if saturation > MOST_SATURATION && !std::mem::replace(&mut injector.is_superheated, true) {
                warnings.once(&format!("superheat {index}"), || format!(
                    "{origin} injects superheated liquid at t = {time:.4e} s: at {temperature:.1} K its vapour pressure is \
                     {saturation:.2} times the gas's pressure. Flash boiling is not modelled, so the droplets only evaporate \
                     at their surface: give a `temperature` below the boiling point, or a higher `ambient.pressure`"
                ));
            }
            let is_over =
                step > 0.0 && time + step * (1.0 + ROUND_OFF) >= settings.until.min(self.end) * (1.0 - 1e-15);
            if !is_over || std::mem::replace(&mut injector.is_checked, true) {
                continue;
            }
            let mut known = [f64::from(injector.has_injected), injector.progress.deficit];
            self.ranks.broadcast(injector.owner(mesh), &mut known);
            let first = injector
                .next_row()
                .filter(|_| injector.progress.serial == 0)
                .map_or(settings.from, |row| row.time);
            let cause = match &settings.placement {
                // The checker has warned of a late `from`.
_ if known[0] > 0.0 || injector.progress.is_spent || settings.from > self.end => continue,
                _ if first >= self.end => {
                    format!("it starts at {first:.4e} s, and the run ends at {:.4e} s. Start it earlier, or give a later `time.end`", self.end)
                }
                _ if known[1] > 0.0 => {
                    "all its liquid falls short of its first tracked particle. Lower `parcel_size`, or raise `parcel_rate`".into()
                }
                Placement::Stream { mass_rate, .. } if mass_rate.value.as_constant().is_none() => {
                    "its `mass_rate` was 0 throughout. Check the times in that formula, and `from` and `until`".into()
                }
                _ => continue,
            };
            warnings.once(&format!("idle {index}"), || format!("{origin} injected nothing: {cause}"));
        }
    }
}
