name: Build packages

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - run: rustup default 1.95.0
      - run: sudo apt-get update && sudo apt-get install -y gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
      - run: scripts/dist
      - uses: actions/upload-artifact@v4
        with:
          name: linux
          path: dist

  other-systems:
    strategy:
      matrix:
        include:
          - { system: macos-latest, target: aarch64-apple-darwin, program: passjoin }
          - { system: windows-latest, target: x86_64-pc-windows-msvc, program: passjoin.exe }
    runs-on: ${{ matrix.system }}
    defaults:
      run:
        shell: bash
    env:
      TARGET: ${{ matrix.target }}
      PROGRAM: ${{ matrix.program }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: rustup default 1.95.0
      - name: Build the program
        run: |
          name="passjoin-${GITHUB_REF_NAME#v}-$TARGET"
          cargo build --locked --release
          mkdir dist "$name"
          cp "target/release/$PROGRAM" README.md LICENSE-* "$name"
          python scripts/licences.py Cargo.toml "$TARGET" > "$name/LICENSE-THIRD-PARTY"
          test "$("$name/$PROGRAM" join examples/cities.txt --count)" = 4
          tar -czf "dist/$name.tar.gz" "$name"
      - name: Build the wheel
        run: |
          { cat LICENSE-*; python scripts/licences.py python/Cargo.toml "$TARGET"; } > python/passjoin_rs/LICENSE-THIRD-PARTY
          pip wheel --no-deps --wheel-dir dist ./python
          pip install dist/*.whl
          python -c 'import passjoin_rs; assert len(passjoin_rs.self_join(["Jon", "John"])) == 1'
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: dist
