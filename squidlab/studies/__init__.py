"""What each view shows, a file for each: runs and numbers put together as charts and tables."""
