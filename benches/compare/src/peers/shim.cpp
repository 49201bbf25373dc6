// The C and C++ peers. Each loop is on this side, so that the peer's code is inlined into it.

#include <cstddef>
#include <cstdint>

#ifdef HAS_ABSL
#include <absl/container/btree_map.h>
#include <absl/container/btree_set.h>

using Btree = absl::btree_set<int64_t>;
using Multiset = absl::btree_multiset<int64_t>;
using Map = absl::btree_map<int64_t, uint64_t>;

extern "C" {
Btree *absl_build(const int64_t *keys, size_t n) { return new Btree(keys, keys + n); }

void absl_free(Btree *set) { delete set; }

int64_t absl_search(const Btree *set, const int64_t *keys, size_t n) {
    int64_t sum = 0;
    for (size_t i = 0; i < n; i++) {
        auto above = set->upper_bound(keys[i]);
        sum ^= above == set->begin() ? 0 : *--above;
    }
    return sum;
}

void absl_update(Btree *set, const int64_t (*pairs)[2], size_t n) {
    for (size_t i = 0; i < n; i++) {
        set->insert(pairs[i][0]);
        set->erase(pairs[i][1]);
    }
}

void absl_insert(Btree *set, const int64_t *keys, size_t n) {
    for (size_t i = 0; i < n; i++) {
        set->insert(keys[i]);
    }
}

uint64_t absl_pop_all(Btree *set) {
    uint64_t sum = 0;
    for (auto first = set->begin(); first != set->end(); first = set->erase(first)) {
        sum = 3 * sum + static_cast<uint64_t>(*first);
    }
    return sum;
}

uint64_t absl_seek(const Btree *set, const int64_t *probes, size_t n) {
    uint64_t sum = 0;
    for (size_t i = 0; i < n; i++) {
        auto at = set->lower_bound(probes[i]);
        for (int step = 0; step < 10 && at != set->end(); step++, ++at) {
            sum += static_cast<uint64_t>(*at);
        }
    }
    return sum;
}

Multiset *absl_multiset(const int64_t *keys, size_t n) { return new Multiset(keys, keys + n); }

void absl_multiset_free(Multiset *set) { delete set; }

uint64_t absl_timers(Multiset *set, const int64_t *delays, size_t n) {
    uint64_t sum = 0;
    for (size_t i = 0; i < n; i++) {
        int64_t now = *set->begin();
        set->erase(set->begin());
        set->insert(now + delays[i]);
        sum = 3 * sum + static_cast<uint64_t>(now);
    }
    return sum;
}

Map *absl_put_and_get(const int64_t *keys, size_t n, uint64_t *sum) {
    auto *map = new Map();
    for (size_t i = 0; i < n; i++) {
        map->insert_or_assign(keys[i], i);
    }
    for (size_t i = 0; i < n; i++) {
        *sum = 3 * *sum + map->find(keys[i])->second;
    }
    return map;
}

Map *absl_map(const int64_t *keys, size_t n) {
    auto *map = new Map();
    for (size_t i = 0; i < n; i++) {
        map->insert(map->end(), {keys[i], keys[i]});
    }
    return map;
}

uint64_t absl_pop_all_pairs(Map *map) {
    uint64_t sum = 0;
    for (auto first = map->begin(); first != map->end(); first = map->erase(first)) {
        sum = 3 * sum + first->first + first->second;
    }
    return sum;
}

void absl_map_free(Map *map) { delete map; }

void absl_scan(const Btree *set, void (*take)(void *, const int64_t *, size_t), void *context) {
    int64_t block[1024];
    size_t len = 0;
    for (int64_t key : *set) {
        block[len++] = key;
        if (len == 1024) {
            take(context, block, len);
            len = 0;
        }
    }
    take(context, block, len);
}
}
#endif

#ifdef HAS_JUDY
#include <Judy.h>

extern "C" {
void judy_free(Pvoid_t *set) {
    Judy1FreeArray(set, nullptr);
    delete set;
}

Pvoid_t *judy_build(const int64_t *keys, size_t n) {
    auto *set = new Pvoid_t();
    for (size_t i = 0; i < n; i++) {
        Judy1Set(set, static_cast<Word_t>(keys[i]), nullptr);
    }
    return set;
}

int64_t judy_search(const Pvoid_t *set, const int64_t *keys, size_t n) {
    int64_t sum = 0;
    for (size_t i = 0; i < n; i++) {
        auto key = static_cast<Word_t>(keys[i]);
        sum ^= Judy1Last(*set, &key, nullptr) == 1 ? static_cast<int64_t>(key) : 0;
    }
    return sum;
}

void judy_update(Pvoid_t *set, const int64_t (*pairs)[2], size_t n) {
    for (size_t i = 0; i < n; i++) {
        Judy1Set(set, static_cast<Word_t>(pairs[i][0]), nullptr);
        Judy1Unset(set, static_cast<Word_t>(pairs[i][1]), nullptr);
    }
}

void judy_scan(const Pvoid_t *set, void (*take)(void *, const int64_t *, size_t), void *context) {
    Word_t key = 0;
    for (int more = Judy1First(*set, &key, nullptr); more == 1;
         more = Judy1Next(*set, &key, nullptr)) {
        auto signed_key = static_cast<int64_t>(key);
        take(context, &signed_key, 1);
    }
}
}
#endif
