"""A Go2's trot, planned by GATO and by Crocoddyl."""
