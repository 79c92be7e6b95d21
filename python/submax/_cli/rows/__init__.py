"""What `select` reads from a table, and writes: the features of rows, and their names."""
