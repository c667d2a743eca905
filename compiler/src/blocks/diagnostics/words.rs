//! The words of diagnostics, and of the results that read them.

use crate::schema::words::{Word, word};

#[rustfmt::skip]
pub const DIAGNOSTICS: &[Word] = &[
    word("series", "series NAME every T { a = … }", "Reductions over the whole domain, row by row in time."),
    word("average", "average NAME over AXIS from T { a = … }", "Reductions over time and the axes named."),
    word("histogram", "histogram NAME { a = bins(…) }", "The distribution of one quantity, or of two jointly."),
    word("spectrum", "spectrum NAME over AXIS from T { E = gas.u }", "Half the square of each column, by wavenumber: in shells, or along the periodic axes named."),
    word("structure", "structure NAME over AXIS from T { S2 = increment(gas.u.x)^2 }", "Means of formulas of two places, by their separation along a periodic axis."),
    word("pairs", "pairs NAME from T { distance = bins(pair.distance, 0, 1 mm, 20), g = radial_distribution() }", "Means of formulas of two droplets, by their distance."),
    word("paths", "paths NAME every T { lag = lags(50), R = dot(drop.u, shifted(drop.u)) }", "Means of formulas of one droplet at two times, by the lag."),
    word("snapshot", "snapshot NAME every T { a = … }", "Values in every cell, or of every droplet."),
    word("track", "track NAME every T where drop.id < 10 { a = … }", "The histories of chosen droplets."),
    word("figure", "figure NAME { x = …, curves { a = … } }", "A plot for a paper, as SVG, PDF and CSV."),
    word("overlay", "overlay NAME { on = SERIES.COLUMN, table = \"FILE.csv\" }", "Measurements to draw over a curve, and for `spray fit`."),
];

/// The settings before a diagnostic's brace.
#[rustfmt::skip]
pub const SETTINGS: &[Word] = &[
    word("every", "every TIME", "The time between samples."),
    word("from", "from TIME", "When sampling starts."),
    word("until", "until TIME", "When sampling stops."),
    word("where", "where CONDITION", "Only the cells and droplets for which it holds. `z == c` is a slice."),
    word("over", "over AXIS, AXIS", "The axes that an average reduces, or along which a `spectrum` or a `structure` is taken."),
];

/// The functions of a diagnostic's columns.
#[rustfmt::skip]
pub const REDUCTIONS: &[Word] = &[
    word("mean", "mean(a)", "Over droplets if `a` mentions `drop`, else over the gas by volume."),
    word("std", "std(a)", "Standard deviation, weighted like `mean`."),
    word("quantile", "quantile(a, 0.5, weight: drop.mass)", "The value below which that share lies, weighted like `mean` and by any `weight:`."),
    word("min", "min(a)", "The least value."),
    word("max", "max(a)", "The greatest value."),
    word("integral", "integral(a)", "Over the volume of the gas."),
    word("sum", "sum(a)", "Over droplets; a tracked particle counts `parcel_size` times."),
    word("count", "count(drop)", "The number of droplets, or of those that meet a condition."),
    word("density", "density(a)", "A sum over droplets, per volume."),
    word("covariance", "covariance(a, b)", "The mean product of two fluctuations: a Reynolds stress, or a turbulent flux."),
    word("flux", "flux(gas.rho * gas.u, z: 0.1 m)", "The flow of a vector through a surface, or with no coordinate through each layer. In an average that keeps axes along the surface, it is per area."),
    word("stuck", "stuck(drop.mass, on: z_min)", "A sum over the droplets that have stuck, `on:` any face, patch or solid, as they were then: since t = 0 in a series, and over its window in an average, per area if that keeps axes. In `bins` it chooses those droplets."),
    word("escaped", "escaped(drop.mass, on: z_max)", "The same for those that have left the domain."),
    word("projected_volume", "projected_volume(drop, along: x)", "Inside a reduction, or in a snapshot: the liquid's volume per area on the line through a cell, along x or y."),
    word("optical_depth", "optical_depth(drop, along: x)", "The same for twice the droplets' cross-sections. Light is dimmed by exp(−depth)."),
    word("force", "force(SOLID)", "The gas's force on a solid, without buoyancy."),
    word("heat", "heat(SOLID)", "The heat that a solid gives the gas in a second."),
    word("collisions", "collisions(a)", "The collisions in a second, each weighted by a formula or a condition of `drop` and `other`, if one is given."),
    word("turbulent_dissipation", "turbulent_dissipation()", "The mean dissipation, less that of the mean flow."),
    word("clustering", "clustering(drop)", "1 if droplets lie at random, and more if they cluster at the scale of a cell."),
    word("crowding", "crowding(drop)", "Inside a reduction: the other droplets per volume in a droplet's cell."),
    word("bins", "bins(a, lower, upper, count)", "An axis of a histogram. It takes `weight:`, and `scale: log`."),
    word("lags", "lags(count)", "The first column of `paths`: lags of up to so many of its intervals."),
    word("shifted", "shifted(a)", "`a` at the second place of a `structure`, or at the later time of `paths`."),
    word("increment", "increment(a)", "`shifted(a) - a`."),
    word("radial_distribution", "radial_distribution()", "A column of `pairs`: their number, over that of droplets that lie at random."),
    word("times", "times(1 ms, 2 ms, …)", "The first axis of a histogram that is taken at each of these times."),
];

/// The functions that read a finished diagnostic; so do `mean`, `std`, `min` and `max`.
#[rustfmt::skip]
pub const LOOKUPS: &[Word] = &[
    word("last", "last(SERIES.COLUMN)", "The value in the last row."),
    word("at", "at(NAME.COLUMN, r: 0, z: 0.1 m)", "The value at a place or time, interpolated linearly; with some axes left out, the profile along those. Inside a diagnostic, a probe of any formula."),
    word("crossing", "crossing(PROFILE, level)", "Where a profile or series first reaches a level."),
    word("uncertainty", "uncertainty(a)", "The standard error of a number that is read from averages."),
    word("slope", "slope(PROFILE, from: a, to: b)", "The slope of a straight line fitted by least squares."),
];
