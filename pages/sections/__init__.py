"""The longer sections of single pages, in one folder a page."""
