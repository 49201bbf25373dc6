//! A dictionary of any kind.

use riffle::{Error, Intervals, Map, Marks, Multiset, Result, Set, Summaries};

use super::element::{Share, Shares};
use crate::runtime::errors::{collect, push, room, zeros};
use crate::runtime::threads::{Confined, LONG};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Set,
    Multiset,
    Map,
    Marks,
    Intervals,
}

impl Kind {
    pub fn has_handles(self) -> bool {
        matches!(self, Kind::Marks | Kind::Intervals)
    }
}

pub enum Contents {
    Set(Set),
    Multiset(Multiset),
    Map(Map),
    Marks(Confined<Marks>),
    Intervals(Confined<Intervals>),
}

/// Evaluates `$body` with `$dict` as the dictionary. Other kinds than those named are an error.
macro_rules! on {
    (stored $($rest:tt)*) => { on!([Set Multiset Map] $($rest)*) };
    (valued $($rest:tt)*) => { on!([Map Marks Intervals] $($rest)*) };
    (handles $($rest:tt)*) => { on!([Marks Intervals] $($rest)*) };
    (any $contents:expr, $dict:ident => $body:expr) => {
        match $contents {
            Contents::Set($dict) => $body,
            Contents::Multiset($dict) => $body,
            Contents::Map($dict) => $body,
            Contents::Marks($dict) => $body,
            Contents::Intervals($dict) => $body,
        }
    };
    ([$($kind:ident)*] $contents:expr, $dict:ident => $body:expr) => {
        match $contents {
            $(Contents::$kind($dict) => $body,)*
            _ => Err(riffle::Error::Kind),
        }
    };
}

/// What `Contents` may be. A Python class can inherit from two kinds, so it is always checked.
pub trait Held: Into<Contents> {
    fn of(contents: &Contents) -> Result<&Self>;
    fn of_mut(contents: &mut Contents) -> Result<&mut Self>;
}

impl Held for Contents {
    #[inline]
    fn of(contents: &Contents) -> Result<&Self> {
        Ok(contents)
    }

    #[inline]
    fn of_mut(contents: &mut Contents) -> Result<&mut Self> {
        Ok(contents)
    }
}

macro_rules! held {
    ($kind:ident $(, $wrap:ident)?) => {
        impl From<$kind> for Contents {
            fn from(dict: $kind) -> Self {
                Contents::$kind($($wrap)?(dict))
            }
        }

        impl Held for $kind {
            #[inline]
            fn of(contents: &Contents) -> Result<&Self> {
                on!([$kind] contents, dict => Ok(dict))
            }

            #[inline]
            fn of_mut(contents: &mut Contents) -> Result<&mut Self> {
                on!([$kind] contents, dict => Ok(dict))
            }
        }
    };
}

held!(Set);
held!(Multiset);
held!(Map);
held!(Marks, Confined);
held!(Intervals, Confined);

/// Each of `all` as its own kind.
pub fn each_as<'a, T: Held>(all: &'a mut [&mut Contents]) -> Result<Vec<&'a mut T>> {
    let mut dicts = room(all.len() as u64)?;
    all.iter_mut().try_for_each(|contents| push(&mut dicts, T::of_mut(contents)?))?;
    Ok(dicts)
}

/// Roughly how many elements a merge of `all` has to move. Those that lie apart cost nothing.
pub fn interleaving(all: &[&mut Contents]) -> u64 {
    let within = |a: &Contents, b: &Contents| {
        b.first().zip(b.last()).map_or(0, |(low, high)| a.count(low, high))
    };
    match all {
        [a, b] if a.len().min(b.len()) < LONG => 0,
        [a, b] => within(a, b).min(within(b, a)),
        _ => {
            let lens = all.iter().map(|contents| contents.len());
            lens.clone().fold(0, u64::saturating_add) - lens.max().unwrap_or(0)
        }
    }
}

impl Contents {
    pub fn kind(&self) -> Kind {
        match self {
            Contents::Set(_) => Kind::Set,
            Contents::Multiset(_) => Kind::Multiset,
            Contents::Map(_) => Kind::Map,
            Contents::Marks(_) => Kind::Marks,
            Contents::Intervals(_) => Kind::Intervals,
        }
    }

    #[inline]
    pub fn len(&self) -> u64 {
        on!(any self, dict => dict.len())
    }

    pub fn first(&self) -> Option<i64> {
        on!(any self, dict => dict.first())
    }

    pub fn last(&self) -> Option<i64> {
        on!(any self, dict => dict.last())
    }

    pub fn rank(&self, key: i64) -> u64 {
        on!(any self, dict => dict.rank(key))
    }

    pub fn select(&self, index: u64) -> Option<i64> {
        on!(any self, dict => dict.select(index))
    }

    /// How many elements are less than `key`.
    pub fn count_below(&self, key: i64) -> u64 {
        key.checked_sub(1).map_or(0, |below| self.rank(below))
    }

