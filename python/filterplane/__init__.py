"""Designs two-dimensional digital filters, and runs them on NumPy, xarray and Dask arrays.

>>> lowpass = Design.preset("lowpass").filter()
>>> lowpass.report.met
True

x is the column and y is the row. Frequencies are fractions of Nyquist, and filtering is true convolution.
"""

from ._design import Design, presets
from ._filter import Filter, Plot
from ._messages import FilterWarning
from ._native import Error, __version__
from ._report import Cost, Report

__all__ = ["Cost", "Design", "Error", "Filter", "FilterWarning", "Plot", "Report", "__version__", "presets"]
