"""Choosing a code's parameters from a model of its error rate."""
