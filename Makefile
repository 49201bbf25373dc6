# Needs Rust, C and C++ compilers, and Python. Other tools go into .tools/ when they are missing.

PYTHON ?= python3
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
RIFFLE_DATA ?= $(abspath ../shared/data)
FUZZ_SECONDS ?= 600

VENV := $(CURDIR)/.tools/venv
PIP := $(VENV)/bin/python -m pip install --quiet --disable-pip-version-check
export PATH := $(PATH):$(HOME)/.cargo/bin:$(VENV)/bin
export RIFFLE_DATA
MAKEFLAGS += --no-print-directory
# Cargo and CMake schedule their own jobs.
ALONE := env -u MAKEFLAGS -u MFLAGS -u MAKELEVEL

PACKAGES := . benches/compare bindings/python fuzz
C_FILES = $(shell find c_tests examples benches -name target -prune -o -name '*.[ch]' -print -o -name '*.[ch]pp' -print) \
	$(shell find include -name '*.hpp')
CDYLIB := $(ALONE) cargo rustc --quiet --locked --lib --crate-type cdylib

.PHONY: all demo test lint format header valgrind soak fuzz fuzz-quick bench bench-quick bench-python clean \
	bench-applications bench-classes cross tsan configure wheel quick-wheel test-slow test-python test-rust test-programs faults fuzzers

.DELETE_ON_ERROR:

all: configure
	$(ALONE) cmake --build build --parallel $(JOBS)

demo: configure
	$(ALONE) cmake --build build --target demo
	build/examples/demo

$(VENV)/bin/python:
	$(PYTHON) -m venv $(VENV) || { $(PYTHON) -m venv --without-pip $(VENV) && \
		$(PYTHON) -m pip --python $(VENV)/bin/python install --quiet pip; } || { rm -rf $(VENV); false; }

$(VENV)/dev: requirements-dev.txt | $(VENV)/bin/python
	$(PIP) -r $<
	command -v pkg-config >/dev/null || $(PIP) pkgconf
	touch $@

# An older CMake than CMakeLists.txt asks for counts as missing.
OWN_CMAKE := $(shell cmake --version 2>/dev/null | grep -Eq 'version (3\.(2[1-9]|[3-9][0-9])|[4-9])' || echo $(VENV)/bin/cmake)
ifneq ($(OWN_CMAKE),)
export PATH := $(VENV)/bin:$(PATH)
endif

$(VENV)/bin/cmake: | $(VENV)/bin/python
	$(PIP) cmake

configure: $(OWN_CMAKE)
	cmake -S . -B build --log-level=WARNING -DRIFFLE_CARGO_TARGET_DIR="$(CURDIR)/target" \
		-DRIFFLE_FAULTS_LIBRARY="$(CURDIR)/build/lib/libriffle-faults.so" $(CMAKE_FLAGS)

PYTEST := $(VENV)/bin/python -m pytest -q -rs tests bindings/python/tests
MATURIN := cd bindings/python && $(ALONE) PATH="$(VENV)/bin:$$PATH" maturin build --quiet --target-dir ../../target/python

# Much of each part keeps only one core busy, so they run side by side.
test: $(VENV)/dev configure
	$(MAKE) -j3 test-rust test-python test-programs

# The packages, the unusual builds, the Python tests on the wheel that is shipped, and more seeds.
test-slow: $(VENV)/dev configure
	$(MAKE) -j2 all wheel
	PYTHONPATH=$(CURDIR)/build/python/site $(PYTEST)
	RIFFLE_SEEDS=3 $(ALONE) cargo test --quiet --locked --lib -- --include-ignored --skip hundred_million

test-rust:
	$(ALONE) cargo test --quiet --locked --lib
	$(ALONE) cargo test --quiet --locked --profile dev --test header --test callers --test handles --test fork
	$(ALONE) cargo test --quiet --locked --profile dev --doc

test-python: quick-wheel all
	PYTHONPATH=$(CURDIR)/build/quick/site $(PYTEST) -m 'not slow'

test-programs: faults
	ctest --test-dir build --parallel $(JOBS) --output-on-failure --exclude-regex valgrind

