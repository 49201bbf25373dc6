//! Joining two trees that do not interleave: walk down the facing spines as far as the gap
//! between them belongs, mend what meets there, and fuse the nodes of each rank on the way up.

use super::rank::{Around, TOP, floor_between, floor_of, home_for, rank_of};
use crate::config::{Config, distance};
use crate::error::Result;
use crate::leaf::{Format, NewLeaf};
use crate::memory::Pool;
use crate::node::{Leaves, Mode, Root, Row, Seam, Seams, Tree, Tx};
use crate::probe::{step, visit};
use crate::simd::{Isa, dispatch};

/// What goes in a seam's hole: one tree, or two that are major at `rank`. Their parent is built
/// only if the seam's rank is higher.
#[must_use]
pub struct Middle<C> {
    trees: [Tree<C>; 2],
    rank: u8,
}

impl<C: Config> Middle<C> {
    #[inline(always)]
    pub fn one(tree: Tree<C>) -> Self {
        Middle { trees: [tree, Tree::default()], rank: 0 }
    }

    #[inline(always)]
    fn is_pair(&self) -> bool {
        self.rank > 0
    }

    /// Two neighbouring leaves, for a parent of a rank from `lowest` to `highest`.
    pub fn of_leaves(mut leaves: [Tree<C>; 2], around: Around, lowest: u8, highest: u8) -> Self {
        let rank = house(&mut leaves, around, highest);
        Middle { trees: leaves, rank: rank.max(lowest) }
    }

    #[inline(always)]
    pub fn into_tree(self, tx: &mut Tx<C>) -> Result<Tree<C>> {
        if self.is_pair() {
            return Row::of(tx, self.rank, self.trees);
        }
        let [tree, _] = self.trees;
        Ok(tree)
    }
}

/// Chooses the rank of a parent for neighbouring leaves, up to `highest`. They go where their
/// neighbours are if they weigh enough, which keeps nodes wide.
#[inline(always)]
fn house<C: Config>(leaves: &mut [Tree<C>], around: Around, highest: u8) -> u8 {
    let (mut lightest, mut home, mut before) = (TOP, 0, around.before);
    for (i, leaf) in leaves.iter().enumerate() {
        let after = leaves.get(i + 1).map(|next| next.first()).or(around.after);
        lightest = lightest.min(Around { before, after }.rank::<C>());
        (home, before) = (home.max(leaf.home()), Some(leaf.last()));
    }
    let home = if home == 0 { highest } else { home.min(highest) };
    let rank = if home < TOP && home <= lightest {
        home
    } else {
        let heft = around.finite_rank::<C>(leaves[0].first(), leaves[leaves.len() - 1].last());
        home_for::<C>(heft.min(lightest)).min(highest)
    };
    leaves.iter_mut().for_each(|leaf| leaf.set_home(rank));
    rank
}

/// Moves the keys of both to `into`. Neither is empty, and one lies wholly below the other.
#[inline(always)]
pub fn concat_roots<C: Config>(pool: Pool, into: &mut Root<C>, from: &mut Root<C>) -> Result<()> {
    dispatch!(|isa| {
        let is_first = into.view().first() < from.view().first();
        let roots = if is_first { [into, from] } else { [from, into] };
        Tx::run(
            pool,
            Mode::InPlace,
            roots,
            #[inline(always)]
            |tx, [left, right]| {
                let (tree, none) = (zip(tx, isa, left, right)?, Tree::default());
                Ok(if is_first { [tree, none] } else { [none, tree] })
            },
        )
    })
}

/// One tree of two whole ones, where every key of `left` is below every key of `right`.
#[inline(always)]
pub fn concat<C: Config>(tx: &mut Tx<C>, left: Tree<C>, right: Tree<C>) -> Result<Tree<C>> {
    if left.is_empty() || right.is_empty() {
        return Ok(if left.is_empty() { right } else { left });
    }
    concat_both(tx, left, right)
}

