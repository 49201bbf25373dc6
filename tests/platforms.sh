#!/usr/bin/env bash
# Builds and tests other targets, on Debian 12 for x86-64, and installs what that takes. `make cross`
# and `make tsan` call it. Each argument names one of the functions at the end.
set -euo pipefail
cd "$(dirname "$0")/.."
root=$PWD jobs=$(getconf _NPROCESSORS_ONLN)
host=$(rustc --print host-tuple) sysroot=$(rustc --print sysroot)

install_packages() {
    local as_root=()
    ((EUID == 0)) || as_root=(sudo)
    if [[ $(dpkg-query -Wf '${db:Status-Status}\n' "$@" 2>&1 | sort -u) != installed ]]; then
        "${as_root[@]}" apt-get update -qq
        "${as_root[@]}" apt-get install -y -qq --no-install-recommends "$@"
    fi
}

# Chooses a Rust that can build for a target: rustup's if the command given succeeds, and otherwise
# Debian's, which builds the standard library from its source.
choose_rust() {
    if "$@" >/dev/null 2>&1; then
        cargo=$(command -v cargo) rustc=$(command -v rustc) build_std=OFF
    else
        install_packages rustc-web cargo-web rust-web-src
        cargo=/usr/bin/cargo rustc=/usr/bin/rustc build_std=ON
        # Debian's has no rust-objcopy to strip with.
        export CARGO_PROFILE_RELEASE_STRIP=false
    fi
}

# build TOOLCHAIN RUST_TARGET [CMAKE_FLAG...]
build() {
    choose_rust rustup target add "$2"
    cmake -S . -B "build/$1" --toolchain "cmake/toolchains/$1.cmake" --log-level=WARNING -DRIFFLE_WERROR=ON \
        -DRIFFLE_CARGO="$cargo" -DRIFFLE_RUSTC="$rustc" -DRIFFLE_BUILD_STD=$build_std \
        -DRIFFLE_CARGO_TARGET_DIR="$root/target/cross" "${@:3}"
    cmake --build "build/$1" --parallel "$jobs"
}

run_tests() {
    ctest --test-dir "build/$1" --parallel "$jobs" --output-on-failure --no-tests=error "${@:2}"
}

