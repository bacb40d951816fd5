"""Numbers from a trace: measurements, peaks, thresholds and fits, all in model units."""
