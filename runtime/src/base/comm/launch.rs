//! Starting and ending MPI.

use std::time::Duration;

use super::{Ranks, environment};
use crate::base::error::{Result, RunError};

/// Keeps MPI alive; dropping it waits for all ranks and finalises MPI.
pub struct Launch {
    job: Option<Job>,
}

impl Launch {
    /// Joins the other ranks if a launcher started this process. `MPI_Init` takes a third of a second,
    /// so it is skipped otherwise.
    pub fn detect() -> Result<Self> {
        if !Self::is_under_launcher() {
            return Ok(Self { job: None });
        }
        let launch = Self { job: Job::join() };
        // Some launchers tell a process only its rank.
        match environment::count().or((environment::rank() > 0).then_some(0)) {
            Some(count) if count != 1 && launch.ranks().count == 1 => {
                let count = if count > 1 { count.to_string() } else { "several".into() };
                let cause = match cfg!(feature = "mpi") {
                    true => {
                        "they can't reach each other: use the `mpirun` of the MPI that Spray was built \
                             with, or `srun --mpi=pmix`"
                    }
                    false => "this program was built without MPI: start it once, and use `--threads`",
                };
                Err(RunError::Input(format!("a launcher started {count} copies of this run, and {cause}")))
            }
            _ => Ok(launch),
        }
    }

    pub fn is_under_launcher() -> bool {
        environment::is_launched()
    }

    /// Whether this process should report a failure of `detect`.
    pub fn is_first_process() -> bool {
        environment::rank() == usize::from(environment::count().is_none())
    }

    /// Whether MPI allows other threads besides the one that calls it.
    pub fn allows_threads(&self) -> bool {
        self.job.as_ref().is_none_or(Job::allows_threads)
    }

    pub fn ranks(&self) -> Ranks {
        self.job.as_ref().map_or(Ranks::ALONE, Job::ranks)
    }

    /// A barrier with a timeout: whether all ranks arrive in time. It is safe while others wait for other messages.
    pub fn meet_within(&self, timeout: Duration) -> bool {
        self.job.as_ref().is_none_or(|job| job.meet_within(timeout))
    }

    /// Ends every rank at once. Only the main thread may call MPI, so any other leaves the rest to the launcher.
    pub fn abort(status: u8) -> ! {
        #[cfg(feature = "mpi")]
        if with_mpi::IS_MAIN_THREAD.get() && !mpi::is_finalized() {
            mpi::traits::Communicator::abort(&mpi::topology::SimpleCommunicator::world(), status.into());
        }
        // SAFETY: it ends the process without the handlers that `exit` runs, which other threads may be in.
        unsafe { libc::_exit(status.into()) }
    }
}

#[cfg(feature = "mpi")]
use with_mpi::Job;

#[cfg(feature = "mpi")]
mod with_mpi {
    use std::cell::Cell;
    use std::time::{Duration, Instant};

    use mpi::environment::Universe;
    use mpi::topology::SimpleCommunicator;
    use mpi::traits::{Communicator, CommunicatorCollectives};

    use crate::base::comm::Ranks;

    thread_local! {
        pub static IS_MAIN_THREAD: Cell<bool> = const { Cell::new(false) };
    }

    pub struct Job {
        granted: mpi::Threading,
        /// Used only for the barrier after a failure. It must be dropped before `universe`.
        on_failure: SimpleCommunicator,
        universe: Universe,
    }

    impl Job {
        pub fn join() -> Option<Self> {
            let (universe, granted) = mpi::initialize_with_threading(mpi::Threading::Funneled)?;
            IS_MAIN_THREAD.set(true);
            Some(Self { granted, on_failure: universe.world().duplicate(), universe })
        }

        pub fn allows_threads(&self) -> bool {
            self.granted >= mpi::Threading::Funneled
        }

        pub fn ranks(&self) -> Ranks {
            let world = self.universe.world();
            Ranks { index: world.rank() as usize, count: world.size() as usize }
        }

        pub fn meet_within(&self, timeout: Duration) -> bool {
            let (deadline, mut barrier) = (Instant::now() + timeout, self.on_failure.immediate_barrier());
            while let Err(pending) = barrier.test() {
                if Instant::now() > deadline {
                    // A barrier can't be cancelled, and dropping it unfinished is a panic.
                    std::mem::forget(pending);
                    return false;
                }
                barrier = pending;
                std::thread::sleep(Duration::from_millis(1));
            }
            true
        }
    }

    impl Drop for Job {
        /// A launcher kills all ranks when one exits with an error, and the first may still be writing.
        fn drop(&mut self) {
            self.universe.world().barrier();
        }
    }
}

#[cfg(not(feature = "mpi"))]
enum Job {}

#[cfg(not(feature = "mpi"))]
impl Job {
    fn join() -> Option<Self> {
        None
    }

    fn allows_threads(&self) -> bool {
        match *self {}
    }

    fn ranks(&self) -> Ranks {
        match *self {}
    }

    fn meet_within(&self, _: Duration) -> bool {
        match *self {}
    }
}
