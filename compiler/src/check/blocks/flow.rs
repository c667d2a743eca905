//! `ambient`, `initial`, `inflow` and `forcing`.

use super::stand_ins::is_unknown;
use crate::case::{
    Ambient, Axis, Domain, Forcing, Formula, Geometry, Inflow, InflowKind, Initial, Pipe, VectorFormula,
};
use crate::check::Checker;
use crate::check::keys::Fields;
use crate::check::materials::Role;
use crate::ir::{Expression, Input};
use crate::report::{Fallible, Reported, error, figure};

/// The precursor pipe's period, in radii, unless it is given.
const PIPE_LENGTH: f64 = 8.0;

impl Checker<'_> {
    pub(super) fn ambient(&mut self) -> Fallible<Ambient> {
        let fields = &self.fields_or_defaults("ambient")?;
        let pressure = self.required(fields, "pressure");
        self.ambient_pressure = Some(pressure);
        let temperature = self.required::<f64>(fields, "temperature");
        let vapour = self.moisture(fields, temperature.map(Into::into));
        let constant = |formula: &Formula| formula.value.as_constant().unwrap_or(0.0);
        let mut species = vec![0.0; self.mixtures().map_or(0, |mixtures| mixtures.species().len())];
        let given = vapour.iter().flatten().flat_map(|(_, parts)| parts);
        species.iter_mut().zip(given).for_each(|(part, given)| *part = constant(given));
        self.ambient_species.clone_from(&species);
        let vapour = vapour.map(|vapour| vapour.map_or(0.0, |(total, _)| constant(&total)));
        self.ambient_vapour = vapour.unwrap_or(0.0);
        let (velocity, gravity) = (self.required(fields, "velocity"), self.required(fields, "gravity"));
        let [pressure, temperature, vapour] =
            [pressure, temperature, vapour].map(|it| self.stand_ins.or(it, f64::NAN));
        let [velocity, gravity] = [velocity, gravity].map(|it| self.stand_ins.or(it, [f64::NAN; 3]));
        Ok(Ambient { pressure, temperature, vapour, species, velocity, gravity })
    }

    /// The mass fraction that `vapour`, `saturation` or `humidity` gives at a temperature, and its `species`.
    fn moisture(
        &mut self,
        fields: &Fields,
        temperature: Fallible<Expression>,
    ) -> Fallible<Option<(Formula, Vec<Formula>)>> {
        let Some(&key) = fields.form.alternatives.iter().find(|key| fields.has(key)) else { return Ok(None) };
        let (span, mixtures) = (fields.span(key), self.liquids.mixtures.clone().transpose()?);
        let origin = self.origin(format!("{}.{key}", fields.path), span);
        let count = mixtures.as_ref().map_or(0, |mixtures| mixtures.species().len());
        let stated = |parts: Vec<Expression>| {
            let formula = |value| Formula { value, origin: origin.clone() };
            let total = parts.iter().fold(0.0.into(), |sum, part| sum + part);
            (formula(total), parts.into_iter().take(count).map(formula).collect())
        };
        if let Some(field) = fields.field(key).filter(|field| key == "vapour" && field.value.is_none()) {
            return self.named_vapours(fields, field).map(|parts| Some(stated(parts)));
        }
        let given = self.required::<Formula>(fields, key)?.value;
        let parts = match (key, &mixtures) {
            _ if given.as_constant() == Some(0.0) => return Ok(Some(stated(vec![given; count]))),
            ("vapour", None) => return Ok(Some(stated(vec![given]))),
            ("vapour", Some(mixtures)) => {
                return Ok(Some(stated(self.shared_vapour(mixtures, &given, span)?)));
            }
            ("humidity", None) => vec![self.saturated(&given, span)?],
            ("humidity", Some(mixtures)) => self.saturating(mixtures, &given, true, span)?,
            (_, None) => vec![given * self.saturated(&1.0.into(), span)?],
            (_, Some(mixtures)) => {
                self.saturating(mixtures, &1.0.into(), false, span)?.iter().map(|it| it * &given).collect()
            }
        };
        let (temperature, pressure) = (temperature?, self.ambient_pressure.ok_or(Reported)??);
        let at_state = |formula: &Expression| {
            formula.substitute(|input| match input {
                Input::Temperature => Some(temperature.clone()),
                Input::Pressure => Some(pressure.into()),
                _ => None,
            })
        };
        let state: (Formula, _) = stated(parts.iter().map(at_state).collect());
        self.doubt_range(Role::Liquid, "vapour_pressure", temperature.as_constant(), span);
        match state.0.value.as_constant() {
            Some(fraction) if fraction >= 1.0 => {
                let report = error(
                    span,
                    format!(
                        "this `{key}` leaves no room for the gas: the liquid boils at this temperature and pressure"
                    ),
                );
                self.fail(report.help("lower it, or give the mass fraction as `vapour`"))
            }
            Some(fraction) if fraction.is_nan() || fraction < 0.0 => {
                let report =
                    error(span, format!("this `{key}` gives a mass fraction of {}", figure(fraction)));
                self.fail(report.help("check the liquid's `vapour_pressure` at this temperature"))
            }
            _ => Ok(Some(state)),
        }
    }

    /// The temperature, the vapour and its species in a block, which are the ambient ones unless they are given.
    pub(super) fn state(
        &mut self,
        fields: &Fields,
        ambient: Option<&Ambient>,
    ) -> Fallible<(Formula, Formula, Vec<Formula>)> {
        let temperature = self.optional::<Formula>(fields, "temperature");
        let temperature = temperature
            .and_then(|given| given.or(ambient.map(|ambient| ambient.temperature.into())).ok_or(Reported));
        let known = temperature.clone().ok().map(|it| it.value).filter(|value| !is_unknown(value));
        let vapour = self.moisture(fields, known.ok_or(Reported));
        let around: Vec<Formula> = self.ambient_species.iter().map(|part| (*part).into()).collect();
        let vapour = vapour
            .and_then(|given| given.or(ambient.map(|it| (it.vapour.into(), around.clone()))).ok_or(Reported));
        let (vapour, species) = self.stand_ins.or(vapour, (f64::NAN.into(), around));
        Ok((self.stand_ins.or(temperature, f64::NAN.into()), vapour, species))
    }

    pub(super) fn initial(&mut self, ambient: Option<&Ambient>) -> Fallible<Initial> {
        self.require_grid("initial")?;
        let fields = &self.fields_or_defaults("initial")?;
        self.whole_state(fields, ambient)
    }

    /// The same with the velocity.
    pub(super) fn whole_state(&mut self, fields: &Fields, ambient: Option<&Ambient>) -> Fallible<Initial> {
        let (velocity, state) =
            (self.optional::<VectorFormula>(fields, "velocity"), self.state(fields, ambient));
        let velocity = self.stand_ins.or(velocity, Some([f64::NAN; 3].into()));
        let velocity = velocity.or(ambient.map(|ambient| ambient.velocity.into())).ok_or(Reported)?;
        state.map(|(temperature, vapour, species)| Initial { velocity, temperature, vapour, species })
    }

    pub(super) fn inflow(&mut self, ambient: Option<&Ambient>) -> Fallible<Option<Inflow>> {
        let Some(block) = self.items.block("inflow") else { return Ok(None) };
        self.require_grid("inflow")?;
        let fields = &self.block_fields(block)?;
        let (radius, state) = (self.required::<f64>(fields, "radius"), self.state(fields, ambient));
        let kind = match fields.form.name {
            "profile" => self.required(fields, "velocity").map(InflowKind::Profile),
            _ => self.pipe(fields, radius).map(InflowKind::Pipe),
        };
        let kind = self.stand_ins.or(kind, InflowKind::Profile([f64::NAN; 3].into()));
        let (temperature, vapour, species) = state?;
        Ok(Some(Inflow {
            radius: radius?,
            temperature,
            vapour,
            species,
            kind,
            origin: self.origin("inflow", fields.head),
        }))
    }

    fn pipe(&mut self, fields: &Fields, radius: Fallible<f64>) -> Fallible<Pipe> {
        let bulk_velocity = self.required(fields, "bulk_velocity");
        let swirl_number =
            if fields.form.name == "swirl" { self.required(fields, "swirl_number") } else { Ok(0.0) };
        let (length, spin_up) = (self.optional::<f64>(fields, "length"), self.optional(fields, "spin_up"));
        let cells = fields.has("cells").then(|| self.cell_count(fields)).transpose()?;
        let length = length?.unwrap_or(PIPE_LENGTH * radius?);
        Ok(Pipe {
            bulk_velocity: bulk_velocity?,
            swirl_number: swirl_number?,
            length,
            cells,
            spin_up: spin_up?,
        })
    }

    fn stirring(&mut self, fields: &Fields, domain: Option<&Domain>) -> Fallible<Option<f64>> {
        let power = self.optional::<f64>(fields, "stirring")?.filter(|power| *power > 0.0);
        let Some(domain) = domain.filter(|_| power.is_some()) else { return Ok(power) };
        let (need, help) = if !domain.axes.iter().all(Axis::is_homogeneous) {
            (
                "a box whose axes are all periodic, with even cells",
                "drive other domains with `force` or `bulk_velocity`",
            )
        } else if domain.axes.iter().all(|axis| axis.cells() < 3) {
            ("an axis of three cells or more", "refine the grid")
        } else if self.items.kind("turbulence") == Some("k_epsilon") {
            ("eddies to stir, and `k_epsilon` has only a mean flow", "use a model of large eddies, or none")
        } else if self.is_resolved() {
            ("gas in every cell, and resolved droplets fill some", "use point droplets, or a `force`")
        } else {
            return Ok(power);
        };
        self.fail(error(fields.span("stirring"), format!("`stirring` needs {need}")).help(help))
    }

    pub(super) fn forcing(&mut self, domain: Option<&Domain>) -> Fallible<Forcing> {
        self.require_grid("forcing")?;
        let fields = &self.fields_or_defaults("forcing")?;
        let (bulk_velocity, force) = (
            self.optional::<[f64; 3]>(fields, "bulk_velocity"),
            self.optional::<VectorFormula>(fields, "force"),
        );
        let [heat, vapour] = ["heat", "vapour"].map(|key| self.optional::<Formula>(fields, key));
        if let (Ok(Some(velocity)), Some(domain)) = (bulk_velocity, domain) {
            let is_periodic = |axis: usize| {
                domain.axes[axis].ends.is_none() && (domain.geometry == Geometry::Box || axis == 2)
            };
            if let Some(axis) = (0..3).find(|&axis| velocity[axis] != 0.0 && !is_periodic(axis)) {
                let message = format!(
                    "`bulk_velocity` has a component along `{}`, which is not a periodic axis",
                    ["x", "y", "z"][axis]
                );
                return self.fail(
                    error(fields.span("bulk_velocity"), message)
                        .help("make that component 0, or the axis `periodic`"),
                );
            }
        }
        let stirring = self.stirring(fields, domain);
        let acts = |source: &Expression| source.as_constant() != Some(0.0);
        Ok(Forcing {
            bulk_velocity: bulk_velocity?,
            stirring: stirring?,
            force: force?.filter(|force| force.components.iter().any(acts)),
            heat: heat?.filter(|heat| acts(&heat.value)),
            vapour: vapour?.filter(|vapour| acts(&vapour.value)),
        })
    }
}
