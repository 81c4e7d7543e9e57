"""Files, progress bars, compiling, and numbers as text. Nothing here knows of fatigue."""
