"""What `check` reads from a table: the coalitions that its values belong to."""
