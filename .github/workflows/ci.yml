name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - run: make test
      - run: make bench-quick
      - uses: actions/upload-artifact@v4
        with:
          name: quick-report
          path: results/quick

  # Both builds run in one job, as times from two hosted machines cannot be compared.
  perf-check:
    if: github.event_name == 'pull_request'
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - run: make perf-check BASE=${{ github.event.pull_request.base.sha }}
      - if: always()
        run: cat results/perf/compare.md >> "$GITHUB_STEP_SUMMARY"

  # The history is a file on the branch perf-history. Jobs that overlap each add their entry.
  history:
    if: github.event_name == 'push'
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
      - run: |
          git config user.name 'github-actions[bot]'
          git config user.email 'github-actions[bot]@users.noreply.github.com'
      - run: make history REMOTE=origin
      - uses: actions/upload-artifact@v4
        with:
          name: history
          path: results/history