    /// How many elements lie in a range, which may be backward.
    pub fn count(&self, low: i64, high: i64) -> u64 {
        self.rank(high).saturating_sub(self.count_below(low))
    }

    /// The keys of up to `limit` elements from `index` on.
    pub fn keys(&self, index: u64, limit: u64) -> Result<Vec<i64>> {
        let len = limit.min(self.len().saturating_sub(index));
        match self {
            Contents::Marks(marks) => {
                let page = marks.page(i64::MIN, index, false, len as usize)?;
                collect(page.iter().map(|mark| mark.key))
            }
            Contents::Intervals(intervals) => {
                let page = intervals.page(i64::MIN, index, false, len as usize)?;
                collect(page.iter().map(|interval| interval.start))
            }
            _ => {
                let mut keys = zeros(len)?;
                on!(stored self, dict => Ok(dict.read(index, &mut keys)))?;
                Ok(keys)
            }
        }
    }

    /// Each key once, at a cost that follows their number and not that of their copies.
    pub fn distinct_keys(&self) -> Result<Vec<i64>> {
        let Contents::Multiset(multiset) = self else { return self.keys(0, u64::MAX) };
        let (mut keys, mut block, mut index) = (Vec::new(), [0; 64], 0);
        while let len @ 1.. = multiset.read(index, &mut block) {
            block[..len].chunk_by(i64::eq).try_for_each(|copies| push(&mut keys, copies[0]))?;
            index = multiset.rank(block[len - 1]);
        }
        Ok(keys)
    }

    pub fn summaries(&self) -> Summaries {
        on!(any self, dict => dict.summaries())
    }

    pub fn summarize(&mut self, summaries: Summaries) -> Result<()> {
        on!(any self, dict => dict.summarize(summaries))
    }

    /// Roughly how many elements a query that wants a summary looks at.
    pub fn scanned_without(&self, summary: Summaries) -> u64 {
        if self.summaries().contains(summary) { 0 } else { self.len() }
    }

    pub fn try_clone(&self) -> Result<Contents> {
        on!(stored self, dict => dict.try_clone().map(Contents::from))
    }

    /// Moves everything from the others to the first, all or nothing.
    pub fn merge(all: &mut [&mut Contents]) -> Result<()> {
        match all {
            [into, from] => on!(any &mut **into, dict => dict.merge(Held::of_mut(from)?)),
            [into, from @ ..] => on!(any &mut **into, dict => dict.merge_many(&mut each_as(from)?)),
            [] => Err(Error::Argument),
        }
    }

    /// Tells the handles in it the address of its Python object. Needed before any arrive.
    pub fn set_owner(&mut self, address: u64) {
        let _ = on!(handles self, dict => {
            dict.set_label(address);
            Ok(())
        });
    }

    /// The tokens of up to `limit` marks or intervals from `index` on.
    pub fn tokens(&self, index: u64, limit: u64) -> Result<Vec<u64>> {
        let mut tokens = zeros(limit.min(self.len().saturating_sub(index)))?;
        on!(handles self, dict => Ok(dict.read_values(index, &mut tokens)))?;
        Ok(tokens)
    }

    /// A share in each of those.
    pub fn shares(&self, index: u64, limit: u64) -> Result<Vec<Share>> {
        // SAFETY: they were just read.
        unsafe { Share::of_each(&self.tokens(index, limit)?) }
    }

    /// Takes out the marks or intervals whose key is in a range, and returns their shares.
    pub fn take_range(&mut self, low: i64, high: i64) -> Result<Vec<Share>> {
        let tokens = self.tokens(self.count_below(low), self.count(low, high))?;
        let mut shares = room(tokens.len() as u64)?;
        on!(handles self, dict => dict.remove_range(low, high))?;
        // SAFETY: they were just taken out.
        shares.extend(tokens.into_iter().map(|token| unsafe { Share::take_over(token) }));
        Ok(shares)
    }

    /// Takes out all of them. It needs no memory, since each element's value in Riffle leads to the
    /// next for a while.
    pub fn take_all(&mut self) -> Shares {
        let (mut tokens, mut all, mut end) = ([0; 256], Shares::default(), self.len());
        while end > 0 {
            let len = end.min(tokens.len() as u64);
            end -= len;
            let tokens = &mut tokens[..len as usize];
            let Ok(_) = on!(handles &*self, dict => Ok(dict.read_values(end, tokens))) else {
                break;
            };
            // SAFETY: they are taken out below, and nothing reads their values until then.
            tokens.iter().rev().for_each(|&token| unsafe { all.push_front(token) });
        }
        on!(any self, dict => dict.clear());
        all
    }
}

/// The cost of shifting a range: that of a merge with the other keys among which it lands.
pub fn landing(all: &Contents, [low, high]: [i64; 2], delta: i64) -> u64 {
    if all.len() < LONG {
        return 0;
    }
    let (start, end) = (low.saturating_add(delta), high.saturating_add(delta));
    (all.count(start, end) - all.count(start.max(low), end.min(high))).min(all.count(low, high))
}
