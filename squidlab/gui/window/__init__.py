"""Putting it together: the main window, its commands, and whatever spans several of its parts."""
