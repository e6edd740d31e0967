"""What the commands take: their shared flags, and the data folder that those describe."""
