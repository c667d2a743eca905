//! The convective and diffusive rates along θ in a ring, with its momentum filtered and its scalars merged.

use std::f64::consts::FRAC_PI_2;

use crate::mesh::grid::Grid;

/// Factors on 1/Δ and 1/Δ² of the first axis, where Δ is an angle in a cylinder.
#[derive(Clone, Copy)]
pub struct RingRates {
    /// The factor for a cell's own speed.
    pub convection: f64,
    /// The additional factor for the ring's mean u_θ.
    pub swirl: f64,
    pub diffusion: f64,
}

impl RingRates {
    /// Momentum is stable at longer steps than the case's CFL and diffusion numbers allow. `discounts` are the ratios
    /// of those numbers to momentum's limits.
    pub fn new(grid: &Grid, j: isize, has_scalars: bool, discounts: [f64; 2]) -> Self {
        let (cells, radius, angle) = (grid.axes[0].cells(), grid.scale(j), grid.axes[0].width(0));
        let mode = grid.highest_mode(j) as f64;
        let difference = (mode * angle).min(FRAC_PI_2).sin();
        // Swirl advects a ring's highest mode indefinitely, and also rotates its components. Flow across the axis soon
        // leaves the ring: its effective wavenumber is 1.75/Δr, for any number of cells.
        let swirling = (difference + angle).max(2.0 * angle) * discounts[0];
        let crossing = difference.min(2.0 * radius * angle / grid.axes[1].width(0)).max(angle) * discounts[0];
        let inverse_merged = match has_scalars || grid.sectors(j) == cells {
            true if cells > 1 => 1.0 / (cells / grid.sectors(j)) as f64,
            _ => 0.0,
        };
        let convection = crossing.max(inverse_merged);
        // The vector Laplacian's (m² + 1)/r². Its cross term acts only on what the projection removes.
        let viscous = ((2.0 * (0.5 * mode * angle).sin()).powi(2) + angle * angle) * discounts[1];
        Self {
            convection: convection / radius,
            swirl: (swirling.min((2.0 * angle).max(1.0)) - convection).max(0.0) / radius,
            diffusion: viscous.max(4.0 * inverse_merged * inverse_merged) / (radius * radius),
        }
    }

    /// `swirl` × |mean u_θ|, which adds to a cell's speed × `convection`.
    #[inline]
    pub fn of_swirl(&self, speeds: &[f64]) -> f64 {
        if self.swirl == 0.0 {
            0.0
        } else {
            self.swirl * speeds.iter().sum::<f64>().abs() / speeds.len() as f64
        }
    }
}
