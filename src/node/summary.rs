//! What a node can keep about each child beyond its keys and count. Each summary is a column after the node, and none
//! changes when its child moves. A further one needs a type here, and a place in `for_each_asked`.
//!
//! ```text
//! bytes   0      640       768       1024        1280       1408        1536
//!         │ node │ extents │ key sum │ value sum │ greatest │ value bits │
//! ```
//!
//! The operations of this folder call `copy`, `refresh` and `refresh_path` wherever they write a child. Extents are
//! worked out at once, since edits steer by them. The others are only noted as *stale*, and `settle` works them out when
//! the change is complete. So each is worked out once, and only when every handle is in its place.
//!
//! Each unsafe function needs its nodes live, with the columns of their layout, and writable if it writes.

use std::ops::Range;

use super::block::{ARITY, Node};
use super::extents::{self, Extent};
use super::path::Fork;
use super::view::View;
use crate::config::Layout;
use crate::leaf::{Leaf, ones, sum_of};
use crate::probe::step;
use crate::simd::{Isa, dispatch};
use crate::summary::{Summaries, Totals};

/// The values of some keys of a leaf. A map lists them, and those of handles have been added up.
pub struct Values<'a> {
    listed: &'a [u64],
    linked: Totals,
}

impl<'a> Values<'a> {
    pub const NONE: Values<'static> =
        Values { listed: &[], linked: Totals { sum: 0, max: 0, bits: 0 } };

    /// If it `settles`, shared keys remember their totals, and so the tree must be writable.
    #[inline(always)]
    fn of(leaf: Leaf<'a>, keys: Range<usize>, settles: bool) -> Self {
        let words = leaf.layout.words();
        let payloads = &leaf.payloads()[keys.start * words..keys.end * words];
        match leaf.layout.totals() {
            Some(totals) => Values { listed: &[], linked: totals(payloads, settles) },
            None => Values { listed: payloads, ..Values::NONE },
        }
    }

    #[inline(always)]
    pub fn read(leaf: Leaf<'a>, keys: Range<usize>) -> Self {
        Values::of(leaf, keys, false)
    }
}

pub trait Summary {
    type Value: Copy + Default + PartialEq;
    /// What asks for it.
    const ASKED: Summaries;
    /// How far into a node its column lies.
    const AT: usize;

    fn of_leaf(isa: Isa, leaf: Leaf<'_>, values: &Values<'_>) -> Self::Value;

    /// What it becomes when one value gives way to another, if that can be told without the rest.
    #[inline(always)]
    fn replace(_total: Self::Value, _old: u64, _new: u64) -> Option<Self::Value> {
        None
    }

    /// Adds that of a child of `count` elements, which lies `offset` into its node.
    fn join(total: Self::Value, child: Self::Value, offset: u64, count: u64) -> Self::Value;

    #[inline(always)]
    fn of_node(_: Isa, node: View<'_>, column: &[Self::Value; ARITY]) -> Self::Value {
        node.children().zip(column).fold(Default::default(), |total, (child, &own)| {
            Self::join(total, own, child.first.wrapping_sub(node.first) as u64, child.count)
        })
    }
}

