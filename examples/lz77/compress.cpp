// A greedy parse, with two indexes of earlier positions that together take less room than the text.
// One finds short copies among recent new bytes, and the other long ones anywhere.

#include "text.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

namespace lz77 {

namespace {

constexpr std::size_t shortest = 4;

template <class Word> Word word_at(const char *bytes) {
    Word word;
    std::memcpy(&word, bytes, sizeof word);
    return word;
}

// The longest copy that has been found for the bytes from `at` on.
struct Match {
    std::string_view bytes;
    std::size_t at, length = 0, distance = 0;

    void consider(std::size_t source) {
        const char *from = bytes.data() + source, *to = bytes.data() + at;
        const std::size_t most = bytes.size() - at;
        if (source >= at || length == most || from[length] != to[length]) {
            return;
        }
        std::size_t common = 0;
        while (common + 8 <= most &&
               word_at<std::uint64_t>(from + common) == word_at<std::uint64_t>(to + common)) {
            common += 8;
        }
        while (common < most && from[common] == to[common]) {
            common++;
        }
        if (common > length) {
            length = common;
            distance = at - source;
        }
    }
};

// Chains of positions whose next four bytes hash alike, newest first. It forgets the oldest.
class Recent {
public:
    explicit Recent(std::string_view bytes)
        : bytes_(bytes), capacity_(std::clamp<std::size_t>(bytes.size() / 32, 3 << 20, 1 << 30)) {
        links_.reserve(std::min(capacity_, bytes.size()));
    }

    void add(std::size_t from, std::size_t end) {
        for (; from < end && from + shortest <= bytes_.size(); from++) {
            links_.resize(std::max<std::size_t>(links_.size(), next_ + 1));
            links_[next_] = {from, std::exchange(newest_[hash(from)], next_)};
            next_ = next_ + 1 == capacity_ ? 0 : next_ + 1;
        }
    }

    void search(Match &match) const {
        if (match.at + shortest > bytes_.size()) {
            return;
        }
        // A link that has been used again leads to a later position.
        std::uint64_t later = match.at;
        std::uint32_t link = newest_[hash(match.at)];
        for (int tried = 0; tried < candidates && link != none && links_[link].position < later;
             tried++, link = links_[link].earlier) {
            later = links_[link].position;
            match.consider(static_cast<std::size_t>(later));
        }
    }

private:
    static constexpr int hash_bits = 20, candidates = 64;
    static constexpr std::uint32_t none = UINT32_MAX;

    struct Link {
        std::uint64_t position;
        std::uint32_t earlier;
    };

    std::size_t hash(std::size_t at) const {
        return word_at<std::uint32_t>(bytes_.data() + at) * 2654435761u >> (32 - hash_bits);
    }

    std::string_view bytes_;
    std::size_t capacity_;
    std::vector<std::uint32_t> newest_ = std::vector<std::uint32_t>(1 << hash_bits, none);
    std::vector<Link> links_;
    std::uint32_t next_ = 0;
};

// The newest of every sixteenth position, by the hash of its next sixteen bytes. Any copy of twice
// that length holds one.
class Samples {
public:
    explicit Samples(std::string_view bytes)
        : bytes_(bytes), newest_(std::min<std::size_t>(bytes.size() / 48 + 1, 1 << 30)) {}

    void add_up_to(std::size_t end) {
        for (; next_ < end && next_ + stride <= bytes_.size(); next_ += stride) {
            newest_[hash(next_)] = next_;
        }
    }

    void search(Match &match) const {
        for (std::size_t ahead = 0; ahead < stride && match.at + ahead + stride <= bytes_.size();
             ahead++) {
            if (std::size_t sample = newest_[hash(match.at + ahead)]; sample >= ahead) {
                match.consider(sample - ahead);
            }
        }
    }

private:
    static constexpr std::size_t stride = 16;

    std::size_t hash(std::size_t at) const {
        constexpr std::uint64_t odd = 0x9e3779b97f4a7c15;
        std::uint64_t first = word_at<std::uint64_t>(bytes_.data() + at) * odd;
        std::uint64_t both =
            (first ^ first >> 29 ^ word_at<std::uint64_t>(bytes_.data() + at + 8)) * odd;
        return static_cast<std::size_t>((both >> 32) * newest_.size() >> 32);
    }

    std::string_view bytes_;
    std::vector<std::size_t> newest_;
    std::size_t next_ = 0;
};

} // namespace

void parse(std::string_view bytes, const std::function<void(const Phrase &)> &emit) {
    // The middle of a long copy is left out of the chains, which have it at its source.
    constexpr std::size_t edge = 64;
    Recent recent(bytes);
    Samples samples(bytes);
    for (std::size_t at = 0, end; at < bytes.size(); at = end) {
        Match match{bytes, at};
        samples.search(match);
        recent.search(match);
        if (match.length < shortest) {
            match = {bytes, at, 1, 0};
        }
        emit({static_cast<std::int64_t>(at), static_cast<std::int64_t>(match.length),
              static_cast<std::int64_t>(match.distance), bytes[at]});
        end = at + match.length;
        std::size_t head_end = std::min(at + edge, end);
        recent.add(at, head_end);
        recent.add(end - std::min(edge, end - head_end), end);
        samples.add_up_to(end);
    }
}

Text compress(std::string_view bytes) {
    Text text;
    parse(bytes, [&](const Phrase &phrase) {
        if (phrase.distance == 0) {
            text.add_literal(phrase.literal);
        } else {
            text.add_copy(phrase.distance, phrase.length);
        }
    });
    return text;
}

} // namespace lz77
