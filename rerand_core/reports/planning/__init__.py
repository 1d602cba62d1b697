"""What the calculations before a trial say, in words."""

from .design_wording import cite_designs, designs_sentence, designs_table
from .forecast_wording import forecast_caption, forecast_sentence
from .power_wording import power_caption, power_text, rerandomization_adds, size_advice

__all__ = [
    "cite_designs",
    "designs_sentence",
    "designs_table",
    "forecast_caption",
    "forecast_sentence",
    "power_caption",
    "power_text",
    "rerandomization_adds",
    "size_advice",
]
