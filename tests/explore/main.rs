//! Runs small generated cases, checks what needs no reference, and prints each failing case, shrunk.

mod case;
mod choices;
mod physics;
mod run;
mod trial;

use std::collections::BTreeMap;
use std::process::ExitCode;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use case::{Case, View};
use choices::Choices;
use clap::Parser;
use trial::{Fault, REFUSED, try_case};

/// Cases that miss the accuracy of the step for a reason that CONTRIBUTING.md gives. They are printed, and count apart.
const KNOWN_MISSES: [u64; 1] = [35];

#[derive(Parser)]
#[command(name = "./x explore")]
struct Arguments {
    /// As a test, it runs only if its name holds this.
    #[arg(hide = true)]
    filter: Option<String>,
    /// The seed of the first case. The others follow it.
    #[arg(long, default_value_t = 0)]
    seed: u64,
    #[arg(long, default_value_t = 200)]
    cases: u64,
    /// Cases that run at once; by default one for each core.
    #[arg(long)]
    jobs: Option<usize>,
    /// Prints only a line for each failing case.
    #[arg(long)]
    brief: bool,
    /// Runs a few steps of each case under Valgrind's memcheck, and checks nothing else.
    #[arg(long)]
    valgrind: bool,
    /// Prints the first case, and runs nothing.
    #[arg(long)]
    show: bool,
}

fn printed(case: &Case) -> String {
    let table = case.table.as_ref().map(|table| format!("# drops.csv:\n{table}"));
    format!("{}{}", case.text, table.unwrap_or_default())
}

/// The simplest case that fails the same check, and the one that it was compared with.
fn shrunk(choices: Choices, fault: Fault) -> String {
    let retry = |choices: &Choices| {
        try_case(choices, Some(fault.check)).err().filter(|other| other.check == fault.check)
    };
    let choices = choices.shrink(|simpler| retry(simpler).is_some());
    let (case, Some(fault)) = (Case::new(&choices, View::PLAIN), retry(&choices)) else {
        return "It does not fail every time.\n".into();
    };
    let changes = fault
        .other
        .iter()
        .flat_map(|other| other.text.lines())
        .filter(|line| !case.text.lines().any(|own| own == *line));
    let changes: String = changes.map(|line| format!("# compared with: {line}\n")).collect();
    format!("# {}: {}\n{}{changes}", fault.check, fault.detail, printed(&case))
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    if arguments.filter.as_ref().is_some_and(|filter| !"explore".contains(filter)) {
        return ExitCode::SUCCESS;
    }
    if arguments.show {
        print!("{}", printed(&Case::new(&Choices::new(arguments.seed), View::PLAIN)));
        return ExitCode::SUCCESS;
    }
    run::UNDER_VALGRIND.store(arguments.valgrind, Ordering::Relaxed);
    let (next, failures) = (AtomicU64::new(0), AtomicU64::new(0));
    let verdicts = [0; 3].map(AtomicU64::new);
    let refusals = Mutex::new(BTreeMap::<String, u64>::new());
    let work = || {
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        for index in indices.take_while(|index| *index < arguments.cases) {
            let choices = Choices::new(arguments.seed.wrapping_add(index));
            match try_case(&choices, None) {
                Ok(verdict) => drop(verdicts[verdict as usize].fetch_add(1, Ordering::Relaxed)),
                Err(fault) if fault.check == REFUSED => {
                    *refusals.lock().expect("no thread has panicked").entry(fault.detail).or_default() += 1;
                }
                Err(fault) if fault.check == "shorter step" && KNOWN_MISSES.contains(&choices.seed) => {
                    println!("seed {} misses, as is known: {}", choices.seed, fault.detail);
                }
                Err(fault) => {
                    failures.fetch_add(1, Ordering::Relaxed);
                    let heading = format!("seed {} fails: {}: {}", choices.seed, fault.check, fault.detail);
                    match arguments.brief {
                        true => println!("{heading}"),
                        false => println!("{heading}\n{}", shrunk(choices, fault)),
                    }
                }
            }
        }
    };
    let jobs = arguments.jobs.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
    std::thread::scope(|scope| (0..jobs).for_each(|_| drop(scope.spawn(work))));
    let (refusals, failures) =
        (refusals.into_inner().expect("no thread has panicked"), failures.into_inner());
    refusals.iter().for_each(|(reason, count)| println!("{count} refused: {reason}"));
    let (cases, refused) = (arguments.cases, refusals.values().sum::<u64>());
    let (seed, [passes, sensitive, warned]) = (arguments.seed, verdicts.map(AtomicU64::into_inner));
    println!(
        "{cases} cases from seed {seed}: {passes} pass, {sensitive} more within their own sensitivity, {warned} warn of \
         their parcels, {refused} are refused, {failures} fail"
    );
    // A checker that refused too much would leave nothing to fail.
    ExitCode::from(u8::from(failures > 0 || cases >= 100 && 10 * refused > cases))
}
