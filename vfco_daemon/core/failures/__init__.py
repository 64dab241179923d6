"""The failure state: the log folded into tables, and read against a topology."""
