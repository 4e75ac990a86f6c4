"""Lightning and thermal ageing on one time axis."""
