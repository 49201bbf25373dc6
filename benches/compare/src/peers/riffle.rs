//! Riffle, as a user has it: the shared library, through its C ABI.
//!
//! `RIFFLE_LIBRARY` and `RIFFLE_PAPER_LIBRARY` name the ordinary build and that of the (3, 1)
//! instance. Every call below passes live handles, and arrays of the length given.

use std::ptr::null_mut;
use std::sync::LazyLock;

use libloading::Library;

use super::{Editable, Indexed, Mergeable, Ordered, Shiftable};

type Dict = *mut u8;

macro_rules! api {
    ($($name:ident($($argument:ty),*) $(-> $result:ty)?;)*) => {
        struct Api {
            $($name: unsafe extern "C" fn($($argument),*) $(-> $result)?,)*
        }

        fn load(variable: &str) -> Api {
            let path = std::env::var(variable).expect("`make bench` names the libraries");
            // SAFETY: the library is Riffle, whose header gives these signatures.
            unsafe {
                let library = Box::leak(Box::new(Library::new(path).expect("it loads")));
                Api { $($name: *library.get(concat!("riffle_", stringify!($name))).unwrap(),)* }
            }
        }
    };
}

api! {
    make_set(i64, *mut Dict) -> i32;
    from_keys(i32, *const i64, usize, *mut Dict) -> i32;
    free(Dict);
    trim();
    search(Dict, i64, *mut i64) -> i32;
    search_many(Dict, *const i64, usize, *mut i64, *mut bool) -> i32;
    split(Dict, i64, *mut Dict) -> i32;
    split_at(Dict, u64, *mut Dict) -> i32;
    merge(Dict, Dict) -> i32;
    merge_many(Dict, *const Dict, usize) -> i32;
    shift(Dict, i64) -> i32;
    shift_range(Dict, i64, i64, i64) -> i32;
    splice(Dict, i64, u64, u64) -> i32;
    insert(Dict, i64) -> i32;
    remove(Dict, i64) -> i32;
    read(Dict, u64, *mut i64, *mut u64, usize, *mut usize) -> i32;
}

static APIS: [LazyLock<Api>; 2] =
    [LazyLock::new(|| load("RIFFLE_LIBRARY")), LazyLock::new(|| load("RIFFLE_PAPER_LIBRARY"))];

/// Calls a function that must not fail.
macro_rules! call {
    ($api:expr, $name:ident($($argument:expr),*)) => {{
        // SAFETY: see the top of the file.
        let status = unsafe { ($api.$name)($($argument),*) };
        assert!(status >= 0, concat!("riffle_", stringify!($name), " failed"));
    }};
}

