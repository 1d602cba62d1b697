"""Charts that update in place, and the player that animates them."""
