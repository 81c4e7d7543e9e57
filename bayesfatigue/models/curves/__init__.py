"""The literature's S-N curves, as point estimates."""
