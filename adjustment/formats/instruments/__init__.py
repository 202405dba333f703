"""Raw total-station files."""
