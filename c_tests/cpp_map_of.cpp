// A map that owns its values.

#include "harness.h"
#include "throws.hpp"

#include <riffle.hpp>

#include <string>

namespace {

using riffle::Key;
using riffle::MapOf;

// Counts its objects. Making one fails once `until_failure` of them have been made.
struct Counted {
    static inline long alive = 0, until_failure = -1;

    Counted(int given = 0) : number(given) {
        if (until_failure-- == 0) {
            throw std::domain_error("no more");
        }
        alive++;
    }
    Counted(const Counted &other) : Counted(other.number) {}
    Counted &operator=(const Counted &) = default;
    ~Counted() { alive--; }

    int number;
};

void references_last_through_splits_shifts_and_merges() {
    MapOf<std::string> clips{{10, "intro"}, {20, "talk"}, {30, "outro"}};
    std::string &talk = clips[20];
    MapOf<std::string> late = clips.split(15);
    late.shift(-15);
    clips.merge(late);
    for (auto &[start, name] : clips) {
        name += std::to_string(start);
    }
    CHECK(&clips.at(5) == &talk && talk == "talk5" && late.empty());
    CHECK(clips.rbegin()->second == "outro15" && std::next(clips.rbegin()).base()->first == 15);
    clips.splice(0, 6, 0);
    CHECK(clips.take(4) == "intro10" && !clips.take(4) && clips.begin()->first == 9);
    MapOf<std::string>::const_iterator first = clips.begin();
    CHECK(first == clips.begin() && clips.end() != first);
}

void values_that_only_move_are_combined() {
    using Box = std::unique_ptr<int>;
    MapOf<Box> map, other;
    for (int i = 0; i < 3; i++) {
        map.try_emplace(i, new int(i));
        other.insert({i + 1, std::make_unique<int>(10)});
    }
    map.merge(other, [](Key, Box &kept, Box &&more) { *kept += *more; });
    map.shift_range(3, 3, -1, [](Key, Box kept, Box more) {
        return *kept > *more ? std::move(more) : std::move(kept);
    });
    Box spare = std::make_unique<int>(7);
    CHECK(!map.try_emplace(0, std::move(spare)).second && spare);
    map.insert_or_assign(0, std::move(spare));
    CHECK(map.size() == 3 && *map[0] == 7 && *map[1] == 11 && *map[2] == 10);
}

struct Tree {
    MapOf<Tree> children;
    Counted leaf;
};

void every_way_out_destroys_a_value_once() {
    {
        MapOf<Counted> map;
        for (int i = 0; i < 500; i++) {
            map[i] = i;
        }
        MapOf<Counted> moved = std::move(map), copy = moved;
        map[1] = 1;
        map.merge(copy);
        CHECK(Counted::alive == 1000);
        map.shift_range(0, 99, 100);
        map.erase(map.find(200), map.find(300));
        map.splice_many({{300, 50}, {400, 50}});
        (void)map.cut_range(0, 149);
        CHECK(map.size() == 150 && Counted::alive == 650);
        CHECK(throws<std::range_error>([&] {
            map.merge(moved, [](Key, Counted &, Counted &) { throw std::range_error("no"); });
        }));
        CHECK(map.size() == 500 && Counted::alive == 500);
        Tree tree;
        tree.children[1].children[2].children[3];
        tree = Tree(std::move(tree.children[1]));
        CHECK(Counted::alive == 503);
    }
    CHECK(Counted::alive == 0);
}

void nothing_leaks_when_a_constructor_or_an_allocation_fails() {
    for (bool is_of_memory : {false, true}) {
        long failures = 0;
        while (throws<std::exception>([&] {
            is_of_memory ? fail_allocation(failures, true)
                         : void(Counted::until_failure = failures);
            MapOf<Counted> map{{1, 1}, {2, 2}};
            for (int i = 0; i < 40; i += 4) {
                map.emplace(i, i);
                map.try_emplace(i + 1, i);
                map.insert_or_assign(i + 2, i);
                map[i + 3];
            }
            MapOf<Counted> copy = map;
            map.merge(copy.split(9), [](Key, Counted kept, Counted) { return kept; });
        })) {
            CHECK(Counted::alive == 0 && live_bytes() == 0);
            failures++;
        }
        fail_allocation(-1, false);
        Counted::until_failure = -1;
        CHECK(failures > 5 && Counted::alive == 0);
    }
}

} // namespace

void run_tests() {
    use_hooks();
    RUN(references_last_through_splits_shifts_and_merges);
    RUN(values_that_only_move_are_combined);
    RUN(every_way_out_destroys_a_value_once);
    RUN(nothing_leaks_when_a_constructor_or_an_allocation_fails);
    CHECK(live_bytes() == 0);
}
