name: CI

on:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read

concurrency:
  group: ci-${{ github.ref }}
  cancel-in-progress: true

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # `make packages` installs from this clone's git URL
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11" # the oldest, for which the lowest dependencies have wheels
      - run: .ci/run
