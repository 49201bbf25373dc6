#include "forest.hpp"

namespace {

[[noreturn]] void refuse(Forest::Label node, const std::string &why) {
    throw std::invalid_argument("node " + std::to_string(node) + " " + why);
}

} // namespace

Forest::Path &Forest::path_of(Label node) {
    auto found = marks_.find(node);
    if (found == marks_.end()) {
        refuse(node, "does not exist");
    }
    return paths_.at(found->second.owner());
}

void Forest::split_below(Path &path, Label node, std::optional<Label> parent) {
    if (*path.nodes.last() > node) {
        riffle::Marks below = path.nodes.split(node);
        const riffle_dict *handle = below.handle();
        paths_.emplace(handle, Path{std::move(below), parent});
    }
}

void Forest::absorb(Path &into, Path &from) {
    into.nodes.merge(from.nodes);
    paths_.erase(from.nodes.handle());
}

Forest::Label Forest::expose(Label node) {
    Path *path = &path_of(node);
    split_below(*path, node, node);
    while (path->parent) {
        node = *path->parent;
        Path &upper = path_of(node);
        split_below(upper, node, node);
        absorb(upper, *path);
        path = &upper;
    }
    return node;
}

void Forest::insert(Label label) {
    if (marks_.count(label) != 0) {
        refuse(label, "exists already");
    }
    riffle::Marks nodes;
    marks_.emplace(label, nodes.add(label));
    const riffle_dict *handle = nodes.handle();
    paths_.emplace(handle, Path{std::move(nodes), std::nullopt});
}

void Forest::link(Label child, Label new_parent) {
    if (parent(child)) {
        refuse(child, "is not a root");
    }
    if (new_parent >= child) {
        refuse(child, "needs a parent with a smaller label, not " + std::to_string(new_parent));
    }
    expose(new_parent);
    path_of(child).parent = new_parent;
}

void Forest::cut(Label node) {
    expose(node);
    Path &path = path_of(node);
    if (*path.nodes.first() < node) {
        split_below(path, node - 1, std::nullopt);
    }
}

void Forest::merge(Label a, Label b) {
    expose(a);
    expose(b);
    // Whatever is above both is on the path of `b` now, and the rest of that of `a` joins it.
    Path &into = path_of(b), &from = path_of(a);
    if (&into != &from) {
        absorb(into, from);
    }
}

std::optional<Forest::Label> Forest::parent(Label node) {
    Path &path = path_of(node);
    return *path.nodes.first() < node ? path.nodes.search(node - 1) : path.parent;
}

Forest::Label Forest::root(Label node) {
    expose(node);
    return *path_of(node).nodes.first();
}

std::optional<Forest::Label> Forest::nearest_common_ancestor(Label a, Label b) {
    Label root_of_a = root(a), meeting = expose(b);
    return *path_of(b).nodes.first() == root_of_a ? std::optional(meeting) : std::nullopt;
}
