// A plug-in that uses the classes, and shares none of the header's code with its host.

#include <riffle.hpp>

#pragma GCC visibility push(default)

extern "C" void plugin_watch(riffle::Map *map) {
    map->on_drop([](riffle::Key, riffle::Value) { throw std::domain_error("the plug-in's"); });
}

extern "C" void plugin_put(riffle::Map *map) { map->put(1, *map->get(1) + 1); }

extern "C" bool plugin_work() {
    riffle::Map map{{1, 1}, {5, 5}};
    riffle::Value dropped = 0;
    map.on_drop([&](riffle::Key, riffle::Value value) { dropped += value; });
    std::vector<riffle::Map> parts;
    parts.push_back(map.split(2));
    map.merge_many(parts);
    map.merge(riffle::Map{{5, 2}}, [](auto, auto kept, auto other) { return kept + other; });
    map.clear();
    riffle::Intervals spans;
    riffle::Interval span = spans.add(1, 4);
    riffle::Marks marks;
    riffle::Mark mark = marks.add(3);
    riffle::Set set{4, 2};
    riffle::MapOf<riffle::Set> sets;
    sets[1].insert(0);
    return dropped == 8 && sets.begin()->second.contains(0) && spans.nearest(2) && span.range() &&
           mark.key() == 3 && *set.begin() == 2 && set.pop_last() == 4 &&
           set.search_many({3}).at(0) == 2;
}
