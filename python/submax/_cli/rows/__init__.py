"""What `select` and `dedup` read from a table, and write: the features of rows, and their names."""
