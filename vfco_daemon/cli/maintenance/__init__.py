"""What `vfco drain` and `vfco rollout` are made of."""
