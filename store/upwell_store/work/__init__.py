"""What workers share: who runs a network, what a step commits, and what was delivered."""
