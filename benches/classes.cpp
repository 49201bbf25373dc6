// Times a loop, `find` and `[]` through riffle::Map, beside the C calls, std::map and Abseil's
// B-tree. Prints a table of the medians, in nanoseconds for each element or key.

#include <riffle.hpp>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <map>
#include <random>
#include <vector>

#include <absl/container/btree_map.h>

namespace {

using riffle::Key;
using riffle::Value;
using Keys = std::vector<Key>;

constexpr std::size_t operations = 1'000'000;
constexpr int turns = 5;

// Each of these gives a checksum.
template <class Map> Value loop(const Map &map) {
    Value sum = 0;
    for (std::size_t done = 0; done < operations; done += map.size()) {
        for (auto [key, value] : map) {
            sum += static_cast<Value>(key) ^ value;
        }
    }
    return sum;
}

template <class Map> Value find(const Map &map, const Keys &keys) {
    Value sum = 0;
    for (Key key : keys) {
        if (auto it = map.find(key); it != map.end()) {
            sum += it->second;
        }
    }
    return sum;
}

template <class Map> Value add(Map &map, const Keys &keys) {
    Value sum = 0;
    for (Key key : keys) {
        sum += map[key] += 1;
    }
    return sum;
}

template <class Map> Value assign(Map &map, const Keys &keys) {
    for (Key key : keys) {
        map[key] = 7;
    }
    return map.size();
}

Value loop_by_cursor(const riffle::Map &map) {
    riffle_cursor *cursor = nullptr;
    riffle_cursor_new(map.handle(), &cursor);
    const riffle_dict *dict = map.handle();
    Value sum = 0, value = 0;
    for (std::size_t done = 0; done < operations; done += map.size()) {
        riffle_cursor_seek_index(cursor, dict, 0);
        for (Key key = 0; riffle_cursor_next(cursor, dict, &key, &value) == RIFFLE_OK;) {
            sum += static_cast<Value>(key) ^ value;
        }
    }
    riffle_cursor_free(cursor);
    return sum;
}

Value loop_by_blocks(const riffle::Map &map) {
    Key keys[256];
    Value values[256], sum = 0;
    for (std::size_t done = 0; done < operations; done += map.size()) {
        for (std::size_t index = 0, len = 1; len > 0; index += len) {
            riffle_read(map.handle(), index, keys, values, 256, &len);
            for (std::size_t i = 0; i < len; i++) {
                sum += static_cast<Value>(keys[i]) ^ values[i];
            }
        }
    }
    return sum;
}

Value find_in_c(const riffle_dict *dict, const Keys &keys) {
    Value sum = 0, value = 0;
    for (Key key : keys) {
        sum += riffle_map_get(dict, key, &value) == RIFFLE_OK ? value : 0;
    }
    return sum;
}

Value add_in_c(riffle_dict *dict, const Keys &keys) {
    Value sum = 0, value = 0;
    for (Key key : keys) {
        riffle_map_get_or_put(dict, key, 0, &value, nullptr);
        riffle_map_put(dict, key, value + 1);
        sum += value + 1;
    }
    return sum;
}

Value assign_in_c(riffle::Map &map, const Keys &keys) {
    riffle_dict *dict = map.handle();
    for (Key key : keys) {
        riffle_map_put(dict, key, 7);
    }
    return map.size();
}

// The contenders take turns. The first is the class, and the second the C calls.
void race(const char *name, std::size_t size, const std::vector<std::function<Value()>> &all) {
    std::vector<std::vector<double>> times(all.size());
    for (int turn = 0; turn < turns; turn++) {
        std::vector<Value> sums;
        for (std::size_t i = 0; i < all.size(); i++) {
            auto start = std::chrono::steady_clock::now();
            sums.push_back(all[i]());
            std::chrono::duration<double, std::nano> took =
                std::chrono::steady_clock::now() - start;
            times[i].push_back(took.count() / operations);
        }
        if (!std::equal(sums.begin() + 1, sums.end(), sums.begin())) {
            std::fprintf(stderr, "the contenders disagree on %s\n", name);
            std::exit(EXIT_FAILURE);
        }
    }
    std::printf("| %s | %zu |", name, size);
    for (std::vector<double> &each : times) {
        std::sort(each.begin(), each.end());
        std::printf(" %.1f |", each[turns / 2]);
    }
    std::printf(" %.2f |\n", times[0][turns / 2] / times[1][turns / 2]);
}

void race_all(std::size_t size) {
    std::mt19937_64 random(size);
    riffle::Map ours, in_c;
    std::map<Key, Value> standard;
    absl::btree_map<Key, Value> abseil;
    Keys keys, present, mixed;
    while (standard.size() < size) {
        Key key = keys.emplace_back(static_cast<Key>(random() % (size << 10)));
        ours[key] = in_c[key] = standard[key] = abseil[key] = random();
    }
    while (present.size() < operations) {
        present.push_back(keys[random() % keys.size()]);
        mixed.push_back(present.back() + static_cast<Key>(random() % 2));
    }

    auto race_of = [&](const char *name, auto work, std::function<Value()> calls) {
        race(name, size,
             {[&] { return work(ours); }, calls, [&] { return work(standard); },
              [&] { return work(abseil); }});
    };
    auto looping = [](auto &map) { return loop(map); };
    race_of("loop; in C a cursor", looping, [&] { return loop_by_cursor(in_c); });
    race_of("loop; in C blocks of 256", looping, [&] { return loop_by_blocks(in_c); });
    race_of(
        "`find`", [&](auto &map) { return find(map, mixed); },
        [&] { return find_in_c(in_c.handle(), mixed); });
    race_of(
        "`map[key] += 1`", [&](auto &map) { return add(map, present); },
        [&] { return add_in_c(in_c.handle(), present); });
    race_of(
        "`map[key] = 7`", [&](auto &map) { return assign(map, present); },
        [&] { return assign_in_c(in_c, present); });
}

} // namespace

int main() {
    std::puts("| ns | keys | class | C calls | `std::map` | Abseil | class / C calls |\n"
              "| --- | ---: | ---: | ---: | ---: | ---: | ---: |");
    race_all(1000);
    race_all(1'000'000);
}
