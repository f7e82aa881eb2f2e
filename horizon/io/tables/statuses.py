"""No longer read."""

Status = str
IN_USE = IN_FORCE = COLLECTED = FAILED = ""
