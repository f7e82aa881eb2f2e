"""Moved to `state`."""

from horizon.nights.state.bookings import book, plan_from

__all__ = ["book", "plan_from"]
