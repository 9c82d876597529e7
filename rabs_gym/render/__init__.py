"""Pictures. Matplotlib loads only when one is drawn."""

from .plan_text import aligned, plan_text, totals_text
from .viewer import (
    ANIMATION_TYPES,
    PICTURE_TYPES,
    RENDER_MODES,
    Viewer,
    as_label,
    check_picture_path,
    new_figure,
    save_figure,
    to_pixels,
)
