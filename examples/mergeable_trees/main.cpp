#include "forest.hpp"
#include "must.h"
#include "text_input.h"

#include <chrono>
#include <iostream>
#include <random>

namespace {

const char usage[] = R"(usage: mergeable_trees COMMANDS
       mergeable_trees --random NODES

Keeps a forest in which each node's label is above its parent's. Each line of COMMANDS, or of
the standard input for -, is one of these; the last three print their answer, or "none".

  insert V     adds a tree of one node, with the whole number V as its label
  link V W     makes the root V a child of W
  cut V        makes V a root
  merge V W    makes one path of those from V and from W to their roots
  parent V
  root V
  nca V W      the nearest common ancestor

--random times random operations on a forest of NODES nodes.
)";

using Label = Forest::Label;

void run(Forest &forest, text_input &input) {
    auto label = [&] { return input_number(&input, "a label", INT64_MIN, INT64_MAX); };
    auto print = [](std::optional<Label> answer) {
        std::cout << (answer ? std::to_string(*answer) : "none") << '\n';
    };
    std::string command = input_word(&input, "the command");
    bool takes_two = command == "link" || command == "merge" || command == "nca";
    if (!takes_two && command != "insert" && command != "cut" && command != "parent" &&
        command != "root") {
        input_fail(&input, "unknown command \"%.40s\"; see --help", command.c_str());
    }
    Label v = label(), w = takes_two ? label() : 0;
    input_end_line(&input);
    if (command == "insert") {
        forest.insert(v);
    } else if (command == "link") {
        forest.link(v, w);
    } else if (command == "cut") {
        forest.cut(v);
    } else if (command == "merge") {
        forest.merge(v, w);
    } else if (command == "nca") {
        print(forest.nearest_common_ancestor(v, w));
    } else {
        print(command == "parent" ? forest.parent(v) : forest.root(v));
    }
}

void time_random_operations(Label nodes) {
    Forest forest;
    std::mt19937_64 rng;
    auto below = [&](Label limit) {
        return std::uniform_int_distribution<Label>(0, limit - 1)(rng);
    };
    auto time = [](const char *name, Label times, auto operation) {
        auto start = std::chrono::steady_clock::now();
        for (Label i = 0; i < times; i++) {
            operation(i);
        }
        std::chrono::nanoseconds taken = std::chrono::steady_clock::now() - start;
        std::cout << times << ' ' << name << ": " << taken.count() / times << " ns each\n";
    };
    Label some = nodes / 10 + 1;
    time("inserts", nodes, [&](Label i) { forest.insert(i); });
    time("links", nodes - 1, [&](Label i) { forest.link(i + 1, below(i + 1)); });
    time("merges", some, [&](Label) { forest.merge(below(nodes), below(nodes)); });
    time("common ancestors", some,
         [&](Label) { forest.nearest_common_ancestor(below(nodes), below(nodes)); });
    time("cuts", some, [&](Label) { forest.cut(below(nodes)); });
}

} // namespace

int main(int argc, char **argv) try {
    bool random = argc > 1 && std::string(argv[1]) == "--random";
    Label nodes = 0;
    check_usage(argc, argv,
                random ? argc == 3 && parse_number(argv[2], &nodes) && nodes > 1 : argc == 2,
                usage);
    if (random) {
        time_random_operations(nodes);
        return finish_output();
    }
    Forest forest;
    text_input input = input_open(argv[1]);
    try {
        while (input_next_line(&input)) {
            run(forest, input);
        }
    } catch (const std::invalid_argument &error) {
        input_fail(&input, "%s", error.what());
    }
    input_close(&input);
    return finish_output();
} catch (const std::bad_alloc &) {
    std::cerr << "mergeable_trees: out of memory\n";
    return EXIT_FAILURE;
}
