// Mergeable trees: a forest in which each node's label is above its parent's.

#pragma once

#include <riffle.hpp>

#include <deque>
#include <memory>
#include <optional>

// As in link-cut trees, the forest is cut into paths. One of several nodes is a dictionary of
// marks, in which labels ascend from the top down; a node that is alone needs none. An operation
// climbs from path to path, and joins those on its way into one only if they are many. So a shallow
// forest is little more than parent pointers.
//
// Operations take O(lg n lg U) amortized, and throw std::invalid_argument, changing nothing, for a
// label or a link that is not allowed.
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
    struct Node {
        Label label;
        // Only at the top of a path: the node that it hangs from, and the path if it has others.
        Node *parent;
        std::unique_ptr<riffle::Marks> path;
        // Its value is the node's address, so a path leads to its top without a search by label.
        riffle::Mark mark;
    };

    Node &find(Label label);
    static Node &top_of(const riffle_dict *path);
    Node &top_of(Node &node);
    // Ends the path of `top` at `label`. What was below becomes a path that hangs from `parent`.
    static void split_below(Node &top, Label label, Node *parent);
    // Makes one path of those of two tops, of which `upper` has the smaller label.
    static void unite(Node &upper, Node &lower);
    // Makes one path of all from `node` to its root.
    void expose(Node &node);
    Node &root_of(Node &node);

    std::deque<Node> nodes_;
    // From each label to its node's address.
    riffle::Map addresses_;
    // The top that was last looked up. Most climbs end in one of a few long paths.
    Node *recent_top_ = nullptr;
};
