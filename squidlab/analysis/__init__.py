"""Traces in; numbers, charts and tables out. All of it is in model units."""
