// The classes among threads and shared libraries, and with no memory left. It needs Linux.

#include "harness.h"
#include "throws.hpp"

#include <dlfcn.h>
#include <riffle.hpp>
#include <sys/resource.h>
#include <thread>

namespace {

using namespace riffle;

template <class Function> Function *function_of(void *library, const char *name) {
    CHECK(library && dlsym(library, name));
    return reinterpret_cast<Function *>(dlsym(library, name));
}

Map throwing_map(std::initializer_list<Entry> entries) {
    Map map(entries);
    map.on_drop([](Key key, Value) { throw key; });
    return map;
}

void a_hook_that_the_c_api_ran_throws_in_no_later_call() {
    Map map = throwing_map({{1, 1}, {9, 9}}), plain, part = map.split(5);
    OK(riffle_map_put(map.handle(), 1, 2));
    plain.put(1, 1);
    map.put(2, 2);
    // Nor in the call whose callback used the C API.
    plain.merge(Map{{1, 5}}, [&](Key, Value, Value other) {
        OK(riffle_remove(part.handle(), 9));
        return other;
    });
    CHECK(plain.get(1) == 5 && part.empty() && throws<Key>([&] { map.remove(2); }));
}

void a_call_within_a_hook_keeps_its_own_exception() {
    Map map{{1, 1}, {8, 8}, {9, 9}}, part;
    map.on_drop([&](Key key, Value) {
        if (key > 5) {
            throw key;
        }
        CHECK(throws<Key>([&] { part.remove(8); }));
        OK(riffle_remove(part.handle(), 9));
    });
    part = map.split(5);
    CHECK(map.remove(1) && part.empty());
}

void a_merge_throws_for_the_hook_of_any_of_its_maps() {
    Map plain{{1, 1}};
    CHECK(throws<Key>([&] { plain.merge(throwing_map({{1, 2}})); }));
    std::vector<Map> others;
    others.push_back(throwing_map({{7, 2}}));
    others.push_back(throwing_map({{1, 3}}));
    CHECK(throws<Key>([&] { plain.merge_many(others); }) && plain.size() == 2);
    plain.clear();
}

void each_thread_gets_the_exceptions_of_its_own_part() {
    Map whole = throwing_map({{0, 0}, {1, 0}, {2, 0}, {3, 0}});
    std::vector<std::thread> threads;
    for (Key own = 3; own >= 0; own--) {
        threads.emplace_back([own, part = whole.split(own - 1)]() mutable {
            for (Value value = 1; value < 5000; value++) {
                Key thrown = -1;
                try {
                    part.put(own, value);
                } catch (Key key) {
                    thrown = key;
                }
                CHECK(thrown == own);
            }
        });
    }
    std::for_each(threads.begin(), threads.end(), [](std::thread &it) { it.join(); });
}

void exceptions_cross_shared_libraries() {
    void *plugin = dlopen(HIDDEN_PLUGIN, RTLD_NOW);
    Map theirs{{1, 1}}, ours = throwing_map({{1, 1}});
    function_of<void(Map *)>(plugin, "plugin_watch")(&theirs);
    CHECK(throws<std::domain_error>([&] { theirs.put(1, 2); }));
    CHECK(throws<Key>([&] { function_of<void(Map *)>(plugin, "plugin_put")(&ours); }));
    CHECK(function_of<bool()>(plugin, "plugin_work")());
}

void a_plugin_that_used_the_classes_unloads() {
    void *plugin = dlopen(PLAIN_PLUGIN, RTLD_NOW);
    CHECK(function_of<bool()>(plugin, "plugin_work")() && dlclose(plugin) == 0);
    CHECK(!dlopen(PLAIN_PLUGIN, RTLD_NOW | RTLD_NOLOAD));
}

// Takes all that `malloc` has left, for as long as it lives.
class Hoard {
public:
    Hoard() {
        for (std::size_t size = 1 << 20; size >= 8; size = size > 1024 ? size / 2 : size - 8) {
            while (void *block = malloc(size)) {
                *static_cast<void **>(block) = std::exchange(list_, block);
            }
        }
    }
    ~Hoard() {
        while (list_) {
            free(std::exchange(list_, *static_cast<void **>(list_)));
        }
    }

private:
    void *list_ = nullptr;
};

void a_new_thread_with_no_memory_gets_bad_alloc_and_can_destroy() {
    rlimit cap = {400 << 20, RLIM_INFINITY};
    CHECK(setrlimit(RLIMIT_AS, &cap) == 0);
    std::optional<Set> set = Set{1, 2, 3};
    std::optional<Map> map = throwing_map({{1, 1}, {2, 2}});
    std::thread([&] {
        Hoard hoard;
        CHECK(throws<std::bad_alloc>([&] {
            for (Key key = 10;; key += 1000) {
                map->put(key, 0);
            }
        }));
        CHECK(throws<Key>([&] { map->put(1, 5); }));
        set.reset();
        map.reset();
    }).join();
}

} // namespace

void run_tests() {
    RUN(a_new_thread_with_no_memory_gets_bad_alloc_and_can_destroy);
    rlimit unlimited = {RLIM_INFINITY, RLIM_INFINITY};
    CHECK(setrlimit(RLIMIT_AS, &unlimited) == 0);
    RUN(a_hook_that_the_c_api_ran_throws_in_no_later_call);
    RUN(a_call_within_a_hook_keeps_its_own_exception);
    RUN(a_merge_throws_for_the_hook_of_any_of_its_maps);
    RUN(each_thread_gets_the_exceptions_of_its_own_part);
    RUN(a_plugin_that_used_the_classes_unloads);
    RUN(exceptions_cross_shared_libraries);
}
