//! Every place where the safe API runs the caller's code, given code that misbehaves.

#![forbid(unsafe_code)]

use std::borrow::{Borrow, BorrowMut};
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};

use riffle::Map;

const LEN: u64 = 5000;

fn map(first: i64) -> Map {
    Map::from_keys(&Vec::from_iter((0..LEN as i64).map(|i| first + 1000 * i))).unwrap()
}

fn panics(call: impl FnOnce()) -> bool {
    catch_unwind(AssertUnwindSafe(call)).is_err()
}

/// Gives its first map `patience` times, and then panics or gives the other.
struct Fickle {
    maps: [Map; 2],
    patience: u32,
    panics: bool,
}

impl Borrow<Map> for Fickle {
    fn borrow(&self) -> &Map {
        &self.maps[1]
    }
}

impl BorrowMut<Map> for Fickle {
    fn borrow_mut(&mut self) -> &mut Map {
        let is_spent = self.patience == 0;
        self.patience = self.patience.saturating_sub(1);
        assert!(!(is_spent && self.panics), "out of patience");
        &mut self.maps[usize::from(is_spent)]
    }
}

#[test]
fn a_borrow_that_changes_or_panics_loses_and_shares_nothing() {
    let merges: [fn(&mut Map, &mut [Fickle]); 2] = [
        |into, from| into.merge_many(from).unwrap(),
        |into, from| into.merge_with(from, |_, kept, _| kept).unwrap(),
    ];
    for merge in merges {
        for (patience, is_panicky) in (0..5).flat_map(|n| [(n, false), (n, true)]) {
            let fickle =
                |first| Fickle { maps: [map(first), map(first + 1)], patience, panics: is_panicky };
            let (mut into, mut from) = (map(0), [fickle(1), fickle(3)]);
            let panicked = panics(|| merge(&mut into, &mut from));
            assert_eq!(into.len(), if panicked { LEN } else { 3 * LEN });
            let all = from.iter().flat_map(|fickle| &fickle.maps).chain([&into]);
            assert_eq!(
                all.inspect(|map| map.validate().unwrap()).map(Map::len).sum::<u64>(),
                5 * LEN
            );
        }
    }
}

#[test]
fn a_closure_that_panics_leaves_whole_dictionaries() {
    let give_up = |key: i64, kept: u64, _| if key < 2000 { kept + 1 } else { panic!("gave up") };
    let (mut into, mut from) = (map(0), [map(1000)]);
    assert!(panics(|| into.merge_with(&mut from, give_up).unwrap()));
    assert_eq!((into.len(), into.get(1000), from[0].len()), (LEN + 1, Some(1), 0));
    assert!(panics(|| drop(Map::from_pairs(&[1, 1, 3000, 3000], &[0; 4], give_up))));
    assert!(panics(|| into.search_many(&[5; 100], |i, _| assert!(i < 50))));

    struct Jammed;
    impl fmt::Write for Jammed {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            assert!(text.starts_with("digraph"));
            Ok(())
        }
    }
    assert!(panics(|| into.write_dot(&mut Jammed).unwrap()));
    assert_eq!((into.validate(), from[0].validate()), (Ok(()), Ok(())));
}
