"""How values are laid out in bytes. Nothing here talks to Redis."""
