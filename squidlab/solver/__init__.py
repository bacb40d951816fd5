"""Experiment in, trace out."""
