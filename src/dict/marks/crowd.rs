//! Pins that share a key form a crowd, with a ring for each gravity.

use std::mem::take;
use std::ptr::null_mut;

use super::pin::{Gravity, Pin};
use super::ring::{CHUNK_PINS, Chunk, Ring};
use crate::error::Result;
use crate::memory::{Chain, Class, Pool};

#[repr(C)]
pub(super) struct Crowd {
    pub leaf: *mut u8,
    pub rings: [*mut Ring; 2],
    pub count: u64,
    /// How many of the first pins a scan may pass over.
    pub quiet: u64,
    /// Blocks for pins that are still to come.
    spare_chunks: Chain,
    spare_rings: Chain,
}

/// Each method needs its arguments live, and its alone.
impl Crowd {
    pub const CLASS: Class = Class::holding(size_of::<Crowd>());

    /// An empty crowd that will have `count` pins, and can make so many new `chunks`.
    pub fn reserve(count: u64, chunks: u64) -> Result<*mut Crowd> {
        let pool = Pool::current();
        let crowd = pool.take(Crowd::CLASS)?.cast::<Crowd>();
        let (leaf, rings, spare_chunks, spare_rings) =
            (null_mut(), [null_mut(); 2], Chain::EMPTY, Chain::EMPTY);
        // SAFETY: the blocks are new and large enough.
        unsafe {
            crowd.write(Crowd { leaf, rings, count, quiet: 0, spare_chunks, spare_rings });
            let take = |class| pool.take(class).inspect_err(|_| Crowd::free(crowd));
            for i in 0..chunks {
                let chunk = take(Chunk::CLASS)?;
                (*crowd).spare_chunks.push(chunk);
                if i < 2 {
                    let ring = take(Ring::CLASS)?;
                    (*crowd).spare_rings.push(ring);
                }
            }
        }
        Ok(crowd)
    }

    pub fn free_spares(&mut self) {
        for (spares, class) in
            [(&mut self.spare_chunks, Chunk::CLASS), (&mut self.spare_rings, Ring::CLASS)]
        {
            while let Some(block) = spares.pop() {
                // SAFETY: nothing points to a spare block.
                unsafe { Pool::existing().give(block, class) };
            }
        }
    }

    /// Puts a pin `first` or last among those of its gravity, which is `side`.
    pub unsafe fn add(crowd: *mut Crowd, side: usize, pin: *mut Pin, first: bool) {
        let spare = |spares: &mut Chain| spares.pop().expect("enough was reserved");
        // SAFETY: see `Crowd`.
        unsafe {
            if (*crowd).rings[side].is_null() {
                let ring = spare(&mut (*crowd).spare_rings).cast::<Ring>();
                let head = Chunk::new(spare(&mut (*crowd).spare_chunks), ring, null_mut());
                ring.write(Ring { owner: crowd.cast(), head, len: 0 });
                (*crowd).rings[side] = ring;
            }
            let ring = (*crowd).rings[side];
            let mut chunk = if first { (*ring).head } else { (*(*ring).head).previous };
            if (*chunk).len == CHUNK_PINS {
                chunk = Chunk::new(spare(&mut (*crowd).spare_chunks), ring, (*ring).head);
                if first {
                    (*ring).head = chunk;
                }
            }
            Chunk::put(chunk, &[pin], side, first);
            (*ring).len += 1;
        }
    }

    /// Takes one of its pins out. That is then nowhere.
    pub unsafe fn remove(crowd: *mut Crowd, pin: *mut Pin) {
        // SAFETY: see `Crowd`.
        unsafe {
            let side = (*pin).gravity() as usize;
            if !Ring::remove(pin, side) {
                (*crowd).rings[side] = null_mut();
            }
            (*crowd).count -= 1;
            (*crowd).quiet = (*crowd).quiet.saturating_sub(1);
            (*pin).detach();
        }
    }

    /// The bytes that it has allocated.
    pub unsafe fn bytes(crowd: *mut Crowd) -> usize {
        let mut bytes = Crowd::CLASS.bytes();
        // SAFETY: see `Crowd`.
        unsafe {
            for ring in (*crowd).rings.into_iter().filter(|ring| !ring.is_null()) {
                bytes += Ring::CLASS.bytes();
                Ring::for_each_chunk(ring, |_| bytes += Chunk::CLASS.bytes());
            }
        }
        bytes
    }

    #[inline(never)]
    pub unsafe fn free(crowd: *mut Crowd) {
        let pool = Pool::existing();
        // SAFETY: see `Crowd`.
        unsafe {
            let rings = take(&mut (*crowd).rings).into_iter().zip([Gravity::Left, Gravity::Right]);
            for (ring, gravity) in rings.filter(|(ring, _)| !ring.is_null()) {
                Ring::for_each_chunk(ring, |chunk| {
                    (&(*chunk).pins)[..(*chunk).len]
                        .iter()
                        .for_each(|&pin| *pin = Pin::new(gravity));
                    pool.give(chunk.cast(), Chunk::CLASS);
                });
                pool.give(ring.cast(), Ring::CLASS);
            }
            (*crowd).free_spares();
            pool.give(crowd.cast(), Crowd::CLASS);
        }
    }
}
