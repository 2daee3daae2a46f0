name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.13", "3.15"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      # Windows and macOS have no bubblewrap, so only Linux can run every test.
      - if: runner.os == 'Linux'
        run: |
          sudo apt-get update -qq
          sudo apt-get install -y -qq libreoffice-calc-nogui bubblewrap
          sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0 # for bubblewrap
          npm ci --no-audit --no-fund
      - run: python start.py test ${{ runner.os == 'Linux' && '--no-skips' || '' }}
      - run: python start.py test -m sweep ${{ runner.os == 'Linux' && '--no-skips' || '' }}
