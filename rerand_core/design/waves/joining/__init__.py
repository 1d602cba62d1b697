"""Join a later file to a trial's table."""
