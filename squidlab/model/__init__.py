"""What an experiment is: frozen dataclasses in model units, with no numerics and no Qt."""
