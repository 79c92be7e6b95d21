"""From files to a `DataTable`, and the roles that its columns can have."""
