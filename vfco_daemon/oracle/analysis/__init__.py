"""What is written once above the engines: what is cut off, what-ifs and critical nodes."""
