"""The networks of `upwell demo`, and their replay."""
