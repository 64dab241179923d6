"""What `vfco bench` measures."""
