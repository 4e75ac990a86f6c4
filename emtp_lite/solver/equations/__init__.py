"""From circuit elements to nodal equations."""
