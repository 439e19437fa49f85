# Tests and packages filterplane on Linux, Windows and macOS.
# This workflow has been checked with actionlint, but it has not been run.
name: Test and package

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

env:
  RUSTUP_TOOLCHAIN: 1.95.0
  CARGO_INCREMENTAL: 0
  CARGO_PROFILE_DEV_CODEGEN_UNITS: 16

defaults:
  run:
    shell: bash

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --component clippy,rustfmt
      - if: runner.os == 'Linux'
        run: .ci/run
      - if: runner.os != 'Linux'
        run: |
          cargo clippy --locked --all-targets -- -D warnings
          cargo test --locked

  package:
    needs: test
    strategy:
      fail-fast: false
      matrix:
        # Packages that are built on the oldest Linux run on the most systems.
        os: [ubuntu-22.04, ubuntu-22.04-arm, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - if: runner.os == 'Linux'
        run: scripts/package.sh
      - if: runner.os != 'Linux'
        run: |
          cargo install --locked --path . --root dist --no-track --target-dir target
          python -m pip wheel --no-deps --wheel-dir dist ./python
      - name: Try the wheel
        run: |
          python -m pip install dist/*.whl
          filterplane design lowpass
      - uses: actions/upload-artifact@v4
        with:
          name: filterplane-${{ matrix.os }}
          path: dist
          if-no-files-found: error
