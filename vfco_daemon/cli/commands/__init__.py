"""One module for each command, in the groups that `vfco --help` shows."""
