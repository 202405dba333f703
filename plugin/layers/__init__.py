"""Layers to a network, and results to styled layers."""
