//! The equations of a droplet, and their integration over a step.

pub mod breakup;
mod decay;
pub mod dense;
mod dispersion;
pub mod equations;
pub mod extras;
pub mod fault;
pub mod green;
pub mod integrator;
pub mod laws;
mod linear;
pub mod mixture;
pub mod optional;
pub mod path;
pub mod substeps;
