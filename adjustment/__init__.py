"""The adjustment engine."""
