"""From one reader of a network's stream to all of its subscribers."""
