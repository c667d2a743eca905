//! The spheres in a checkpoint. Every method is collective.

use std::slice::from_mut;

use super::Spheres;
use super::sphere::Sphere;
use crate::base::error::{Result, RunError};
use crate::io::checkpoint::{Reader, Writer};
use crate::physics::state::State;

const GROUP: &str = "spheres";
const COUNT: &str = "spheres/count";

impl Spheres {
    pub fn save(&self, checkpoint: &mut Writer) -> Result<()> {
        checkpoint.value(COUNT, self.spheres.len() as u64)?;
        let mut spheres = self.spheres.clone();
        for (index, (name, _)) in
            Sphere::default().numbers().iter().enumerate().filter(|_| !self.spheres.is_empty())
        {
            let values: Vec<f64> =
                spheres.iter_mut().flat_map(|sphere| sphere.numbers()[index].1.to_vec()).collect();
            checkpoint.values(&format!("{GROUP}/{name}"), &values)?;
        }
        checkpoint.value("spheres/contact_time", self.contact_time)?;
        checkpoint.value("spheres/outflow", self.outflow)?;
        checkpoint.value("spheres/has_boiled", u8::from(self.has_boiled))
    }

    /// The gas must have been restored.
    pub fn restore(&mut self, checkpoint: &Reader, state: &State) -> Result<()> {
        self.spheres = Self::saved(checkpoint)?;
        checkpoint.values_into("spheres/contact_time", from_mut(&mut self.contact_time))?;
        checkpoint.values_into("spheres/outflow", from_mut(&mut self.outflow))?;
        self.has_boiled = checkpoint.value::<u8>("spheres/has_boiled")? == 1;
        self.settle(state)
    }

    /// The spheres that a checkpoint holds, if any.
    pub fn saved(checkpoint: &Reader) -> Result<Vec<Sphere>> {
        if !checkpoint.contains(GROUP) || checkpoint.value::<u64>(COUNT)? == 0 {
            return Ok(Vec::new());
        }
        let mut spheres = vec![Sphere::default(); checkpoint.values::<f64>("spheres/id")?.len()];
        for (index, (name, one)) in Sphere::default().numbers().iter().enumerate() {
            let mut values = vec![0.0_f64; one.len() * spheres.len()];
            checkpoint.values_into(&format!("{GROUP}/{name}"), &mut values)?;
            if !values.iter().all(|value| value.is_finite()) {
                let path = checkpoint.path().display();
                return Err(RunError::Input(format!("{path} is damaged: it holds a droplet that can't be")));
            }
            for (sphere, values) in spheres.iter_mut().zip(values.chunks(one.len())) {
                sphere.numbers()[index].1.copy_from_slice(values);
            }
        }
        Ok(spheres)
    }
}
