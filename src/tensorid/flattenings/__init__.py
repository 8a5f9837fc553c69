"""Ordinary and Young flattenings, and what their kernels prove. docs/flattenings.md has the arguments."""
