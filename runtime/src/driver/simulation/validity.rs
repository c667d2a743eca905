//! Warns when a run violates its model's assumptions: a low Mach number and a dilute spray.

use spray_compiler::case::{Case, MACH_LIMIT};
use spray_compiler::ir::Input;

use super::Clock;
use crate::coupling::CoupledGas;
use crate::flow::low_mach::Gas;
use crate::mesh::grid::{Grid, Place};
use crate::particles::{Droplets, Reader, Source};

/// The mean liquid volume fraction above which droplets collide and displace too much gas to be points.
const DILUTE_LIMIT: f64 = 0.1;
/// The volume fraction of randomly close-packed spheres.
const CLOSE_PACKING: f64 = 0.64;

/// Steps between scans of all cells or droplets: in general, and with at most `FEW_DROPLETS`.
const STRIDES: [u64; 2] = [64, 4];
const FEW_DROPLETS: u64 = 2000;
/// Scan at once if the maximum speed has grown by this factor since the last scan.
const GROWTH: f64 = 1.05;

const MACH: &str = "mach";
const VOLUME_FRACTION: &str = "volume_fraction";

pub struct Validity {
    /// γ = c_p/c_v. NaN if the gas is incompressible, or the checker has already warned.
    gamma: f64,
    /// Slower gas is not scanned. With this speed along all three axes, the ambient gas is at half the Mach limit.
    least_speed: f64,
    scanned_speed: f64,
    /// For point droplets on a grid: their reader, and the liquid's volume in each cell of a plane.
    liquid: Option<(Reader, Vec<f64>)>,
    is_two_way: bool,
}

impl Validity {
    pub fn new(case: &Case, grid: Option<&Grid>) -> Self {
        let gamma = case.heat_capacity_ratio(case.ambient.temperature, case.ambient.vapour);
        let sound = (gamma * case.ambient.pressure / case.ambient_density()).sqrt();
        let points = case.droplets.as_ref().filter(|model| model.resolved.is_none());
        Self {
            gamma: if case.mach_number().0 > MACH_LIMIT { f64::NAN } else { gamma },
            least_speed: 0.5 * MACH_LIMIT * sound / 3.0_f64.sqrt(),
            scanned_speed: 0.0,
            liquid: points.and(grid).map(|grid| {
                (Reader::new([Input::DropDiameter]), vec![0.0; grid.axes[0].cells() * grid.axes[1].cells()])
            }),
            is_two_way: points.is_some_and(|model| model.two_way),
        }
    }

    /// Call after each step. Collective.
    pub fn watch(&mut self, clock: Clock, gas: &mut Gas, droplets: Option<&mut Droplets>) {
        let is_due = |stride: u64| clock.steps.is_multiple_of(stride) || clock.is_finished();
        let speed = gas.top_speed();
        let may_be_fast = self.gamma > 0.0 && speed > self.least_speed && !gas.warnings.has_warned_of(MACH);
        if may_be_fast && (speed > GROWTH * self.scanned_speed || is_due(STRIDES[0])) {
            self.scanned_speed = speed;
            self.watch_mach_number(clock.time, gas);
        }
        if let Some(droplets) = droplets.filter(|droplets| !droplets.warnings.has_warned_of(VOLUME_FRACTION))
            && is_due(STRIDES[usize::from(droplets.count() <= FEW_DROPLETS)])
        {
            self.watch_volume_fraction(clock.time, gas, droplets);
        }
    }

    fn watch_mach_number(&self, time: f64, gas: &mut Gas) {
        let (grid, state) = (gas.grid(), gas.state());
        let ([columns, rows, planes], mut worst) = (grid.shape.cells, (0.0, [0; 3]));
        for (k, j) in (0..planes).flat_map(|k| (0..rows).map(move |j| (k, j))) {
            for i in 0..columns {
                let faces = state.velocity.components().into_iter().zip([
                    [i + 1, j, k],
                    [i, j + 1, k],
                    [i, j, k + 1],
                ]);
                let square: f64 =
                    faces.map(|(field, upper)| 0.25 * (field[[i, j, k]] + field[upper]).powi(2)).sum();
                let dynamic = square / state.specific_volume.at([i, j, k]);
                worst = if dynamic > worst.0 { (dynamic, [i, j, k]) } else { worst };
            }
        }
        let (dynamic, place) = global_maximum(grid, worst);
        let mach = (dynamic / (self.gamma * state.pressure)).sqrt();
        if mach > MACH_LIMIT {
            gas.warnings.once(MACH, || {
                format!(
                    "the gas reaches a Mach number of {mach:.2} at {place}, t = {time:.4e} s. Above {MACH_LIMIT} the \
                     low-Mach equations err by about its square, since they leave out sound and shocks: drive the \
                     gas less, or use a compressible solver"
                )
            });
        }
    }

    fn watch_volume_fraction(&mut self, time: f64, gas: &Gas, droplets: &mut Droplets) {
        let (Some((reader, volumes)), grid) = (&mut self.liquid, gas.grid()) else { return };
        let (columns, mut total, mut worst) = (grid.axes[0].cells(), [0.0], (0.0, [0; 3]));
        for k in (0..droplets.planes()).filter(|k| droplets.count_in(*k) > 0) {
            volumes.fill(0.0);
            for tile in 0..droplets.tiles_in(Source::Airborne, k) {
                droplets.read(Source::Airborne, k, tile, None, reader);
                let diameters = reader.column(0);
                for (([i, j], count), diameter) in
                    reader.cells().iter().zip(reader.parcel_sizes()).zip(diameters)
                {
                    volumes[j * columns + i] += count * std::f64::consts::FRAC_PI_6 * diameter.powi(3);
                }
            }
            // Cells that are merged near the axis count as one.
            for (j, row) in (0..).zip(volumes.chunks(columns)) {
                let sectors = grid.sectors(j);
                for cells in (0..sectors).map(|index| grid.sector(sectors, index)) {
                    let (liquid, first) =
                        (row[cells.clone()].iter().sum::<f64>(), [cells.start as isize, j, k as isize]);
                    let fraction = liquid / (grid.volume(first) * cells.len() as f64);
                    worst = if fraction > worst.0 { (fraction, first) } else { worst };
                    total[0] += liquid;
                }
            }
        }
        grid.ranks.sum(&mut total);
        let (mean, (local, place)) = (total[0] / grid.gas_volume, global_maximum(grid, worst));
        if mean > DILUTE_LIMIT || (self.is_two_way && local > CLOSE_PACKING) {
            droplets.warnings.once(VOLUME_FRACTION, || {
                format!(
                    "the liquid's volume fraction is {local:.2} in the cell at {place}, and {mean:.2e} in the whole \
                     domain, at t = {time:.4e} s. Point droplets take up no room and never meet, so they need a \
                     dilute spray: inject less, spread it over more cells or parcels, or use `droplets elsa`"
                )
            });
        }
    }
}

/// The maximum over the ranks, with the position of its cell on the lowest rank that has it. Collective.
fn global_maximum(grid: &Grid, (value, cell): (f64, [isize; 3])) -> (f64, Place) {
    let (ranks, mut most) = (grid.ranks, [value]);
    ranks.maximum(&mut most);
    let mut owner = [if value == most[0] { ranks.index() } else { ranks.count() - 1 } as f64];
    ranks.minimum(&mut owner);
    let mut coordinates = grid.place(cell, [false; 3]).coordinates;
    ranks.broadcast(owner[0] as usize, &mut coordinates);
    (most[0], grid.place_at(coordinates))
}
