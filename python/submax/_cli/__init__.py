"""The command line. A file becomes a table, a command makes it a set function, and a search gives the output."""
