//! The table of ratios: a peer's time over Riffle's.

use crate::harness::Timing;
use crate::peers::riffle::{OURS, PAPER};
use crate::workloads::real::{SETS, TRACES};

pub struct Ratio {
    pub label: String,
    pub peer: &'static str,
    pub ratio: f64,
    pub goal: Option<f64>,
    ours: f64,
}

const LIBRARIES: &[&str] = &["Abseil", "Judy", "CRoaring", "BTreeSet", "sorted array"];
const TREAP: &[&str] = &["treap"];

/// Compares each workload with the fastest of its peers that ran.
pub fn ratios(timings: &[Timing]) -> Vec<Ratio> {
    let mut ratios = vec![];
    let mut add = |label: &str, ours: &str, theirs: &str, peers: &[&str], goal: Option<f64>| {
        let fastest = |workload: &str, among: &[&str]| {
            let ran = timings
                .iter()
                .filter(|timing| timing.workload == workload && among.contains(&timing.contender));
            ran.min_by(|a, b| a.nanoseconds.total_cmp(&b.nanoseconds))
        };
        if let Some((ours, peer)) = fastest(ours, &[OURS]).zip(fastest(theirs, peers)) {
            let (ratio, ours) = (peer.nanoseconds / ours.nanoseconds, ours.nanoseconds);
            ratios.push(Ratio { label: label.into(), peer: peer.contender, ratio, goal, ours });
        }
    };
    for (label, ours, theirs, peers, goal) in [
        ("", "search", "", LIBRARIES, Some(2.0)),
        ("", "search_many", "search", LIBRARIES, Some(4.0)),
        ("", "update", "", LIBRARIES, Some(1.0)),
        ("", "scan", "", &["Abseil"], Some(2.0)),
        ("", "ripple", "", TREAP, Some(2.0)),
        ("", "ripple at 30,000", "", TREAP, Some(1.0)),
        ("", "ripple in place", "ripple", TREAP, Some(8.0)),
        ("ripple, both in place", "ripple in place", "", TREAP, None),
        ("", "overlap", "", TREAP, Some(2.0)),
        ("", "tournament", "", &["sorted array"], Some(1.0)),
        ("", "tournament", "", TREAP, Some(6.0)),
        ("", "fold", "", TREAP, Some(5.0)),
        ("", "range sort", "", &["trie"], Some(1.0)),
        ("", "data centers", "", TREAP, Some(2.0)),
    ] {
        let or_ours = |name: &'static str| if name.is_empty() { ours } else { name };
        add(or_ours(label), ours, or_ours(theirs), peers, goal);
    }
    for name in TRACES.map(|name| format!("edits: {name}")) {
        add(&name, &name, &name, &["treap", "sorted array"], Some(2.0));
    }
    for (name, goal) in
        SETS.map(|name| format!("sets: {name}")).into_iter().zip([1.0, 1.0, 1.0, 0.5])
    {
        add(&name, &name, &name, &["CRoaring", "CRoaring with runs"], Some(goal));
        add(&name, &name, &name, &["32-bit CRoaring"], None);
    }
    ratios
}

/// A time to three figures or so.
pub fn figure(value: f64) -> String {
    format!("{value:.*}", if value < 10.0 { 2 } else { usize::from(value < 100.0) })
}

pub fn print(ratios: &[Ratio], timings: &[Timing]) {
    println!(
        "\n| workload | Riffle, ns | against | its ns | ratio | goal |\n| --- | ---: | --- | ---: | ---: | --- |"
    );
    for Ratio { label, peer, ratio, goal, ours } in ratios {
        let goal = goal.map_or(String::new(), |goal| {
            format!("{goal}{}", if *ratio < goal { ", missed" } else { "" })
        });
        println!(
            "| {label} | {} | {peer} | {} | **{ratio:.2}** | {goal} |",
            figure(*ours),
            figure(ours * ratio)
        );
    }
    println!("\n| workload | the other contenders, ns |\n| --- | --- |");
    for runs in timings.chunk_by(|a, b| a.workload == b.workload) {
        let shown = |timing: &Timing| {
            ratios
                .iter()
                .any(|ratio| ratio.label == timing.workload && ratio.peer == timing.contender)
        };
        let mut others: Vec<_> =
            runs.iter().filter(|timing| timing.contender != OURS && !shown(timing)).collect();
        others.sort_by_key(|timing| timing.contender == PAPER);
        let cells: Vec<_> = others
            .iter()
            .map(|timing| format!("{} {}", timing.contender, figure(timing.nanoseconds)))
            .collect();
        if !cells.is_empty() {
            println!("| {} | {} |", runs[0].workload, cells.join("; "));
        }
    }
}
