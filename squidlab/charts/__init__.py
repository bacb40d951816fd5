"""What a result looks like, without Qt: charts, tables, readings, and the names and looks of signals.

Nothing here computes a result or draws one.
"""
