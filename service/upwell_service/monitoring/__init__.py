"""What an operator watches: the metrics, and the disk under the embedded server."""
