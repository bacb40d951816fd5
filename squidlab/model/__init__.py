"""What an experiment is: frozen dataclasses in model units, and the formulas of its gates."""
