//! Messages between ranks. One process alone never touches MPI.
//!
//! Every method but `send` and `receive` is collective, and all are for the main thread only.

#![cfg_attr(not(feature = "mpi"), allow(unused_variables))]

mod environment;
mod launch;

pub use launch::Launch;
#[cfg(feature = "mpi")]
pub use mpi::traits::Equivalence;
#[cfg(feature = "mpi")]
use mpi::{
    collective::SystemOperation,
    datatype::{Partition, PartitionMut},
    point_to_point::send_receive_into,
    topology::SimpleCommunicator,
    traits::{Communicator, CommunicatorCollectives, Destination, Root, Source},
};

use crate::base::error::{Result, RunError};

#[cfg(not(feature = "mpi"))]
pub trait Equivalence {}

#[cfg(not(feature = "mpi"))]
impl<T> Equivalence for T {}

/// This process's rank, and the number of ranks in the run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ranks {
    index: usize,
    count: usize,
}

/// Buffers for an all-to-all exchange of lists of any length.
pub struct Mail {
    /// By rank.
    pub outgoing: Vec<Vec<f64>>,
    pub incoming: Vec<f64>,
    packed: Vec<f64>,
    parts: [Vec<i32>; 4],
}

impl Mail {
    pub fn new(ranks: Ranks) -> Self {
        Self {
            outgoing: vec![Vec::new(); ranks.count],
            incoming: Vec::new(),
            packed: Vec::new(),
            parts: Default::default(),
        }
    }
}

impl Ranks {
    pub const ALONE: Self = Self { index: 0, count: 1 };

    pub fn index(self) -> usize {
        self.index
    }

    pub fn count(self) -> usize {
        self.count
    }

    pub fn is_first(self) -> bool {
        self.index == 0
    }

    #[cfg(feature = "mpi")]
    fn world(self) -> Option<SimpleCommunicator> {
        (self.count > 1).then(SimpleCommunicator::world)
    }

    /// The name of the machine that this rank is on, where there are several ranks.
    pub(crate) fn machine(self) -> Option<String> {
        #[cfg(feature = "mpi")]
        if self.count > 1 {
            return mpi::environment::processor_name().ok();
        }
        None
    }

    pub fn sum(self, values: &mut [f64]) {
        #[cfg(feature = "mpi")]
        self.reduce(values, SystemOperation::sum());
    }

    /// MPI may drop a NaN here: test for one first.
    pub fn maximum(self, values: &mut [f64]) {
        #[cfg(feature = "mpi")]
        self.reduce(values, SystemOperation::max());
    }

    /// MPI may drop a NaN here: test for one first.
    pub fn minimum(self, values: &mut [f64]) {
        #[cfg(feature = "mpi")]
        self.reduce(values, SystemOperation::min());
    }

    #[cfg(feature = "mpi")]
    fn reduce(self, values: &mut [f64], operation: SystemOperation) {
        let Some(world) = self.world() else { return };
        let mut own = [0.0; 512];
        for chunk in values.chunks_mut(own.len()) {
            let own = &mut own[..chunk.len()];
            own.copy_from_slice(chunk);
            world.all_reduce_into(&*own, chunk, operation);
        }
    }

    pub fn barrier(self) {
        #[cfg(feature = "mpi")]
        if let Some(world) = self.world() {
            world.barrier();
        }
    }

    pub fn broadcast<T: Equivalence>(self, from: usize, values: &mut [T]) {
        #[cfg(feature = "mpi")]
        if let Some(world) = self.world() {
            world.process_at_rank(from as i32).broadcast_into(values);
        }
    }

    /// Fills `all` with every rank's `own`, in order.
    pub fn gather_to_all<T: Equivalence + Copy>(self, own: &[T], all: &mut [T]) {
        #[cfg(feature = "mpi")]
        if let Some(world) = self.world() {
            return world.all_gather_into(own, all);
        }
        all.copy_from_slice(own);
    }

    /// Part n of `outgoing` goes to rank n, and part n of `incoming` comes from it. Parts are equal.
    pub fn exchange<T: Equivalence + Copy>(self, outgoing: &[T], incoming: &mut [T]) {
        #[cfg(feature = "mpi")]
        if let Some(world) = self.world() {
            return world.all_to_all_into(outgoing, incoming);
        }
        incoming.copy_from_slice(outgoing);
    }

