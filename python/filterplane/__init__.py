"""Designs two-dimensional digital filters, and runs them on NumPy, xarray and Dask arrays.

A `Design` specifies the bands that a filter must meet. `Design.filter` returns a `Filter`, whose `apply` method filters
data. `presets` lists the built-in designs, and `spectrum` and `motion` analyse images.

>>> lowpass = Design.preset("lowpass").filter()
>>> lowpass.report.met
True

x is the column and y is the row. Frequencies are fractions of the Nyquist frequency, so 1 is π radians per sample.
Filtering is true convolution, not correlation.
"""

from ._bands import Band, Ellipse, Polygon, Rectangle, Wedge
from ._comparison import Comparison
from ._design import Design, presets
from ._filter import Filter
from ._messages import FilterWarning
from ._motion import motion
from ._native import Error, __version__
from ._plot import Plot
from ._report import Cost, Report
from ._spectrum import Spectrum, spectrum

__all__ = [
    "Band",
    "Comparison",
    "Cost",
    "Design",
    "Ellipse",
    "Error",
    "Filter",
    "FilterWarning",
    "Plot",
    "Polygon",
    "Rectangle",
    "Report",
    "Spectrum",
    "Wedge",
    "__version__",
    "motion",
    "presets",
    "spectrum",
]
