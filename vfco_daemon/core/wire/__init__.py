"""Bytes to checked messages, within the stated limits."""
