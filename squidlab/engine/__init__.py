"""The worker threads, and the work that they serve: `Lab`, its undo history and its results.

It uses QtCore alone, and no widget.
"""
