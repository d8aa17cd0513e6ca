"""Threads within a process, and pieces of a mesh across processes."""
