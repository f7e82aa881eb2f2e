"""`python -m horizon`."""

from horizon.cli.main import main

main()
