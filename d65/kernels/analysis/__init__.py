"""The loops behind estimates and models, which write no frame."""
