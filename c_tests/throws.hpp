// Whether a call throws an exception of some type.

#ifndef THROWS_HPP
#define THROWS_HPP

template <class Exception, class Call> bool throws(Call call) {
    try {
        call();
    } catch (const Exception &) {
        return true;
    }
    return false;
}

#endif
