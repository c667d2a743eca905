//! `inject`: where, when and how droplets enter.

use spray_grammar::{Block, Span};

use crate::case::{Amount, Case, Distribution, Domain, Geometry, Injector, Parcels, Placement};
use crate::check::Checker;
use crate::check::items::{head, span_in};
use crate::check::keys::Fields;
use crate::limits::MAX_INJECTORS;
use crate::report::{Fallible, error, figure, warning};

impl<'a> Checker<'a> {
    /// `domain` and `end` are `None` where they are absent or could not be read.
    pub(super) fn injectors(&mut self, domain: Option<&Domain>, end: Option<f64>) -> Fallible<Vec<Injector>> {
        if self.is_elsa() {
            return Ok(Vec::new());
        }
        let blocks = self.items.blocks("inject");
        if let Some(block) = blocks.get(MAX_INJECTORS) {
            let report =
                error(head(block), format!("a case can have at most {MAX_INJECTORS} `inject` blocks"));
            return self.fail(report.help("list the droplets in one `inject table`"));
        }
        // Those without errors are still judged.
        let read: Vec<_> = blocks.iter().map(|block| self.injector(block, domain, end)).collect();
        self.stand_ins.is_any |= read.iter().any(Result::is_err);
        let injectors = Ok(read.into_iter().flatten().collect());
        match (blocks.first(), self.items.block("droplets")) {
            (Some(block), None) if !self.items.is_excused("droplets") => {
                let report = error(head(block), "`inject` needs a `droplets` block, which gives their laws");
                return self
                    .fail(report.help(
                        "add `droplets { drag = schiller_naumann, evaporation = abramzon_sirignano }`",
                    ));
            }
            (None, Some(block)) if !self.items.is_excused("inject") => {
                self.record(
                    warning(head(block), "nothing injects these droplets").help("add an `inject` block"),
                );
            }
            _ => {}
        }
        injectors
    }

    fn injector(
        &mut self,
        block: &'a Block,
        domain: Option<&Domain>,
        end: Option<f64>,
    ) -> Fallible<Injector> {
        let fields = &self.block_fields(block)?;
        let (kind, placement) = (fields.form.name, self.placement(fields, domain));
        let parcels = self.parcels(fields, placement.as_ref().ok());
        let draws_by_mass = fields.has("parcel_rate") || (fields.has("parcels") && !fields.has("count"));
        let diameter = if kind == "table" {
            Ok(Distribution::single(0.0))
        } else {
            self.distribution(fields, draws_by_mass)
        };
        let temperature = self.optional(fields, "temperature");
        let velocity = if kind == "cone" {
            self.cone_velocity(fields).map(Some)
        } else {
            self.optional(fields, "velocity")
        };
        let (from, until) = self.injection_window(fields, end)?;
        let injector = Injector {
            placement: placement?,
            diameter: diameter?,
            temperature: temperature?,
            velocity: velocity?,
            parcels: parcels?,
            from,
            until,
            origin: self.origin(format!("inject {kind}"), fields.head),
        };
        if kind == "table" { self.complete_from_table(fields, domain, injector) } else { Ok(injector) }
    }

    fn parcels(&mut self, fields: &Fields, placement: Option<&Placement>) -> Fallible<Parcels> {
        let given: Vec<_> =
            ["parcel_size", "parcel_rate", "parcels"].into_iter().filter(|key| fields.has(key)).collect();
        if let [one, other, ..] = given[..] {
            let report = error(fields.span(other), format!("`{other}` and `{one}` exclude each other"));
            return self.fail(report.also(fields.span(one), "the other").help("give only one of them"));
        }
        match (given.first().copied(), placement) {
            (Some("parcel_rate"), Some(Placement::Burst { .. })) => {
                let report = error(
                    fields.span("parcel_rate"),
                    "these droplets come all at once, so they have no `parcel_rate`",
                );
                self.fail(report.help("give the number of tracked particles as `parcels`"))
            }
            (Some("parcels"), Some(Placement::Stream { .. })) => {
                let report = error(fields.span("parcels"), "a stream has no number of `parcels`");
                self.fail(report.help("give the tracked particles in a second as `parcel_rate`"))
            }
            (Some("parcel_rate"), _) => self.required(fields, "parcel_rate").map(Parcels::Rate),
            (Some("parcels"), _) => {
                self.required::<f64>(fields, "parcels").map(|count| Parcels::Count(count.round()))
            }
            _ => self.required(fields, "parcel_size").map(Parcels::Size),
        }
    }

    fn injection_window(&mut self, fields: &Fields, end: Option<f64>) -> Fallible<(f64, f64)> {
        let (from, until) = (self.required::<f64>(fields, "from"), self.optional::<f64>(fields, "until"));
        let (from, until) = (from?, until?.unwrap_or(f64::INFINITY));
        if until < from {
            return self.fail(
                error(fields.span("until"), "`until` is before `from`")
                    .help("swap them, or check their units"),
            );
        }
        if let Some(end) = end.filter(|&end| from > end) {
            let report = warning(
                fields.span("from"),
                format!("this injection starts after the run ends, at {} s", figure(end)),
            );
            self.record(report.help("move `from` or `time.end`"));
        }
        Ok((from, until))
    }

