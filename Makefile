# Each target installs what it lacks on Debian or Ubuntu, and elsewhere says what to install.

export R_LIBS := $(CURDIR)/.build/library$(if $(R_LIBS),:$(R_LIBS))
export PATH := $(CURDIR)/.build/python/bin:$(CURDIR)/.build/rust/bin:$(PATH):$(HOME)/.cargo/bin
export CARGO_TARGET_DIR := $(CURDIR)/.build/target
# The public data sets. Tests that need one are skipped where it is absent.
export MANYSTRATA_DATA ?= $(abspath ../shared/data)
export NOT_CRAN := true
export LC_ALL := $(if $(filter Darwin,$(shell uname)),en_US.UTF-8,C.UTF-8)

CARGO := --locked --manifest-path src/rust/Cargo.toml
# tools/release/install.sh knows their commits.
RELEASES := 0.1.0 0.2.0 0.3.0

.PHONY: demo install quick test thorough latest duckdb spark robustness platforms releases compatible unchanged
.PHONY: lint format document current tarball check
.PHONY: bench interrupt grid coverage rivals scale README pension questions diabetes
.PHONY: setup setup-test setup-develop

demo: install
	Rscript tools/demo.R

install:
	tools/setup.sh run
	tools/install.sh

setup:
	for group in run test develop; do tools/setup.sh $$group || exit 1; done

setup-test setup-develop: setup-%: install
	tools/setup.sh $*

# It has a library of its own, so that nothing else is tested or timed on its slower core.
quick:
	tools/setup.sh run
	tools/setup.sh test
	CARGO_PROFILE_RELEASE_INCREMENTAL=true tools/quick.sh tools/install.sh "$(CURDIR)/.build/quick"
	R_LIBS="$(CURDIR)/.build/quick/library:$$R_LIBS" \
	  Rscript tools/test.R tests/testthat '$(or $(value FILTER),$(shell tools/changed.sh))'

test: setup-test
	cargo test $(CARGO)
	tools/with-postgres.sh Rscript tools/test.R tests/testthat

thorough:
	$(MAKE) --keep-going robustness check spark

latest:
	tools/conda/run.sh current Rscript tools/test.R tests/testthat

duckdb:
	tools/conda/run.sh current Rscript tools/test.R tools/duckdb

spark:
	tools/conda/run.sh spark Rscript tools/test.R tools/spark

robustness: setup-test setup-develop
	Rscript tools/test.R tools/robustness

platforms: setup-test
	Rscript tools/test.R tools/platforms

releases:
	tools/setup.sh run
	for version in $(RELEASES); do tools/release/install.sh $$version quick || exit 1; done

compatible: setup-test releases
	Rscript tools/test.R tools/release
	Rscript tools/release/compare.R $(foreach version,$(RELEASES),.build/release/$(version)-quick/library)

BASE := HEAD
unchanged: setup-test
	tools/release/install.sh $(BASE) quick
	Rscript tools/release/unchanged.R .build/release/$(BASE)-quick/library .build/library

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

# RELEASE_LIBRARY names an R library that already has the latest release, which is otherwise built.
bench: setup-test setup-develop
	$(if $(RELEASE_LIBRARY),,tools/release/install.sh $(lastword $(RELEASES)))
	Rscript bench/speed.R "$(or $(RELEASE_LIBRARY),.build/release/$(lastword $(RELEASES))/library)"
	Rscript bench/claims.R
	Rscript bench/followup.R

interrupt: setup-test
	Rscript bench/interrupt.R

grid: install
	Rscript bench/grid.R

coverage: setup-test
	Rscript bench/coverage.R
	for study in cases assisted events survey cohorts adjust censoring curves traps learner measures questions sustained; do Rscript bench/coverage-$$study.R || exit 1; done

# The threshold stops malloc from hiding a fit's memory in what was freed before, but slows the fit.
rivals:
	tools/conda/run.sh rivals sh -c 'Rscript bench/public.R && \
	  Rscript bench/models.R && MALLOC_MMAP_THRESHOLD_=131072 Rscript bench/models.R && \
	  Rscript bench/coverage-codes.R && Rscript bench/coverage-censoring.R rival'

scale:
	tools/conda/run.sh spark Rscript bench/scale.R

README pension questions diabetes: setup-test
	Rscript tools/articles.R $@ $(FILE)