# A build that a test can make panic. To compile in seconds it inlines nothing.
faults: all
	$(CDYLIB) --no-default-features --features capi --target-dir target/scratch -- --cfg riffle_faults \
		-Cno-prepopulate-passes -Cpasses=name-anon-globals
	cp target/scratch/debug/libriffle.so build/lib/libriffle-faults.so

quick-wheel: $(VENV)/dev
	rm -rf build/quick
	$(MATURIN) --profile quick --compatibility linux --out ../../build/quick
	$(PIP) --target build/quick/site build/quick/*.whl

# Zig links against an old glibc, so that the wheel installs on any Linux since 2014.
wheel: $(VENV)/dev
	rm -rf build/python
	$(MATURIN) --release --zig --compatibility manylinux2014 --out ../../build/python
	$(VENV)/bin/auditwheel show build/python/*.whl | tr '\n' ' ' | grep -q 'platform tag: *"manylinux_2_17_'
	$(VENV)/bin/twine --no-color check --strict build/python/*.whl
	$(PIP) --target build/python/site build/python/*.whl

lint: $(VENV)/dev
	for package in $(PACKAGES); do \
		cargo fmt --manifest-path $$package/Cargo.toml --check && \
		cargo clippy --quiet --locked --manifest-path $$package/Cargo.toml --all-targets -- -D warnings || exit; \
	done
	cargo clippy --quiet --locked --no-default-features -- -D warnings
	RUSTDOCFLAGS="-D warnings" cargo doc --quiet --locked --no-deps
	$(VENV)/bin/clang-format --dry-run --Werror $(C_FILES)
	$(VENV)/bin/ruff format --check --quiet
	$(VENV)/bin/ruff check --quiet
	cd bindings/python && $(VENV)/bin/mypy --strict riffle benchmark.py
	$(VENV)/bin/mypy --strict benches/*.py examples/ffi.py bindings/gdb/riffle_gdb.py

format: $(VENV)/dev
	for package in $(PACKAGES); do cargo fmt --manifest-path $$package/Cargo.toml; done
	$(VENV)/bin/clang-format -i $(C_FILES)
	$(VENV)/bin/ruff check --quiet --fix-only
	$(VENV)/bin/ruff format --quiet

# Writes include/riffle.h anew, and adds what it gained to the baseline of the ABI.
header: $(VENV)/dev
	RIFFLE_WRITE_HEADER=1 cargo test --quiet --locked --profile dev --test header
	RIFFLE_WRITE_HEADER=1 $(VENV)/bin/python -m pytest -q tests/test_abi.py -k baseline

valgrind:
	$(MAKE) all CMAKE_FLAGS="$(CMAKE_FLAGS) -DRIFFLE_VALGRIND=ON"
	ctest --test-dir build --parallel $(JOBS) --output-on-failure --tests-regex valgrind

# Other targets, and ThreadSanitizer. These install system packages.
CROSS ?= aarch64 i686 windows macos wasm old_x86
cross: $(VENV)/dev $(OWN_CMAKE)
	$(PIP) cargo-zigbuild==0.24.1
	$(ALONE) PATH="$(VENV)/bin:$$PATH" tests/platforms.sh $(CROSS)

tsan:
	$(ALONE) tests/platforms.sh tsan

soak:
	RIFFLE_SEEDS=30 cargo test --locked --lib -- --include-ignored

# libFuzzer with AddressSanitizer, which a stable compiler gives only with RUSTC_BOOTSTRAP.
HOST = $(shell rustc --print host-tuple)
FUZZERS = target/fuzz/$(HOST)/release
FUZZ_FLAGS := --cfg fuzzing -Zsanitizer=address -Cdebug-assertions -Copt-level=2 -Cpasses=sancov-module \
	$(addprefix -Cllvm-args=-sanitizer-coverage-,level=4 inline-8bit-counters pc-table)

fuzzers:
	$(ALONE) RUSTC_BOOTSTRAP=1 RUSTFLAGS="$(FUZZ_FLAGS)" cargo build --quiet --locked --release \
		--manifest-path fuzz/Cargo.toml --target $(HOST) --target-dir target/fuzz

fuzz: fuzz/operations fuzz/intervals fuzz/deserialize

fuzz/%: fuzzers
	mkdir -p fuzz/corpus/$* fuzz/artifacts
	$(FUZZERS)/$* fuzz/corpus/$* -artifact_prefix=fuzz/artifacts/ -print_funcs=0 \
		-max_len=1024 -len_control=0 -max_total_time=$(FUZZ_SECONDS)

fuzz-quick: fuzzers
	$(FUZZERS)/operations -seed=1 -runs=5000 -max_len=512 -len_control=0 -verbosity=0 -print_funcs=0
	$(FUZZERS)/intervals -seed=1 -runs=3000 -max_len=512 -len_control=0 -verbosity=0 -print_funcs=0
	$(FUZZERS)/deserialize -seed=1 -runs=200000 -verbosity=0 -print_funcs=0

# The peers are built for this processor, and Riffle as it is shipped. BENCH is a regular
# expression that picks cases, which are named workload/shape/kind. PLOTS is where the plots go.
PLOTS ?= target/plots
ISAS ?= avx512 avx2 portable
BUILDS = $(ISAS:%=%=build/lib/libriffle.so)
ROUNDS ?= 5
# A real source file to highlight: CRoaring's, which the benchmark builds anyway.
SOURCE ?= $$(cargo metadata --locked --format-version 1 --manifest-path benches/compare/Cargo.toml | \
	grep -o '[^"]*croaring-sys-[^"]*/Cargo.toml' | sed 's,Cargo.toml,CRoaring/roaring.c,')
