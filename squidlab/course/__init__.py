"""Lessons, and the marking of their answers. Reading a lesson's file belongs in `files`."""
