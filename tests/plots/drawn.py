"""Reading back what a picture shows."""

import numpy as np


def line(ax, label):
    """The points of the one line whose label begins so."""
    (found,) = (drawn for drawn in ax.lines if drawn.get_label().startswith(label))
    return found.get_xydata()


def bar_heights(shape, n):
    """The top of the bar over each of the steps 1 to n."""
    corners = shape.get_paths()[0].vertices
    edges = np.stack([corners[:-1], corners[1:]], axis=1)
    level = edges[edges[:, 0, 1] == edges[:, 1, 1]]
    left, right = level[..., 0].min(axis=1), level[..., 0].max(axis=1)
    return [level[(left < t) & (t < right), 0, 1].max() for t in range(1, n + 1)]


def title(ax):
    return ax.get_title(loc="left")
