"""The page frame, and the controls and messages that several pages show."""