/// Defines each summary by its column, what it is of a leaf, how two are joined, and maybe how it follows a new value.
macro_rules! summaries {
    ($($(#[$doc:meta])* $name:ident: $value:ty, $asked:ident, $at:literal,
       |$leaf:pat_param, $values:pat_param| $of_leaf:expr,
       |$total:ident, $child:ident, $offset:pat_param, $count:pat_param| $join:expr
       $(, |$whole:ident, $old:ident, $new:ident| $replace:expr)?;)*) => {
        $($(#[$doc])*
        pub struct $name;

        impl Summary for $name {
            type Value = $value;
            const ASKED: Summaries = Summaries::$asked;
            const AT: usize = $at;

            #[inline(always)]
            fn of_leaf(_: Isa, $leaf: Leaf<'_>, $values: &Values<'_>) -> $value {
                $of_leaf
            }

            #[inline(always)]
            fn join($total: $value, $child: $value, $offset: u64, $count: u64) -> $value {
                $join
            }

            $(#[inline(always)]
            fn replace($whole: $value, $old: u64, $new: u64) -> Option<$value> {
                $replace
            })?
        })*
    };
}

summaries! {
    /// The sum of the distances from the first key to each element.
    KeySum: u128, SUM_KEYS, 768,
        |leaf, _| leaf.sum_of_distances(leaf.count),
        |total, child, offset, count| total + child + u128::from(offset) * u128::from(count);
    ValueSum: u128, SUM_VALUES, 1024,
        |_, values| sum_of(values.listed) + values.linked.sum,
        |total, child, _, _| total + child,
        |total, old, new| Some(total - u128::from(old) + u128::from(new));
    MaxValue: u64, MAX_VALUE, 1280,
        |_, values| values.listed.iter().fold(values.linked.max, |max, &value| max.max(value)),
        |total, child, _, _| total.max(child),
        |total, old, new| (old < total || new >= total).then_some(total.max(new));
    ValueBits: u64, VALUE_BITS, 1408,
        |_, values| values.listed.iter().fold(values.linked.bits, |bits, &value| bits | value),
        |total, child, _, _| total | child,
        |total, old, new| (old & !new == 0).then_some(total | new);
}

/// Evaluates `$body` with `$S` naming each summary that is among `$asked`.
macro_rules! for_each_asked {
    (@ [$($name:ident)*] $asked:expr, $S:ident => $body:expr) => {{$(
        if $asked.meets($name::ASKED) {
            type $S = $name;
            $body;
        }
    )*}};
    ($asked:expr, $S:ident => $body:expr) => {
        for_each_asked!(@ [KeySum ValueSum MaxValue ValueBits] $asked, $S => $body)
    };
}

#[inline(always)]
pub(super) fn column<S: Summary>(node: Node) -> *mut [S::Value; ARITY] {
    node.block().wrapping_add(S::AT).cast()
}

/// That of a whole subtree, from its block alone.
#[inline(always)]
pub(super) unsafe fn work_out<S: Summary>(
    isa: Isa,
    tree: View<'_>,
    values: &Values<'_>,
) -> S::Value {
    if tree.is_leaf() {
        return S::of_leaf(isa, tree.leaf(), values);
    }
    // SAFETY: see above.
    S::of_node(isa, tree, unsafe { &*column::<S>(tree.node()) })
}

/// Copies those of some children to the places from `at` on.
#[inline(never)]
pub(super) unsafe fn copy(layout: Layout, node: Node, at: usize, source: Node, from: Range<usize>) {
    #[inline(always)]
    unsafe fn items<T>([to, source]: [*mut [T; ARITY]; 2], at: usize, from: &Range<usize>) {
        // SAFETY: see above.
        unsafe { to.cast::<T>().add(at).copy_from(source.cast::<T>().add(from.start), from.len()) };
    }
    let (nodes, asked) = ([node, source], layout.summaries());
    // SAFETY: see above.
    unsafe {
        if layout.has_lengths() {
            items(nodes.map(column::<Extent>), at, &from);
        }
        if layout.is_summarized() {
            items(nodes.map(|node| &raw mut (*node.0).stale), at, &from);
            for_each_asked!(asked, S => items(nodes.map(column::<S>), at, &from));
        }
    }
}

/// For a child that is new in its place.
#[inline(always)]
pub(super) unsafe fn refresh(layout: Layout, node: Node, index: usize) {
    // SAFETY: see above.
    unsafe {
        node.fields().stale[index % ARITY] = Summaries::ALL;
        if layout.has_lengths() {
            extents::refresh(layout, node, index);
        }
    }
}

/// For a path whose end has changed in what `changed` sums up.
#[inline(always)]
pub(super) unsafe fn mark_path(layout: Layout, forks: &[Fork], changed: Summaries) {
    #[inline(never)]
    unsafe fn mark(forks: &[Fork], changed: Summaries) {
        for fork in forks {
            // SAFETY: see above.
            let stale = unsafe { &mut fork.node.fields().stale[fork.index % ARITY] };
            *stale = *stale | changed;
        }
    }
    if layout.summaries().meets(changed) {
        // SAFETY: see above.
        unsafe { mark(forks, changed) }
    }
}

/// For a path whose end has changed in any way. It may not `have_moved` its first key, its last or a later one.
#[inline(always)]
pub(super) unsafe fn refresh_path(layout: Layout, forks: &[Fork], have_moved: bool) {
    // SAFETY: see above.
    unsafe {
        mark_path(layout, forks, Summaries::ALL);
        if layout.has_lengths() {
            extents::refresh_path(layout, forks, have_moved);
        }
    }
}

/// A short cut for the sums of keys, once the last `moved` elements of a path's leaf and all later ones have moved by
/// `delta`, and the spans on the path know that.
#[inline(never)]
pub(super) unsafe fn move_keys(forks: &[Fork], mut moved: u64, delta: u64) {
    for fork in forks.iter().rev() {
        // SAFETY: see above.
        let (node, sum) =
            unsafe { (&*fork.node.0, &mut (*column::<KeySum>(fork.node))[fork.index % ARITY]) };
        // Only the span tells a long way down from a long way up.
        let span = node.spans[fork.index % ARITY];
        let delta = u128::from(span).wrapping_sub(span.wrapping_sub(delta).into());
        *sum = sum.wrapping_add(delta.wrapping_mul(moved.into()));
        moved += node.ends[(fork.width() - 1) % ARITY] - node.ends[fork.index % ARITY];
    }
}

/// The values of a subtree, if it is a leaf and any of `asked` is about them.
#[inline(always)]
fn values_for(tree: View<'_>, asked: Summaries, settles: bool) -> Values<'_> {
    if tree.is_leaf() && asked.meets(Summaries::OF_VALUES) {
        Values::of(tree.leaf(), 0..tree.width(), settles)
    } else {
        Values::NONE
    }
}

/// Works out the stale ones of a child, below which none is stale.
#[inline(always)]
pub(super) unsafe fn renew(layout: Layout, node: Node, index: usize) {
    step();
    // SAFETY: see above.
    dispatch!(|isa| unsafe {
        let (index, child) = (index % ARITY, View::new(node.get(index, 0), layout));
        let stale = std::mem::take(&mut node.fields().stale[index]);
        let asked = layout.summaries().among(stale.bits());
        let values = &values_for(child, asked, true);
        for_each_asked!(asked, S => (*column::<S>(node))[index] = work_out::<S>(isa, child, values));
    })
}

/// A short cut for a map, once a value at the end of a path has changed. It stops where a summary stays the same.
#[inline(never)]
pub(super) unsafe fn replace_value(layout: Layout, forks: &[Fork], old: u64, new: u64) {
    // SAFETY: see above.
    unsafe {
        // A merge may just have given the tree more summaries. All that is stale shows in the root.
        if forks.first().is_some_and(|it| (*it.node.0).stale[it.index % ARITY] != Summaries::NONE) {
            return mark_path(layout, forks, Summaries::OF_VALUES);
        }
    }
    for_each_asked!(layout.summaries().among(Summaries::OF_VALUES.bits()), S => for fork in forks.iter().rev() {
        // SAFETY: see above.
        unsafe {
            let (total, index) = (column::<S>(fork.node), fork.index % ARITY);
            let was = (*total)[index];
            match S::replace(was, old, new) {
                Some(now) => (*total)[index] = now,
                None => {
                    fork.node.fields().stale[index] = S::ASKED;
                    renew(layout, fork.node, index);
                }
            }
            if (*total)[index] == was {
                break;
            }
        }
    });
}

/// A short cut for the sums of keys, just before `count` copies of a key arrive at the end of a path.
#[inline(never)]
pub(super) unsafe fn add_key(forks: &[Fork], key: i64, count: u64) {
    for fork in forks {
        // SAFETY: see above.
        let (child, sum) = unsafe {
            (fork.child(fork.index), &mut (*column::<KeySum>(fork.node))[fork.index % ARITY])
        };
        let moved = if key < child.first { child.count } else { count };
        *sum = sum.wrapping_add(u128::from(key.abs_diff(child.first)) * u128::from(moved));
    }
}

/// A byte for each of the first `width` children, which is not 0 if that has a stale summary.
#[inline(always)]
unsafe fn stale_among(node: Node, width: usize) -> u128 {
    static STEP: [[u8; ARITY]; 2] = [[0xff; ARITY], [0; ARITY]];
    // SAFETY: see above.
    let stale = unsafe { (*node.0).stale }.map(|stale| stale.bits() as u8);
    let live =
        STEP.as_flattened()[ARITY - width.min(ARITY)..].first_chunk().expect("sixteen are left");
    u128::from_le_bytes(stale) & u128::from_le_bytes(*live)
}

/// Works out all that is stale in a tree.
#[inline(never)]
pub(super) unsafe fn settle(tree: &View<'_>) {
    #[inline(never)]
    unsafe fn below(layout: Layout, node: Node, width: usize) {
        // SAFETY: see above.
        unsafe {
            let mut stale = stale_among(node, width);
            while stale != 0 {
                let index = stale.trailing_zeros() as usize / 8;
                let child = node.get(index, 0);
                if !child.is_leaf() {
                    below(layout, Node::at(child.block), child.width());
                }
                renew(layout, node, index);
                stale &= !(0xff << (8 * index));
            }
        }
    }
    if !tree.is_leaf() {
        // SAFETY: see above.
        unsafe { below(tree.layout, tree.node(), tree.width()) }
    } else if tree.layout.is_linked() && !tree.is_empty() && !tree.leaf().is_simple() {
        values_for(*tree, tree.layout.summaries(), true);
    }
}

impl<'a> View<'a> {
    /// One summary of each child of a node, if it keeps that.
    #[inline(always)]
    pub fn column<S: Summary>(self) -> Option<&'a [S::Value]> {
        let (node, width) = (self.node(), self.width());
        // SAFETY: it is borrowed, and its layout tells its columns.
        unsafe {
            (self.layout.summaries().meets(S::ASKED) && stale_among(node, width) == 0)
                .then(|| &(&*column::<S>(node))[..width])
        }
    }

    /// Whether the summaries of a node are settled, and agree with its children.
    #[inline(never)]
    pub fn has_sound_summaries(self) -> bool {
        let (node, asked, isa) = (self.node(), self.layout.summaries(), Isa::PORTABLE);
        // SAFETY: it is borrowed, and its layout tells its columns.
        unsafe {
            let mut is_sound = (*node.0).summaries == asked
                && (asked == Summaries::NONE || stale_among(node, self.width()) == 0);
            for index in ones(!(u64::MAX << self.width())) {
                let child = self.child(index);
                let values = &values_for(child, asked, false);
                for_each_asked!(asked, S => is_sound &= (*column::<S>(node))[index] == work_out::<S>(isa, child, values));
                is_sound &=
                    !self.layout.has_lengths() || Some(self.last_end_of(index)) == child.last_end();
            }
            is_sound
        }
    }
}
