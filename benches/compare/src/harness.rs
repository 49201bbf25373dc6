//! Runs the contenders of each case, and keeps each one's median time and its result.

use std::fmt;
use std::ops::Range;
use std::time::{Duration, Instant};

use regex::Regex;

use crate::builds::{BUILDS, OURS, with_build};
use crate::workloads::{batches, summing};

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
    /// Nanoseconds an operation, ascending.
    turns: Vec<f64>,
    checksum: u64,
}

impl Timing {
    pub fn nanoseconds(&self) -> f64 {
        self.turns[self.turns.len() / 2]
    }
}

/// The contenders of a case take `RIFFLE_ROUNDS` turns, so that a noisy while falls on them all.
pub fn turns() -> Range<usize> {
    let parse = |rounds: String| rounds.parse().expect("RIFFLE_ROUNDS is a number");
    0..std::env::var("RIFFLE_ROUNDS").map_or(5, parse)
}

pub struct Harness {
    pub filter: Regex,
    /// The names of all workloads.
    workloads: Vec<&'static str>,
    /// False leaves the peers out, for a profiler.
    with_peers: bool,
    pub timings: Vec<Timing>,
}

impl Harness {
    /// The first argument picks cases.
    pub fn new(workloads: Vec<&'static str>) -> Result<Harness, Box<dyn std::error::Error>> {
        let filter = Regex::new(&std::env::args().nth(1).unwrap_or_default())?;
        let with_peers = std::env::var_os("RIFFLE_ALONE").is_none();
        Ok(Harness { filter, workloads, with_peers, timings: vec![] })
    }

    pub fn wants(&self, case: Case) -> bool {
        self.filter.is_match(&case.to_string())
    }

    /// Whether the inputs of a shape are worth making.
    pub fn wants_shape(&self, shape: &'static str) -> bool {
        let kinds = ["set", "multiset", "map", "marks", "intervals"];
        self.workloads
            .iter()
            .any(|workload| kinds.iter().any(|kind| self.wants(Case { workload, shape, kind })))
    }

    /// Times one turn at `round`, which does `operations` from the same start each time. Riffle
    /// runs it in each of its builds.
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
        let is_new =
            summing::WORKLOADS.iter().chain(&batches::WORKLOADS).any(|&it| it == case.workload);
        for (build, contender) in names.into_iter().enumerate() {
            if is_new && !BUILDS[build].api.has_summaries {
                continue;
            }
            let mut rounds = vec![with_build(build, &mut round)];
            // Short rounds are noisy, and cheap to repeat.
            if rounds[0].0 < Duration::from_millis(5) {
                rounds.extend((1..5).map(|_| with_build(build, &mut round)));
            }
            rounds.sort();
            let (median, checksum) = rounds[rounds.len() / 2];
            let earlier = self.timings.iter().filter(|timing| timing.case == case);
            let mut sums = earlier.map(|timing| timing.checksum).chain(rounds.iter().map(|r| r.1));
            assert!(sums.all(|sum| sum == checksum), "{contender} gives another result on {case}");
            self.record(case, contender, checksum, median.as_nanos() as f64 / operations as f64);
        }
    }

    fn record(&mut self, case: Case, contender: &'static str, checksum: u64, nanoseconds: f64) {
        let known = self.timings.iter().position(|it| (it.case, it.contender) == (case, contender));
        let at = known.unwrap_or_else(|| {
            self.timings.push(Timing { case, contender, turns: vec![], checksum });
            self.timings.len() - 1
        });
        let timing = &mut self.timings[at];
        timing.turns.push(nanoseconds);
        timing.turns.sort_by(f64::total_cmp);
        if timing.turns.len() == turns().len() {
            let (median, best) = (timing.nanoseconds(), timing.turns[0]);
            eprintln!("{case}, {contender}: {median:.2} ns, at best {best:.2}");
        }
    }
}
