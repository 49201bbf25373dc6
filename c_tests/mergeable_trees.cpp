#include "forest.hpp"
#include "harness.h"

namespace {

using Label = Forest::Label;
constexpr Label none = -1;

// The naive model: each node's parent.
struct Model {
    std::vector<Label> parents;

    Label &parent(Label node) { return parents[static_cast<size_t>(node)]; }

    Label root(Label node) {
        while (parent(node) != none) {
            node = parent(node);
        }
        return node;
    }

    Label ancestor(Label a, Label b) {
        while (a != b && std::min(a, b) != none) {
            Label &lower = a > b ? a : b;
            lower = parent(lower);
        }
        return std::min(a, b);
    }

    void merge(Label a, Label b) {
        while (a != b && std::min(a, b) != none) {
            if (a < b) {
                std::swap(a, b);
            }
            Label old = parent(a);
            parent(a) = std::max(old, b);
            a = old;
        }
    }
};

template <class Call> bool is_refused(Call call) {
    try {
        call();
    } catch (const std::invalid_argument &) {
        return true;
    }
    return false;
}

// A node's first parent is one of the `reach` before it.
void follow_the_model(Label nodes, Label reach, int steps) {
    Forest forest;
    Model model;
    uint64_t state = static_cast<uint64_t>(nodes);
    auto below = [&](Label limit) {
        return static_cast<Label>(next_random(&state) % static_cast<uint64_t>(limit));
    };
    for (Label node = 0; node < nodes; node++) {
        forest.insert(node);
        model.parents.push_back(node == 0 ? none : node - 1 - below(std::min(node, reach)));
        if (node > 0) {
            forest.link(node, model.parent(node));
        }
    }
    for (int step = 0; step < steps; step++) {
        Label a = below(nodes), b = below(nodes), root = model.root(a);
        CHECK(forest.root(a) == root && forest.parent(b).value_or(none) == model.parent(b));
        CHECK(forest.nearest_common_ancestor(a, b).value_or(none) == model.ancestor(a, b));
        if (step % 3 == 0) {
            forest.merge(a, b);
            model.merge(a, b);
        } else if (step % 3 == 1) {
            forest.cut(b);
            model.parent(b) = none;
        } else if (b < root) {
            forest.link(root, b);
            model.parent(root) = b;
        } else {
            CHECK(is_refused([&] { forest.link(root, b); }));
        }
    }
    CHECK(is_refused([&] { forest.insert(0); }) && is_refused([&] { forest.merge(0, nodes); }));
    for (Label node = 0; node < nodes; node++) {
        CHECK(forest.parent(node).value_or(none) == model.parent(node));
    }
}

void small_forests_follow_the_model() {
    for (Label nodes = 1; nodes < 2000; nodes *= 3) {
        follow_the_model(nodes, nodes, 2000);
    }
}

// Only these have paths that are long enough to become dictionaries.
void deep_forests_follow_the_model() {
    for (Label reach = 1; reach < 20; reach++) {
        follow_the_model(3000, reach, 300);
    }
}

// Climbing from node to node each time would take many minutes.
void a_path_of_loose_nodes_is_climbed_once() {
    const Label nodes = has_hooks() ? 2000 : 400'000;
    Forest forest;
    for (Label node = 0; node < nodes; node++) {
        forest.insert(node);
    }
    for (Label node = nodes - 1; node >= 2; node--) {
        forest.link(node, node - 2);
    }
    forest.merge(nodes - 1, nodes - 2);
    for (Label node = 1; node < nodes; node++) {
        CHECK(forest.root(node) == 0 && forest.parent(node) == node - 1);
        CHECK(forest.nearest_common_ancestor(nodes - 1, node) == node);
    }
}

void a_million_nodes_follow_the_model() { follow_the_model(1'000'000, 1'000'000, 6000); }

} // namespace

void run_tests() {
    RUN(small_forests_follow_the_model);
    RUN(deep_forests_follow_the_model);
    RUN(a_path_of_loose_nodes_is_climbed_once);
    if (!has_hooks()) {
        RUN(a_million_nodes_follow_the_model);
    }
}
