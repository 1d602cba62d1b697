"""The game's board. It runs in the browser, so that a move never waits for the server."""
