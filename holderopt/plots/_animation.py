"""The overview of a search, trial by trial."""

from typing import TYPE_CHECKING

from holderopt.framework._extras import require
from holderopt.framework.contracts import check_count

from ._recording import Recording
from ._scene import overview_scene
from ._story import Story

if TYPE_CHECKING:
    from matplotlib.animation import FuncAnimation

_MOST_FRAMES = 1000
_MILLISECONDS_PER_FRAME = 400


def animate(
    recording: Recording,
    *,
    frames: int = 24,
    samples: int | None = None,
    title: str | None = None,
) -> "FuncAnimation":
    """Animate the `overview`. Save it with `.save("search.gif", writer="pillow")`.

    Args:
        frames: The most frames. A run with fewer trials, or rounds, gets one for each.
        samples, title: As for `envelope`. The function is sampled once, for all frames.
    """
    animation = require("matplotlib.animation", "plot")
    story = Story(recording, check_count("frames", frames, most=_MOST_FRAMES))
    scene = overview_scene(story, samples, title)
    # Laying out each frame anew would be slow, and would make the axes jump.
    scene.figure.draw_without_rendering()
    scene.figure.set_layout_engine(None)
    film: FuncAnimation = animation.FuncAnimation(
        scene.figure, scene.show, story.history.moments, interval=_MILLISECONDS_PER_FRAME
    )
    return film
