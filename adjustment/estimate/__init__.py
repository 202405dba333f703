"""The least-squares estimator and its sparse solver."""
