"""What the calculations before a trial say, in words."""

from .power_wording import power_caption, power_text, rerandomization_adds, size_advice

__all__ = ["power_caption", "power_text", "rerandomization_adds", "size_advice"]
