# Runs .ci/run on every push and pull request, and the sanitizers once a week.
name: ci

on:
  push:
  pull_request:
  schedule:
    - cron: "17 4 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - uses: actions/cache@v4
        with:
          path: datasets/data
          key: data-${{ hashFiles('datasets/sources.*', 'datasets/conversions.py') }}
      - if: github.event_name != 'schedule'
        run: .ci/run
      - if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
        run: make data SETS=tests && make sanitize
