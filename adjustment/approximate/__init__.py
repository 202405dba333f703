"""Approximate coordinates."""
