"""The release's number. A cluster's workers must have the same."""

__version__ = "0.4.0"
