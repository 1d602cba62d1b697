"""From columns of text to numbers, dates, categories and labels."""
