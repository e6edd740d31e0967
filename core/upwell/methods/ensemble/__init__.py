"""SELECT (Rayana and Akoglu, 2016): an ensemble that chooses, without labels, which detectors to trust."""