# unit_tests RUST_TARGET C_COMPILER RUNNER [CARGO_ARGUMENT...]
unit_tests() {
    local name=${1//-/_} flags=()
    [[ $build_std == OFF ]] || flags=(-Zbuild-std)
    env RUSTC="$rustc" RUSTC_BOOTSTRAP=1 "CC_$name=$2" "CARGO_TARGET_${name^^}_LINKER=$2" \
        "CARGO_TARGET_${name^^}_RUNNER=$3" \
        "$cargo" test --quiet --locked --lib --target "$1" --target-dir target/cross "${flags[@]}" "${@:4}"
}

# Installs a build, and builds a user's project against that.
build_consumer() {
    local folder=$root/build/$1
    cmake --install "$folder" --prefix "$folder/prefix" >/dev/null
    cmake -S c_tests/consumer -B "$folder/consumer" --toolchain "$root/cmake/toolchains/$1.cmake" \
        --log-level=WARNING -DCMAKE_PREFIX_PATH="$folder/prefix" "${@:2}"
    cmake --build "$folder/consumer" --parallel "$jobs"
}

check_aarch64() {
    install_packages gcc-aarch64-linux-gnu g++-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
    build aarch64-linux aarch64-unknown-linux-gnu
    run_tests aarch64-linux
    unit_tests aarch64-unknown-linux-gnu aarch64-linux-gnu-gcc "qemu-aarch64 -L /usr/aarch64-linux-gnu" \
        --profile dev simd::
}

check_i686() {
    local libc=/usr/i686-linux-gnu/lib
    install_packages gcc-i686-linux-gnu g++-i686-linux-gnu libc6-dev-i386-cross
    build i686-linux i686-unknown-linux-gnu
    run_tests i686-linux
    unit_tests i686-unknown-linux-gnu i686-linux-gnu-gcc "$libc/ld-linux.so.2 --library-path $libc"
}

check_windows() {
    local folder=$root/build/x86_64-windows
    install_packages gcc-mingw-w64-x86-64-win32 g++-mingw-w64-x86-64-win32 wine wine64
    # Not within the checkout: it holds a link to the root folder, which cargo would follow.
    WINEPREFIX=$(mktemp -d)
    export WINEPREFIX WINEDEBUG=-all
    trap 'wineserver --wait; rm -rf "$WINEPREFIX"' EXIT
    build x86_64-windows x86_64-pc-windows-gnu
    wine wineboot --init >/dev/null 2>&1
    run_tests x86_64-windows
    build_consumer x86_64-windows -DCMAKE_EXE_LINKER_FLAGS=-static
    cp "$folder/prefix/bin/riffle.dll" "$folder/consumer"
    for program in shared static cpp; do
        [[ $(wine "$folder/consumer/$program.exe") == 42* ]]
    done
    # Clang reads the C header as MSVC would.
    python-zig clang --target=x86_64-pc-windows-msvc -ffreestanding -fsyntax-only -Wall -Wextra -Werror \
        -isystem "$(python3 -c 'import ziglang; print(ziglang.__path__[0])')/lib/include" -xc include/riffle.h
}

check_macos() {
    local folder=build/aarch64-macos
    install_packages llvm
    PATH=$(llvm-config --bindir):$PATH
    build aarch64-macos aarch64-apple-darwin
    [[ $(llvm-objdump --macho --dylib-id "$folder/lib/libriffle.dylib") == *$'\n'@rpath/libriffle.1.dylib ]]
    [[ $(llvm-objdump --macho --dylibs-used "$folder/c_tests/test_basics") == *@rpath/libriffle.1.dylib* ]]
}

check_wasm() {
    local flags=() libc=()
    choose_rust rustup target add wasm32-unknown-unknown wasm32-wasip1
    command -v node >/dev/null || install_packages nodejs
    if [[ $build_std == ON ]]; then
        install_packages wasi-libc
        flags=("-Zbuild-std=std,panic_abort") libc=(-Clink-self-contained=no -L/usr/lib/wasm32-wasi)
    fi
    local linker=$sysroot/lib/rustlib/$host/bin/rust-lld
    export RUSTC=$rustc RUSTC_BOOTSTRAP=1 CARGO_TARGET_DIR=target/cross
    export CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER=$linker CARGO_TARGET_WASM32_WASIP1_LINKER=$linker
    export CARGO_TARGET_WASM32_WASIP1_RUSTFLAGS="${libc[*]}"
    export CARGO_TARGET_WASM32_WASIP1_RUNNER="node --no-warnings --experimental-wasi-unstable-preview1 tests/wasi.mjs"
    "$cargo" rustc --quiet --locked --lib --crate-type cdylib --target wasm32-unknown-unknown "${flags[@]}"
    node -e 'WebAssembly.instantiate(fs.readFileSync(process.argv[1])).then(
        ({ instance }) => assert(instance.exports.riffle_version() > 0))' \
        target/cross/wasm32-unknown-unknown/debug/riffle.wasm
    "$cargo" test --quiet --locked --lib --target wasm32-wasip1 "${flags[@]}" -- _the_model failed_allocation
}

# The ordinary library, on processors from before AVX2 and before AVX-512.
check_old_x86() {
    install_packages qemu-user
    cmake -S . -B build/old-x86 --log-level=WARNING -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=x86_64 \
        -DCMAKE_CROSSCOMPILING_EMULATOR=qemu-x86_64 -DRIFFLE_CARGO_TARGET_DIR="$root/target"
    cmake --build build/old-x86 --parallel "$jobs"
    for processor in qemu64 Nehalem Haswell; do
        QEMU_CPU=$processor run_tests old-x86 --exclude-regex '^(portable|avx2)\.'
    done
}

# The standard library is instrumented too, or its locks would give false reports.
check_tsan() {
    local folder=build/tsan
    choose_rust rustup component add rust-src
    RUSTC=$rustc RUSTC_BOOTSTRAP=1 RUSTFLAGS="-Zsanitizer=thread -Zexternal-clangrt -Copt-level=1" \
        "$cargo" rustc --quiet --locked --lib --crate-type staticlib -Zbuild-std --target "$host" --target-dir target/tsan
    mkdir -p $folder
    for test in threads race; do
        for source in $test harness system; do
            cc -c -O1 -g -fsanitize=thread -Iinclude "c_tests/$source.c" -o "$folder/$source.o"
        done
        # GCC's runtime lacks some of what Rust's code calls.
        c++ -rdynamic $folder/{$test,harness,system}.o "target/tsan/$host/debug/libriffle.a" -o "$folder/$test" \
            -Wl,--whole-archive "$sysroot/lib/rustlib/$host"/lib/librustc-*_rt.tsan.a -Wl,--no-whole-archive \
            -lpthread -ldl -lm
    done
    TSAN_OPTIONS=halt_on_error=1 $folder/threads
    if $folder/race 2>$folder/race.log || ! grep -q 'ThreadSanitizer: data race' $folder/race.log; then
        echo "ThreadSanitizer missed the planted race" >&2
        return 1
    fi
    echo "ThreadSanitizer found no race in the thread tests, and caught the planted one."
}

for part in "$@"; do
    ("check_$part")
done
