"""The benchmarks behind docs/performance.md. `make bench` runs them, and fills in that page."""
