"""The kernels that generated code calls, each in `NAME.py` for arrays and in `NAME.c` for one point.

An export holds a copy of every file that it needs, whole. So these import only NumPy, the standard library and each
other, and no name has two meanings among them. A kernel never writes to its inputs.
"""
