"""Refiners: local searches beside the global one."""
