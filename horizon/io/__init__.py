"""Reading and writing. The one place where input is validated."""
