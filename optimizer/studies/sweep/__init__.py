"""The answer at every point of a grid of inputs."""
