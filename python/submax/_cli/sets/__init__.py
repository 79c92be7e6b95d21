"""What `cover` reads from a table: sets and their items."""
