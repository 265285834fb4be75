# Each target installs what it lacks on Debian or Ubuntu, and elsewhere says what to install.

export R_LIBS := $(CURDIR)/.build/library$(if $(R_LIBS),:$(R_LIBS))
export PATH := $(CURDIR)/.build/python/bin:$(CURDIR)/.build/rust/bin:$(PATH):$(HOME)/.cargo/bin
export CARGO_TARGET_DIR := $(CURDIR)/.build/target
# The public data sets. Tests that need one are skipped where it is absent.
export MANYSTRATA_DATA ?= $(abspath ../shared/data)
export NOT_CRAN := true
export LC_ALL := $(if $(filter Darwin,$(shell uname)),en_US.UTF-8,C.UTF-8)

CARGO := --locked --manifest-path src/rust/Cargo.toml

.PHONY: demo install test duckdb spark robustness platforms compatible lint format document current tarball check
.PHONY: bench interrupt grid coverage scale README pension diabetes
.PHONY: setup-test setup-develop setup-duckdb setup-spark

demo: install
	Rscript tools/demo.R

install:
	tools/setup.sh run
	tools/install.sh

setup-test setup-develop setup-duckdb setup-spark: setup-%: install
	tools/setup.sh $*

test: setup-test
	cargo test $(CARGO)
	tools/with-postgres.sh Rscript tools/test.R tests/testthat

duckdb spark: %: setup-test setup-%
	Rscript tools/test.R tools/$@

robustness: setup-test setup-develop
	Rscript tools/test.R tools/robustness

platforms: setup-test
	Rscript tools/test.R tools/platforms

# RELEASE_LIBRARY names an R library that already has the release, which is otherwise built.
compatible: setup-test
	$(if $(RELEASE_LIBRARY),,tools/release/install.sh)
	Rscript tools/test.R tools/release
	Rscript tools/release/compare.R "$(or $(RELEASE_LIBRARY),.build/release/library)"

lint: setup-develop
	cargo check $(CARGO) --workspace
	cargo clippy $(CARGO) --workspace --all-targets -- -D warnings
	cargo fmt --manifest-path src/rust/Cargo.toml --all --check
	air format --check .
	Rscript tools/lint.R

format: setup-develop
	cargo fmt --manifest-path src/rust/Cargo.toml --all
	air format .

# Installs nothing of the package first, since a stale NAMESPACE would stop that.
document:
	tools/setup.sh run
	tools/setup.sh develop
	Rscript tools/document.R
	python3 tools/authors.py

current: setup-develop
	tools/current.sh

tarball: setup-develop
	tools/tarball.sh

check: setup-test tarball
	tools/check.sh

bench: setup-test setup-develop
	$(if $(RELEASE_LIBRARY),,tools/release/install.sh)
	Rscript bench/speed.R "$(or $(RELEASE_LIBRARY),.build/release/library)"

interrupt: setup-test
	Rscript bench/interrupt.R

grid: install
	Rscript bench/grid.R

coverage: setup-test
	Rscript bench/coverage.R
	for study in cases assisted events survey; do Rscript bench/coverage-$$study.R || exit 1; done

scale: setup-test setup-duckdb setup-spark
	Rscript bench/scale.R

README pension diabetes: setup-test
	Rscript tools/articles.R $@ $(FILE)
