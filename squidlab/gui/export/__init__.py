"""Pictures, CSV and the report."""
