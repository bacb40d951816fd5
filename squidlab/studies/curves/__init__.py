"""The curves of the Curves view. Most are sweeps: vary, run or search, measure.

`catalogue` lists them.
"""
