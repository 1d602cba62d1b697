"""The lock's way to the job that draws."""

from pages.ui.session.drawing import show_failure, start_drawing

__all__ = ["show_failure", "start_drawing"]
