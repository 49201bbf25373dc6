// Mergeable trees: a forest in which each node's label is above its parent's.

#pragma once

#include <riffle.hpp>

#include <optional>
#include <unordered_map>

// As in link-cut trees, the forest is cut into paths. Each is one dictionary of marks, in which
// labels ascend from the top down. Operations take O(lg n lg U) amortized, and throw
// std::invalid_argument, changing nothing, for a label or a link that is not allowed.
class Forest {
public:
    using Label = riffle::Key;

    // Adds a tree of one node.
    void insert(Label label);
    // Makes the root `child` a child of `parent`, whose label is smaller.
    void link(Label child, Label parent);
    // Makes `node` a root.
    void cut(Label node);
    // Makes one path of those from `a` and from `b` to their roots, in the order of the labels.
    void merge(Label a, Label b);

    std::optional<Label> parent(Label node);
    Label root(Label node);
    // Nothing if the two are in different trees.
    std::optional<Label> nearest_common_ancestor(Label a, Label b);

private:
    struct Path {
        riffle::Marks nodes;
        // The parent of the path's top.
        std::optional<Label> parent;
    };

    Path &path_of(Label node);
    // Ends the path of `node` there. What was below becomes a path that hangs from `parent`.
    void split_below(Path &path, Label node, std::optional<Label> parent);
    void absorb(Path &into, Path &from);
    // Makes one path of all from `node` to its root. Returns where it met the root's old path.
    Label expose(Label node);

    // Declared first and so destroyed last, when no mark has a dictionary to leave.
    std::unordered_map<Label, riffle::Mark> marks_;
    std::unordered_map<const riffle_dict *, Path> paths_;
};
