"""The benchmarks behind docs/performance.md. `make bench` runs them and writes that page's tables."""
