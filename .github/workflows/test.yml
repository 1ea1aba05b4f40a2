name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: mamba-org/setup-micromamba@v2
      - run: rustup default 1.95.0
      - run: .ci/run

  # The program's own tests are written for Linux's shell and devices, so these systems run the rest.
  other-systems:
    strategy:
      fail-fast: false
      matrix:
        system: [macos-latest, windows-latest]
    runs-on: ${{ matrix.system }}
    defaults:
      run:
        shell: bash
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: rustup default 1.95.0
      - run: cargo test --locked --lib --test library --test released
      - run: "cargo test --locked --test program -- help:: kept:: workbooks::"
      - run: python -m pip install 'pip>=25.1' && python -m pip install --group python/pyproject.toml:checks ./python
      - run: pytest -q python/tests/test_released.py python/tests/test_rows.py python/tests/test_program.py
