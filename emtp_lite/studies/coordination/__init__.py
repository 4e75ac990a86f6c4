"""Insulation coordination: margins of plant, arrester duty and creepage."""
