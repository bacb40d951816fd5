"""Lessons, published data, help and the icon."""
