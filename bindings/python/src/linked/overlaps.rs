//! Many questions about intervals at once. They are asked by ascending start, so that each finds the
//! leaves of the one before in the cache.

use pyo3::prelude::*;
use riffle::{Intervals, Result};

use crate::arguments::arrays::{integers, one_each};
use crate::runtime::errors::{check_range, collect, raise, room, zeros};
use crate::state::element::Share;

/// Half-open ranges, each with its index.
pub struct Queries(Vec<(i64, i64, usize)>);

impl Queries {
    pub fn new(starts: &Bound<'_, PyAny>, stops: &Bound<'_, PyAny>) -> PyResult<Queries> {
        let starts = integers::<i64>(starts)?;
        let stops = one_each(starts.len(), integers::<i64>(stops)?, "stops")?;
        starts.iter().zip(&stops).try_for_each(|(&start, &stop)| check_range(start, stop))?;
        let mut all =
            collect((0..starts.len()).map(|i| (starts[i], stops[i], i))).map_err(raise)?;
        all.sort_unstable_by_key(|query| query.0);
        Ok(Queries(all))
    }

    /// How many intervals each meets.
    pub fn counts(&self, intervals: &Intervals) -> Result<Vec<i64>> {
        let (mut counts, mut sorted) = (zeros(self.0.len() as u64)?, zeros(self.0.len() as u64)?);
        let (starts, stops) =
            (collect(self.0.iter().map(|it| it.0))?, collect(self.0.iter().map(|it| it.1))?);
        intervals.count_overlap_many(&starts, &stops, &mut sorted)?;
        self.0.iter().zip(sorted).for_each(|(query, count)| counts[query.2] = count as i64);
        Ok(counts)
    }

    /// For each query and each interval that it meets: the index of the one, and the value of the
    /// other. They go by that index, and then by the interval's start.
    pub fn pairs(&self, intervals: &Intervals) -> Result<(Vec<i64>, Vec<u64>)> {
        // For each query by index, where its answers lie in `found`.
        let (mut found, mut answers) = (Vec::new(), zeros::<[usize; 2]>(self.0.len() as u64)?);
        for &(start, stop, index) in &self.0 {
            let before = found.len();
            intervals.overlap_values(start, stop, &mut found)?;
            answers[index] = [before, found.len()];
        }
        for token in &mut found {
            // SAFETY: it is that of an element in the dictionary.
            *token = unsafe { Share::borrow(*token) }.value.get();
        }
        let (mut indexes, mut values) = (room(found.len() as u64)?, room(found.len() as u64)?);
        for (index, [start, end]) in (0..).zip(answers) {
            indexes.resize(indexes.len() + end - start, index);
            values.extend_from_slice(&found[start..end]);
        }
        Ok((indexes, values))
    }
}
