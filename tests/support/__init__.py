"""What several test files share: naive twins, sample data and tools."""
