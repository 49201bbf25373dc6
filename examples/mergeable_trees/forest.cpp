#include "forest.hpp"

namespace {

// How many paths an operation climbs before it joins the rest. The bound of link-cut trees pays for
// O(lg n) that stay apart.
constexpr int patience = 64;

[[noreturn]] void refuse(Forest::Label node, const std::string &why) {
    throw std::invalid_argument("node " + std::to_string(node) + " " + why);
}

} // namespace

Forest::Node &Forest::find(Label label) {
    std::optional<riffle::Value> address = addresses_.get(label);
    if (!address) {
        refuse(label, "does not exist");
    }
    return *reinterpret_cast<Node *>(*address);
}

Forest::Node &Forest::top_of(const riffle_dict *path) {
    riffle::Value address = 0;
    std::size_t len;
    riffle_marks_page(path, INT64_MIN, 0, false, nullptr, nullptr, &address, nullptr, 1, &len);
    return *reinterpret_cast<Node *>(address);
}

Forest::Node &Forest::top_of(Node &node) {
    if (node.path || !node.mark.handle()) {
        return node;
    }
    const riffle_dict *path = node.mark.owner();
    if (!recent_top_ || !recent_top_->path || recent_top_->path->handle() != path) {
        recent_top_ = &top_of(path);
    }
    return *recent_top_;
}

void Forest::split_below(Node &top, Label label, Node *parent) {
    if (!top.path || *top.path->last() <= label) {
        return;
    }
    auto below = std::make_unique<riffle::Marks>();
    *below = top.path->split(label);
    Node &new_top = top_of(below->handle());
    new_top.path = std::move(below);
    new_top.parent = parent;
    for (Node *part : {&top, &new_top}) {
        if (part->path->size() == 1) {
            part->mark = riffle::Mark();
            part->path.reset();
        }
    }
}

void Forest::unite(Node &upper, Node &lower) {
    auto enter = [](Node &node, riffle::Marks &path) {
        node.mark = path.add(node.label, reinterpret_cast<std::uintptr_t>(&node));
    };
    if (!upper.path) {
        if (!lower.path) {
            auto path = std::make_unique<riffle::Marks>();
            enter(lower, *path);
            lower.path = std::move(path);
        }
        enter(upper, *lower.path);
        upper.path = std::move(lower.path);
    } else if (lower.path) {
        upper.path->merge(*lower.path);
        lower.path.reset();
    } else {
        enter(lower, *upper.path);
    }
    lower.parent = nullptr;
}

void Forest::expose(Node &node) {
    for (Node *top = &top_of(node); Node *joint = top->parent;) {
        Node &upper = top_of(*joint);
        split_below(upper, joint->label, joint);
        unite(upper, *top);
        top = &upper;
    }
}

Forest::Node &Forest::root_of(Node &node) {
    Node *top = &top_of(node);
    for (int climbed = 0; top->parent; climbed++) {
        if (climbed == patience) {
            expose(node);
            return top_of(node);
        }
        top = &top_of(*top->parent);
    }
    return *top;
}

void Forest::insert(Label label) {
    Node &node = nodes_.emplace_back();
    node.label = label;
    if (!addresses_.get_or_put(label, reinterpret_cast<std::uintptr_t>(&node)).second) {
        nodes_.pop_back();
        refuse(label, "exists already");
    }
}

void Forest::link(Label child, Label new_parent) {
    Node &node = find(child);
    if (node.parent || &top_of(node) != &node) {
        refuse(child, "is not a root");
    }
    if (new_parent >= child) {
        refuse(child, "needs a parent with a smaller label, not " + std::to_string(new_parent));
    }
    Node &above = find(new_parent);
    // The bound needs few paths above a subtree that grows.
    root_of(above);
    node.parent = &above;
}

void Forest::cut(Label label) {
    Node &node = find(label), &top = top_of(node);
    if (&top == &node) {
        node.parent = nullptr;
    } else {
        split_below(top, label - 1, nullptr);
    }
}

void Forest::merge(Label a, Label b) {
    // All that lies below these two has its place.
    Node *low = &find(a), *high = &find(b);
    for (int climbed = 0; low && high && low != high; climbed++) {
        if (low->label < high->label) {
            std::swap(low, high);
        }
        if (climbed == patience) {
            expose(*low);
            expose(*high);
        }
        Node *top = &top_of(*low);
        if (top->label > high->label) {
            low = top->parent;
            if (!low || low->label < high->label) {
                top->parent = high;
            }
            continue;
        }
        Node *other = &top_of(*high);
        if (other == top) {
            return;
        }
        // The two paths interleave. What hangs above the lower top is still to be merged with them.
        split_below(*other, high->label, high);
        if (other->label < top->label) {
            std::swap(top, other);
        }
        low = other;
        high = other->parent;
        unite(*top, *other);
    }
    // They were in two trees, so as in a link, one has grown.
    if (!low || !high) {
        root_of(low ? *low : *high);
    }
}

std::optional<Forest::Label> Forest::parent(Label label) {
    Node &node = find(label), &top = top_of(node);
    if (&top != &node) {
        return top.path->search(label - 1);
    }
    return node.parent ? std::optional(node.parent->label) : std::nullopt;
}

Forest::Label Forest::root(Label label) { return root_of(find(label)).label; }

std::optional<Forest::Label> Forest::nearest_common_ancestor(Label a, Label b) {
    Node *first = &find(a), *second = &find(b);
    Node *first_top = &top_of(*first), *second_top = &top_of(*second);
    for (int climbed = 0; first_top != second_top; climbed++) {
        // A path whose top is below the other's holds no common ancestor.
        if (first_top->label < second_top->label) {
            std::swap(first, second);
            std::swap(first_top, second_top);
        }
        if (!(first = first_top->parent)) {
            return std::nullopt;
        }
        if (climbed == patience) {
            expose(*first);
            expose(*second);
            second_top = &top_of(*second);
        }
        first_top = &top_of(*first);
    }
    return std::min(first->label, second->label);
}