#[inline(never)]
fn concat_both<C: Config>(tx: &mut Tx<C>, left: Tree<C>, right: Tree<C>) -> Result<Tree<C>> {
    dispatch!(|isa| zip(tx, isa, left, right))
}

#[inline(always)]
fn zip<C: Config>(
    tx: &mut Tx<C>,
    isa: Isa,
    mut left: Tree<C>,
    mut right: Tree<C>,
) -> Result<Tree<C>> {
    visit();
    let (seams, lowest) = (&mut Seams::new(), floor_between::<C>(left.last(), right.first()));
    // If the two leaves become one and every level has room, no node is needed.
    if open_spines(tx, seams, &mut left, &mut right, lowest)
        && left.is_leaf()
        && right.is_leaf()
        && append(tx, isa, &mut left, &right)?
    {
        tx.release_leaf(right)?;
        while let Some(seam) = seams.pop() {
            left = seam.close(tx, isa, left)?;
        }
        return Ok(left);
    }
    Ok(meet(tx, seams, [left.apart(), right.apart()], Around::default(), [lowest, TOP])?
        .into_tree(tx)?
        .apart())
}

/// The paper's join, of two trees whose subtrees are all major with the neighbours that they
/// have. So it goes no deeper than the lighter one, and costs the difference of their weights' ranks.
pub fn join<C: Config>(
    tx: &mut Tx<C>,
    mut left: Tree<C>,
    mut right: Tree<C>,
    around: Around,
    highest: u8,
) -> Result<Middle<C>> {
    let [a, b] = around.each(left.view(), right.view());
    let lighter = a
        .finite_rank::<C>(left.first(), left.last())
        .min(b.finite_rank::<C>(right.first(), right.last()));
    let (low, high) = (left.rank().min(right.rank()), left.rank().max(right.rank()));
    // A few levels more cost a constant, and spare the tree a narrow node.
    let enough = floor_of::<C>(lighter).min(high.saturating_sub(C::SLACK / 4));
    let lowest = floor_between::<C>(left.last(), right.first()).max(low).max(enough);
    let seams = &mut Seams::new();
    open_spines(tx, seams, &mut left, &mut right, lowest);
    meet(tx, seams, [left, right], around, [lowest, highest])
}

/// Opens the facing nodes of at least the rank `lowest`, and leaves what meets below them. Returns
/// whether one tree of those two would surely be major, and have room, at every level.
#[inline(always)]
fn open_spines<C: Config>(
    tx: &mut Tx<C>,
    seams: &mut Seams<C>,
    left: &mut Tree<C>,
    right: &mut Tree<C>,
    lowest: u8,
) -> bool {
    debug_assert!(left.last() < right.first());
    let (mut is_crowded, mut may_be_light) = (false, false);
    while let rank = left.rank().max(right.rank())
        && rank >= lowest.max(1)
    {
        let seam = Seam::between(left, right, rank);
        is_crowded |= seam.len() >= C::ARITY;
        may_be_light |= rank_of::<C>(distance(left.first(), right.last())) < rank;
        seams.push(seam);
    }
    if may_be_light {
        // A light middle is joined to a neighbour, down a spine that has not been seen.
        tx.start_journal();
    }
    !is_crowded && !may_be_light
}

#[inline(always)]
fn append<C: Config>(
    tx: &mut Tx<C>,
    isa: Isa,
    left: &mut Tree<C>,
    right: &Tree<C>,
) -> Result<bool> {
    step();
    tx.edit(
        left,
        #[inline(always)]
        |leaf| leaf.append(isa, right.leaf()),
    )
}

/// A concatenation of two that have keys, which goes down to their leaves however wide the gap between.
pub fn concat_at_leaves<C: Config>(
    tx: &mut Tx<C>,
    mut left: Tree<C>,
    mut right: Tree<C>,
) -> Result<Tree<C>> {
    let seams = &mut Seams::new();
    open_spines(tx, seams, &mut left, &mut right, 0);
    meet(tx, seams, [left, right], Around::default(), [0, TOP])?.into_tree(tx)
}

