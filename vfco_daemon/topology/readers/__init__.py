"""One reader for each file format. `load.read` chooses among them."""
