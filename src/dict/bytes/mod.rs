//! The serialized form, which `docs/format.md` describes.

mod packing;

use std::mem::{replace, take};

use packing::{BLOCK, Block, pack, packed_size, unpack};

use super::{Dict, Stored};
use crate::config::{Shape, distance};
use crate::error::{Error, Result};

const MAGIC: &[u8; 4] = b"RIFL";
const VERSION: u16 = 1;
const LAST_KIND: u8 = <super::Value as super::Kind>::ID;
/// The header's fields, which its own checksum follows.
const FIELDS: usize = 32;
const CHECKSUM: usize = 4;
const HEADER: usize = FIELDS + CHECKSUM;

struct Header {
    kind: u8,
    entries: u64,
    first: i64,
    body_len: u64,
}

impl Header {
    fn write(&self, out: &mut [u8]) {
        out[0..4].copy_from_slice(MAGIC);
        out[4..6].copy_from_slice(&VERSION.to_le_bytes());
        out[6..8].copy_from_slice(&[self.kind, 0]);
        out[8..16].copy_from_slice(&self.entries.to_le_bytes());
        out[16..24].copy_from_slice(&self.first.to_le_bytes());
        out[24..32].copy_from_slice(&self.body_len.to_le_bytes());
        seal(&mut out[..HEADER]);
    }

    fn read(bytes: &[u8]) -> Result<Header> {
        if !bytes.starts_with(&MAGIC[..bytes.len().min(4)]) {
            return Err(Error::Corrupt);
        }
        let fields = unseal(bytes.get(..HEADER).ok_or(Error::Truncated)?)?;
        let word = |at: usize| u64::from_le_bytes(std::array::from_fn(|i| fields[at + i]));
        match u16::from_le_bytes([fields[4], fields[5]]) {
            VERSION if fields[6] <= LAST_KIND && fields[7] == 0 => Ok(Header {
                kind: fields[6],
                entries: word(8),
                first: word(16) as i64,
                body_len: word(24),
            }),
            0..=VERSION => Err(Error::Corrupt),
            _ => Err(Error::Version),
        }
    }
}

/// Ends `bytes` with the checksum of the rest.
fn seal(bytes: &mut [u8]) {
    let (content, checksum) = bytes.split_at_mut(bytes.len() - CHECKSUM);
    checksum.copy_from_slice(&crc32fast::hash(content).to_le_bytes());
}

fn unseal(bytes: &[u8]) -> Result<&[u8]> {
    let (content, checksum) = bytes.split_at(bytes.len() - CHECKSUM);
    if crc32fast::hash(content).to_le_bytes() == checksum {
        Ok(content)
    } else {
        Err(Error::Corrupt)
    }
}

/// The number of the kind that `bytes` claim to hold.
pub fn stored_kind(bytes: &[u8]) -> Result<u8> {
    Ok(Header::read(bytes)?.kind)
}

impl<K: Stored, S: Shape> Dict<K, S> {
    /// Calls `each` with the blocks of a set's body, and with how often each repeats. A run may have
    /// more keys than could be walked, so its blocks are only counted.
    fn for_each_block_of_set(&self, mut each: impl FnMut(&[u64], u64)) {
        let (mut gaps, mut expected) = (Block::new(), self.view().first);
        self.view().for_each_run(|[first, last]| {
            gaps.push(distance(replace(&mut expected, last.wrapping_add(1)), first));
            let mut zeros = distance(first, last);
            while zeros > 0 || gaps.is_full() {
                if gaps.is_full() {
                    each(&take(&mut gaps), 1);
                } else if gaps.is_empty() && zeros >= BLOCK as u64 {
                    each(&[0; BLOCK], zeros / BLOCK as u64);
                    zeros %= BLOCK as u64;
                } else {
                    gaps.push(0);
                    zeros -= 1;
                }
            }
        });
        if !gaps.is_empty() {
            each(&gaps, 1);
        }
    }

    /// Calls `each` with the blocks of the body and how often each repeats. Returns the number of
    /// keys.
    fn for_each_block(&self, mut each: impl FnMut(&[u64], u64)) -> u64 {
        if K::BARE {
            self.for_each_block_of_set(each);
            return self.len();
        }
        let (mut gaps, mut words, mut entries) = (Block::new(), Block::new(), 0);
        let mut flush = |gaps: &mut Block, words: &mut Block| {
            for block in [gaps, words].into_iter().filter(|block| !block.is_empty()) {
                each(block, 1);
                block.clear();
            }
        };
        let mut expected = self.view().first;
        self.for_each(|key, value| {
            gaps.push(distance(expected, key));
            // No count is 0, so each is stored less 1.
            words.push(value.word() - u64::from(K::COUNTED));
            (expected, entries) = (key.wrapping_add(1), entries + 1);
            if gaps.is_full() {
                flush(&mut gaps, &mut words);
            }
        });
        flush(&mut gaps, &mut words);
        entries
    }

