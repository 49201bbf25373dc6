//! The algebra of sets.

use super::arguments::Out;
use super::boundary::*;
use super::status::*;
use crate::dict::Set;

/// Changes `dict` by `operation`, or by `with_itself` if `other` is the same set.
unsafe fn combine(
    dict: *mut riffle_dict,
    other: *const riffle_dict,
    operation: fn(&mut Set, &Set) -> crate::Result<()>,
    with_itself: fn(&mut Set),
) -> riffle_status {
    guard(dict, || unsafe {
        expect_kind::<Set>(dict).and(expect_kind::<Set>(other))?;
        change(dict, |set| {
            if std::ptr::eq(dict, other) {
                with_itself(set);
                return Ok(());
            }
            Ok(operation(set, dict_of(other))?)
        })
    })
}

unsafe fn compare(
    a: *const riffle_dict,
    b: *const riffle_dict,
    out: *mut bool,
    holds: fn(&Set, &Set) -> bool,
) -> riffle_status {
    reading!([Set] a, a => {
        expect_kind::<Set>(b)?;
        Out::required(out)?.put(holds(a, dict_of(b)))
    })
}

/// Keeps the keys that `other` has too; `other` is only read. O(lg U) for each place where the
/// two interleave, and the time to free what goes.
///
/// Errors: `RIFFLE_ERR_KIND` unless both are sets, `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_set_intersect(
    dict: *mut riffle_dict,
    other: *const riffle_dict,
) -> riffle_status {
    unsafe { combine(dict, other, Set::intersect, |_| ()) }
}

/// Removes the keys that `other` has; `other` is only read. O(lg U) for each place where the two
/// interleave, and the time to free what goes.
///
/// Errors: `RIFFLE_ERR_KIND` unless both are sets, `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_set_subtract(
    dict: *mut riffle_dict,
    other: *const riffle_dict,
) -> riffle_status {
    unsafe { combine(dict, other, Set::subtract, Set::clear) }
}

/// Removes the keys that `other` has too, and adds its others; `other` is only read. The cost of
/// a clone of `other` and one merge.
///
/// Errors: `RIFFLE_ERR_KIND` unless both are sets, `RIFFLE_ERR_OVERFLOW` for a total past 64 bits,
/// `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_set_symmetric_difference(
    dict: *mut riffle_dict,
    other: *const riffle_dict,
) -> riffle_status {
    unsafe { combine(dict, other, Set::symmetric_difference, Set::clear) }
}

/// Tells whether two sets have the same keys. O(n), and O(1) if their sizes or ends differ.
///
/// Errors: `RIFFLE_ERR_KIND` unless both are sets.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_set_equals(
    a: *const riffle_dict,
    b: *const riffle_dict,
    out: *mut bool,
) -> riffle_status {
    unsafe { compare(a, b, out, Set::eq) }
}

/// Tells whether `b` has every key of `a`. At most O(lg U) for each key of `a`.
///
/// Errors: `RIFFLE_ERR_KIND` unless both are sets.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_set_is_subset(
    a: *const riffle_dict,
    b: *const riffle_dict,
    out: *mut bool,
) -> riffle_status {
    unsafe { compare(a, b, out, Set::is_subset) }
}