TRACE = $(RIFFLE_DATA)/texts/seph-blog1.json.gz
bench: configure $(if $(wildcard $(TRACE)),target/history/blog.lz)
	$(ALONE) cmake --build build --target riffle_cargo
	ROARING_ARCH=native RUSTFLAGS=-Ctarget-cpu=native cargo build --locked --release \
		--manifest-path benches/compare/Cargo.toml --target-dir target/compare
	RIFFLE_BUILDS="$(BUILDS) $(BESIDE)" RIFFLE_ROUNDS=$(ROUNDS) RIFFLE_PLOTS=$(PLOTS) \
		RIFFLE_SOURCE=$(SOURCE) RIFFLE_PHRASES=target/history/blog.lz \
		target/compare/release/riffle-compare '$(BENCH)'

target/history/blog.txt: benches/history.py $(TRACE)
	mkdir -p $(@D)
	$(PYTHON) $^ > $@

target/history/blog.lz: target/history/blog.txt examples/lz77/compress.cpp | configure
	$(ALONE) cmake --build build --target lz77
	build/examples/lz77 compress $< > $@

# A part of that, beside the library of the commit BASE.
BASE ?= 7bb4e9c
BASE_BUILD = target/base/$(BASE)/build
bench-quick: $(BASE_BUILD)/done
	$(MAKE) bench ISAS="avx512 avx2" BESIDE=$(BASE)=$(BASE_BUILD)/lib/libriffle.so ROUNDS=3 \
		BENCH='$(or $(BENCH),/places/(set|map)|winding|budgets|tournament|edits)'

bench-applications: all $(if $(wildcard $(TRACE)),target/history/blog.txt)
	$(ALONE) cmake --build build --target forests
	$(PYTHON) benches/applications.py build/examples $(if $(wildcard $(TRACE)),target/history/blog.txt)

bench-classes: configure
	$(ALONE) cmake --build build --target classes
	build/examples/classes

target/base/%/build/done: | $(OWN_CMAKE)
	source=$$(mktemp -d) && git archive $* | tar -xm -C $$source && rm -rf $(@D) && \
		cmake -S $$source -B $(@D) --log-level=WARNING -DCMAKE_BUILD_TYPE=Release && \
		$(ALONE) cmake --build $(@D) --target riffle_cargo && rm -rf $$source && touch $@

bench-python: wheel
	$(PIP) sortedcontainers pyroaring intervaltree ncls superintervals
	PYTHONPATH=build/python/site $(VENV)/bin/python -P bindings/python/benchmark.py

clean:
	rm -rf build target .tools benches/compare/target fuzz/target
