"""Bytes to text, numbers, times and documents, and back."""
