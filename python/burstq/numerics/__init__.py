"""Quadrature, root finding and the Kaplan-Meier estimator, each written once."""
