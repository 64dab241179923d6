"""Turns what a file lists into the network, by the device table and the settings that use it."""
