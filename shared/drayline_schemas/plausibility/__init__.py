"""Signs that valid input is not what was meant: sentinel values and impossible places."""
