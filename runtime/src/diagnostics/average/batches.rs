//! Batch means: statistics summed over time in batches of equal length, whose scatter gives the standard error.

use crate::base::error::Result;
use crate::diagnostics::sampling::Layout;
use crate::io::checkpoint::{Reader, Writer};
use crate::mesh::grid::Grid;

/// Fewer batches give no useful estimate of the variance.
const MIN_BATCHES: usize = 4;

pub struct Batch {
    pub duration: f64,
    pub layer: Vec<f64>,
}

/// When the last batch is full, neighbours are merged in pairs. So at least half the batches are always in use, and
/// their bounds do not depend on the end time.
pub struct Batches {
    pub batches: Vec<Batch>,
    /// The time that a full batch spans; 0 before the first interval.
    length: f64,
}

impl Batches {
    pub fn new(count: usize, empty: &[f64]) -> Self {
        Self {
            batches: (0..count).map(|_| Batch { duration: 0.0, layer: empty.to_vec() }).collect(),
            length: 0.0,
        }
    }

    pub fn duration(&self) -> f64 {
        self.batches.iter().map(|batch| batch.duration).sum()
    }

    /// Adds the next time interval: two samples, each with its quadrature weight in seconds, and the flux `totals`.
    pub fn add(&mut self, layout: &Layout, layers: [(&[f64], f64); 2], totals: Option<&[f64]>) {
        let duration = layers[0].1 + layers[1].1;
        if duration <= 0.0 {
            return;
        }
        if self.length == 0.0 {
            self.length = duration;
        }
        let middle = self.duration() + 0.5 * duration;
        while middle >= self.length * self.batches.len() as f64 {
            self.merge_pairs(layout);
        }
        let index = ((middle / self.length) as usize).min(self.batches.len() - 1);
        let batch = &mut self.batches[index];
        batch.duration += duration;
        for (layer, duration) in layers.into_iter().chain(totals.map(|totals| (totals, 1.0))) {
            layout.merge_in_parallel(&mut batch.layer, layer, duration);
        }
    }

    fn merge_pairs(&mut self, layout: &Layout) {
        for pair in 0..self.batches.len() / 2 {
            let [first, second] = &mut self.batches[2 * pair..][..2] else { continue };
            layout.merge_in_parallel(&mut first.layer, &second.layer, 1.0);
            layout.clear(&mut second.layer);
            first.duration += std::mem::take(&mut second.duration);
            self.batches.swap(pair, 2 * pair);
        }
        self.length *= 2.0;
    }

    /// The batches in use, except `omitted`.
    pub fn without(&self, omitted: Option<usize>) -> impl Iterator<Item = &Batch> {
        let used = self.batches.iter().enumerate().filter(move |(index, _)| Some(*index) != omitted);
        used.map(|(_, batch)| batch).filter(|batch| batch.duration > 0.0)
    }

    /// Each batch i with its jackknife factor f_i = (1 − T_i/T)² n/(n − 1), for Var θ = Σ f_i (θ_(i) − θ)², where
    /// θ_(i) omits batch i. For a plain mean this is the variance of weighted batch means.
    pub fn jackknife(&self) -> Vec<(usize, f64)> {
        let (count, total) = (self.without(None).count(), self.duration());
        let factor =
            |batch: &Batch| (1.0 - batch.duration / total).powi(2) * count as f64 / (count as f64 - 1.0);
        let used =
            self.batches.iter().enumerate().filter(|(_, batch)| count >= MIN_BATCHES && batch.duration > 0.0);
        used.map(|(index, batch)| (index, factor(batch))).collect()
    }

    /// T_i/T: a batch's fraction of the averaging time.
    pub fn share(&self, index: usize) -> f64 {
        self.batches[index].duration / self.duration()
    }

    pub fn save(&self, writer: &mut Writer, name: &str, split: Option<&Grid>) -> Result<()> {
        writer.value(&format!("{name}/batch_length"), self.length)?;
        let durations: Vec<_> = self.batches.iter().map(|batch| batch.duration).collect();
        writer.values(&format!("{name}/durations"), &durations)?;
        let mut used = self.batches.iter().enumerate().filter(|(_, batch)| batch.duration > 0.0);
        used.try_for_each(|(index, batch)| {
            save_layer(writer, &format!("{name}/batch_{index}"), &batch.layer, split)
        })
    }

    pub fn restore(
        &mut self,
        reader: &Reader,
        name: &str,
        layout: &Layout,
        split: Option<&Grid>,
    ) -> Result<()> {
        self.length = reader.value(&format!("{name}/batch_length"))?;
        let mut durations = vec![0.0; self.batches.len()];
        reader.values_into(&format!("{name}/durations"), &mut durations)?;
        for (index, (batch, duration)) in self.batches.iter_mut().zip(durations).enumerate() {
            batch.duration = duration;
            if duration > 0.0 {
                restore_layer(reader, &format!("{name}/batch_{index}"), &mut batch.layer, layout, split)?;
            }
        }
        Ok(())
    }
}

/// `split` is the grid, if the layer is distributed over the ranks by planes.
pub fn save_layer(writer: &mut Writer, name: &str, layer: &[f64], split: Option<&Grid>) -> Result<()> {
    match split {
        Some(grid) => writer.planes(name, layer, grid),
        None => writer.values(name, layer),
    }
}

pub fn restore_layer(
    reader: &Reader,
    name: &str,
    layer: &mut [f64],
    layout: &Layout,
    split: Option<&Grid>,
) -> Result<()> {
    let read = |layer: &mut [f64]| match split {
        Some(grid) => reader.planes(name, layer, grid),
        None => reader.values_into(name, layer),
    };
    let (outcome, width) = (read(layer), layout.width());
    let (Err(_), Some(volume_fallback)) = (&outcome, layout.volume_fallback) else { return outcome };
    let mut older = vec![0.0; layer.len() / width * (width - 1)];
    read(&mut older)?;
    for (bin, older) in layer.chunks_mut(width).zip(older.chunks(width - 1)) {
        bin[..width - 1].copy_from_slice(older);
        bin[width - 1] = older[volume_fallback];
    }
    Ok(())
}
