//! Blocks of numbers as bytes: all of one bit width, or as varints, whichever is shorter.

use arrayvec::ArrayVec;

use crate::error::{Error, Result};

/// The numbers in a full block.
pub const BLOCK: usize = 128;
/// The first byte of a block of varints. Any other is a bit width.
const VARINTS: u8 = 255;

pub type Block = ArrayVec<u64, BLOCK>;

fn bits(number: u64) -> usize {
    (u64::BITS - number.leading_zeros()) as usize
}

/// The first byte of the block, and the length of what follows it.
fn plan(numbers: &[u64]) -> (u8, usize) {
    let width = bits(numbers.iter().fold(0, |all, number| all | number));
    let packed = (numbers.len() * width).div_ceil(8);
    let varints = numbers.iter().map(|&number| bits(number | 1).div_ceil(7)).sum();
    if packed <= varints { (width as u8, packed) } else { (VARINTS, varints) }
}

pub fn packed_size(numbers: &[u64]) -> usize {
    1 + plan(numbers).1
}

pub fn pack(numbers: &[u64], mut put: impl FnMut(u8)) {
    let mode = plan(numbers).0;
    put(mode);
    let (mut pending, mut filled) = (0u128, 0);
    for &(mut number) in numbers {
        if mode == VARINTS {
            while number >= 0x80 {
                put(number as u8 | 0x80);
                number >>= 7;
            }
            put(number as u8);
        } else {
            pending |= u128::from(number) << filled;
            filled += mode;
            while filled >= 8 {
                put(pending as u8);
                (pending, filled) = (pending >> 8, filled - 8);
            }
        }
    }
    if filled > 0 {
        put(pending as u8);
    }
}

/// Reads a block of `len` numbers off the front of `bytes`.
pub fn unpack(bytes: &mut &[u8], len: usize) -> Result<Block> {
    let mut next = || bytes.split_off_first().copied().ok_or(Error::Corrupt);
    let (mode, mut numbers) = (next()?, Block::new());
    let (mut pending, mut filled) = (0u128, 0);
    for _ in 0..len {
        if mode == VARINTS {
            let mut more = true;
            while more {
                let byte = next()?;
                pending |= u128::from(byte & 0x7f) << filled;
                (filled, more) = (filled + 7, byte >= 0x80);
                if pending >> 64 != 0 || (more && filled > 63) {
                    return Err(Error::Corrupt);
                }
            }
            numbers.push(pending as u64);
            (pending, filled) = (0, 0);
        } else if mode <= 64 {
            while filled < mode {
                pending |= u128::from(next()?) << filled;
                filled += 8;
            }
            numbers.push((pending & !(!0 << mode)) as u64);
            (pending, filled) = (pending >> mode, filled - mode);
        } else {
            return Err(Error::Corrupt);
        }
    }
    if pending == 0 { Ok(numbers) } else { Err(Error::Corrupt) }
}
