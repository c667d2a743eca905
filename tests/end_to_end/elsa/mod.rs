//! `droplets elsa`.

mod mist;
mod refusals;
mod runs;
mod transport;

use crate::support::Run;

/// Water at a thousand times the density of the air, from 20 µs to 0.7 ms.
const WATER_JET: &str = "
gas air
liquid water { density = 1000 kg/m^3 }
domain cylinder {
  theta { cells = 1 }
  r { to = 10 mm, cells = 21, spacing = 1 + 0.7 * max(r / (0.1 mm) - 1, 0) }
  z { to = 30 mm, cells = 47, spacing = 1 + z / (4 mm) }
}
boundary { r_max = open, z_max = outflow }
ambient { temperature = 353 K }
turbulence k_epsilon
droplets elsa {
  nozzle { diameter = 0.2 mm, injection_pressure = 5 MPa + 1 atm, discharge_coefficient = 0.8, temperature = 300 K, from = 20 us, until = 0.7 ms }
}
time { end = 1 ms }
series totals every 20 us {
  momentum = integral(liquid.mixture_density * gas.u.z)
  emptiest = min(liquid.volume_fraction)
  fullest = max(liquid.volume_fraction)
  driest = min(gas.Y)
  hottest = max(max(gas.T, liquid.T))
  coldest = min(min(gas.T, liquid.T))
  size = max(liquid.d)
  shear = max(abs(grad(gas.u.z).r))
  suction = min(gas.p_dynamic)
}";

fn assert_ledger_closes(run: &Run) {
    for account in ["gas_mass", "fuel", "energy"] {
        let imbalance = run.number(&format!("/ledger/{account}/imbalance"));
        assert!(imbalance.abs() < 1e-11, "{account}: {imbalance:e}");
    }
}
