#include "forest.hpp"

namespace {

[[noreturn]] void refuse(Forest::Label node, const std::string &why) {
    throw std::invalid_argument("node " + std::to_string(node) + " " + why);
}

} // namespace

Forest::Node &Forest::find(Label label) {
    auto found = nodes_.find(label);
    if (found == nodes_.end()) {
        refuse(label, "does not exist");
    }
    return found->second;
}

Forest::Node &Forest::top_of(const riffle_dict *path) {
    riffle::Value address = 0;
    std::size_t len;
    riffle_marks_page(path, INT64_MIN, 0, false, nullptr, nullptr, &address, nullptr, 1, &len);
    return *reinterpret_cast<Node *>(address);
}

void Forest::split_below(Node &top, Label label, Node *parent) {
    if (*top.path->last() > label) {
        riffle::Marks below = top.path->split(label);
        Node &new_top = top_of(below.handle());
        new_top.path = std::move(below);
        new_top.parent = parent;
    }
}

std::pair<Forest::Node *, Forest::Label> Forest::expose(Node &node) {
    Node *top = &top_of(node), *joint = &node;
    split_below(*top, node.label, &node);
    while (top->parent) {
        joint = std::exchange(top->parent, nullptr);
        Node &upper = top_of(*joint);
        split_below(upper, joint->label, joint);
        upper.path->merge(*top->path);
        std::exchange(top, &upper)->path.reset();
    }
    return {top, joint->label};
}

void Forest::insert(Label label) {
    auto [place, is_new] = nodes_.try_emplace(label);
    if (!is_new) {
        refuse(label, "exists already");
    }
    Node &node = place->second;
    node.label = label;
    node.mark = node.path.emplace().add(label, reinterpret_cast<std::uintptr_t>(&node));
}

void Forest::link(Label child, Label new_parent) {
    Node &node = find(child);
    if (!node.path || node.parent) {
        refuse(child, "is not a root");
    }
    if (new_parent >= child) {
        refuse(child, "needs a parent with a smaller label, not " + std::to_string(new_parent));
    }
    Node &above = find(new_parent);
    expose(above);
    node.parent = &above;
}

void Forest::cut(Label label) {
    Node &root = *expose(find(label)).first;
    if (root.label < label) {
        split_below(root, label - 1, nullptr);
    }
}

void Forest::merge(Label a, Label b) {
    Node &first = find(a), &second = find(b);
    expose(first);
    // Whatever is above both is on the path of `b` now, and the rest of that of `a` joins it.
    Node *into = expose(second).first, *from = &top_of(first);
    if (into != from) {
        if (from->label < into->label) {
            std::swap(into, from);
        }
        into->path->merge(*from->path);
        from->path.reset();
        from->parent = nullptr;
    }
}

std::optional<Forest::Label> Forest::parent(Label label) {
    Node &node = find(label);
    if (!node.path) {
        return top_of(node).path->search(label - 1);
    }
    return node.parent ? std::optional(node.parent->label) : std::nullopt;
}

Forest::Label Forest::root(Label label) { return expose(find(label)).first->label; }

std::optional<Forest::Label> Forest::nearest_common_ancestor(Label a, Label b) {
    Node *root_of_a = expose(find(a)).first;
    auto [root_of_b, meeting] = expose(find(b));
    return root_of_a == root_of_b ? std::optional(meeting) : std::nullopt;
}
