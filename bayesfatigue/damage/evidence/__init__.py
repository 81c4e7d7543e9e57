"""Learning from parts in service, rig tests and retested specimens."""
