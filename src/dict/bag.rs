//! The marks that share a key: two bags, one for each gravity.
//!
//! A bag is a union-find tree of cells, united by mass in O(1) and never compressed, so finding
//! its root writes nothing and takes at most 64 steps. Each cell holds one mark. A mark leaves
//! by trading cells with one at the bottom, so a bag is never larger than its marks.

use std::ptr::{NonNull, null_mut};

use crate::config::Payload;
use crate::error::Result;
use crate::memory::{Class, Pool};

/// Where a mark goes when the text around it is replaced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gravity {
    Left,
    Right,
}

/// A caller's handle.
pub struct Mark {
    /// Null once the mark is in no dictionary.
    cell: *mut Cell,
    pub value: u64,
    pub gravity: Gravity,
}

struct Cell {
    parent: *mut Cell,
    child: *mut Cell,
    sibling: *mut Cell,
    /// Null for a mark that was freed while its dictionary could not be changed.
    mark: *mut Mark,
    /// Of a root: the leaf that holds the bag.
    leaf: *mut u8,
    /// Of a root: how many cells the bag has.
    size: u64,
    /// Of a root: how many it ever had. Its logarithm bounds the depth.
    mass: u64,
}

const MARK: Class = Class::holding(size_of::<Mark>());
const CELL: Class = Class::holding(size_of::<Cell>());

/// The payload of a dictionary of marks. Its cells are live for as long as a tree holds it, and
/// only a change to that tree touches them; every `unsafe` below rests on that.
#[derive(Clone, Copy, Default)]
pub struct Bags {
    roots: [Option<NonNull<Cell>>; 2],
    count: u64,
}

impl Payload for Bags {
    const COUNTED: bool = true;
    const LINKED: bool = true;

    #[inline(always)]
    fn count(&self) -> u64 {
        self.count
    }

    fn link(&self, leaf: *mut u8) {
        // SAFETY: see `Bags`.
        self.roots().for_each(|root| unsafe { (*root).leaf = leaf });
    }

    fn is_sound(&self, leaf: *mut u8) -> bool {
        let mut count = 0;
        // SAFETY: see `Bags`.
        let sound = unsafe {
            self.roots.into_iter().enumerate().all(|(side, root)| {
                let Some(root) = root.map(NonNull::as_ptr) else { return true };
                let holds = |cell: *mut Cell| {
                    let mark = &*(*cell).mark;
                    mark.cell == cell && mark.gravity as usize == side
                };
                count += (*root).size;
                (*root).leaf == leaf
                    && (*root).parent.is_null()
                    && cells(root).filter(|&cell| holds(cell)).count() as u64 == (*root).size
            })
        };
        sound && count == self.count
    }
}

/// The cells of the bag at `root`, parents first.
///
/// # Safety
/// The bag stays live and unchanged while the iterator is used.
unsafe fn cells(root: *mut Cell) -> impl Iterator<Item = *mut Cell> {
    // SAFETY: the caller's promise.
    std::iter::successors(Some(root), move |&(mut cell)| unsafe {
        if !(*cell).child.is_null() {
            return Some((*cell).child);
        }
        while cell != root && (*cell).sibling.is_null() {
            cell = (*cell).parent;
        }
        (cell != root).then(|| (*cell).sibling)
    })
}

impl Bags {
    pub const BYTES_A_MARK: usize = MARK.bytes() + CELL.bytes();

    fn roots(&self) -> impl Iterator<Item = *mut Cell> + use<> {
        self.roots.into_iter().flatten().map(NonNull::as_ptr)
    }

    /// A new mark, alone in its bag.
    pub fn create(value: u64, gravity: Gravity) -> Result<(Bags, *mut Mark)> {
        let pool = Pool::current();
        let mark = pool.take(MARK)?.cast::<Mark>();
        // SAFETY: both blocks are new and large enough.
        unsafe {
            let cell = pool.take(CELL).inspect_err(|_| pool.give(mark.cast(), MARK))?.cast();
            mark.write(Mark { cell, value, gravity });
            Ok((Bags::alone(cell, mark, gravity as usize), mark))
        }
    }

