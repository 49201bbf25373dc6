#ifdef _WIN32
// Its macros, such as `min`, must not disturb the header.
#include <windows.h>
#endif

#include "harness.h"
#include "throws.hpp"

#include <numeric>

static long reads = 0;
#define riffle_read(...) counted_read(__VA_ARGS__)
template <class... Arguments> static riffle_status counted_read(Arguments... arguments) {
    reads++;
    return (riffle_read)(arguments...);
}

#include <riffle.hpp>

namespace {

using namespace riffle;
using Keys = std::vector<Key>;
using Entries = std::vector<Entry>;

template <class Call> riffle_status status_of(Call call) {
    try {
        call();
    } catch (const Error &error) {
        CHECK(error.what() == std::string(riffle_status_message(error.status())));
        return error.status();
    }
    return RIFFLE_OK;
}

void sets_split_shift_and_merge() {
    Set set{9, 1, 5};
    Set high = set.split(5);
    high.shift(-7);
    set.merge(high);
    set.insert(3);
    CHECK((set == Set{1, 2, 3, 5}) && high.empty() && set.size() == 4);
    CHECK(set.search(4) == 3 && !set.search(0) && set.successor(4) == 5 && set.select(1) == 2);
    CHECK(set.first() == 1 && set.last() == 5 && set.rank(3) == 3 && set.count_range(2, 4) == 2);
    CHECK((set.search_many({0, 4}) == std::vector<std::optional<Key>>{std::nullopt, 3}));
    set.insert_many({10, 20, 30});
    set.shift_range(10, 20, 1);
    set.splice(3, 1, 0);
    CHECK(set.remove(1) && !set.remove(1) && set.remove_range(29, 40) == 1);
    CHECK((set.cut_range(4, 10).keys() == Keys{4, 10}) && set.pop_last() == 20 &&
          set.pop_first() == 2);
    std::vector<Set> many;
    many.emplace_back(Keys{1, 2});
    many.emplace_back(Keys{2, 3, 4});
    set.merge_many(many);
    set.intersect({2, 3, 4, 5});
    set.subtract({3});
    set.symmetric_difference({4, 6});
    CHECK(set.is_subset({2, 6}) && set.contains(6) && set != Set{2} && set.memory_usage() > 0);
    CHECK(Set::deserialize(set.serialize()) == set.clone() && set.to_dot().back() == '\n');
    set.validate();
}

void dictionaries_are_moved_and_adopted() {
    static_assert(std::is_nothrow_move_constructible_v<Set> &&
                  std::is_nothrow_move_assignable_v<Map>);
    static_assert(!std::is_copy_constructible_v<Marks> && !std::is_copy_constructible_v<Mark>);
    Set a{1}, b = std::move(a);
    fail_allocation(0, true);
    a.clear();
    CHECK(a.empty() && !a.handle() && throws<std::bad_alloc>([&] { a.insert(2); }));
    fail_allocation(-1, false);
    CHECK(a.begin() == a.end() && a.insert(2).second && a == Set{2});
    a = std::move(b);
    CHECK(a.first() == 1);
    riffle_dict *raw = make(RIFFLE_MULTISET, nullptr, 0);
    EXPECT(RIFFLE_ERR_KIND, status_of([&] { Set::adopt(raw); }));
    CHECK(Multiset::adopt(raw).handle() == raw);
}

void iterators_work_with_algorithms() {
    Keys keys(1000);
    std::iota(keys.begin(), keys.end(), -500);
    Set set(keys);
    CHECK(std::equal(set.begin(), set.end(), keys.begin(), keys.end()));
    CHECK(std::equal(set.rbegin(), set.rend(), keys.rbegin(), keys.rend()));
    CHECK(*std::lower_bound(set.begin(), set.end(), 7) == 7 && *std::prev(set.end()) == 499);
    CHECK(std::distance(set.lower_bound(10), set.upper_bound(19)) == 10 &&
          set.lower_bound(INT64_MIN) == set.begin());
    auto it = set.begin();
    CHECK(*it++ == -500 && *it-- == -499 && it.index() == 0);
    CHECK(throws<std::out_of_range>([&] { *set.end(); }));
    set.remove(0);
    EXPECT(RIFFLE_ERR_STALE, status_of([&] { *it; }));

    Map map{{2, 20}, {1, 10}, {2, 22}};
    Entries seen;
    for (auto [key, value] : map) {
        seen.emplace_back(key, value);
    }
    CHECK((seen == Entries{{1, 10}, {2, 22}}) && map.begin()->second == 10 &&
          map.rbegin()->first == 2);
}

void iterators_read_by_the_block_whichever_way_they_go() {
    Keys keys(10000);
    std::iota(keys.begin(), keys.end(), 0);
    const Set set(keys);
    auto is_by_the_block = [](auto walk) {
        reads = 0;
        Key sum = walk();
        return sum == 9999 * 5000 && reads > 0 && reads < 400;
    };
    auto by_copies = [](auto it, auto end) {
        Key sum = 0;
        while (it != end) {
            sum += *it++;
        }
        return sum;
    };
    CHECK(is_by_the_block([&] { return std::accumulate(set.begin(), set.end(), Key{0}); }));
    CHECK(is_by_the_block([&] { return std::accumulate(set.rbegin(), set.rend(), Key{0}); }));
    CHECK(is_by_the_block([&] { return by_copies(set.begin(), set.end()); }));
    CHECK(is_by_the_block([&] { return by_copies(set.rbegin(), set.rend()); }));
    CHECK(is_by_the_block([&] {
        Key sum = 0;
        for (auto it = set.begin(); it != set.end(); ++it) {
            sum += *it;
            for (int turn = 0; turn < 9 && it != set.begin(); turn++) {
                sum += *--it + 1;
                sum -= *++it;
            }
        }
        return sum;
    }));
    CHECK(Keys(set.rbegin(), set.rend()) == Keys(keys.rbegin(), keys.rend()));
    CHECK(*std::make_reverse_iterator(set.lower_bound(50)) == 49 && *--set.rend() == 0);
    CHECK(std::next(set.rbegin(), 3).base().index() == 9997);
    CHECK(throws<std::out_of_range>([&] { *set.rend(); }));
    Map map{{1, 10}, {2, 20}};
    auto last = map.rbegin();
    CHECK(last->second == 20);
    map.put(3, 30);
    CHECK(status_of([&] { *last++; }) == RIFFLE_ERR_STALE);
}

void multisets_count_copies() {
    Multiset bag{5, 5};
    bag.add_copies(7, 3);
    CHECK(bag.remove_copies(5, 1) == 1 && bag.count(7) == 3);
    CHECK((bag.split_at(2).keys() == Keys{7, 7}) && (Keys(bag.begin(), bag.end()) == Keys{5, 7}));
}

void errors_are_exceptions() {
    Set set{1, 2, 3};
    EXPECT(RIFFLE_ERR_OVERFLOW, status_of([&] { set.shift(INT64_MAX); }));
    EXPECT(RIFFLE_ERR_ARGUMENT, status_of([&] { set.merge(set); }));
    EXPECT(RIFFLE_ERR_KIND, status_of([&] { Map::deserialize(set.serialize()); }));
    fail_allocation(0, true);
    CHECK(throws<std::bad_alloc>([&] { (void)set.split(1); }));
    fail_allocation(-1, false);
    CHECK(set.size() == 3);
}

void an_exception_from_a_callback_waits_for_the_library() {
    Map map{{1, 1}, {2, 2}, {3, 3}};
    CHECK(throws<std::domain_error>([&] {
        map.merge(Map{{1, 10}, {2, 20}, {3, 30}, {4, 40}}, [](Key key, Value kept, Value other) {
            Map inner{{0, 0}};
            inner.put(0, 1);
            return key == 2 ? throw std::domain_error("two") : kept + other;
        });
    }));
    CHECK((Entries(map.begin(), map.end()) == Entries{{1, 11}, {2, 2}, {3, 33}, {4, 40}}));

    Map shifted{{1, 1}, {5, 50}};
    CHECK(shifted.get_or_put(5, 0) == std::pair(Value{50}, false) &&
          shifted.get_or_put(6, 60).second);
    shifted.shift_range(5, 6, -4, [](Key, Value kept, Value other) { return kept + other; });
    shifted.shift_range(2, 2, 1);
    CHECK((Entries(shifted.begin(), shifted.end()) == Entries{{1, 51}, {3, 60}}));

    Value dropped = 0;
    map.on_drop([&](Key, Value value) {
        dropped += value;
        throw std::domain_error("dropped");
    });
    Map high = map.split(2);
    CHECK(throws<std::domain_error>([&] { map.clear(); }) && dropped == 13 && map.empty());
    CHECK(high.take(3) == 33u && high.get(4) == 40u && high.search_entry(9) == Entry(4, 40));
    map = Map();
    high = Map();
    map.put(1, 1);
    CHECK(dropped == 53 && map.pop_first() == Entry(1, 1));
}

void a_mark_lives_as_long_as_its_object() {
    Mark caret;
    {
        Marks marks;
        caret = marks.add(5, 50, Gravity::right);
        Mark anchor = marks.add(5, 51);
        (void)marks.add(9);
        marks.splice(5, 0, 2);
        CHECK((marks.list() == Entries{{5, 51}, {7, 50}}) && caret.gravity() == Gravity::right);
        Marks high = marks.split(5);
        CHECK(high.holds(caret) && marks.holds(anchor) && caret.key() == 7);
    }
    CHECK(!caret.key() && !caret.owner() && caret.value() == 50);
}

void marks_move_and_are_saved_and_restored() {
    Marks marks, copy;
    std::vector<Mark> all = marks.add_many({{9, 1}, {5, 2, Gravity::right}, {7, 3}});
    CHECK(all[0].move_to(6) && (marks.list() == Entries{{5, 2}, {6, 1}, {7, 3}}));
    auto page = marks.page(7, 5, Direction::backwards, 1);
    CHECK(page.size() == 2 && page[0].handle == all[0].handle() &&
          page[1].gravity == Gravity::right);
    std::vector<Mark> restored = copy.add_many(marks.page(INT64_MIN, marks.size()));
    CHECK(copy.list() == marks.list() && restored[0].gravity() == Gravity::right);
    marks.clear();
    restored.clear();
    CHECK(!all[0].move_to(1) && copy.empty());
}

void an_undo_outlives_the_handles_that_it_names() {
    using namespace riffle;
    Intervals text;
    Interval word = text.add(3, 6, 7, RIFFLE_EVAPORATE),
             other = text.add(4, 5, 0, RIFFLE_EVAPORATE);
    Undo undo = text.edit(0, 9, 0);
    other = Interval();
    word.set_value(8);
    CHECK(text.empty() && !text.nearest(0));
    Undo redo = text.revert(undo);
    CHECK(text.size() == 1 && text.overlap(5, 6)[0].value == 8 && text.overlap(6, 7).empty());
    CHECK(text.nearest(9)->first.start == 3 && text.nearest(9)->second == 3);
    EXPECT(RIFFLE_ERR_STALE, status_of([&] { text.revert(undo); }));
    std::vector<IntervalEntry> before = text.list();
    text.revert(redo);
    CHECK(!word.range());
    text.place(before);
    CHECK(word.range()->first == 3 && word.range()->second == 6);

    Marks marks;
    Mark caret = marks.add(5);
    undo = marks.edit(2, 9, 1);
    marks.revert(undo);
    CHECK(caret.key() == 5);
    caret.set_value(4);
    marks.place({{70, 0, Gravity::left, caret.handle()}});
    CHECK(caret.key() == 70 && caret.value() == 4);
}

void summaries_answer_for_every_kind() {
    Multiset book;
    book.summarize(RIFFLE_SUM_KEYS);
    for (Key price = 1; price <= 200; price++) {
        CHECK(book.set_count(price, 1000000) == 0);
    }
    CHECK(book.sum_keys(0, 1500000).to_int64() == 2000000 && book.counts().size() == 200);
    CHECK((book.counts(7, 2) == Entries{{7, 1000000}, {8, 1000000}}));
    book.shift(INT64_MIN);
    CHECK((book.sum_keys(0, 2) == Sum{2, -1}) && Multiset(book).summaries() == RIFFLE_SUM_KEYS);
    EXPECT(RIFFLE_ERR_OVERFLOW, status_of([&] { book.sum_keys().to_int64(); }));

    Map lines{{0, 1}, {10, 4}, {20, 2}};
    lines.summarize(RIFFLE_SUM_VALUES | RIFFLE_MAX_VALUE);
    lines[20] += 7;
    CHECK(lines.sum_values().low == 14 && lines.max_value(0, 19) == 4u && !lines.max_value(1, 9));
    CHECK(lines.seek_sum(5)->key == 20 && lines.seek_sum(5)->before == 5 && !lines.seek_sum(14));
    CHECK(lines.find_at_least(4)->key == 10 &&
          lines.find_bits(1, 1, Direction::backwards)->key == 0);

    Marks marks;
    std::vector<Mark> all = marks.add_many(std::vector<MarkEntry>(200, {3, 1}));
    all[150].set_value(2);
    all[150].set_gravity(Gravity::right);
    CHECK(marks.list_bits(0, 9, 1).size() == 199 && marks.list_bits(0, 9, 2).at(0).key == 3);
    CHECK(marks.entry_at(marks.find_bits(2)->index)->handle == all[150].handle());
    CHECK(marks.pop_last_entry()->value == 2 && marks.pop_first_entry()->handle == all[0].handle());
}

void a_record_keeps_the_hook_of_its_values() {
    Value dropped = 0;
    Undo undo;
    {
        Map map{{1, 1}, {5, 20}, {9, 300}};
        map.on_drop([&dropped, kept = std::make_shared<int>(1)](Key, Value value) {
            dropped += value * Value(*kept);
        });
        map.revert(map.edit_shift_range(5, 5, 4));
        undo = map.edit_many({{0, 2, 0}, {5, 1, 7}});
        CHECK((map == Map{{13, 300}}) && dropped == 0);
    }
    CHECK(dropped == 300);
    undo = Undo();
    CHECK(dropped == 321);
}

void a_batch_reports_what_evaporates() {
    Intervals text;
    Interval word = text.add(3, 6, 1), line = text.add(8, 20, 2);
    word.set_flags(RIFFLE_EVAPORATE);
    Undo undo;
    CHECK(text.splice_many_reporting({{2, 5}, {30, 0, 1}}, &undo) == std::vector{word.handle()});
    text.revert(undo);
    text.splice_many({{0, 0, 1}, {7, 0, 1}});
    using Ranges = std::vector<Intervals::Range>;
    CHECK((text.covered(5, 99) == Ranges{{5, 7}, {10, 22}}) &&
          (text.gaps(5, 12) == Ranges{{7, 10}}));
    CHECK(text.count_overlap(0, 11) == 2 && text.count_overlap_many({{7, 10}, {6, 7}}).at(1) == 1);
    CHECK(text.overlap_bits(0, 99, 2).at(0).start == 10 && text.entry_at(1)->end == 22);
    CHECK(text.pop_last_entry()->handle == line.handle() && text.pop_first_entry()->end == 7);
    CHECK(!text.pop_first_entry());
}

void intervals_follow_their_text() {
    using Range = std::pair<Key, Key>;
    Intervals text;
    Interval word = text.add(3, 6, 7, RIFFLE_EVAPORATE);
    std::vector<Interval> folds =
        text.add_many(std::vector<IntervalEntry>(40, {0, 900, 8, RIFFLE_GROW_END}));
    text.splice(3, 3, 4);
    CHECK((word.range() == Range{3, 7}) && word.value() == 7 && word.flags() == RIFFLE_EVAPORATE);
    CHECK(text.list(5, 5).size() == 41 && text.list(800, 800).back().flags == RIFFLE_GROW_END);
    CHECK(text.next_boundary(7) == 901 && text.previous_boundary(7) == 3 &&
          !text.next_boundary(901));
    CHECK(text.page(3, 1, Direction::backwards).at(0).handle == word.handle() &&
          text.page(0, 99).size() == 41);
    CHECK(word.move_to(10, 12) && status_of([&] { word.move_to(2, 1); }) == RIFFLE_ERR_ARGUMENT);
    Intervals rest = text.split(5);
    CHECK(rest.holds(word) && text.holds(folds[0]) && (text.pop_first() == Entry{0, 8}));
    CHECK(rest.splice_reporting(9, 5, 0) == std::vector{word.handle()});
    CHECK(!word.range() && !word.owner() && !word.move_to(1, 2));
}

} // namespace

void run_tests() {
    use_hooks();
    RUN(sets_split_shift_and_merge);
    RUN(dictionaries_are_moved_and_adopted);
    RUN(iterators_work_with_algorithms);
    RUN(iterators_read_by_the_block_whichever_way_they_go);
    RUN(multisets_count_copies);
    RUN(errors_are_exceptions);
    RUN(an_exception_from_a_callback_waits_for_the_library);
    RUN(a_mark_lives_as_long_as_its_object);
    RUN(marks_move_and_are_saved_and_restored);
    RUN(intervals_follow_their_text);
    RUN(an_undo_outlives_the_handles_that_it_names);
    RUN(summaries_answer_for_every_kind);
    RUN(a_record_keeps_the_hook_of_its_values);
    RUN(a_batch_reports_what_evaporates);
    CHECK(live_bytes() == 0);
}
