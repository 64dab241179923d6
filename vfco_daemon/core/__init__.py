"""The failure state and the answers to requests. No I/O and no clock: time is an argument."""
