"""The strength at one count of cycles, from outcomes alone."""
