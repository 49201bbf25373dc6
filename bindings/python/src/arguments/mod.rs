//! Reading arguments: integers, indexes, arrays and columns.

pub mod arrays;
pub mod columns;
pub mod indexes;
pub mod integer;
pub mod members;
