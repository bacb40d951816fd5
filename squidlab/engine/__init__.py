"""Jobs in; results, progress and errors out. It uses QtCore alone."""
