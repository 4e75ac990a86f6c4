"""What a user asks for, built on the risk estimate."""
