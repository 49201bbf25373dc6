//! Runs the contenders of each case, and keeps each one's median time and its result.

use std::fmt;
use std::time::{Duration, Instant};

use regex::Regex;

use crate::builds::{BUILDS, OURS, with_build};

/// How long the timed part of one round took, and a checksum of what it left.
pub type Round = (Duration, u64);

pub fn timed<R>(work: impl FnOnce() -> R) -> (Duration, R) {
    let start = Instant::now();
    let result = work();
    (start.elapsed(), result)
}

/// One cell of the grid.
#[derive(Clone, Copy, PartialEq)]
pub struct Case {
    pub workload: &'static str,
    pub shape: &'static str,
    pub kind: &'static str,
}

impl Case {
    pub fn new(workload: &'static str, shape: &'static str) -> Case {
        Case { workload, shape, kind: "set" }
    }

    pub fn sparse(workload: &'static str) -> Case {
        Case::new(workload, "sparse")
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}/{}", self.workload, self.shape, self.kind)
    }
}

pub struct Timing {
    pub case: Case,
    /// A peer, or a build of Riffle.
    pub contender: &'static str,
    pub nanoseconds: f64,
    checksum: u64,
}

pub struct Harness {
    pub filter: Regex,
    /// The names of all workloads.
    workloads: Vec<&'static str>,
    rounds: usize,
    /// False leaves the peers out, for a profiler.
    with_peers: bool,
    pub timings: Vec<Timing>,
}

impl Harness {
    /// The first argument picks cases, and `RIFFLE_ROUNDS` says how often each is run.
    pub fn new(workloads: Vec<&'static str>) -> Result<Harness, Box<dyn std::error::Error>> {
        let filter = Regex::new(&std::env::args().nth(1).unwrap_or_default())?;
        let rounds = std::env::var("RIFFLE_ROUNDS").map_or(Ok(5), |rounds| rounds.parse())?;
        let with_peers = std::env::var_os("RIFFLE_ALONE").is_none();
        Ok(Harness { filter, workloads, rounds, with_peers, timings: vec![] })
    }

    pub fn wants(&self, case: Case) -> bool {
        self.filter.is_match(&case.to_string())
    }

    /// Whether the inputs of a shape are worth making.
    pub fn wants_shape(&self, shape: &'static str) -> bool {
        let kinds = ["set", "multiset", "map", "marks"];
        self.workloads
            .iter()
            .any(|workload| kinds.iter().any(|kind| self.wants(Case { workload, shape, kind })))
    }

    /// Times `round`, which does `operations` from the same start each time. Riffle runs it in
    /// each of its builds.
    pub fn run(
        &mut self,
        case: Case,
        contender: &'static str,
        operations: usize,
        mut round: impl FnMut() -> Round,
    ) {
        if !self.wants(case) || !(self.with_peers || contender == OURS) {
            return;
        }
        let builds = BUILDS.iter().map(|build| build.name);
        let names = if contender == OURS { builds.collect() } else { vec![contender] };
        // The builds take turns, so that a noisy moment falls on them all. Short rounds are noisy
        // too, and cheap to repeat.
        let mut runs = vec![vec![]; names.len()];
        let is_short = |rounds: &[Round]| rounds[0].0 < Duration::from_millis(5);
        while runs[0].len() < self.rounds || (is_short(&runs[0]) && runs[0].len() < 5 * self.rounds)
        {
            for (build, rounds) in runs.iter_mut().enumerate() {
                rounds.push(with_build(build, &mut round));
            }
        }
        for (mut rounds, contender) in runs.into_iter().zip(names) {
            rounds.sort();
            let (median, checksum) = rounds[rounds.len() / 2];
            let earlier = self.timings.iter().filter(|timing| timing.case == case);
            let mut sums = earlier.map(|timing| timing.checksum).chain(rounds.iter().map(|r| r.1));
            assert!(sums.all(|sum| sum == checksum), "{contender} gives another result on {case}");
            let nanoseconds = median.as_nanos() as f64 / operations as f64;
            let best = rounds[0].0.as_nanos() as f64 / operations as f64;
            eprintln!("{case}, {contender}: {nanoseconds:.2} ns, at best {best:.2}");
            self.timings.push(Timing { case, contender, nanoseconds, checksum });
        }
    }
}
