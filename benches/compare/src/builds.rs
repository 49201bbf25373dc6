//! The builds of Riffle that are measured, loaded side by side.
//!
//! `RIFFLE_BUILDS` lists them as `name=path`, with spaces between. A name that is an instruction
//! set's, or ends in a dash and that, makes that copy of the library use it. The copy is left out
//! if the processor cannot.

use std::ffi::{CStr, c_char, c_void};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use libloading::Library;

pub type Dict = *mut u8;
type Combine = Option<unsafe extern "C" fn(*mut c_void, i64, u64, u64) -> u64>;

/// The contender that runs once in each build.
pub const OURS: &str = "Riffle";

pub const ISAS: [&str; 4] = ["avx512", "avx2", "neon", "portable"];

macro_rules! api {
    ($($name:ident($($argument:ty),*) $(-> $result:ty)?;)*) => {
        pub struct Api {
            /// Older builds lack `riffle_map_shift_range`, or summaries and batches.
            pub has_map_calls: bool,
            pub has_summaries: bool,
            $(pub $name: unsafe extern "C" fn($($argument),*) $(-> $result)?,)*
        }

        /// # Safety
        /// The library is Riffle, whose header gives these signatures.
        unsafe fn bind(library: &'static Library) -> Api {
            let has = |name: &str| unsafe { library.get::<*const ()>(name) }.is_ok();
            let (has_map_calls, has_summaries) = (has("riffle_map_shift_range"), has("riffle_summarize"));
            Api { has_map_calls, has_summaries, $($name: {
                extern "C" fn missing($(_: $argument),*) $(-> $result)? {
                    panic!("this build has no riffle_{}", stringify!($name))
                }
                let found = unsafe { library.get(concat!("riffle_", stringify!($name))) };
                found.map_or(missing as _, |function| *function)
            },)* }
        }
    };
}

api! {
    new(i32, *mut Dict) -> i32;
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
    pop_first(Dict, *mut i64, *mut u64) -> i32;
    pop_last(Dict, *mut i64, *mut u64) -> i32;
    last(Dict, *mut i64) -> i32;
    read(Dict, u64, *mut i64, *mut u64, usize, *mut usize) -> i32;
    map_put(Dict, i64, u64) -> i32;
    map_get(Dict, i64, *mut u64) -> i32;
    map_get_or_put(Dict, i64, u64, *mut u64, *mut bool) -> i32;
    map_from_pairs(*const i64, *const u64, usize, Combine, *mut c_void, *mut Dict) -> i32;
    map_merge(Dict, Dict, Combine, *mut c_void) -> i32;
    map_shift_range(Dict, i64, i64, i64, Combine, *mut c_void) -> i32;
    mark_add(Dict, i64, u64, i32, *mut *mut u8) -> i32;
    mark_free(*mut u8);
    mark_find(*mut u8, *mut Dict, *mut i64) -> i32;
    interval_add(Dict, i64, i64, u64, u32, *mut *mut u8) -> i32;
    interval_find(*mut u8, *mut Dict, *mut i64, *mut i64) -> i32;
    interval_free(*mut u8);
    intervals_add_many(Dict, *const i64, *const i64, *const u64, *const u32, usize, *mut *mut u8) -> i32;
    intervals_free_many(*const *mut u8, usize);
    intervals_list(Dict, i64, i64, *mut *mut u8, *mut i64, *mut i64, *mut u64, usize, *mut usize) -> i32;
    intervals_page(Dict, i64, u64, bool, *mut *mut u8, *mut i64, *mut i64, *mut u64, *mut u32, usize, *mut usize) -> i32;
    marks_add_many(Dict, *const i64, *const u64, *const i32, usize, *mut *mut u8) -> i32;
    insert_many(Dict, *const i64, usize) -> i32;
    rank(Dict, i64, *mut u64) -> i32;
    splice_many(Dict, *const i64, *const u64, *const u64, usize, *mut *mut u8) -> i32;
    summarize(Dict, u32) -> i32;
    sum_keys(Dict, u64, u64, *mut [i64; 2]) -> i32;
    seek_sum(Dict, u64, *mut u64, *mut i64, *mut u64) -> i32;
    find_at_least(Dict, u64, bool, u64, *mut u64, *mut i64, *mut u64) -> i32;
    find_bits(Dict, u64, bool, u64, *mut u64, *mut i64, *mut u64) -> i32;
    cursor_new(Dict, *mut *mut u8) -> i32;
    cursor_free(*mut u8);
    cursor_seek(*mut u8, Dict, i64) -> i32;
    cursor_next(*mut u8, Dict, *mut i64, *mut u64) -> i32;
}

pub struct Build {
    pub name: &'static str,
    pub api: Api,
}

fn load(name: &'static str, path: &str) -> Option<Build> {
    // The loader shares one file among its users, and a library chooses its instructions once.
    // The copy stays, for a profiler to read.
    let copy = std::env::current_exe().expect("it runs").with_file_name(format!("{name}.so"));
    std::fs::copy(path, &copy).expect("the library was built");
    let wanted = name.rsplit('-').next().unwrap_or(name);
    // SAFETY: the library is Riffle, and no other thread runs yet.
    unsafe {
        std::env::set_var("RIFFLE_ISA", wanted);
        let library = Box::leak(Box::new(Library::new(&copy).expect("it loads")));
        let isa = library.get::<extern "C" fn() -> *const c_char>("riffle_isa");
        let runs_as_named = isa.is_ok_and(|isa| CStr::from_ptr(isa()).to_str() == Ok(wanted));
        (runs_as_named || !ISAS.contains(&wanted)).then(|| Build { name, api: bind(library) })
    }
}

pub static BUILDS: LazyLock<Vec<Build>> = LazyLock::new(|| {
    let list = std::env::var("RIFFLE_BUILDS").expect("`make bench` names the libraries").leak();
    let named = list.split_whitespace().filter_map(|build| build.split_once('='));
    named.filter_map(|(name, path)| load(name, path)).collect()
});

static CURRENT: AtomicUsize = AtomicUsize::new(0);

/// The build whose turn it is; the first, outside the harness.
pub fn current() -> &'static Api {
    &BUILDS[CURRENT.load(Relaxed)].api
}

pub fn with_build<R>(index: usize, work: impl FnOnce() -> R) -> R {
    CURRENT.store(index, Relaxed);
    let result = work();
    CURRENT.store(0, Relaxed);
    result
}
