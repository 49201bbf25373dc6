//! The queries of summaries, beside scans.

use std::ptr::null_mut;

use crate::{Dict, OK, ok, status};

#[repr(C)]
#[derive(Default)]
struct Sum(u64, i64);

impl Sum {
    fn get(&self) -> i128 {
        i128::from(self.1) << 64 | i128::from(self.0)
    }
}

unsafe extern "C" {
    fn riffle_sum_keys(dict: Dict, index: u64, count: u64, out: *mut Sum) -> i32;
    fn riffle_sum_values(dict: Dict, low: i64, high: i64, out: *mut Sum) -> i32;
    fn riffle_max_value(dict: Dict, low: i64, high: i64, out: *mut u64) -> i32;
    fn riffle_seek_sum(dict: Dict, sum: u64, at: *mut u64, key: *mut i64, before: *mut u64) -> i32;
    fn riffle_find_at_least(
        dict: Dict,
        from: u64,
        backwards: bool,
        least: u64,
        index: *mut u64,
        key: *mut i64,
        value: *mut u64,
    ) -> i32;
    fn riffle_find_bits(
        dict: Dict,
        from: u64,
        backwards: bool,
        mask: u64,
        index: *mut u64,
        key: *mut i64,
        value: *mut u64,
    ) -> i32;
}

/// A value that tells small numbers apart. A few are so great that their sum passes 64 bits.
pub fn value_of(number: u64) -> u64 {
    let mixed = number.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    if number % 16 == 15 { mixed } else { (mixed >> 56 << 20) | number }
}

/// Asks about the elements around `index`. `values` is None for a kind without them.
///
/// # Safety
/// `dict` is live.
pub unsafe fn check_sums(dict: Dict, keys: &[i64], values: Option<&[u64]>, index: usize) {
    let (start, mut sum) = (index % keys.len().max(1), Sum::default());
    let end = keys.len().min(start + index / 7);
    ok!(riffle_sum_keys(dict, start as u64, (index / 7) as u64, &mut sum));
    assert_eq!(sum.get(), keys[start..end].iter().map(|&key| i128::from(key)).sum());
    let Some(values) = values.filter(|_| start < end) else { return };

    let (low, high, mut word, mut at) = (keys[start], keys[end - 1], 0, 0);
    let within = &values[keys.partition_point(|&k| k < low)..keys.partition_point(|&k| k <= high)];
    ok!(riffle_sum_values(dict, low, high, &mut sum));
    assert_eq!(sum.get(), within.iter().map(|&value| i128::from(value)).sum());
    ok!(riffle_max_value(dict, low, high, &mut word));
    assert_eq!(Some(&word), within.iter().max());

    let (wanted, mut total) = (values[end - 1], 0);
    let passing = values.iter().position(|&value| {
        total += u128::from(value);
        total > wanted.into()
    });
    let found = status!(riffle_seek_sum(dict, wanted, &mut at, null_mut(), null_mut())) == OK;
    assert_eq!(found.then_some(at as usize), passing);

    let mask = 1 << (index % 64);
    for backwards in [false, true] {
        let scan = |test: &dyn Fn(u64) -> bool| match backwards {
            false => (start..keys.len()).find(|&i| test(values[i])),
            true => (0..=start).rfind(|&i| test(values[i])),
        };
        let mut ask = |find: unsafe extern "C" fn(_, _, _, _, _, _, _) -> i32, what| {
            let status = status!(find(
                dict,
                start as u64,
                backwards,
                what,
                &raw mut at,
                null_mut(),
                null_mut()
            ));
            (status == OK).then_some(at as usize)
        };
        assert_eq!(ask(riffle_find_at_least, wanted), scan(&|value| value >= wanted));
        assert_eq!(ask(riffle_find_bits, mask), scan(&|value| value & mask != 0));
    }
}
