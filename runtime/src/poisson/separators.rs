//! The reduced cyclic systems that couple the slabs: one unknown for each rank and mode.
//!
//! The modes are shared out among the ranks, so that no rank's work or messages grow with their number.

use crate::base::comm::Ranks;

pub struct Separators {
    ranks: Ranks,
    /// Modes in a row of `values`.
    width: usize,
    /// By row of modes: the values for the separator below, then those for this slab's own.
    pub values: Vec<f64>,
    /// By the rank that holds the slab, then by mode: see `Tridiagonal::couplings`.
    couplings: Vec<[f64; 4]>,
    /// The index, among this rank's modes, of the singular one.
    singular: Option<usize>,
    outgoing: Vec<[f64; 2]>,
    incoming: Vec<[f64; 2]>,
    elimination: Vec<[f64; 3]>,
}

impl Separators {
    /// If `singular`, the very first mode is the constant one.
    pub fn new(ranks: Ranks, width: usize, mut couplings: Vec<[f64; 4]>, singular: bool) -> Self {
        let (modes, padded) = (couplings.len(), couplings.len().next_multiple_of(ranks.count()));
        couplings.resize(padded, [0.0, 0.0, 0.0, 1.0]);
        let mut gathered = couplings.clone();
        ranks.exchange(couplings.as_flattened(), gathered.as_flattened_mut());
        let messages = if ranks.count() > 1 { padded } else { 0 };
        Self {
            ranks,
            width,
            values: vec![0.0; 2 * modes],
            couplings: gathered,
            singular: (singular && ranks.is_first()).then_some(0),
            outgoing: vec![[0.0; 2]; messages],
            incoming: vec![[0.0; 2]; messages],
            elimination: vec![[0.0; 3]; ranks.count()],
        }
    }

    /// On a single rank the separator below is the slab's own. Returns each mode's factor from the summed right side to
    /// the solution.
    pub fn lone_factors(&self) -> Vec<f64> {
        let factor = |(mode, coupling): (usize, &[f64; 4])| match Some(mode) == self.singular {
            true => 0.0,
            false => 1.0 / coupling.iter().sum::<f64>(),
        };
        self.couplings.iter().enumerate().map(factor).collect()
    }

    /// Replaces the slab's contributions to the right sides in `values` by the solution. Needs two ranks or more.
    pub fn solve(&mut self) {
        for (row, messages) in self.values.chunks(2 * self.width).zip(self.outgoing.chunks_mut(self.width)) {
            for (mode, message) in messages.iter_mut().enumerate() {
                *message = [row[mode], row[self.width + mode]];
            }
        }
        self.ranks.exchange(self.outgoing.as_flattened(), self.incoming.as_flattened_mut());
        for mode in 0..self.incoming.len() / self.ranks.count() {
            self.solve_mode(mode);
        }
        self.ranks.exchange(self.incoming.as_flattened(), self.outgoing.as_flattened_mut());
        for (row, messages) in self.values.chunks_mut(2 * self.width).zip(self.outgoing.chunks(self.width)) {
            for (mode, message) in messages.iter().enumerate() {
                [row[mode], row[self.width + mode]] = *message;
            }
        }
    }

    /// The cyclic Thomas algorithm: each unknown is a constant plus a multiple of the last, which is found at the end.
    fn solve_mode(&mut self, mode: usize) {
        let (count, last) = (self.ranks.count(), self.ranks.count() - 1);
        let share = self.incoming.len() / count;
        let equation = |rank: usize| {
            let (own, next) = (rank * share + mode, if rank == last { 0 } else { rank + 1 } * share + mode);
            let right = self.incoming[own][1] + self.incoming[next][0];
            let (own, next) = (self.couplings[own], self.couplings[next]);
            (own[2], own[3] + next[0], next[1], right)
        };
        // Unknown n = constant + of_last × the last unknown + of_next × unknown n + 1.
        let (mut constant, mut of_last, mut of_next) = (0.0, 1.0, 0.0);
        for rank in 0..last {
            let (lower, diagonal, upper, right) = equation(rank);
            let pivot = 1.0 / (diagonal + lower * of_next);
            (constant, of_last, of_next) =
                ((right - lower * constant) * pivot, -lower * of_last * pivot, -upper * pivot);
            self.elimination[rank] = [constant, of_last, of_next];
        }
        self.elimination[last] = [0.0, 1.0, 0.0];
        for rank in (0..last).rev() {
            let ([constant, of_last, of_next], next) = (self.elimination[rank], self.elimination[rank + 1]);
            self.elimination[rank] = [constant + of_next * next[0], of_last + of_next * next[1], 0.0];
        }
        let (lower, diagonal, upper, right) = equation(last);
        let (before, after) = (self.elimination[last - 1], self.elimination[0]);
        let closing = match Some(mode) == self.singular {
            true => 0.0,
            false => {
                (right - lower * before[0] - upper * after[0])
                    / (diagonal + lower * before[1] + upper * after[1])
            }
        };
        let mut below = closing;
        for (rank, [constant, of_last, _]) in self.elimination.iter().enumerate() {
            let own = constant + of_last * closing;
            self.incoming[rank * share + mode] = [below, own];
            below = own;
        }
    }
}
