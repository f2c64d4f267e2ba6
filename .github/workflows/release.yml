name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  checks:
    uses: ./.github/workflows/checks.yml

  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          # With musl, the command runs on any distribution.
          - { runner: ubuntu-latest, target: x86_64-unknown-linux-musl, program: ucri2 }
          - { runner: windows-latest, target: x86_64-pc-windows-msvc, program: ucri2.exe }
    runs-on: ${{ matrix.runner }}
    # If the build for Windows fails, the release is made without it.
    continue-on-error: ${{ contains(matrix.target, 'windows') }}
    defaults:
      run:
        shell: bash
    env:
      # The C runtime is linked in, so users need not install that of Visual C++.
      CARGO_TARGET_X86_64_PC_WINDOWS_MSVC_RUSTFLAGS: -C target-feature=+crt-static
    steps:
      - uses: actions/checkout@v4
      - if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install --yes musl-tools
      - timeout-minutes: 45
        run: |
          rustup target add ${{ matrix.target }}
          cargo build --locked --release --target ${{ matrix.target }}
          name=ucri2-$GITHUB_REF_NAME-${{ matrix.target }}
          mkdir "$name" archives
          cp -r target/${{ matrix.target }}/release/${{ matrix.program }} README.md LICENSE-* docs "$name"
          test "$("$name/${{ matrix.program }}" --version)" = "ucri2 ${GITHUB_REF_NAME#v}"
          if [[ $RUNNER_OS == Windows ]]; then 7z a "archives/$name.zip" "$name"; else tar -czf "archives/$name.tar.gz" "$name"; fi
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: archives

  publish:
    needs: [checks, build]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: |
          sha256sum ucri2-* >SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --generate-notes ucri2-* SHA256SUMS
        env:
          GH_TOKEN: ${{ github.token }}
