"""What a report shows beyond the risks, from strokes that are simulated again."""
