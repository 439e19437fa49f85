"""Draws the library's description of a plot with matplotlib. This module is imported only when it is needed."""

from typing import Any

import numpy as np

from . import _native

try:
    from matplotlib import pyplot
except ImportError as error:
    raise ImportError("drawing on axes needs matplotlib; install it, or use the plot's svg or save()") from error

COLOUR_MAPS = {
    "sequential": "viridis",
    "diverging": "RdBu_r",
    "cyclic": "twilight",
    "spectrum": "inferno",
    "grey": "gray",
}
SHADE_OPACITY = 0.15
# The gap between charts that share one Axes, as a fraction of its width. It leaves room for their labels.
GUTTER = 0.12

Description = dict[str, Any]


def draw(plot: Description, ax: Any) -> Any:
    """Draws each of the plot's charts, and returns their axes: a list, or a single Axes for one chart."""
    charts = plot["charts"]
    is_a_surface = "heights" in charts[0]
    all_axes = _axes_for(len(charts), is_a_surface, ax)
    for chart, axes in zip(charts, all_axes, strict=True):
        (_draw_surface if is_a_surface else _draw_chart)(chart, axes)
        _name_the_axes(chart, axes)
        axes.set_title(chart["name"] if len(charts) > 1 else plot["title"])
    return all_axes[0] if len(all_axes) == 1 else all_axes


def _axes_for(count: int, is_a_surface: bool, ax: Any) -> list[Any]:
    """Returns `count` axes: new ones if `ax` is None, the given ones, or equal parts of a single given Axes."""
    if ax is None:
        projection = {"projection": "3d"} if is_a_surface else {}
        return list(pyplot.subplots(1, count, squeeze=False, layout="constrained", subplot_kw=projection)[1][0])
    given = list(np.ravel(ax))
    if is_a_surface and given[0].name != "3d":
        raise _native.Error('ax: a surface needs axes made with projection="3d"')
    if len(given) == count:
        return given
    if len(given) > 1:
        raise _native.Error(f"ax: this plot has {count} charts; give as many axes, or one")
    given[0].set_axis_off()
    width = (1 - GUTTER * (count - 1)) / count
    return [given[0].inset_axes([index * (width + GUTTER), 0, width, 1]) for index in range(count)]


def _name_the_axes(chart: Description, axes: Any) -> None:
    for letter, axis in zip("xyz", chart["axes"], strict=False):
        drawn = getattr(axes, f"{letter}axis")
        drawn.set_label_text(axis["label"])
        if axis["is_reciprocal"]:
            drawn.set_major_formatter(lambda place, _: f"{1 / place:.3g}" if place else "∞")


def _colours(scale: Description) -> dict[str, Any]:
    return {"cmap": COLOUR_MAPS[scale["map"]], "vmin": scale["range"][0], "vmax": scale["range"][1]}


def _style(pen: Description) -> dict[str, Any]:
    dashes = "--" if pen["is_dashed"] else "-"
    return {"color": np.divide(pen["colour"], 255), "linewidth": pen["width"], "linestyle": dashes}


def _draw_surface(chart: Description, axes: Any) -> None:
    heights = np.array(chart["heights"], float)
    (left, top), (right, bottom) = chart["bounds"]
    x, y = np.meshgrid(np.linspace(left, right, heights.shape[1]), np.linspace(top, bottom, heights.shape[0]))
    mesh = {"color": "white", "edgecolor": "black", "linewidth": 0.3, "shade": False}
    axes.plot_surface(x, y, heights.clip(*chart["range"]), **(mesh if chart["is_mesh"] else _colours(chart["scale"])))
    # Invert the y axis, so that the first row is at the back.
    axes.set_ylim(bottom, top)
    axes.set_zlim(*chart["range"])


def _draw_chart(chart: Description, axes: Any) -> None:
    for layer in chart["layers"]:
        _draw_layer(layer, axes)
    (left, low), (right, high) = chart["bounds"]
    axes.set_xlim(left, right)
    axes.set_ylim((high, low) if chart["y_grows_downward"] else (low, high))
    axes.set_aspect("auto")
    axes.set_box_aspect(1 if chart["is_square"] else None)
    for entry in chart["legend"]:
        axes.plot([], [], label=entry["name"], **_style(entry["pen"]))
    if chart["legend"]:
        axes.legend(fontsize="small")
    if inset := chart["inset"]:
        inner = axes.inset_axes(inset["place"])
        _draw_chart(inset["chart"], inner)
        inner.tick_params(labelsize="x-small")


def _draw_layer(layer: Description, axes: Any) -> None:
    if layer["kind"] == "heat":
        (left, top), (right, bottom) = layer["bounds"]
        values = np.array(layer["rows"], float)
        image = axes.imshow(values, extent=(left, right, bottom, top), origin="upper", **_colours(layer["scale"]))
        axes.figure.colorbar(image, ax=axes, label=layer["scale"]["label"])
    elif layer["kind"] == "lines":
        lines = [np.array(line, float) for line in layer["lines"] if line]
        for line in lines:
            axes.plot(*line.T, **_style(layer["pen"]))
        if layer["label"] and lines:
            longest = max(lines, key=len)
            axes.annotate(layer["label"], longest[len(longest) // 2], fontsize="x-small", ha="center", va="center")
    elif layer["kind"] == "shade":
        outline = np.array(layer["outline"], float).reshape(-1, 2)
        axes.fill(*outline.T, color=np.divide(layer["colour"], 255), alpha=SHADE_OPACITY, linewidth=0)
    elif layer["kind"] == "dots" and layer["points"]:
        points = np.array(layer["points"], float)
        axes.scatter(*points.T, s=layer["radius"] ** 2, c=np.divide(layer["colours"], 255))
    elif layer["kind"] == "label":
        side = ("left", "center", "right")[round(2 * layer["anchor"])]
        colour = np.divide(layer["colour"], 255)
        axes.text(*layer["at"], layer["text"], color=colour, fontsize="small", ha=side, va="center")
        axes.set_axis_off()
    elif layer["kind"] == "callout":
        colour = np.divide(layer["colour"], 255)
        axes.plot(*layer["at"], marker="o", fillstyle="none", color=colour)
        axes.annotate(layer["text"], layer["at"], (6, 6), textcoords="offset points", color=colour, fontsize="small")
