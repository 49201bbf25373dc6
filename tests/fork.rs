//! A Rust program that forks while its other threads are within the crate.

#![cfg(target_os = "linux")]

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use riffle::{Gravity, Marks};

/// Goes through more small blocks than a thread keeps.
fn add_and_free_marks() -> bool {
    let mut marks = Marks::new().unwrap();
    let held = Vec::from_iter((0..600).map(|key| marks.add(key, 0, Gravity::Left).unwrap()));
    held[599].key() == Some(599)
}

/// Whether `work` succeeds in a child, within a minute.
fn succeeds_in_a_child(work: fn() -> bool) -> bool {
    let mut status = 1;
    // SAFETY: the child uses only the allocator and the crate, and never returns.
    unsafe {
        let child = libc::fork();
        if child == 0 {
            libc::alarm(60);
            libc::_exit((!work()).into());
        }
        libc::waitpid(child, &mut status, 0) == child && status == 0
    }
}

fn fork_beside_a_thread() -> bool {
    let is_over = AtomicBool::new(false);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            while !is_over.load(Relaxed) {
                assert!(add_and_free_marks());
            }
        });
        let all = (0..5).all(|_| succeeds_in_a_child(add_and_free_marks));
        is_over.store(true, Relaxed);
        all
    })
}

#[test]
fn the_child_of_a_rust_program_works_whenever_it_was_forked() {
    // This process never calls the crate, so each child's thread makes a first call.
    assert!((0..40).all(|_| succeeds_in_a_child(fork_beside_a_thread)));
}
