"""Graphs by index: no names, no links."""
