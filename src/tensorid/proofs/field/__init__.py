"""Primes, and linear algebra modulo a prime. Nothing here knows of tensors."""
