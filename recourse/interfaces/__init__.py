"""Models from other libraries: `recourse.interfaces.pyomo` and `recourse.interfaces.linopy`.

Each is imported on its own, and needs only its own library.
"""
