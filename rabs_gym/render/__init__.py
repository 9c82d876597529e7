"""Pictures and text. Matplotlib loads only when a picture is drawn."""

from .plan_text import plan_text, totals_text
from .terminal import aligned, wrapped
from .viewer import (
    ANIMATION_TYPES,
    PICTURE_TYPES,
    RENDER_MODES,
    Viewer,
    as_label,
    check_picture_path,
    new_chart,
    new_figure,
    save_figure,
    to_pixels,
)
