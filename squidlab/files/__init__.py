"""Reading and writing: experiments, saved work, lessons and CSV."""