    fn placement(&mut self, fields: &Fields, domain: Option<&Domain>) -> Fallible<Placement> {
        match fields.form.name {
            "cone" => return self.cone(fields, domain),
            "table" => return Ok(Placement::List(Vec::new())),
            _ => {}
        }
        if fields.form.name == "point" {
            let position = self.injection_point(fields, domain);
            return Ok(match self.alternative(fields)? {
                "count" => Placement::Burst {
                    count: self.required::<f64>(fields, "count")?.round(),
                    position: position?,
                },
                _ => Placement::Stream {
                    mass_rate: self.required(fields, "mass_rate")?,
                    position: position?,
                    cone: None,
                },
            });
        }
        let amount = self.alternative(fields).and_then(|key| {
            let number: f64 = self.required(fields, key)?;
            match key {
                "count" => Ok(Amount::Count(number.round())),
                "mass_loading" => Ok(Amount::MassLoading(number)),
                _ if number < 1.0 => Ok(Amount::VolumeFraction(number)),
                _ => self.fail(
                    error(fields.span(key), "a `volume_fraction` of 1 leaves no room for the gas")
                        .offer("1 %"),
                ),
            }
        });
        match fields.form.name {
            "volume" if self.is_unbounded() => self.fail(
                error(fields.head, "`domain unbounded` has no volume to fill")
                    .help("use `inject point`, or `domain box`"),
            ),
            "volume" => amount.map(Placement::Volume),
            _ if self.items.block("inflow").is_none() && !self.items.is_excused("inflow") => self.fail(
                error(fields.head, "`inject inflow` needs an `inflow`")
                    .help("add one, or use `inject point`"),
            ),
            _ => amount.map(Placement::Inflow),
        }
    }

    pub(super) fn injection_point(&mut self, fields: &Fields, domain: Option<&Domain>) -> Fallible<[f64; 3]> {
        let position = self.required(fields, "position")?;
        self.require_inside(position, domain, "the injector", fields.span("position")).map(|()| position)
    }

    /// A point must lie in the domain or on its surface.
    pub(super) fn require_inside(
        &mut self,
        position: [f64; 3],
        domain: Option<&Domain>,
        subject: &str,
        span: Span,
    ) -> Fallible<()> {
        let (Some(domain), Some(names), [x, y, z]) = (domain, self.axis_names(), position) else {
            return Ok(());
        };
        let coordinates = if domain.geometry == Geometry::Box { position } else { [0.0, x.hypot(y), z] };
        for ((axis, name), coordinate) in domain.axes.iter().zip(names).zip(coordinates) {
            let (from, to) = (axis.faces[0], axis.faces[axis.cells()]);
            let slack = 1e-12 * (to - from);
            if coordinate < from - slack || coordinate > to + slack {
                let report = error(
                    span,
                    format!("{subject}, at {name} = {} m, is outside the domain", figure(coordinate)),
                );
                return self.fail(report.help(format!(
                    "give it a `position` with `{name}` from {} m to {} m",
                    figure(from),
                    figure(to)
                )));
            }
        }
        Ok(())
    }

    /// Each injector beside its block. Blocks with errors have none.
    pub(super) fn with_blocks<'c>(&self, injectors: &'c [Injector]) -> Vec<(&'c Injector, &'a Block)> {
        let mut injectors = injectors.iter().peekable();
        let pairs = self.items.blocks("inject").into_iter().filter_map(|block| {
            let is_its =
                |injector: &&Injector| injector.origin == self.origin(&injector.origin.name, head(block));
            Some((injectors.next_if(is_its)?, block))
        });
        pairs.collect()
    }

    /// Warns of droplets that are too large to be points, and refuses those that can't be liquid.
    pub(super) fn judge_injectors(&mut self, case: &Case) {
        let critical =
            case.liquid.as_ref().and_then(|liquid| liquid.critical_temperature).unwrap_or(f64::INFINITY);
        // In a cylinder the innermost cells are narrow in θ, where they are merged.
        let axes = case.domain.iter().flat_map(|domain| {
            domain
                .axes
                .iter()
                .zip(self.stand_ins.axes)
                .skip(usize::from(domain.geometry == Geometry::Cylinder))
        });
        let widths = axes
            .filter(|(axis, is_made_up)| axis.cells() > 1 && !is_made_up)
            .flat_map(|(axis, _)| axis.faces.windows(2).map(|cell| cell[1] - cell[0]));
        let narrowest = widths.fold(f64::INFINITY, f64::min);
        for (injector, block) in self.with_blocks(&case.injectors) {
            let diameter = injector.diameter.quantiles(injector.draws_by_mass()).mean_diameter;
            let span = span_in(block, "diameter");
            if diameter > narrowest && !self.is_resolved() {
                let message = format!(
                    "droplets of {} m are larger than the finest cell spacing, {} m",
                    figure(diameter),
                    figure(narrowest)
                );
                self.record(
                    warning(span, message).help("the point model needs droplets well below the cell size"),
                );
            } else if !(1e-9..=0.1).contains(&diameter) && !self.is_resolved() {
                self.record(
                    warning(span, format!("a diameter of {} m is unlikely", figure(diameter)))
                        .help("check its unit"),
                );
            }
            let surrounding = case
                .initial
                .temperature
                .value
                .as_constant()
                .filter(|_| case.inflow.is_none() && injector.from == 0.0);
            let temperature =
                injector.temperature.as_ref().map_or(surrounding, |given| given.value.as_constant());
            if let Some(temperature) = temperature.filter(|&temperature| temperature >= critical) {
                let message = format!(
                    "these droplets start at {} K, above the liquid's critical temperature of {} K",
                    figure(temperature),
                    figure(critical)
                );
                self.record(
                    warning(span_in(block, "temperature"), message)
                        .help("give them a lower `temperature`; by default it is the gas's"),
                );
            }
        }
    }
}
