name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # tests run the released commit beside today's code
          persist-credentials: false
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install
        run: |
          sudo apt-get update -qq
          sudo apt-get install -y -qq --no-install-recommends hdf4-tools
          make setup
      - name: Lint
        run: make lint
      - name: Dry run
        run: .venv/bin/mcm run --dry-run
      - name: Test, without the real data
        run: make test CORES="$(nproc)"

  newest:
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-python@v5
        with:
          python-version: | # the last is the lock's, and the test takes the newest that it can
            3.14
            3.x
            3.11
      - name: Test with the newest releases, and no lock
        run: make test-newest
