"""The history of notices: what is kept, how it follows the network, and how it is searched."""
