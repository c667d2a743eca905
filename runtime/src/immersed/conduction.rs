//! Conduction inside a sphere that is heated evenly through its surface.
//!
//! The surface is warmer than the mean by Σ θ_n, where dθ_n/dt = −μ_n² α θ_n/a² + 2 Q/(3 m c) and
//! tan μ_n = μ_n. The higher modes are lumped in groups that double in size and keep their steady response.

use std::f64::consts::PI;

pub const MODES: usize = 10;

/// Each group's number of modes, and its μ².
#[derive(Clone, Copy)]
pub struct Conduction([(f64, f64); MODES]);

fn root(mode: usize) -> f64 {
    let base = mode as f64 * PI;
    (0..30).fold(base, |root, _| base + root.atan())
}

impl Conduction {
    pub fn new() -> Self {
        // Σ 1/μ_n² over all the modes.
        let mut left = 0.1;
        Self(std::array::from_fn(|group| {
            let modes = (1_usize << group) / 2 + 1..=1 << group;
            let count = modes.clone().count() as f64;
            let sum = if group + 1 < MODES { modes.map(|mode| root(mode).powi(-2)).sum() } else { left };
            left -= sum;
            (count, count / sum)
        }))
    }

    /// Takes a step of α Δt/a², in which the heat raises the mean temperature by `rise`. Returns how much
    /// the modes add to the surface's temperature for each kelvin of that.
    pub fn advance(&self, modes: &mut [f64; MODES], fourier: f64, rise: f64) -> f64 {
        let gains = modes.iter_mut().zip(self.0).map(|(mode, (count, square))| {
            let decay = -(-square * fourier).exp_m1();
            let gain = 2.0 / 3.0 * count * decay / (square * fourier);
            *mode += gain * rise - decay * *mode;
            gain
        });
        gains.sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Under a steady flux q the surface rises by (q a/k) (e^τ erfc(−√τ) − 1) at first, and in the end it is
    /// q a/(5 k) above the mean, which rises by 3 τ q a/k.
    #[test]
    fn a_steady_flux_heats_the_surface_as_the_exact_solution_does() {
        let surface = |time: f64| {
            let mut modes = [0.0; MODES];
            for _ in 0..20 {
                Conduction::new().advance(&mut modes, time / 20.0, 3.0 * time / 20.0);
            }
            3.0 * time + modes.iter().sum::<f64>()
        };
        for time in [1e-4_f64, 1e-3, 1e-2] {
            let exact = 2.0 * (time / PI).sqrt() * (1.0 + 2.0 / 3.0 * time) + time + 0.5 * time * time;
            assert!((surface(time) / exact - 1.0).abs() < 0.02, "{} for {exact}", surface(time));
        }
        assert!((surface(2.0) - 6.2).abs() < 1e-9);
    }
}
