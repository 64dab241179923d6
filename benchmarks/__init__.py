"""The benchmarks behind the docs' figures. `make bench` runs them, and fills in the pages."""
