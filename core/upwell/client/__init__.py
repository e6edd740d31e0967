"""`upwell.Client`: the HTTP and websocket API, for Python programs."""
