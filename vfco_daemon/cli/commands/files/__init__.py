"""Commands that work on a topology file."""
