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
    // Its address is its mark's value, so a path leads to its top without a search by label.
    struct Node {
        Label label;
        riffle::Mark mark;
        // Only at the top of a path: the path, and the node that it hangs from.
        std::optional<riffle::Marks> path;
        Node *parent;
    };

    Node &find(Label label);
    static Node &top_of(const riffle_dict *path);
    static Node &top_of(Node &node) { return node.path ? node : top_of(node.mark.owner()); }
    // Ends the path of `top` at `label`. What was below becomes a path that hangs from `parent`.
    static void split_below(Node &top, Label label, Node *parent);
    // Makes one path of all from `node` to its root. Returns the root, and where the path met the
    // root's old one.
    static std::pair<Node *, Label> expose(Node &node);

    std::unordered_map<Label, Node> nodes_;
};
