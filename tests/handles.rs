//! Marks and intervals through the safe API.

use riffle::{Error, Flags, Gravity, IntervalEntry, Intervals, Marks, Result};

#[test]
fn a_mark_follows_its_key_between_dictionaries_and_outlives_them() -> Result<()> {
    let mut marks = Marks::new()?;
    let (anchor, mut caret) = (marks.add(5, 1, Gravity::Left)?, marks.add(5, 2, Gravity::Right)?);
    drop(marks.add(9, 3, Gravity::Left)?);
    marks.splice(5, 0, 2)?;
    let mut moved = vec![marks.split(5)?];
    assert!(marks.holds(&anchor) && !marks.holds(&caret) && moved[0].holds(&caret));
    caret.move_to(-4)?;
    marks.merge(&mut moved[0])?;
    drop(moved);
    assert_eq!((caret.key(), marks.first(), marks.len()), (Some(-4), Some(-4), 2));

    let mut copy = Marks::new()?;
    let restored = copy.add_many(&marks.page(i64::MAX, 0, true, 9)?)?;
    assert_eq!(copy.list(-9, 9)?, marks.list(-9, 9)?);
    assert_eq!((restored[1].value(), restored[1].gravity()), (2, Gravity::Right));
    drop((marks, restored));
    assert_eq!((caret.key(), caret.move_to(0), copy.len()), (None, Err(Error::Argument), 0));
    copy.validate()
}

#[test]
fn an_interval_follows_its_text_until_it_evaporates() -> Result<()> {
    let mut text = Intervals::new()?;
    let flags = Flags::GROW_END | Flags::EVAPORATE;
    let (mut word, fold) = (text.add(3, 6, 1, flags)?, text.add(0, 900, 2, Flags::NONE)?);
    text.splice(6, 0, 2)?;
    assert_eq!((word.range(), fold.range(), word.flags()), (Some((3, 8)), Some((0, 902)), flags));
    assert_eq!(
        text.list(500, 501)?,
        [IntervalEntry { start: 0, end: 902, value: 2, flags: Flags::NONE }]
    );
    assert_eq!((text.next_boundary(3), text.previous_boundary(3)), (Some(8), Some(0)));

    let mut cut = text.cut_range(1, 5)?;
    word.move_to(10, 400)?;
    assert!(cut.holds(&word) && !text.holds(&word) && cut.page(0, 0, false, 9)?[0].end == 400);
    assert_eq!((cut.splice_reporting(5, 500, 0)?, word.range()), (vec![1], None));
    drop(fold);
    assert!(text.is_empty() && cut.is_empty());
    text.validate()
}

#[test]
fn a_refused_call_leaves_handles_where_they_were() -> Result<()> {
    let mut text = Intervals::new()?;
    let mut last = text.add(1, i64::MAX, 0, Flags::NONE)?;
    let entries =
        [(1, 2), (4, 3)].map(|(start, end)| IntervalEntry { start, end, ..Default::default() });
    assert_eq!(text.add_many(&entries).err(), Some(Error::Argument));
    assert_eq!((text.shift(1), last.move_to(2, 1)), (Err(Error::Overflow), Err(Error::Argument)));
    assert_eq!(
        (text.shift_range(0, 1, 1), text.cut_range(1, 0).err()),
        (Err(Error::Overflow), Some(Error::Argument))
    );
    assert_eq!((last.range(), text.len()), (Some((1, i64::MAX)), 1));
    Ok(())
}

#[test]
fn labels_tell_the_dictionary_of_a_handle_through_a_merge_of_many() -> Result<()> {
    let mut all = [Intervals::new()?, Intervals::new()?, Intervals::new()?];
    let mut handles = Vec::new();
    for (label, text) in (1..).zip(&mut all) {
        text.set_label(label);
        handles.push(text.add(0, label as i64 * 100, 0, Flags::NONE)?);
    }
    let labels = || Vec::from_iter(handles.iter().map(|handle| handle.owner_label()));
    assert_eq!(labels(), [1, 2, 3].map(Some));
    let [first, second, third] = &mut all;
    second.merge_many(&mut [first, third])?;
    assert_eq!((labels(), second.label(), third.len()), (vec![Some(2); 3], 2, 0));
    let mut rest = second.split_at(0)?;
    assert_eq!(labels(), [Some(0); 3]);
    rest.clear();
    assert_eq!(labels(), [None; 3]);
    Ok(())
}

#[test]
fn the_callback_of_a_batch_of_searches_may_drop_marks() -> Result<()> {
    let (mut marks, keys) = (Marks::new()?, Vec::from_iter(0..1000));
    let add = |&key: &i64| marks.add(key, 0, Gravity::Left);
    let mut handles = keys.iter().map(add).collect::<Result<Vec<_>>>()?;
    let mut answers = Vec::new();
    marks.search_many(&keys, |i, answer| {
        handles.clear();
        answers.push((i, answer));
    });
    assert_eq!((answers[1], answers[999], marks.len()), ((1, Some(1)), (999, None), 0));
    Ok(())
}

#[test]
fn an_undo_brings_back_what_evaporated_but_not_what_was_dropped() -> Result<()> {
    let mut text = Intervals::new()?;
    let (mut word, other) =
        (text.add(3, 6, 1, Flags::EVAPORATE)?, text.add(4, 8, 2, Flags::EVAPORATE)?);
    let (first, second) = (text.edit(0, 9, 0)?, text.edit(0, 0, 4)?);
    drop(other);
    word.set_value(7);
    assert!(first.evaporated().eq([7]) && text.revert(&first).err() == Some(Error::Stale));
    drop(text.revert(&second)?);
    let redo = text.revert(&first)?;
    assert_eq!((word.range(), text.len(), text.count_overlap(5, 6)?), (Some((3, 6)), 1, 1));
    assert_eq!((text.nearest(9).map(|it| it.1), text.overlaps(6, 9)?), (Some(3), false));

    let mut part = text.split(0)?;
    assert_eq!(text.place(&[(&word, 0, 1)]), Err(Error::Argument));
    text.merge(&mut part)?;
    text.shift(0)?;
    assert_eq!(text.revert(&redo).err(), Some(Error::Stale));
    text.remove_many([&word, &word]);
    text.place(&[(&word, 1, 2)])?;
    assert_eq!(text.overlap(1, 2)?[0].value, 7);
    drop((text, word));
    assert_eq!(first.evaporated().count(), 0);
    Ok(())
}
