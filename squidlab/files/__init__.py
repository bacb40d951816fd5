"""Everything that reads or writes a user's file: experiments, saved work, lessons and CSV."""
