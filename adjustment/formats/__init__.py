"""Readers: files and layer rows in, a `Network` out."""
