# Both a change and a release must pass these checks.
name: Checks

on:
  workflow_call:

permissions:
  contents: read

env:
  # The toolchain is pinned, so that a new clippy or rustfmt cannot fail a change by itself.
  RUSTUP_TOOLCHAIN: 1.95.0

jobs:
  tests:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --component clippy,rustfmt
      - run: bash .ci/run

  packages:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          # Cargo fetches the crates from this clone, so it must not be shallow.
          fetch-depth: 0
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - run: bash .ci/packages
