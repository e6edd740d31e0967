"""What every route shares of HTTP: who may ask, parameters, bodies, errors and shutting down."""
