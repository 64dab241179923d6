"""Answers from one immutable view, so any thread may work them out."""
