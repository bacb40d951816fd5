"""Pictures, CSV and the report, made off the GUI thread from what a view shows."""
