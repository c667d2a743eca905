//! Lagrangian two-time statistics. A droplet's values at the start of a window are kept on rank id mod ranks.

use spray_compiler::case::{Diagnostic, Supplied, TwoPoint};
use spray_compiler::ir::{Expression, Input};

use super::{DropletRows, PairBuffer, TwoPointSampler, sampled};
use crate::base::comm::{Mail, Ranks};
use crate::base::error::Result;
use crate::diagnostics::sampling::{Scene, Setup};
use crate::io::checkpoint::{Reader, Writer};

/// A row starts with the id and the parcel size (0 outside the `where`). The sampled values follow.
const HEAD: usize = 2;

pub struct Paths {
    droplets: DropletRows,
    from: f64,
    every: f64,
    /// The number of intervals in a window. Each window starts as the previous one ends.
    lags: u64,
    /// The rows at the start of the window, by ascending id.
    origins: Vec<f64>,
    /// The id and offset of each received row, by ascending id.
    order: Vec<(u64, usize)>,
    buffer: PairBuffer,
    mail: Mail,
}

impl Paths {
    pub fn new(
        diagnostic: &Diagnostic,
        statistics: &TwoPoint,
        condition: &Expression,
        setup: &mut Setup,
    ) -> Result<Self> {
        let head = [Input::DropId.into(), condition.select(Supplied::Size, 0.0)];
        let outputs: Vec<_> = head.into_iter().chain(sampled(statistics)).collect();
        let lags = statistics.axis.count as u64 - 1;
        Ok(Self {
            droplets: DropletRows::new(&diagnostic.name, &outputs, &1.0.into(), setup)?,
            from: diagnostic.from,
            every: statistics.axis.upper / lags as f64,
            lags,
            origins: Vec::new(),
            order: Vec::new(),
            buffer: PairBuffer::new(&diagnostic.name, statistics)?,
            mail: Mail::new(setup.workspace.ranks),
        })
    }

    /// Collective.
    fn deliver(&mut self, ranks: Ranks) {
        ranks.deliver(&mut self.mail);
        self.order.clear();
        self.order.extend(
            self.mail
                .incoming
                .iter()
                .enumerate()
                .step_by(self.droplets.width)
                .map(|(at, id)| (*id as u64, at)),
        );
        self.order.sort_unstable();
    }

    fn begin_window(&mut self) {
        self.origins.clear();
        let rows = self.order.iter().map(|(_, at)| &self.mail.incoming[*at..][..self.droplets.width]);
        rows.filter(|row| row[1] != 0.0).for_each(|row| self.origins.extend_from_slice(row));
    }

    /// Adds the droplets that still exist.
    fn add(&mut self, lag: u64, layer: &mut [f64]) {
        let (width, mut order) = (self.droplets.width, self.order.iter().peekable());
        for origin in self.origins.chunks(width) {
            while order.next_if(|(id, _)| *id < origin[0] as u64).is_some() {}
            if let Some((_, at)) = order.next_if(|(id, _)| *id == origin[0] as u64) {
                let rows = [origin, &self.mail.incoming[*at..][..width]];
                self.buffer.add(rows.map(|row| &row[HEAD..]), lag as usize, origin[1], layer);
            }
        }
        self.buffer.flush(layer);
    }
}

fn owner(id: f64, ranks: Ranks) -> usize {
    (id as u64 % ranks.count() as u64) as usize
}

impl TwoPointSampler for Paths {
    fn sample(&mut self, scene: &Scene, layer: &mut [f64]) {
        let (intervals, ranks) = ((scene.time - self.from) / self.every, scene.workspace.ranks);
        // The end of a run may fall between two lags. The clock may move a sample by 0.1 % of a step, to join another.
        if (intervals - intervals.round()).abs() > 2e-3 {
            return;
        }
        self.droplets.visit(scene, |id, row| self.mail.outgoing[owner(id, ranks)].extend(row));
        self.deliver(ranks);
        let lag = intervals.round() as u64 % self.lags;
        if lag == 0 {
            self.add(self.lags, layer);
            self.begin_window();
        }
        self.add(lag, layer);
    }

    fn save(&self, writer: &mut Writer, name: &str) -> Result<()> {
        let width = self.droplets.width;
        (0..width).try_for_each(|column| {
            let values: Vec<f64> = self.origins.chunks(width).map(|row| row[column]).collect();
            writer.rows(&format!("{name}/origin_{column}"), &values)
        })
    }

    fn restore(&mut self, reader: &Reader, name: &str, ranks: Ranks) -> Result<()> {
        let columns =
            (0..self.droplets.width).map(|column| reader.rows::<f64>(&format!("{name}/origin_{column}")));
        let columns = columns.collect::<Result<Vec<_>>>()?;
        for row in 0..columns.iter().map(Vec::len).min().unwrap_or(0) {
            self.mail.outgoing[owner(columns[0][row], ranks)]
                .extend(columns.iter().map(|column| column[row]));
        }
        self.deliver(ranks);
        self.begin_window();
        Ok(())
    }
}
