//! The table of ratios: a peer's time over Riffle's.

use crate::builds::{BUILDS, ISAS};
use crate::harness::{Case, Timing};
use crate::workloads::batches::LOOP;
use crate::workloads::interleaving::{Means, WORKLOADS, Workload, curve};
use crate::workloads::real::DENSE;

pub struct Ratio {
    pub case: Case,
    pub against: &'static str,
    peer: f64,
    /// Each build's time.
    ours: Vec<(&'static str, f64)>,
    goal: f64,
}

impl Ratio {
    pub fn of(&self, build: &str) -> Option<f64> {
        self.ours.iter().find(|ours| ours.0 == build).map(|ours| self.peer / ours.1)
    }
}

/// The peers of which the fastest counts, under one name.
type Peers = (&'static str, &'static [&'static str]);

const BEST: Peers = ("best peer", &["Abseil", "Judy", "CRoaring", "BTreeSet", "sorted array"]);
const ABSEIL: Peers = ("Abseil", &["Abseil"]);
const TREAP: Peers = ("treap", &["treap"]);
const ARRAY: Peers = ("sorted array", &["sorted array"]);
const TREE: Peers = ("interval tree", &["interval tree"]);
/// It runs only if `BESIDE` names it.
const RELEASE: Peers = ("7bb4e9c", &["7bb4e9c"]);
const AFRESH: Peers = ("built afresh", &ISAS);
const PLAIN: Peers = ("plain array", &["plain array"]);
const ROARING: Peers = ("CRoaring", &["CRoaring", "CRoaring with runs"]);
const ROARING_32: Peers = ("32-bit CRoaring", &["32-bit CRoaring"]);

/// A workload, that of its peers if it is another, the peers, and the ratios to reach: on sets, on
/// multisets and maps, and on marks. The last that is given holds for the rest.
type Row = (&'static str, &'static str, Peers, &'static [f64]);

const ROWS: &[Row] = &[
    ("winding", "", TREAP, &[1.8]),
    ("winding, by split", "winding", TREAP, &[1.8]),
    ("budgets", "", TREAP, &[2.1]),
    ("budgets, by split", "budgets", TREAP, &[1.7]),
    ("ripple", "", TREAP, &[2.0, 1.5]),
    ("ripple at 10,000", "", TREAP, &[1.0, 0.7]),
    ("near", "", TREAP, &[2.0, 1.5]),
    ("subtrees", "", TREAP, &[1.5, 1.0]),
    ("search", "", ABSEIL, &[1.5]),
    ("insert, random", "", ABSEIL, &[1.1]),
    ("insert, ascending", "", ABSEIL, &[1.0]),
    ("make-set and merge", "", ABSEIL, &[0.8]),
    ("pop_first", "", ABSEIL, &[1.0, 1.7]),
    ("seek and ten steps", "", ABSEIL, &[1.0]),
    ("timers", "", ABSEIL, &[1.0]),
    ("put and get", "", ABSEIL, &[1.2]),
    ("search anywhere", "", BEST, &[2.0]),
    ("search_many", "search anywhere", BEST, &[4.0]),
    ("update", "", BEST, &[1.0]),
    ("scan", "", ABSEIL, &[2.0]),
    ("ripple at 30,000", "", TREAP, &[1.0]),
    ("ripple in place", "ripple in place, by split", TREAP, &[8.0]),
    ("ripple in place", "", ("treap in place", TREAP.1), &[0.0]),
    ("overlap", "", TREAP, &[2.0]),
    ("fold", "", TREAP, &[5.0]),
    ("data centers", "", TREAP, &[2.0]),
    ("tournament", "", ARRAY, &[1.0]),
    ("tournament", "", TREAP, &[6.0]),
    ("tournaments of 16", "", ARRAY, &[1.4]),
    ("search, wide gaps", "search, afresh", AFRESH, &[0.5]),
    ("insert, wide gaps", "insert, afresh", AFRESH, &[0.5]),
    ("pop, wide gaps", "pop, afresh", AFRESH, &[0.5]),
    ("shift, wide gaps", "shift, afresh", AFRESH, &[0.5]),
    ("range sort", "", ("trie", &["trie"]), &[1.0]),
    ("edits", "", ("treap or array", &["treap", "sorted array"]), &[2.0]),
    ("union, one by one", "", ROARING, &[1.0]),
    ("union, all at once", "", ROARING, &[1.0]),
    ("decorations", "", TREE, &[1.5]),
    ("decorations and view", "", TREE, &[1.5]),
    ("decorations", "", PLAIN, &[0.0]),
    ("decorations and view", "", PLAIN, &[0.0]),
    ("big edit", "", TREE, &[10.0]),
    ("big view", "", TREE, &[3.0]),
    ("load", "", TREE, &[1.0]),
    ("typing", "", TREE, &[1.0]),
    ("viewport", "", TREE, &[1.0]),
    ("highlight anew", "", TREE, &[1.0]),
    ("long", "", TREE, &[1.0]),
    ("mixed", "", TREE, &[1.0]),
    ("covered", "", TREE, &[1.0]),
    ("buried", "", TREE, &[20.0]),
    ("load", "", RELEASE, &[3.0]),
    ("typing", "", RELEASE, &[1.5]),
    ("viewport", "", RELEASE, &[1.3]),
    ("highlight anew", "", RELEASE, &[2.5]),
    ("long", "", RELEASE, &[4.0]),
    ("mixed", "", RELEASE, &[4.0]),
    ("covered", "", RELEASE, &[0.5]),
    ("add", "", TREE, &[1.0]),
    ("find", "", TREE, &[1.0]),
    ("find", "", RELEASE, &[1.0]),
    ("free", "", TREE, &[1.0]),
    ("backspace", "", ("between marks", &["between marks"]), &[0.5]),
    ("summed subtrees", "", TREAP, &[1.2]),
    ("lines", "", TREAP, &[2.0]),
    ("first fit", "", TREAP, &[2.0]),
    ("next error", "", ("scan by pages", &["scan by pages"]), &[100.0]),
    ("typing, summarized", "", ("no summaries", &["no summaries"]), &[0.6]),
    ("250,000 edits", "", (LOOP, &[LOOP]), &[4.0, 4.0, 2.0]),
    ("250,000 edits", "", ARRAY, &[0.0]),
    ("1,000 edits", "", (LOOP, &[LOOP]), &[0.9]),
    ("1,000 edits", "", ARRAY, &[0.0]),
    ("union, one by one", "", ROARING_32, &[0.0]),
    ("union, all at once", "", ROARING_32, &[0.0]),
];

fn rows() -> impl Iterator<Item = Row> {
    let interleaving = |Workload { name, k, means, .. }: &'static Workload| -> Row {
        let goals: &[f64] = match (means, k) {
            (_, 256) => &[1.25, 1.25, 0.875],
            (Means::Split, 4) => &[1.3, 1.3, 0.91],
            (Means::Split, _) => &[1.5, 1.5, 1.05],
            _ => &[2.5, 2.5, 1.75],
        };
        (name, "", TREAP, goals)
    };
    WORKLOADS.iter().map(interleaving).chain(ROWS.iter().copied())
}

pub fn workloads() -> impl Iterator<Item = &'static str> {
    rows().map(|row| row.0)
}

/// Compares each case with the fastest of its peers that ran.
pub fn ratios(timings: &[Timing]) -> Vec<Ratio> {
    let is_ours = |timing: &&Timing| BUILDS.iter().any(|build| build.name == timing.contender);
    let mut ratios = vec![];
    for (workload, theirs, (against, peers), goals) in rows() {
        let mut runs = Vec::from_iter(timings.iter().filter(is_ours));
        runs.retain(|timing| timing.case.workload == workload);
        runs.sort_by_key(|timing| timing.case.kind != "set");
        for runs in runs.chunk_by(|a, b| a.case == b.case) {
            let case = runs[0].case;
            let other =
                Case { workload: if theirs.is_empty() { workload } else { theirs }, ..case };
            let ran = timings.iter().filter(|t| t.case == other && peers.contains(&t.contender));
            let Some(peer) = ran.map(|timing| timing.nanoseconds()).reduce(f64::min) else {
                continue;
            };
            let ours = runs.iter().map(|timing| (timing.contender, timing.nanoseconds())).collect();
            let column = usize::from(case.kind != "set")
                + usize::from(matches!(case.kind, "marks" | "intervals"));
            let goal = goals[column.min(goals.len() - 1)];
            let goal = if case.shape == DENSE { goal / 2.0 } else { goal };
            ratios.push(Ratio { case, against, peer, ours, goal });
        }
    }
    ratios
}

/// A time to three figures or so.
pub fn figure(value: f64) -> String {
    format!("{value:.*}", if value < 10.0 { 2 } else { usize::from(value < 100.0) })
}

pub fn print(ratios: &[Ratio]) {
    let names = Vec::from_iter(BUILDS.iter().map(|build| build.name));
    println!("\n| case | against | its ns | goal | {} |", names.join(" | "));
    println!("| --- | --- |{}", " ---: |".repeat(2 + names.len()));
    for Ratio { case, against, peer, ours, goal } in ratios {
        let cells = Vec::from_iter(ours.iter().map(|&(_, time)| {
            let short = if peer / time < *goal { " short" } else { "" };
            format!("{:.2}{short} ({} ns)", peer / time, figure(time))
        }));
        println!("| {case} | {against} | {} | {goal} | {} |", figure(*peer), cells.join(" | "));
    }
}

/// One contender's time on one kind, in nanoseconds, by how many keys of each side interleave.
pub struct Curve {
    pub kind: &'static str,
    pub contender: &'static str,
    pub points: Vec<(usize, f64)>,
}

pub fn curves(timings: &[Timing]) -> Vec<Curve> {
    let line = |start: &Timing| {
        let (kind, contender) = (start.case.kind, start.contender);
        let point = |(k, workload)| {
            let wanted = (Case { workload, ..start.case }, contender);
            Some((k, timings.iter().find(|it| (it.case, it.contender) == wanted)?.nanoseconds()))
        };
        Curve { kind, contender, points: curve().filter_map(point).collect() }
    };
    let first = curve().next().map(|point| point.1);
    timings.iter().filter(|timing| Some(timing.case.workload) == first).map(line).collect()
}

pub fn print_curves(curves: &[Curve]) {
    let ks = Vec::from_iter(curves[0].points.iter().map(|point| point.0.to_string()));
    println!("\n| ns, by k | {} |\n| --- |{}", ks.join(" | "), " ---: |".repeat(ks.len()));
    for Curve { kind, contender, points } in curves {
        let cells = Vec::from_iter(points.iter().map(|point| figure(point.1)));
        println!("| {kind}, {contender} | {} |", cells.join(" | "));
    }
}
