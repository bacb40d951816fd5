"""Drawing charts, on the screen and on any other surface."""
