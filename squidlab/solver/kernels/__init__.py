"""The inner loops, in the subset of Python that numba compiles. They run as plain Python too.

A kernel allocates nothing, raises nothing, and indexes its arrays by named columns.
"""
