// Times mergeable trees beside link-cut trees. Prints a line for each workload and contender: its
// name, the contender's, seconds, and a checksum of the answers.

#include "forest.hpp"
#include "link_cut.hpp"

#include <algorithm>
#include <chrono>
#include <iostream>
#include <numeric>
#include <random>

namespace {

using Label = Forest::Label;
constexpr Label nodes = 300'000;

struct Dice {
    std::mt19937_64 rng;
    Label below(Label limit) {
        return static_cast<Label>(rng() % static_cast<std::uint64_t>(limit));
    }
};

template <class Trees> Label ask_ancestors(Trees &trees, Dice &dice, Label times) {
    Label sum = 0;
    for (Label i = 0; i < times; i++) {
        Label a = dice.below(nodes), b = dice.below(nodes);
        sum += trees.nearest_common_ancestor(a, b).value_or(-1);
    }
    return sum;
}

template <class Trees> Label random_forest(Trees &trees, Dice &dice, Label times) {
    for (Label node = 1; node < nodes; node++) {
        trees.link(node, dice.below(node));
    }
    for (Label i = 0; i < times; i++) {
        Label a = dice.below(nodes), b = dice.below(nodes);
        trees.merge(a, b);
    }
    return ask_ancestors(trees, dice, times);
}

template <class Trees> Label deep_path(Trees &trees, Dice &dice, const std::vector<Label> &order) {
    Label bottom = order[0];
    for (Label node : order) {
        trees.merge(node, bottom);
        bottom = std::max(bottom, node);
    }
    return ask_ancestors(trees, dice, 100);
}

// Making the nodes is timed too.
template <class Trees, class Work> void time(const char *name, const char *contender, Work work) {
    Trees trees;
    Dice dice;
    auto start = std::chrono::steady_clock::now();
    for (Label node = 0; node < nodes; node++) {
        trees.insert(node);
    }
    Label checksum = work(trees, dice);
    std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
    std::cout << name << '\t' << contender << '\t' << taken.count() << '\t' << checksum << '\n';
}

template <class Work> void compare(const char *name, Work work) {
    time<Forest>(name, "Riffle", work);
    time<LinkCut>(name, "peer", work);
}

} // namespace

int main() {
    std::vector<Label> order(nodes);
    std::iota(order.begin(), order.end(), 0);
    std::shuffle(order.begin(), order.end(), std::mt19937_64());
    compare("random links, then 30,000 merges and ancestors",
            [](auto &trees, Dice &dice) { return random_forest(trees, dice, nodes / 10); });
    compare("random links, then 300,000 merges and ancestors",
            [](auto &trees, Dice &dice) { return random_forest(trees, dice, nodes); });
    compare("every node merged into one path",
            [&](auto &trees, Dice &dice) { return deep_path(trees, dice, order); });
}
