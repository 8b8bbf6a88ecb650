"""Fault schedules for the simulator, and the invariants that they must keep."""