    /// As `exchange`, with each side's parts given as (lengths, starts).
    pub fn exchange_uneven<T: Equivalence + Copy>(
        self,
        outgoing: &[T],
        outgoing_parts: (&[i32], &[i32]),
        incoming: &mut [T],
        incoming_parts: (&[i32], &[i32]),
    ) {
        #[cfg(feature = "mpi")]
        if let Some(world) = self.world() {
            return world.all_to_all_varcount_into(
                &Partition::new(outgoing, outgoing_parts.0, outgoing_parts.1),
                &mut PartitionMut::new(incoming, incoming_parts.0, incoming_parts.1),
            );
        }
        incoming.copy_from_slice(outgoing);
    }

    /// Moves list n of `outgoing` to rank n. `incoming` is replaced by all that arrives, in rank order.
    pub fn deliver(self, mail: &mut Mail) {
        let Mail { outgoing, incoming, packed, parts } = mail;
        if self.count == 1 {
            std::mem::swap(incoming, &mut outgoing[0]);
            return outgoing[0].clear();
        }
        parts.iter_mut().for_each(|part| part.resize(self.count, 0));
        let [sent, sent_starts, received, received_starts] = parts;
        packed.clear();
        for (rank, values) in outgoing.iter_mut().enumerate() {
            (sent[rank], sent_starts[rank]) = (values.len() as i32, packed.len() as i32);
            packed.append(values);
        }
        self.exchange(sent, received);
        let mut total = 0;
        for (start, length) in received_starts.iter_mut().zip(&*received) {
            *start = total;
            total += length;
        }
        incoming.resize(total as usize, 0.0);
        self.exchange_uneven(packed, (sent, sent_starts), incoming, (received, received_starts));
    }

    /// Sends to one rank while receiving from another. A rank alone may name itself on both sides.
    pub fn shift<T: Equivalence + Copy>(
        self,
        outgoing: &[T],
        to: Option<usize>,
        incoming: &mut [T],
        from: Option<usize>,
    ) {
        #[cfg(feature = "mpi")]
        if let Some(world) = self.world() {
            return match (to, from) {
                (Some(to), Some(from)) => {
                    let (to, from) = (world.process_at_rank(to as i32), world.process_at_rank(from as i32));
                    send_receive_into(outgoing, &to, incoming, &from);
                }
                (Some(to), None) => self.send(outgoing, to),
                (None, Some(from)) => self.receive(incoming, from),
                (None, None) => {}
            };
        }
        if to.or(from).is_some() {
            incoming.copy_from_slice(outgoing);
        }
    }

    pub fn send<T: Equivalence>(self, values: &[T], to: usize) {
        #[cfg(feature = "mpi")]
        if let Some(world) = self.world() {
            world.process_at_rank(to as i32).send(values);
        }
    }

    pub fn receive<T: Equivalence>(self, values: &mut [T], from: usize) {
        #[cfg(feature = "mpi")]
        if let Some(world) = self.world() {
            world.process_at_rank(from as i32).receive_into(values);
        }
    }

    /// Gives every rank the error of the first rank that has one, so that all stop together.
    pub fn agree<T>(self, outcome: Result<T>) -> Result<T> {
        if self.count == 1 {
            return outcome;
        }
        let mut first = [if outcome.is_err() { self.index } else { self.count } as f64];
        self.minimum(&mut first);
        let first = first[0] as usize;
        if first == self.count {
            return outcome;
        }
        let mut text = outcome.as_ref().err().map_or(Vec::new(), |error| error.to_string().into_bytes());
        let mut header = [text.len() as u64, u64::from(matches!(outcome, Err(RunError::Input(_))))];
        self.broadcast(first, &mut header);
        text.resize(header[0] as usize, 0);
        self.broadcast(first, &mut text);
        let text = String::from_utf8_lossy(&text).into_owned();
        Err(if header[1] == 1 { RunError::Input(text) } else { RunError::Failed(text) })
    }
}
