"""What the web page asks beyond the public questions: a drawing, names, details and search."""
