name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    uses: ./.github/workflows/checks.yml

  # The release does not wait for this job.
  windows:
    runs-on: windows-latest
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - run: cargo build --locked --package ucri2-types --no-default-features --features signing
      - run: cargo xtask regen --check
      - run: cargo test --locked --workspace --exclude xtask --no-fail-fast

  oldest-rust:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: |
          version=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
          rustup toolchain install "$version" --profile minimal
          cargo "+$version" check --locked --workspace --exclude xtask --all-features

  semver:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - run: cargo install --locked cargo-semver-checks
      - run: cargo semver-checks --package ucri2-types --baseline-rev bd0a56f --all-features
      - run: cargo semver-checks --package ucri2-types --package ucri2-client --baseline-rev 721897f --all-features
      - run: cargo semver-checks --package ucri2-types --package ucri2-client --package ucri2-sandbox --baseline-rev 1800960 --all-features
      - run: cargo semver-checks --package ucri2-types --package ucri2-client --package ucri2-sandbox --baseline-rev 06826b2 --all-features
