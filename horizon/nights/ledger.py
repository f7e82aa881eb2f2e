"""Moved to `state`."""

from horizon.nights.state.ledger import Ledger

__all__ = ["Ledger"]
