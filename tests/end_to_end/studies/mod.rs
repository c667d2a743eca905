//! Sweeps, fits and studies of convergence.

mod converge;
mod fit;
mod sweep;

/// A droplet that follows the d² law exactly: d² = d0² − K t, with K = `a` × `b` × `unit`.
const D_SQUARED: &str = "
param d0 = 100 um
param a = 1
param b = 1
let unit = 1e-9 m^2/s
law evaporation plain {
  let rate = pi / 4 * liquid.density(drop.T) * drop.d * a * b * unit
  mass_rate = rate
  heat_rate = rate * liquid.latent_heat(drop.T)
}
gas air
liquid water { density = 1000 kg/m^3 }
domain unbounded
droplets { drag = tracer, evaporation = plain }
inject point { count = 1, diameter = d0 }
time { end = 1 s, step = 0.01 s }
series history every 0.1 s { area = sum(drop.d^2) }
result K = -slope(history.area, from: 0 s, to: 1 s)
";