    /// # Safety
    /// `cell` is a block that belongs to no bag.
    unsafe fn alone(cell: *mut Cell, mark: *mut Mark, side: usize) -> Bags {
        let (parent, child, sibling, leaf) = (null_mut(), null_mut(), null_mut(), null_mut());
        // SAFETY: the caller's promise.
        unsafe { cell.write(Cell { parent, child, sibling, mark, leaf, size: 1, mass: 1 }) };
        let mut bags = Bags { roots: [None; 2], count: 1 };
        bags.roots[side] = NonNull::new(cell);
        bags
    }

    /// All the marks of both, in O(1).
    pub fn unite(self, other: Bags) -> Bags {
        let roots = [0, 1].map(|side| {
            let (Some(a), Some(b)) = (self.roots[side], other.roots[side]) else {
                return self.roots[side].or(other.roots[side]);
            };
            // SAFETY: see `Bags`; the two roots differ.
            unsafe {
                let (mut upper, mut lower) =
                    if a.as_ref().mass >= b.as_ref().mass { (a, b) } else { (b, a) };
                let (parent, child) = (upper.as_ptr(), lower.as_ptr());
                let (upper_cell, lower_cell) = (upper.as_mut(), lower.as_mut());
                (lower_cell.parent, lower_cell.sibling) = (parent, upper_cell.child);
                upper_cell.child = child;
                upper_cell.size += lower_cell.size;
                upper_cell.mass = upper_cell.mass.wrapping_add(lower_cell.mass);
                Some(upper)
            }
        });
        Bags { roots, count: self.count + other.count }
    }

    /// Undoes `unite`, when all later ones have been undone.
    pub fn separate(self, other: Bags) {
        for (a, b) in self.roots.into_iter().zip(other.roots).filter_map(|(a, b)| a.zip(b)) {
            // SAFETY: see `Bags`; one root is the other's first child.
            unsafe {
                let (mut upper, mut lower) =
                    if a.as_ref().parent.is_null() { (a, b) } else { (b, a) };
                let (upper, lower) = (upper.as_mut(), lower.as_mut());
                upper.child = lower.sibling;
                upper.size -= lower.size;
                upper.mass = upper.mass.wrapping_sub(lower.mass);
                (lower.parent, lower.sibling) = (null_mut(), null_mut());
            }
        }
    }

    /// The marks of left gravity, and those of right gravity.
    pub fn by_gravity(self) -> [Bags; 2] {
        // SAFETY: see `Bags`.
        let size = |side: usize| self.roots[side].map_or(0, |root| unsafe { root.as_ref().size });
        [
            Bags { roots: [self.roots[0], None], count: size(0) },
            Bags { roots: [None, self.roots[1]], count: size(1) },
        ]
    }

    /// Takes a cell off the bottom of a bag that has one.
    fn pop_cell(&mut self, side: usize) -> *mut Cell {
        let root = self.roots[side].expect("the bag has a mark").as_ptr();
        self.count -= 1;
        // SAFETY: see `Bags`.
        unsafe {
            (*root).size -= 1;
            let mut cell = root;
            while !(*cell).child.is_null() {
                cell = (*cell).child;
            }
            if cell == root {
                self.roots[side] = None;
            } else {
                (*(*cell).parent).child = (*cell).sibling;
            }
            cell
        }
    }

    /// Moves `count` marks to new bags, those of right gravity first.
    pub fn split_off(&mut self, count: u64) -> Bags {
        (0..count).fold(Bags::default(), |taken, _| {
            let side = usize::from(self.roots[1].is_some());
            let cell = self.pop_cell(side);
            // SAFETY: the cell has left its bag.
            taken.unite(unsafe { Bags::alone(cell, (*cell).mark, side) })
        })
    }

