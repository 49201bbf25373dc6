// How a callback's exception gets past the library to its call. Include <riffle.hpp>, not this.
//
// Nothing here is `thread_local`. A system may abort where it has no memory for such a variable,
// each shared library can have a copy of its own, and it keeps a plug-in from unloading.

#ifndef RIFFLE_CALLBACKS_HPP
#define RIFFLE_CALLBACKS_HPP

#include "common.hpp"

#include <atomic>
#include <cerrno>
#include <exception>
#include <functional>
#include <utility>

namespace riffle::detail {

// Keeps what `call` throws in `first`, unless that is null or has an exception already.
template <class Call> void contain([[maybe_unused]] std::exception_ptr *first, Call call) noexcept {
#ifdef RIFFLE_DETAIL_HAS_EXCEPTIONS
    try {
        call();
    } catch (...) {
        if (first && !*first) {
            *first = std::current_exception();
        }
    }
#else
    call();
#endif
}

// A drop hook. The parts of a map share it, and may be changed on different threads. So each thread
// that is within a call takes a seat, which says where that call wants an exception.
class Hook {
public:
    struct Seat {
        std::atomic<const void *> thread{nullptr};
        // Null while a callback runs, whose own calls are not this one.
        std::exception_ptr *first = nullptr;
        Seat *next = nullptr;
    };

    explicit Hook(std::function<void(Key, Value)> function) : function_(std::move(function)) {}
    Hook(const Hook &) = delete;
    Hook &operator=(const Hook &) = delete;

    ~Hook() {
        for (Seat *seat = seats_; seat != &own_;) {
            delete std::exchange(seat, seat->next);
        }
    }

    Seat *find_seat() const noexcept {
        const void *me = thread_();
        Seat *seat = seats_;
        while (seat && seat->thread.load(std::memory_order_relaxed) != me) {
            seat = seat->next;
        }
        return seat;
    }

    // It allocates only if more threads use the hook at once than ever before.
    Seat *take_seat() {
        for (Seat *seat = seats_; seat; seat = seat->next) {
            const void *nobody = nullptr;
            if (seat->thread.compare_exchange_strong(nobody, thread_())) {
                return seat;
            }
        }
        auto *seat = new Seat{{thread_()}, nullptr, seats_};
        while (!seats_.compare_exchange_weak(seat->next, seat)) {
        }
        return seat;
    }

    // An exception that no call waits for, as in a destructor or a call of the C API, is discarded.
    static void run(void *context, Key key, Value value) noexcept {
        auto *hook = static_cast<Hook *>(context);
        Seat *seat = hook->find_seat();
        std::exception_ptr *first = seat ? std::exchange(seat->first, nullptr) : nullptr;
        contain(first, [&] { hook->function_(key, value); });
        if (seat) {
            seat->first = first;
        }
    }

private:
    std::function<void(Key, Value)> function_;
    // Tells threads apart. As a pointer, it gives the same answer in every shared library.
    const void *(*thread_)() = []() -> const void * { return &errno; };
    Seat own_;
    std::atomic<Seat *> seats_{&own_};
};

// While it lives, the first exception of `hook` on this thread goes to `first`.
class Watch {
public:
    Watch(Hook &hook, std::exception_ptr &first) : seat_(hook.find_seat()), is_outermost_(!seat_) {
        seat_ = seat_ ? seat_ : hook.take_seat();
        before_ = std::exchange(seat_->first, &first);
    }
    Watch(const Watch &) = delete;
    Watch &operator=(const Watch &) = delete;

    ~Watch() {
        seat_->first = before_;
        if (is_outermost_) {
            seat_->thread.store(nullptr, std::memory_order_release);
        }
    }

private:
    Hook::Seat *seat_;
    bool is_outermost_;
    std::exception_ptr *before_;
};

// `checked`, for a call that may have run callbacks.
inline bool finish(riffle_status status, const std::exception_ptr &first) {
    if (first) {
        std::rethrow_exception(first);
    }
    return checked(status);
}

// The context of one call that settles equal keys by `combine`. Such a call runs no hook.
template <class Combine> struct Combining {
    Combine &combine;
    std::exception_ptr first;

    static Value run(void *context, Key key, Value kept, Value other) noexcept {
        auto *self = static_cast<Combining *>(context);
        contain(&self->first, [&] { kept = self->combine(key, kept, other); });
        return kept;
    }
};

} // namespace riffle::detail

#endif
