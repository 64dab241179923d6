"""The report of `vfco audit`: what it holds, and its forms as text and as CSV."""
