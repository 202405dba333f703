"""Misclosures, error theory and adjustment by conditions."""
