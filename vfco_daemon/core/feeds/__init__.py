"""Turns other systems' messages into readings, and those that are news into events."""
