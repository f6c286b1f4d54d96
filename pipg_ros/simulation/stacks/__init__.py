"""Flight stacks for a rehearsal: their documented rules around a simulated vehicle.

Nothing here may use ``pipg_ros.bridges``, or a wrong sign would cancel itself.
"""
