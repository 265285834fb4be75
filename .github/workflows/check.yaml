# R CMD check on each system, from the sources. ci.yaml has the other checks, on Linux.
name: check

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  check:
    name: ${{ matrix.os }}, R ${{ matrix.r }}, Rust ${{ matrix.rust }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, r: release, rust: stable }
          - { os: ubuntu-latest, r: "4.2", rust: "1.80" }
          - { os: ubuntu-24.04-arm, r: release, rust: stable }
          - { os: macos-latest, r: release, rust: stable }
          - { os: macos-15-intel, r: release, rust: stable }
          - { os: windows-latest, r: release, rust: stable, target: x86_64-pc-windows-gnu }
          - { os: windows-11-arm, r: release, rust: stable, target: aarch64-pc-windows-gnullvm }
    env:
      GITHUB_PAT: ${{ secrets.GITHUB_TOKEN }}

    steps:
      # The shell scripts need their own line ends on Windows too.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: dtolnay/rust-toolchain@master
        with:
          toolchain: ${{ matrix.rust }}
          targets: ${{ matrix.target }}
      - uses: r-lib/actions/setup-pandoc@v2
      - uses: r-lib/actions/setup-r@v2
        with:
          r-version: ${{ matrix.r }}
          use-public-rspm: true
      - uses: r-lib/actions/setup-r-dependencies@v2
        with:
          extra-packages: any::rcmdcheck
      # Not --as-cran: that warns of downloaded crates, which only `make tarball` bundles.
      - uses: r-lib/actions/check-r-package@v2
        with:
          args: '"--no-manual"'
          build_args: '"--no-manual"'
