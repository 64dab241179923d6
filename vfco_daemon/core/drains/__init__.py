"""The log of drains: its records, their fold, and what a request for a drain comes to."""
