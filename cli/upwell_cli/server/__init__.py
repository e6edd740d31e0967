"""Running Upwell as a server: its settings and logs, the embedded Valkey, and the processes that `serve` keeps up."""
