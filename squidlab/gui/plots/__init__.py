"""Drawing charts, on the screen and on any other surface. Nothing here knows what a chart is of."""