/// Puts the two trees that meet at the bottom of `seams` in their hole, and closes those. A pair
/// that is left over is for a parent of at most the rank `highest`.
#[inline(never)]
fn meet<C: Config>(
    tx: &mut Tx<C>,
    seams: &mut Seams<C>,
    mut trees: [Tree<C>; 2],
    around: Around,
    [lowest, highest]: [u8; 2],
) -> Result<Middle<C>> {
    tx.reserve(nodes_to_rise(seams))?;
    let are_leaves = trees.iter().all(|tree| tree.is_leaf());
    if are_leaves {
        trees = mend(tx, trees, true)?;
    }
    let middle = if trees[1].is_empty() {
        Middle { trees, rank: 0 }
    } else if are_leaves {
        Middle::of_leaves(
            trees,
            around.hole(seams),
            lowest,
            seams.last().map_or(highest, Seam::rank),
        )
    } else {
        Middle { trees, rank: lowest }
    };
    rise(tx, seams, middle, around)
}

/// The most new nodes that `rise` takes for a middle that is major, with the parent of a last pair:
/// at each level a pair's parent, or two halves.
pub fn nodes_to_rise<C: Config>(seams: &[Seam<C>]) -> usize {
    let levels = seams.iter().map(|seam| if seam.len() + 2 > C::ARITY { 3 } else { 0 });
    1 + levels.sum::<usize>()
}

/// Closes `seams` around `middle`, from the bottom up.
pub fn rise<C: Config>(
    tx: &mut Tx<C>,
    seams: &mut Seams<C>,
    mut middle: Middle<C>,
    around: Around,
) -> Result<Middle<C>> {
    while !seams.is_empty() {
        middle = rise_once(tx, seams, middle, around)?;
    }
    Ok(middle)
}

/// Takes `leaves` and then `last` for the hole of the last seam, and closes seams until the hole has
/// one tree.
#[inline(always)]
pub fn place<C: Config>(
    tx: &mut Tx<C>,
    seams: &mut Seams<C>,
    leaves: &mut Leaves<C>,
    last: Tree<C>,
) -> Result<Tree<C>> {
    if leaves.is_empty() {
        return Ok(last);
    }
    leaves.push(last);
    Ok(place_several(tx, seams, leaves)?.apart())
}

#[inline(never)]
fn place_several<C: Config>(
    tx: &mut Tx<C>,
    seams: &mut Seams<C>,
    leaves: &mut Leaves<C>,
) -> Result<Tree<C>> {
    let (ends, highest) = (Around::default(), seams.last().map_or(TOP, Seam::rank));
    let (len, rank) = (leaves.len(), house(leaves, ends.hole(seams), highest));
    if rank < highest {
        return Row::of(tx, rank, leaves.drain(..));
    }
    let middle = close(tx, seams, leaves, len, ends)?;
    leaves.clear();
    rise_to_one(tx, seams, middle)
}

/// Whether a seam surely closes around `tree`, or one that holds it, as one node with no new block.
#[inline(always)]
pub fn takes_plainly<C: Config>(seam: &Seam<C>, tree: &Tree<C>) -> bool {
    seam.len() < C::ARITY && rank_of::<C>(tree.span()) >= seam.rank()
}

/// Closes the last seam around one tree, and more seams if that leaves two.
#[inline(always)]
pub fn close_above<C: Config>(
    tx: &mut Tx<C>,
    isa: Isa,
    seams: &mut Seams<C>,
    tree: Tree<C>,
) -> Result<Tree<C>> {
    match seams.last() {
        Some(seam) if takes_plainly(seam, &tree) => {
            seams.pop().expect("it was just seen").close(tx, isa, tree)
        }
        _ => {
            let middle = rise_once(tx, seams, Middle::one(tree.apart()), Around::default())?;
            Ok(rise_to_one(tx, seams, middle)?.apart())
        }
    }
}

#[inline(never)]
fn rise_to_one<C: Config>(
    tx: &mut Tx<C>,
    seams: &mut Seams<C>,
    mut middle: Middle<C>,
) -> Result<Tree<C>> {
    while middle.is_pair() && !seams.is_empty() {
        middle = rise_once(tx, seams, middle, Around::default())?;
    }
    middle.into_tree(tx)
}

