name: Upstream

on:
  schedule:
    - cron: "17 5 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  compare:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        # Changes appear in the editable sources before they are published.
        apps: [apps, staging/apps]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/checkout@v4
        with:
          repository: PMeV-EFUL/ucri2
          ref: main
          path: upstream
          sparse-checkout: ${{ matrix.apps }}
          persist-credentials: false
      - run: cargo xtask diff --allow-removed schemas/apps upstream/${{ matrix.apps }}