/// The shipped instance or the paper's, for dictionaries of kind `KIND`.
pub struct Riffle<const PAPER: bool = false, const KIND: i32 = 0>(&'static Api);

impl<const PAPER: bool, const KIND: i32> Default for Riffle<PAPER, KIND> {
    fn default() -> Self {
        Riffle(&APIS[usize::from(PAPER)])
    }
}

pub const OURS: &str = "Riffle";
pub const PAPER: &str = "Riffle (3, 1)";

impl<const P: bool, const KIND: i32> Riffle<P, KIND> {
    pub fn trim(&self) {
        // SAFETY: it takes nothing.
        unsafe { (self.0.trim)() }
    }

    pub fn free(&self, set: Dict) {
        // SAFETY: see the top of the file.
        unsafe { (self.0.free)(set) }
    }

    fn scan(&self, set: Dict, take: &mut dyn FnMut(&[i64])) {
        let (mut block, mut index, mut len) = ([0; 1024], 0, 1);
        while len > 0 {
            call!(self.0, read(set, index, block.as_mut_ptr(), null_mut(), block.len(), &mut len));
            take(&block[..len]);
            index += len as u64;
        }
    }
}

impl<const P: bool, const KIND: i32> Mergeable for Riffle<P, KIND> {
    const NAME: &str = if P { PAPER } else { OURS };
    type Set = Dict;

    fn build(&mut self, ascending: &[i64]) -> Dict {
        let mut set = null_mut();
        call!(self.0, from_keys(KIND, ascending.as_ptr(), ascending.len(), &mut set));
        set
    }

    fn singleton(&mut self, key: i64) -> Dict {
        let mut set = null_mut();
        call!(self.0, make_set(key, &mut set));
        set
    }

    fn merge(&mut self, a: Dict, b: Dict) -> Dict {
        call!(self.0, merge(a, b));
        self.free(b);
        a
    }

    fn merge_all(&mut self, sets: &mut Vec<Dict>) -> Dict {
        let into = sets.pop().expect("there is a set");
        call!(self.0, merge_many(into, sets.as_ptr(), sets.len()));
        sets.drain(..).for_each(|set| self.free(set));
        into
    }

    fn drain(&mut self, set: Dict) -> Vec<i64> {
        let mut keys = vec![];
        self.scan(set, &mut |block| keys.extend(block));
        self.free(set);
        keys
    }
}

impl<const P: bool, const KIND: i32> Shiftable for Riffle<P, KIND> {
    fn split(&mut self, set: Dict, key: i64) -> (Dict, Dict) {
        let mut above = null_mut();
        call!(self.0, split(set, key, &mut above));
        (set, above)
    }

    fn shift(&mut self, set: &mut Dict, delta: i64) {
        call!(self.0, shift(*set, delta));
    }
}

impl<const P: bool, const KIND: i32> Indexed for Riffle<P, KIND> {
    fn split_at(&mut self, set: Dict, count: usize) -> (Dict, Dict) {
        let mut above = null_mut();
        call!(self.0, split_at(set, count as u64, &mut above));
        (set, above)
    }
}

impl<const P: bool> Editable for Riffle<P> {
    fn splice(&mut self, set: &mut Dict, position: i64, removed: i64, inserted: i64) {
        call!(self.0, splice(*set, position, removed as u64, inserted as u64));
    }

    fn insert(&mut self, set: &mut Dict, key: i64) {
        call!(self.0, insert(*set, key));
    }

    fn raise(&mut self, set: &mut Dict, key: i64, delta: i64) {
        call!(self.0, shift_range(*set, key + 1, i64::MAX, delta));
    }
}

/// One set.
pub struct RiffleSet<const PAPER: bool = false>(Riffle<PAPER>, Dict);

impl<const P: bool> RiffleSet<P> {
    pub fn search_many(&self, keys: &[i64]) -> i64 {
        let (mut out, mut found, mut sum) = ([0; 1024], [false; 1024], 0);
        for keys in keys.chunks(1024) {
            call!(
                self.0.0,
                search_many(
                    self.1,
                    keys.as_ptr(),
                    keys.len(),
                    out.as_mut_ptr(),
                    found.as_mut_ptr()
                )
            );
            sum = (0..keys.len()).fold(sum, |sum, i| sum ^ if found[i] { out[i] } else { 0 });
        }
        sum
    }
}

impl<const P: bool> Ordered for RiffleSet<P> {
    const NAME: &str = <Riffle<P> as Mergeable>::NAME;

    fn build(ascending: &[i64]) -> Self {
        let mut riffle = Riffle::default();
        let set = riffle.build(ascending);
        RiffleSet(riffle, set)
    }

    fn search(&self, keys: &[i64]) -> i64 {
        keys.iter().fold(0, |sum, &key| {
            let mut found = 0;
            call!(self.0.0, search(self.1, key, &mut found));
            sum ^ found
        })
    }

    fn update(&mut self, pairs: &[[i64; 2]]) {
        for &[new, old] in pairs {
            call!(self.0.0, insert(self.1, new));
            call!(self.0.0, remove(self.1, old));
        }
    }

    fn scan(&self, take: &mut dyn FnMut(&[i64])) {
        self.0.scan(self.1, take);
    }
}

impl<const P: bool> Drop for RiffleSet<P> {
    fn drop(&mut self) {
        self.0.free(self.1);
    }
}
