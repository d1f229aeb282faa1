"""What can be proven about a plan without searching. Past the problem's horizon, everything counts as on duty."""
