//! The iterators over marks or intervals that must hear of a change before it is made.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::{Rc, Weak};

use riffle::{Error, Result};

use super::contents::Contents;
use super::element::Share;
use crate::runtime::errors::room;
use crate::runtime::spare::is_spare;
use crate::runtime::threads::Confined;

/// No borrow of it lasts while Python code runs.
pub struct Progress {
    /// The indexes that have not been read.
    pub unread: Range<u64>,
    pub reverse: bool,
    /// The length of the last block.
    pub stride: u64,
    /// Those that have been read and not given, with the next one last.
    pub ready: Vec<Share>,
    /// Whether the unread ones went when there was no memory to keep them.
    pub has_lost: bool,
}

impl Progress {
    /// Reads up to `limit` more.
    pub fn read(&mut self, contents: &Contents, limit: u64) -> Result<()> {
        if self.has_lost {
            return Err(Error::NoMemory);
        }
        let Range { start, end } = self.unread;
        let len = limit.min(end - start);
        if len == 0 {
            return Ok(());
        }
        let mut more = contents.shares(if self.reverse { end - len } else { start }, len)?;
        if !self.reverse {
            more.reverse();
        }
        if !self.ready.is_empty() {
            let mut all = room(len + self.ready.len() as u64)?;
            all.append(&mut more);
            all.append(&mut self.ready);
            more = all;
        }
        self.ready = more;
        self.unread = if self.reverse { start..end - len } else { start + len..end };
        Ok(())
    }
}

/// The iterators of one dictionary that may have more to read.
pub struct Readers(Confined<RefCell<Vec<Weak<RefCell<Progress>>>>>);

impl Readers {
    pub fn new() -> Self {
        Readers(Confined(RefCell::default()))
    }

    /// Has each read all that it has left. It comes before any change to marks or intervals.
    pub fn finish(&self, contents: &Contents) -> Result<()> {
        let mut readers = self.0.borrow_mut();
        for progress in readers.iter().filter_map(Weak::upgrade) {
            progress.borrow_mut().read(contents, u64::MAX)?;
        }
        readers.clear();
        Ok(())
    }

    /// The same before a change that cannot fail. One that finds no memory raises when it is stepped.
    pub fn finish_or_lose(&self, contents: &Contents) {
        for progress in self.0.take().iter().filter_map(Weak::upgrade) {
            let mut progress = progress.borrow_mut();
            progress.has_lost = progress.read(contents, u64::MAX).is_err();
        }
    }

    pub fn add(&self, progress: &Rc<RefCell<Progress>>) -> Result<()> {
        let mut readers = self.0.borrow_mut();
        if readers.len() == readers.capacity() {
            let mut live = room(2 * readers.iter().filter_map(Weak::upgrade).count() as u64 + 4)?;
            live.extend(readers.drain(..).filter(|reader| reader.strong_count() > 0));
            *readers = live;
        }
        if is_spare(Rc::as_ptr(progress)) {
            return Err(Error::NoMemory);
        }
        readers.push(Rc::downgrade(progress));
        Ok(())
    }
}
