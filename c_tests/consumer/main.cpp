#include <iostream>
#include <riffle.hpp>

int main() {
    riffle::Set set{40};
    set.shift(2);
    std::cout << *set.search(99) << '\n';
}
