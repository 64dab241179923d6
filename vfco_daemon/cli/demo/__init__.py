"""What `vfco demo` plays and measures, and the backbone that it does so on."""
