"""The Weibull S-N fields of Castillo and Fernández-Canteli, and their classical estimators."""

METHODS = ("mle", "pwm", "castillo-hadi", "least-squares", "benders-mle", "benders-least-squares")
