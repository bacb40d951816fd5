"""The work and its file: opening, saving, recovery from a crash, preferences, and their dialogs."""
