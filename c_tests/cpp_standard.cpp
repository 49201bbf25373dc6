// The same random programs, on the standard containers and on ours.

#include "harness.h"
#include "throws.hpp"

#include <riffle.hpp>

#include <map>
#include <set>
#include <string>

namespace {

using riffle::Key;
using riffle::Value;

template <class C, class = void> constexpr bool is_map = false;
template <class C> constexpr bool is_map<C, std::void_t<typename C::mapped_type>> = true;

// Runs on a container, and writes down all that it sees.
template <class C> class Program {
public:
    Program(std::uint64_t seed, Key range) : state_(seed), range_(range) {}

    std::vector<Value> run() {
        for (int i = 0; i < 3000; i++) {
            step();
            seen_.push_back(c_.size());
        }
        return seen_;
    }

private:
    using Iterator = typename C::iterator;

    std::uint64_t below(std::uint64_t end) { return next_random(&state_) % end; }

    Key key() {
        auto offset = static_cast<Key>(below(static_cast<std::uint64_t>(range_)));
        return below(9) ? offset : below(2) ? INT64_MIN + offset : INT64_MAX - offset;
    }

    typename C::value_type element() {
        if constexpr (is_map<C>) {
            return {key(), below(100)};
        } else {
            return key();
        }
    }

    Iterator somewhere() {
        return std::next(c_.begin(), static_cast<std::ptrdiff_t>(below(c_.size() + 1)));
    }

    void see(Value number) { seen_.push_back(number); }
    void see(Key number) { see(static_cast<Value>(number)); }
    void see(bool flag) { see(Value{flag}); }
    template <class A, class B> void see(const std::pair<A, B> &both) {
        see(both.first);
        see(both.second);
    }
    void see(const Iterator &it) {
        see(it == c_.end());
        if (it != c_.end()) {
            see(*it);
            see(std::next(it) == c_.end());
        }
        see(Key{std::distance(c_.begin(), it)});
    }

    void step() {
        Key k = key();
        auto e = element();
        switch (below(24)) {
            // clang-format off
        case 0: case 1: case 2: return see(c_.insert(e));
        case 3: return see(c_.emplace(e));
        case 4: return see(c_.insert(c_.end(), e));
        case 5: return see(c_.emplace_hint(c_.end(), e));
        case 6: return c_.insert({e, element(), e});
        case 7: return see(Value{c_.erase(k)});
        case 8: return see(std::pair(c_.find(k) == c_.end(), Value{c_.count(k)}));
        case 9: return see(c_.equal_range(k));
        case 10: return see(c_.find(k));
        case 11: return erase_found(k);
        case 12: return erase_some();
        case 13: return erase_while_walking();
        case 14: return insert_range();
        case 15: return copy_and_compare();
        case 16: return walk();
        default: return use_values(k);
            // clang-format on
        }
    }

    void erase_found(Key k) {
        if (auto it = c_.find(k); it != c_.end()) {
            see(c_.erase(it));
        }
    }

    void erase_some() {
        auto from = somewhere(), to = from;
        for (auto left = below(9); left > 0 && to != c_.end(); left--) {
            ++to;
        }
        see(c_.erase(from, to));
    }

    void erase_while_walking() {
        const auto end = c_.end();
        for (auto it = somewhere(); it != end;) {
            it = below(30) ? std::next(it) : c_.erase(it);
        }
    }

    void insert_range() {
        std::vector<typename C::value_type> more;
        std::generate_n(std::back_inserter(more), below(20), [&] { return element(); });
        if (below(2)) {
            c_.insert(more.begin(), more.end());
        } else {
            std::copy(more.begin(), more.end(), std::inserter(c_, c_.end()));
        }
        other_ = C(more.begin(), more.end());
    }

    void copy_and_compare() {
        C copy = c_;
        copy.insert(element());
        for (const C *d : {&copy, &other_}) {
            for (bool flag : {c_ == *d, c_ != *d, (c_ < *d), c_ <= *d, (c_ > *d), c_ >= *d}) {
                see(flag);
            }
        }
        other_ = std::move(copy);
        copy.clear();
        copy.insert(element());
        see(*copy.begin());
        copy = other_;
        using std::swap;
        below(2) ? swap(c_, copy) : c_.swap(copy);
    }

    void walk() {
        std::for_each(c_.cbegin(), c_.cend(), [&](const auto &it) { see(it); });
        std::for_each(c_.crbegin(), c_.crend(), [&](const auto &it) { see(it); });
    }

    void use_values([[maybe_unused]] Key k) {
        if constexpr (is_map<C>) {
            Key other = key();
            Value v = below(100);
            switch (below(9)) {
                // clang-format off
            case 0: return see(Value{c_[k]});
            case 1: return see(Value{c_[k] += v});
            case 2: return see(Value{c_[k]++});
            case 3: return see(Value{c_[k] = c_[other] = v});
            case 4: return see(c_.try_emplace(k, v));
            case 5: return see(c_.insert_or_assign(k, v));
            case 6: return see(throws<std::out_of_range>([&] { c_.at(k) *= 3; }));
            case 7: return set_through_an_iterator(k, v);
            default: return set_while_walking();
                // clang-format on
            }
        }
    }

    void set_through_an_iterator(Key k, Value v) {
        if (auto it = c_.find(k); it != c_.end()) {
            it->second += v;
            see(it);
        }
    }

    void set_while_walking() {
        Key last = c_.empty() ? 0 : c_.rbegin()->first;
        for (auto [k, v] : c_) {
            see(v++);
            c_[k] = v;
            c_.at(last) += 1;
        }
    }

    C c_, other_;
    std::uint64_t state_;
    Key range_;
    std::vector<Value> seen_;
};

template <class Ours, class Theirs> void behaves_alike() {
    for (Key range : {4, 60, 5000}) {
        auto seed = static_cast<std::uint64_t>(range);
        CHECK(Program<Ours>(seed, range).run() == Program<Theirs>(seed, range).run());
    }
}

void every_container_behaves_as_the_standard_one() {
    behaves_alike<riffle::Set, std::set<Key>>();
    behaves_alike<riffle::Multiset, std::multiset<Key>>();
    behaves_alike<riffle::Map, std::map<Key, Value>>();
    behaves_alike<riffle::MapOf<Value>, std::map<Key, Value>>();
}

void erase_if_has_both_of_its_names() {
    riffle::Multiset bag{1, 2, 2, 3};
    riffle::Map map{{1, 10}, {2, 20}};
    CHECK(erase_if(bag, [](Key key) { return key == 2; }) == 2 && (bag == riffle::Multiset{1, 3}));
    CHECK(std::erase_if(map, [](auto &entry) { return entry.second > 10; }) == 1 &&
          map.contains(1));
}

void what_a_map_gives_out_is_a_copy() {
    riffle::Map map{{1, 10}, {2, 20}};
    auto before = map[1];
    static_assert(!std::is_assignable_v<decltype(before) &, Value>);
    for (auto [key, value] : map) {
        value += 1;
    }
    swap(map[1], map[2]);
    CHECK(before == 10 && (map == riffle::Map{{1, 20}, {2, 10}}));
}

void a_reference_through_an_iterator_lasts_while_that_stays() {
    riffle::Map map{{1, 10}, {2, 20}};
    for (auto it = map.begin(); it != map.end(); ++it) {
        const Key &key = it->first;
        Value &value = it->second;
        value += static_cast<Value>(key);
    }
    if (auto it = map.find(2); it != map.end()) {
        Value &value = it->second;
        value *= 2;
    }
    CHECK((map == riffle::Map{{1, 11}, {2, 44}}));
}

void a_stale_iterator_never_ends_a_loop_quietly() {
    riffle::Set set{1, 2, 3};
    CHECK(throws<riffle::Error>([&] {
        for (auto it = set.begin(); it != set.end();) {
            *it == 2 ? (void)set.erase(it++) : (void)++it;
        }
    }));
    auto found = set.find(3);
    set.shift(1);
    CHECK(throws<riffle::Error>([&] { set.erase(found); }) && (set == riffle::Set{2, 4}));
}

} // namespace

void run_tests() {
    RUN(every_container_behaves_as_the_standard_one);
    RUN(erase_if_has_both_of_its_names);
    RUN(what_a_map_gives_out_is_a_copy);
    RUN(a_reference_through_an_iterator_lasts_while_that_stays);
    RUN(a_stale_iterator_never_ends_a_loop_quietly);
}
