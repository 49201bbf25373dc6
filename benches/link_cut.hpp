// The peer of the mergeable trees: link-cut trees on splay trees, whose paths merge a segment at a
// time, as in "Data Structures for Mergeable Trees" by Georgiadis, Kaplan, Shafrir, Tarjan and
// Werneck. It takes only the labels 0, 1, 2 and so on, and so needs no table to find a node.

#pragma once

#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

class LinkCut {
public:
    using Label = std::int64_t;

    void insert(Label) { nodes_.emplace_back(); }

    void link(Label child, Label parent) {
        splay(index(child));
        expose(index(parent));
        nodes_[index(child)].up = index(parent);
    }

    std::optional<Label> nearest_common_ancestor(Label a, Label b) {
        Index joint = meet(index(a), index(b));
        return joint ? std::optional(Label{joint} - 1) : std::nullopt;
    }

    void merge(Label first, Label second) {
        Index a = index(first), b = index(second), merged = meet(a, b);
        if (merged == a || merged == b) {
            return;
        }
        if (merged) {
            splay(merged);
            b = detach_right(merged);
        }
        splay(a);
        nodes_[a].up = 0;
        a = splay_end(a, left);
        b = splay_end(b, left);
        while (a && b) {
            if (a > b) {
                std::swap(a, b);
            }
            Index last = splay_floor(a, b), rest = detach_right(last);
            merged = append(merged, last);
            a = rest ? splay_end(rest, left) : 0;
        }
        append(merged, a | b);
    }

private:
    // One more than a label. 0 is no node.
    using Index = std::uint32_t;
    static constexpr int left = 0, right = 1;

    struct Node {
        Index children[2] = {0, 0};
        // The parent in the splay tree, or for its root, the node that the path hangs from.
        Index up = 0;
    };

    static Index index(Label label) { return static_cast<Index>(label + 1); }

    bool is_root(Index node) const {
        const Node &above = nodes_[nodes_[node].up];
        return above.children[left] != node && above.children[right] != node;
    }

    void rotate(Index node) {
        Index parent = nodes_[node].up, above = nodes_[parent].up;
        int side = node > parent;
        if (!is_root(parent)) {
            nodes_[above].children[parent > above] = node;
        }
        Index inner = std::exchange(nodes_[node].children[!side], parent);
        nodes_[parent].children[side] = inner;
        nodes_[inner].up = parent;
        nodes_[parent].up = node;
        nodes_[node].up = above;
    }

    void splay(Index node) {
        while (!is_root(node)) {
            if (Index parent = nodes_[node].up; !is_root(parent)) {
                rotate((node > parent) == (parent > nodes_[parent].up) ? parent : node);
            }
            rotate(node);
        }
    }

    // Returns where the path met the root's old one.
    Index expose(Index node) {
        Index below = 0;
        for (Index at = node; at; below = std::exchange(at, nodes_[at].up)) {
            splay(at);
            nodes_[at].children[right] = below;
        }
        splay(node);
        return below;
    }

    // Exposes both, and returns their nearest common ancestor if they have one.
    Index meet(Index a, Index b) {
        expose(a);
        Index joint = expose(b);
        return a == b || nodes_[a].up ? joint : 0;
    }

    Index splay_end(Index node, int side) {
        while (nodes_[node].children[side]) {
            node = nodes_[node].children[side];
        }
        splay(node);
        return node;
    }

    // The last node of a splay tree that is below `bound`, which becomes its root.
    Index splay_floor(Index node, Index bound) {
        Index floor = 0, deepest = 0;
        for (; node; node = nodes_[node].children[node < bound]) {
            floor = node < bound ? node : floor;
            deepest = node;
        }
        splay(deepest);
        splay(floor);
        return floor;
    }

    Index detach_right(Index node) {
        Index rest = std::exchange(nodes_[node].children[right], 0);
        nodes_[rest].up = 0;
        return rest;
    }

    // Hangs a path's splay tree below the last node of another, which is its root. Returns the root
    // of `lower`, which has become that of both.
    Index append(Index last, Index lower) {
        if (last) {
            nodes_[last].children[right] = lower;
            nodes_[lower].up = last;
            splay(lower);
        }
        return lower;
    }

    std::vector<Node> nodes_{1};
};
