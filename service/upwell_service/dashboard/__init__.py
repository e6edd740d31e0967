"""The browser views of a network: served live by the api, or written into one file for a backtest."""
