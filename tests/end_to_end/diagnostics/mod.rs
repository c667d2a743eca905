//! Diagnostics against exact answers, on stretched grids and on ranks that don't divide them.

mod averages;
mod clouds;
mod derivatives;
mod distributions;
mod due_times;
mod figures;
mod fluxes;
mod frozen;
mod reductions;
mod regions;
mod report;
mod resume;
mod settling;
mod snapshots;
mod stopping;
mod turbulence;
mod two_point;

use crate::support::{Case, Run};

/// A cylinder of radius 2 m and length 3 m, in which the gas moves at 1 m/s along z.
const CYLINDER: &str = "
gas air { density = 1.25 kg/m^3, viscosity = 1e-5 Pa*s }
domain cylinder {
  theta { cells = 8 }
  r { to = 2 m, cells = 7, spacing = 1 + r / (1 m) }
  z { to = 3 m, cells = 11, spacing = 1 + z / (2 m), periodic = true }
}
boundary { r_max = slip }
initial { velocity = (0, 0, 1 m/s) }
";

/// Droplets that keep their size and ride with the gas: 6000 in parcels of 3, and 1000 twice as large.
const MIST: &str = "
liquid water { density = 1000 kg/m^3 }
droplets { drag = tracer, evaporation = none, coupling = one_way }
inject volume { count = 6000, parcel_size = 3, diameter = 10 um }
inject volume { count = 1000, diameter = 20 um }
";

/// The same case on one rank, and on three.
fn on_one_and_three(text: &str) -> [Run; 2] {
    let case = Case::new(text);
    ["1", "3"].map(|ranks| case.run(&["--ranks", ranks, "--out", ranks]).succeeds())
}
