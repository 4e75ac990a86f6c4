"""From nodal equations to the kernel's tables."""
