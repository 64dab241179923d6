"""Reads a feed's topic: one replica at a time, while every replica watches its lag."""
