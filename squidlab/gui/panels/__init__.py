"""The panels to the left and right of the plots, through which the user changes the work."""
