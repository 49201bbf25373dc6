//! Sets, multisets and maps.

pub mod combine;
pub mod indexed;
pub mod iterator;
pub mod map;
pub mod multiset;
pub mod operands;
pub mod set;
pub mod stored;