    /// Takes `mark` out, and returns a cell that is no longer needed.
    ///
    /// # Safety
    /// The mark is in these bags.
    pub unsafe fn remove(&mut self, mark: *mut Mark) -> Spare {
        // SAFETY: the caller's promise, and see `Bags`.
        unsafe {
            let (own, spare) = ((*mark).cell, self.pop_cell((*mark).gravity as usize));
            (*own).mark = (*spare).mark;
            (*(*own).mark).cell = own;
            (*mark).cell = null_mut();
            Spare(spare)
        }
    }

    /// Frees the cells of bags that no tree holds any more. The marks stay, in no dictionary.
    pub fn dissolve(mut self) {
        let pool = Pool::existing();
        while self.count > 0 {
            let cell = self.pop_cell(usize::from(self.roots[1].is_some()));
            // SAFETY: the cell has left its bag, and a mark is live until it has left its cell.
            unsafe {
                if let Some(mark) = (*cell).mark.as_mut() {
                    mark.cell = null_mut();
                }
                pool.give(cell.cast(), CELL);
            }
        }
    }

    /// The marks, those of left gravity first.
    pub fn marks(&self) -> impl Iterator<Item = *mut Mark> {
        // SAFETY: see `Bags`.
        self.roots().flat_map(|root| unsafe { cells(root).map(|cell| (*cell).mark) })
    }

    pub fn holds(&self, place: Place) -> bool {
        self.roots().any(|root| root == place.root)
    }
}

/// The bag that holds a mark, and the leaf that holds the bag.
#[derive(Clone, Copy)]
pub struct Place {
    root: *mut Cell,
    pub leaf: *mut u8,
}

impl Mark {
    /// Where the mark is, if it is in a dictionary.
    pub fn place(&self) -> Option<Place> {
        let mut root = NonNull::new(self.cell)?.as_ptr();
        // SAFETY: a mark's cell is live, and so is the rest of its bag.
        unsafe {
            while !(*root).parent.is_null() {
                crate::probe::visit();
                root = (*root).parent;
            }
            Some(Place { root, leaf: (*root).leaf })
        }
    }

    /// Frees a mark. If it is still in a dictionary, that must never be read again.
    ///
    /// # Safety
    /// The mark came from `Bags::create`, and is not used again.
    pub unsafe fn free(mark: *mut Mark) {
        // SAFETY: the caller's promise.
        unsafe {
            if let Some(cell) = (*mark).cell.as_mut() {
                cell.mark = null_mut();
            }
            Pool::existing().give(mark.cast(), MARK);
        }
    }
}

/// A cell that belongs to no bag.
pub struct Spare(*mut Cell);

impl Drop for Spare {
    fn drop(&mut self) {
        // SAFETY: nothing else points to it.
        unsafe { Pool::existing().give(self.0.cast(), CELL) }
    }
}

/// A stack of numbers kept in spare cells, so that pushing allocates nothing.
#[derive(Clone, Copy, Default)]
pub struct Notes(Option<NonNull<Cell>>);

impl Notes {
    pub fn push(&mut self, spare: Spare, note: u64) {
        let cell = std::mem::ManuallyDrop::new(spare).0;
        // SAFETY: the stack owns the cell now.
        unsafe {
            ((*cell).sibling, (*cell).size) = (self.0.map_or(null_mut(), NonNull::as_ptr), note)
        };
        self.0 = NonNull::new(cell);
    }

    pub fn top(&self) -> Option<u64> {
        // SAFETY: the stack owns its cells.
        self.0.map(|cell| unsafe { cell.as_ref().size })
    }

    /// Drops the top one. False if there is none.
    pub fn pop(&mut self) -> bool {
        let Some(cell) = self.0.map(|cell| Spare(cell.as_ptr())) else { return false };
        // SAFETY: the stack owns its cells.
        self.0 = NonNull::new(unsafe { (*cell.0).sibling });
        true
    }
}