    /// How many bytes [`Dict::serialize`] writes, or `usize::MAX` if they are too many for that. O(n).
    pub fn serialized_size(&self) -> usize {
        self.checked_size().unwrap_or(usize::MAX)
    }

    pub(crate) fn checked_size(&self) -> Result<usize> {
        let mut size = (HEADER + CHECKSUM) as u64;
        self.for_each_block(|block, times| size += packed_size(block) as u64 * times);
        usize::try_from(size).map_err(|_| Error::Overflow)
    }

    /// The dictionary as bytes, which depend on its contents alone. O(n).
    pub fn serialize(&self) -> Result<Vec<u8>> {
        let (mut bytes, size) = (Vec::new(), self.checked_size()?);
        bytes.try_reserve_exact(size).map_err(|_| Error::NoMemory)?;
        bytes.resize(size, 0);
        self.serialize_into(&mut bytes);
        Ok(bytes)
    }

    /// Fills `out`, which is exactly as long as `serialized_size` says.
    pub(crate) fn serialize_into(&self, out: &mut [u8]) {
        let (header, body) = out.split_at_mut(HEADER);
        let mut len = 0;
        let entries = self.for_each_block(|block, times| {
            let start = len;
            pack(block, |byte| {
                body[len] = byte;
                len += 1;
            });
            let size = len - start;
            for _ in 1..times {
                body.copy_within(start..start + size, len);
                len += size;
            }
        });
        seal(body);
        let first = self.first().unwrap_or(0);
        Header { kind: K::ID, entries, first, body_len: len as u64 }.write(header);
    }

    /// Loads what [`Dict::serialize`] wrote, having checked all of it before allocating. O(n).
    pub fn deserialize(bytes: &[u8]) -> Result<Self> {
        let header = Header::read(bytes)?;
        if header.kind != K::ID {
            return Err(Error::Kind);
        }
        let sealed = &bytes[HEADER..];
        let body = match (sealed.len() as u64).cmp(&header.body_len.saturating_add(CHECKSUM as u64))
        {
            std::cmp::Ordering::Less => return Err(Error::Truncated),
            std::cmp::Ordering::Equal => unseal(sealed)?,
            std::cmp::Ordering::Greater => return Err(Error::Corrupt),
        };
        // A block takes at least a byte.
        if header.entries.div_ceil(BLOCK as u64) > header.body_len
            || (header.entries == 0 && header.first != 0)
        {
            return Err(Error::Corrupt);
        }
        let mut check = Decoder::<K>::new(&header, body);
        while check.next_block()? {}
        let mut decoder = Decoder::<K>::new(&header, body);
        let mut at = 0;
        let entries = std::iter::from_fn(|| {
            if at == decoder.entries.len() {
                decoder.next_block().ok().filter(|&more| more)?;
                at = 0;
            }
            at += 1;
            Some(decoder.entries[at - 1])
        });
        Ok(Self::from_sorted(entries, false)?.0)
    }
}

/// Reads a body a block at a time.
struct Decoder<'a, K> {
    body: &'a [u8],
    /// How many keys are still to come.
    left: u64,
    /// The smallest that the next key can be.
    expected: i128,
    total: u64,
    entries: arrayvec::ArrayVec<(i64, K), BLOCK>,
}

impl<'a, K: Stored> Decoder<'a, K> {
    fn new(header: &Header, body: &'a [u8]) -> Self {
        let entries = arrayvec::ArrayVec::new();
        Decoder { body, left: header.entries, expected: header.first.into(), total: 0, entries }
    }

    /// Replaces `entries` by the next block's. False at the end.
    fn next_block(&mut self) -> Result<bool> {
        self.entries.clear();
        if self.left == 0 {
            return if self.body.is_empty() { Ok(false) } else { Err(Error::Corrupt) };
        }
        let len = self.left.min(BLOCK as u64) as usize;
        let gaps = unpack(&mut self.body, len)?;
        let words = if K::BARE { Block::new() } else { unpack(&mut self.body, len)? };
        if self.total == 0 && gaps[0] != 0 {
            return Err(Error::Corrupt);
        }
        for (i, &gap) in gaps.iter().enumerate() {
            let key = i64::try_from(self.expected + i128::from(gap)).map_err(|_| Error::Corrupt)?;
            let word = words.get(i).unwrap_or(&0).checked_add(u64::from(K::COUNTED));
            let value = K::from_word(word.ok_or(Error::Corrupt)?);
            self.total = self.total.checked_add(value.count()).ok_or(Error::Corrupt)?;
            self.expected = i128::from(key) + 1;
            self.entries.push((key, value));
        }
        self.left -= len as u64;
        Ok(true)
    }
}
