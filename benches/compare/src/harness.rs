//! Runs contenders through criterion, and keeps each one's median time and its result.

use std::time::{Duration, Instant};

use criterion::{Criterion, SamplingMode};

/// How long the timed part of one round took, and a checksum of what it left.
pub type Round = (Duration, u64);

pub fn timed<R>(work: impl FnOnce() -> R) -> (Duration, R) {
    let start = Instant::now();
    let result = work();
    (start.elapsed(), result)
}

pub struct Timing {
    pub workload: String,
    pub contender: &'static str,
    pub nanoseconds: f64,
    checksum: u64,
}

pub struct Harness {
    criterion: Criterion,
    pub timings: Vec<Timing>,
}

impl Harness {
    pub fn new() -> Harness {
        let criterion = Criterion::default()
            .sample_size(10)
            .nresamples(1001)
            .warm_up_time(Duration::from_millis(200))
            .measurement_time(Duration::from_millis(1500))
            .configure_from_args();
        Harness { criterion, timings: vec![] }
    }

    /// Times `round`, which does `operations` from the same start each time.
    pub fn run(
        &mut self,
        workload: &str,
        contender: &'static str,
        operations: usize,
        mut round: impl FnMut() -> Round,
    ) {
        let mut rounds: Vec<Round> = vec![];
        let mut group = self.criterion.benchmark_group(workload);
        group
            .sampling_mode(SamplingMode::Flat)
            .throughput(criterion::Throughput::Elements(operations as u64));
        group.bench_function(contender, |bencher| {
            bencher.iter_custom(|iterations| {
                let start = rounds.len();
                rounds.extend((0..iterations).map(|_| round()));
                rounds[start..].iter().map(|round| round.0).sum()
            });
        });
        group.finish();
        rounds.sort();
        let Some(&(median, checksum)) = rounds.get(rounds.len() / 2) else { return };
        let earlier = self
            .timings
            .iter()
            .filter(|timing| timing.workload == workload)
            .map(|timing| timing.checksum);
        let agree =
            earlier.chain(rounds.iter().map(|round| round.1)).all(|other| other == checksum);
        assert!(agree, "{contender} gives a different result on {workload}");
        let nanoseconds = median.as_nanos() as f64 / operations as f64;
        println!("{workload}, {contender}: {nanoseconds:.2} ns an operation\n");
        self.timings.push(Timing { workload: workload.into(), contender, nanoseconds, checksum });
    }
}