/// Closes the last seam.
#[inline(never)]
fn rise_once<C: Config>(
    tx: &mut Tx<C>,
    seams: &mut Seams<C>,
    mut middle: Middle<C>,
    around: Around,
) -> Result<Middle<C>> {
    let (rank, others) = seams.last().map(|seam| (seam.rank(), seam.len())).expect("there is one");
    if middle.rank < rank {
        middle = Middle::one(middle.into_tree(tx)?);
        if rank_of::<C>(middle.trees[0].span()) < rank
            && others > 0
            && around.hole(seams).rank::<C>() < rank
        {
            middle = absorb(tx, seams, middle, around)?;
        }
    }
    let len = 1 + usize::from(middle.is_pair());
    close(tx, seams, &mut middle.trees, len, around)
}

/// Closes the last seam around `len` trees that are major for it, as two nodes if one is too small.
#[inline(always)]
fn close<C: Config>(
    tx: &mut Tx<C>,
    seams: &mut Seams<C>,
    trees: &mut [Tree<C>],
    len: usize,
    around: Around,
) -> Result<Middle<C>> {
    let seam = seams.pop().expect("there is a seam");
    let (len, rank) = (seam.len() + len, seam.rank() + 1);
    if len <= C::ARITY {
        return seam.close_around(tx, trees).map(Middle::one);
    }
    let Around { before, after } = around.hole(seams);
    // Keys that keep arriving at an end leave full nodes behind them.
    let cut = match seam.neighbours().map(|neighbour| neighbour.is_none()) {
        [_, true] if after.is_none() && len == C::ARITY + 1 => len - 1,
        [true, _] if before.is_none() && len == C::ARITY + 1 => 1,
        _ => len / 2,
    };
    Ok(Middle { trees: seam.close_as_two(tx, trees, cut)?, rank })
}

/// Joins a light middle to a neighbour in the last seam, which is major.
#[cold]
fn absorb<C: Config>(
    tx: &mut Tx<C>,
    seams: &mut Seams<C>,
    light: Middle<C>,
    around: Around,
) -> Result<Middle<C>> {
    let (seam, light) = (seams.last_mut().expect("there is a seam"), light.into_tree(tx)?);
    let rank = seam.rank();
    let (left, right) = if seam.neighbours()[0].is_some() {
        (seam.take_left(), light)
    } else {
        (light, seam.take_right())
    };
    let joined = join(tx, left, right, around.hole(seams), rank)?;
    if joined.rank < rank { joined.into_tree(tx).map(Middle::one) } else { Ok(joined) }
}

/// One leaf and an empty tree if that can hold the keys of two neighbours, or else those two.
#[inline(never)]
pub fn mend<C: Config>(
    tx: &mut Tx<C>,
    [mut left, right]: [Tree<C>; 2],
    may_allocate: bool,
) -> Result<[Tree<C>; 2]> {
    let (pool, isa, home) = (tx.pool, Isa::best(), left.home().max(right.home()));
    if append(tx, isa, &mut left, &right)? {
        return tx.release_leaf(right).map(|()| [left, Tree::default()]);
    }
    let (a, b) = (left.leaf(), right.leaf());
    let same = Format::sized::<C>(a.form(), a.len + b.len, distance(a.first, b.last()));
    let fused = match same.filter(|_| a.form() == b.form()) {
        _ if !may_allocate => None,
        Some(format) => NewLeaf::concatenation(pool, [a, b], format)?,
        None if a.may_unite(b) => {
            NewLeaf::union(pool, [a, b], &mut |_, _, _| unreachable!("they are apart"))?
        }
        None => None,
    };
    let Some(fused) = fused else { return Ok([left, right]) };
    let fused = tx.adopt(fused, home)?;
    tx.release_leaf(left).and_then(|()| tx.release_leaf(right)).map(|()| [fused, Tree::default()])
}
