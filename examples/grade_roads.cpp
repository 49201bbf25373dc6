// Chooses heights for the junctions of a tree of roads, so that no road is too steep and the least
// earth is moved.
//
// The cost of a subtree is a convex function of its root's height: half the sum of the distances
// to some breakpoints, less a constant. A junction of weight w adds 2w of them at its ground.
// Adding two functions merges their breakpoints, however they interleave. A road lets the height
// differ, which shifts the two halves apart. The least cost is half of what the upper half adds up
// to beyond the lower. Each of these steps takes O(lg U).

#include "must.h"
#include "text_input.h"

#include <riffle.hpp>

#include <algorithm>
#include <cinttypes>
#include <vector>

namespace {

const char usage[] =
    "usage: grade_roads FILE\n"
    "Each line is a junction: PARENT GROUND WEIGHT CLIMB. Junctions count from 1. PARENT is an\n"
    "earlier one, or 0 for none, and their heights may differ by at most CLIMB. Each unit between "
    "a\n"
    "junction's height and its GROUND costs WEIGHT. Prints for each junction its height, and the\n"
    "least that it and those beyond it would cost alone. FILE may be - for the standard input.\n";

struct Junction {
    std::size_t parent;
    riffle::Key ground, weight, climb;
    riffle::Multiset breakpoints{};
    // Twice the constant. It and the sums may wrap, since their difference is small.
    std::uint64_t slack = 0;
    std::uint64_t cost = 0;
    riffle::Key height = 0;
};

std::vector<Junction> read_junctions(const char *name) {
    constexpr riffle::Key most = 1'000'000;
    std::vector<Junction> all;
    text_input input = input_open(name);
    while (input_next_line(&input)) {
        auto known = static_cast<riffle::Key>(all.size());
        all.push_back({static_cast<std::size_t>(input_number(&input, "the parent", 0, known)),
                       input_number(&input, "the ground", -most, most),
                       input_number(&input, "the weight", 1, 1000),
                       input_number(&input, "the climb", 0, most)});
        input_end_line(&input);
    }
    input_close(&input);
    return all;
}

// Finds the best height and the cost of a subtree whose children are in it.
void settle(Junction &it) {
    riffle::Multiset &points = it.breakpoints;
    points.summarize(RIFFLE_SUM_KEYS);
    points.add_copies(it.ground, 2 * static_cast<std::uint64_t>(it.weight));
    std::uint64_t half = points.size() / 2;
    it.height = *points.select(half);
    it.cost = (points.sum_keys(half).low - points.sum_keys(0, half).low - it.slack) / 2;
}

void join(Junction &child, Junction &parent) {
    riffle::Multiset upper = child.breakpoints.split_at(child.breakpoints.size() / 2);
    parent.slack += child.slack + 2 * upper.size() * static_cast<std::uint64_t>(child.climb);
    upper.shift(child.climb);
    child.breakpoints.shift(-child.climb);
    parent.breakpoints.merge(child.breakpoints);
    parent.breakpoints.merge(upper);
}

} // namespace

int main(int argc, char **argv) try {
    check_usage(argc, argv, argc == 2, usage);
    std::vector<Junction> all = read_junctions(argv[1]);
    for (auto it = all.rbegin(); it != all.rend(); ++it) {
        settle(*it);
        if (it->parent) {
            join(*it, all[it->parent - 1]);
        }
    }
    for (Junction &it : all) {
        if (it.parent) {
            riffle::Key above = all[it.parent - 1].height;
            it.height = std::clamp(it.height, above - it.climb, above + it.climb);
        }
        printf("%" PRId64 " %" PRIu64 "\n", it.height, it.cost);
    }
    return finish_output();
} catch (const std::exception &error) {
    fprintf(stderr, "grade_roads: %s\n", error.what());
    return EXIT_FAILURE;
}
