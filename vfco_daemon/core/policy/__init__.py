"""What "safe" means beyond one set of terminals: services, rules, and the drains that are held."""
