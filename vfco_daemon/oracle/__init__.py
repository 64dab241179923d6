"""Connectivity under failures: the engines, and the API over them."""
