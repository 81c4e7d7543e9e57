"""What users get back: facades that hand plain values down to the layers that compute."""

INTERVALS = ("bootstrap", "jackknife", "wald", "profile")
