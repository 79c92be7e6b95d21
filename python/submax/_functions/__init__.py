"""The set functions: a class for each, which validates its arguments and builds its twin in the core."""
