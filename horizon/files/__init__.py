"""Reading and writing; the one place where input is validated."""
