"""The verbs: a file for each, and for each job that several of them share."""
