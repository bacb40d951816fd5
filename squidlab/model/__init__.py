"""What things are: experiments, channels, runs and traces, as frozen dataclasses in model units.

Units and the parsers of typed text belong here too. Nothing here runs an experiment or reads a file.
"""
