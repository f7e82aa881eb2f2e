"""Plans and bounds the sorties of aircraft."""
