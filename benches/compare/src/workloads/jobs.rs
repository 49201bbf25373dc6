//! Whole jobs on a map from key to number, in which the elements that meet on a key are united.
//! Building the map and reading the answers out are timed too.

use super::each;
use crate::harness::{Case, Harness, timed};
use crate::inputs::{checksum, uniform};
use crate::peers::Numbered;
use crate::peers::riffle_map::RiffleMap;
use crate::peers::treap_map::TreapMap;

/// A union-find over the numbers of the elements.
#[derive(Default)]
struct Groups {
    parents: Vec<u32>,
}

impl Groups {
    /// Puts a new element at `key`, unless one is there. Returns the number of that key's.
    fn add(&mut self, map: &mut impl Numbered, key: i64) -> u32 {
        let new = self.parents.len() as u32;
        let held = map.get_or_put(key, new);
        if held == new {
            self.parents.push(new);
        }
        held
    }

    fn shift_from(&mut self, map: &mut impl Numbered, low: i64, delta: i64) {
        map.shift_from(low, delta, &mut |kept, other| self.parents[other as usize] = kept);
    }

    fn leader(&mut self, mut element: u32) -> usize {
        while self.parents[element as usize] != element {
            let above = self.parents[self.parents[element as usize] as usize];
            (self.parents[element as usize], element) = (above, above);
        }
        element as usize
    }

    /// A checksum of where each element ended, given where each leader did.
    fn read_out(&mut self, elements: &[u32], ends: &[(u32, i64)]) -> u64 {
        let mut places = vec![0; self.parents.len()];
        ends.iter().for_each(|&(leader, key)| places[leader as usize] = key);
        checksum(&Vec::from_iter(elements.iter().map(|&element| places[self.leader(element)])))
    }
}

/// Takes each price from every budget that can pay it.
fn budgets<M: Numbered>(harness: &mut Harness, case: Case, budgets: &[i64], prices: &[i64]) {
    harness.run(case, M::NAME, prices.len(), || {
        timed(|| {
            let (map, groups) = (&mut M::default(), &mut Groups::default());
            let mut order = Vec::from_iter(budgets.iter().copied().zip(0..));
            order.sort_unstable();
            groups.parents.resize(budgets.len(), 0);
            for equal in order.chunk_by(|a, b| a.0 == b.0) {
                equal.iter().for_each(|entry| groups.parents[entry.1 as usize] = equal[0].1);
            }
            order.dedup_by_key(|entry| entry.0);
            map.fill(&order);
            prices.iter().for_each(|&price| groups.shift_from(map, price, -price));
            let mut ends = vec![];
            map.drain(&mut |key, leader| ends.push((leader, key)));
            groups.read_out(&Vec::from_iter(0..budgets.len() as u32), &ends)
        })
    });
}

/// A literal has the distance 0.
struct Phrase {
    start: i64,
    len: i64,
    distance: i64,
}

/// The phrases that `lz77 compress` wrote to the file `RIFFLE_PHRASES`, if that is there.
fn phrases() -> Option<Vec<Phrase>> {
    let text = std::fs::read_to_string(std::env::var_os("RIFFLE_PHRASES")?).ok()?;
    let phrase = |end: &mut i64, line: &str| {
        let mut numbers = line.split(' ').skip(1).map(|word| word.parse().expect("a number"));
        let (distance, len) = numbers.next().zip(numbers.next()).unwrap_or((0, 1));
        Some(Phrase { start: std::mem::replace(end, *end + len), len, distance })
    };
    Some(text.lines().scan(0, phrase).collect())
}

/// Farach and Thorup's winding. A query asks for `reach` bytes from its position on, and follows
/// the copies back until it lies among the bytes that are kept at the end of a phrase.
fn winding<M: Numbered>(harness: &mut Harness, case: Case, phrases: &[Phrase], reach: i64) {
    harness.run(case, M::NAME, phrases.len(), || {
        timed(|| {
            let (map, groups) = (&mut M::default(), &mut Groups::default());
            let (mut queries, mut ends) = (vec![], vec![]);
            for &Phrase { start, len, distance } in phrases.iter().rev() {
                let kept = start + if len <= 2 * reach { 0 } else { len - reach };
                while map.last() >= Some(kept) {
                    let (key, leader) = map.pop_last();
                    ends.push((leader, key));
                }
                // A copy that overlaps its source is folded in half until one period is left.
                while let Some(last) = map.last().filter(|&last| last >= start) {
                    let periods = (last - start) / distance;
                    let half = (periods + 1) / 2 * distance;
                    groups.shift_from(map, start + half, -half.max(distance));
                }
                if distance > 0 {
                    queries.push(groups.add(map, start - distance));
                }
                if len > reach {
                    queries.push(groups.add(map, start - distance + (len - reach) % distance));
                }
            }
            groups.read_out(&queries, &ends)
        })
    });
}

pub fn run(harness: &mut Harness) {
    let case = |workload, shape| Case { workload, shape, kind: "map" };
    let amounts = &uniform(11, 200_000, 1_000_000_001);
    let prices = &Vec::from_iter(uniform(12, 200_000, 20_000).iter().map(|price| price + 1));
    each!([RiffleMap, TreapMap] budgets(harness, case("budgets", "uniform"), amounts, prices));
    let by_split = case("budgets, by split", "uniform");
    each!([RiffleMap<true>] budgets(harness, by_split, amounts, prices));

    let Some(phrases) = &phrases() else { return eprintln!("skipped: winding has no phrases") };
    each!([RiffleMap, TreapMap] winding(harness, case("winding", "blog history"), phrases, 15));
    each!([RiffleMap<true>] winding(harness, case("winding, by split", "blog history"), phrases, 15));
}
